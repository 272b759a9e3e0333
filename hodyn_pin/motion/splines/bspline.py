"""One B-spline of several columns, and the ways to make one from pieces."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.model.skeleton import Array

EVALUATE, _COMPOSE = Kernel("bsplines", "evaluate"), Kernel("bsplines", "compose")


class Spline(NamedTuple):
    knots: Array
    coefficients: Array  # (basis, column)

    @property
    def degree(self) -> int:
        return len(self.knots) - len(self.coefficients) - 1

    def fill(self, rows: Array, times: Array, start: Array, columns: NDArray[np.int64]) -> None:
        """Set some columns of `rows`, (time, derivative, column), to `start` plus this spline."""
        EVALUATE(*self, start, columns, times, room_for(self.degree), rows)

    def rows(self, times: Array, count: int) -> Array:
        """(time, derivative, column). Past its ends, the end pieces go on."""
        width = self.coefficients.shape[1]
        rows = np.zeros((len(times), count, width))
        self.fill(rows, times, np.zeros(width), np.arange(width, dtype=np.int64))
        return rows

    def inverse(self, values: Array) -> Array:
        """When a rising spline of one column takes these values."""
        low, high = (np.full(len(values), self.knots[i]) for i in (0, -1))
        for _ in range(54):
            middle = (low + high) / 2
            is_early = self.rows(middle, 1)[:, 0, 0] < values
            low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
        return high

    def extended(self, end: float) -> "Spline":
        """The same spline, with its last piece going on to a slightly later end."""
        knots, coefficients, degree = self.knots.copy(), self.coefficients.copy(), self.degree
        knots[-degree - 1 :] = end
        times = np.linspace(self.knots[-degree - 2], end, degree + 1)
        bases = Spline(knots[-2 * degree - 2 :], np.eye(degree + 1)).rows(times, 1)[:, 0]
        coefficients[-degree - 1 :] = np.linalg.solve(bases, self.rows(times, 1)[:, 0])
        return Spline(knots, coefficients)


def room_for(degree: int) -> tuple[Array]:
    return (np.empty((3, degree + 1, degree + 1)),)


def composed(outer: Array, inner: Array) -> Array:
    """The rows of f(s(t)) from those of f, (time, derivative, column), and of s."""
    rows = np.empty(outer.shape)
    _COMPOSE(outer, inner, np.zeros((inner.shape[-1],) * 2), rows)
    return rows


def clamped(breaks: Array, degree: int) -> Array:
    return np.pad(breaks, degree, "edge")


def subdivided(breaks: Array, count: int) -> Array:
    """The breaks, with each span cut into so many equal parts."""
    inner = breaks[:-1, None] + np.diff(breaks)[:, None] * np.arange(count) / count
    return np.append(inner, breaks[-1])


def _control_points(taylor: Array, widths: Array, degree: int) -> Array:
    """The first Bezier points of pieces with these Taylor coefficients, (piece, k, column)."""
    ks = range(taylor.shape[1])
    weights = np.array([[math.comb(j, k) / math.comb(degree, k) for k in ks] for j in ks])
    return weights @ (taylor * widths[:, None, None] ** np.array(ks)[:, None])


def from_polynomials(breaks: Array, taylor: Array) -> Spline:
    """Pieces in powers of the time since each began."""
    degree = taylor.shape[1] - 1
    points = _control_points(taylor, np.diff(breaks), degree)
    return Spline(np.repeat(breaks, degree + 1), points.reshape(-1, taylor.shape[2]))


def hermite(times: Array, rows: Array) -> Spline:
    """Pieces that meet m rows, (time, m, column), at each time: cubics for 2, quintics for 3."""
    count, widths = rows.shape[1], np.diff(times)
    taylor = rows / np.cumprod([1, *range(1, count)])[:, None]
    first = _control_points(taylor[:-1], widths, 2 * count - 1)
    last = _control_points(taylor[1:], -widths, 2 * count - 1)[:, ::-1]
    return Spline(np.repeat(times, 2 * count), np.hstack([first, last]).reshape(-1, rows.shape[2]))


def bridged(parts: Sequence[Spline]) -> Spline:
    """Splines of one odd degree, with a plain piece across the time between each and the next."""
    if len(parts) == 1:
        return parts[0]
    degree, joined = parts[0].degree, [parts[0]]
    for part in parts[1:]:
        times = np.array([joined[-1].knots[-1], part.knots[0]])
        ends = np.zeros((2, (degree + 1) // 2, part.coefficients.shape[1]))
        ends[0, :2], ends[1, :2] = joined[-1].rows(times[:1], 2)[0], part.rows(times[1:], 2)[0]
        joined += [hermite(times, ends), part]
    knots = [joined[0].knots, *(part.knots[degree + 1 :] for part in joined[1:])]
    return Spline(np.concatenate(knots), np.vstack([part.coefficients for part in joined]))
