"""Hermite pieces that keep every digit of the rows that they pass through."""

import math

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import Data
from hodyn_pin.core.simd.layout import FACTORIAL


class TaylorPieces:
    """Polynomials of degree 2 m - 1 that have m given rows, `(time, m, column)`, at each break.

    A B-spline would round the high rows away, since its coefficients are the values plus tiny
    terms. So each half of a piece is held in powers of the time since its own end.
    """

    def __init__(self, breaks: Array, given: Array) -> None:
        self.breaks, self.given = breaks, given
        self.degree: int = max(given.shape[1], 4)  # as for a spline that is as smooth
        taylor, widths = given / FACTORIAL[: given.shape[1], None], np.diff(breaks)
        halves = [_about(taylor[:-1], taylor[1:], widths), _about(taylor[1:], taylor[:-1], -widths)]
        self._powers = np.stack(halves, axis=1).reshape(-1, *halves[0].shape[1:])
        self._edges = np.column_stack([breaks[:-1], breaks[:-1] + widths / 2]).ravel()[1:]

    def as_data(self) -> Data:
        return {"breaks": self.breaks, "given": self.given}

    def rows(self, elapsed: Array, count: int) -> Array:
        """Return the values and their first derivatives: `(..., count, column)`."""
        halves = np.searchsorted(self._edges, elapsed.ravel(), "right")
        since = elapsed.ravel() - self.breaks[(halves + 1) // 2]
        rows = _shifted(self._powers[halves], since, count) * FACTORIAL[:count, None]
        return rows.reshape(elapsed.shape + rows.shape[1:])


def _shifted(powers: Array, offsets: Array, count: int) -> Array:
    """Return the first coefficients of polynomials about other points, by Horner's scheme."""
    size = powers.shape[1]
    powers = np.pad(powers, [(0, 0), (0, max(count - size, 0)), (0, 0)])
    for k in range(min(count, size)):
        for i in range(size - 2, k - 1, -1):
            powers[:, i] += offsets[:, None] * powers[:, i + 1]
    return powers[:, :count]


def _about(near: Array, far: Array, widths: Array) -> Array:
    """Return p(x) = near(x) + x^m Q(x), whose coefficients about x = width are `far`."""
    m = near.shape[1]
    scales = widths[:, None, None] ** np.arange(m)[:, None]
    left = (far - _shifted(near, widths, m)) * scales  # in u = x / width - 1
    # Dividing that by (1 + u)^m gives Q about the far end.
    inverse = [(-1) ** k * math.comb(m + k - 1, k) for k in range(m)]
    dividing = np.array(
        [[inverse[i - j] if i >= j else 0 for j in range(m)] for i in range(m)], float
    )
    higher = _shifted(dividing @ left, -np.ones(len(widths)), m)
    return np.hstack([near, higher / scales / widths[:, None, None] ** m])
