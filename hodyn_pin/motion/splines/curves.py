"""A spline for each column of the chart, and their exact derivatives."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import Data
from hodyn_pin.motion.splines.bspline import Spline, clamped, composed, subdivided
from hodyn_pin.motion.splines.taylor_pieces import TaylorPieces
from hodyn_pin.support.errors import InputError

SplineGroup = tuple[NDArray[np.int64], Spline]  # columns that share their knots


def least_degree(order: int) -> int:
    """The lowest odd degree whose derivative `order + 2` is continuous."""
    return (order + 3) | 1


def degree_for(order: int, samples: int) -> int:
    return max(least_degree(order), 5 if samples > 5 else 3)


class Splines:
    """Each column is its entry of `start`, plus its group's spline if it has one.

    Fitting differences keeps a constant exactly constant, and a far position accurate.

    Attributes:
        degree: That of a spline which is as smooth as these were asked to be.
        breaks: Where any polynomial piece ends, from 0 to the duration.
    """

    def __init__(
        self, start: Array, groups: list[SplineGroup], degree: int, duration: float
    ) -> None:
        self.start, self.groups, self.degree = start, groups, degree
        self._has_constants = sum(len(columns) for columns, _ in groups) < len(start)
        knots = np.concatenate([[0.0, duration], *(spline.knots for _, spline in groups)])
        self.breaks = np.unique(np.clip(knots, 0.0, duration))

    def as_data(self) -> Data:
        groups = [(columns, *spline) for columns, spline in self.groups]
        return {"start": self.start, "groups": groups, "degree": self.degree, "breaks": self.breaks}

    @classmethod
    def from_data(cls, data: Data) -> "Splines":
        groups = [
            (np.array(x, np.int64), Spline(np.array(t), np.array(c))) for x, t, c in data["groups"]
        ]
        return cls(np.array(data["start"]), groups, data["degree"], data["breaks"][-1])

    def rows(self, elapsed: Array, count: int) -> Array:
        """The values and their first derivatives: (..., count, column)."""
        rows = np.zeros((elapsed.size, count, len(self.start)))
        if self._has_constants:
            rows[:, 0] = self.start
        for columns, spline in self.groups:
            spline.fill(rows, elapsed.ravel(), self.start, columns)
        return rows.reshape(elapsed.shape + rows.shape[1:])


class Retimed:
    """A path that is run with another timing: its own time, as a spline in the new one."""

    def __init__(self, path: "AnySplines", timing: Spline) -> None:
        self.path, self.timing = path, timing
        self.degree: int = min(path.degree, 4)

    @cached_property
    def breaks(self) -> Array:
        return np.union1d(self.timing.knots, self.timing.inverse(self.path.breaks[1:-1]))

    def as_data(self) -> Data:
        return {"path": self.path.as_data(), "timing": tuple(self.timing)}

    def rows(self, elapsed: Array, count: int) -> Array:
        path_times = self.timing.rows(elapsed.reshape(-1), count)[..., 0]
        rows = composed(
            self.path.rows(np.clip(path_times[:, 0], 0, self.path.breaks[-1]), count), path_times
        )
        return rows.reshape(*elapsed.shape, *rows.shape[1:])


class Joined:
    """Curves one after another, each from its own time 0."""

    def __init__(self, parts: "list[AnySplines]", durations: Array) -> None:
        self.parts, self.durations = parts, durations
        self.starts = np.append(0.0, np.cumsum(durations))
        self.degree: int = min(part.degree for part in parts)

    @cached_property
    def breaks(self) -> Array:
        inner = [start + x.breaks[:-1] for start, x in zip(self.starts, self.parts, strict=False)]
        return np.unique(np.concatenate([*inner, self.starts[-1:]]))

    def as_data(self) -> Data:
        return {"parts": [part.as_data() for part in self.parts], "durations": self.durations}

    def rows(self, elapsed: Array, count: int) -> Array:
        times = elapsed.reshape(-1)
        owners = np.searchsorted(self.starts[1:-1], times, "right")
        order = np.argsort(owners, kind="stable")
        rows = np.empty((len(times), *self.parts[0].rows(times[:0], count).shape[1:]))
        for in_part in (
            np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(times) else ()
        ):
            i = owners[in_part[0]]
            since = np.clip(times[in_part] - self.starts[i], 0, self.durations[i])
            rows[in_part] = self.parts[i].rows(since, count)
        return rows.reshape(*elapsed.shape, *rows.shape[1:])


AnySplines = Splines | Retimed | Joined | TaylorPieces


def splines_from_data(data: Data) -> AnySplines:
    if "given" in data:
        return TaylorPieces(np.array(data["breaks"]), np.array(data["given"]))
    if "parts" in data:
        return Joined(list(map(splines_from_data, data["parts"])), np.array(data["durations"]))
    if "timing" in data:
        return Retimed(splines_from_data(data["path"]), Spline(*map(np.array, data["timing"])))
    return Splines.from_data(data)


def through(t: Array, values: Array, degree: int) -> Spline:
    """The spline that meets every sample."""
    from scipy.interpolate import make_interp_spline

    return _made(make_interp_spline, t, values, min(degree, len(t) - 1))


def with_even_knots(t: Array, values: Array, degree: int, spacing: float) -> Spline:
    """The least-squares spline whose knots are about `spacing` apart."""
    from scipy.interpolate import make_lsq_spline

    # Some of the interpolating spline's knots: each span then has samples, even in a gap.
    allowed = t[(degree + 1) // 2 : -(degree + 1) // 2]
    spans = round(min(float(t[-1] - t[0]) / spacing, 1e7))
    wanted, inner = np.linspace(t[0], t[-1], max(spans, 1) + 1)[1:-1], np.zeros(0)
    if len(allowed):
        nearest = np.interp(wanted, allowed, np.arange(len(allowed))).round().astype(int)
        inner = allowed[np.unique(nearest)]
    knots = np.pad(np.concatenate([t[:1], inner, t[-1:]]), degree, "edge")
    return _made(make_lsq_spline, t, values, knots, degree)


def with_degree(spline: Spline, degree: int) -> Spline:
    """A spline of a higher degree, and so with more continuous derivatives, that is near this."""
    from scipy.interpolate import make_lsq_spline

    breaks = subdivided(np.unique(spline.knots), 4)  # with fewer, its ends would ring
    t = subdivided(breaks, degree + 1)
    return _made(make_lsq_spline, t, spline.rows(t, 1)[:, 0], clamped(breaks, degree), degree)


def _made(make: Any, *arguments: Any) -> Spline:
    try:
        spline = make(*arguments)
    except (np.linalg.LinAlgError, ValueError) as error:
        raise InputError(f"no spline fits these samples and times: {error}") from None
    return Spline(spline.t, np.ascontiguousarray(spline.c))
