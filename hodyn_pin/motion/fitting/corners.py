"""Instants at which the jerk steps, as at the start of a minimum-jerk move or an S-curve.

The jerk often peaks just there, and a smooth fit rounds up to half of that peak off. A corner is
where two quintics that share their acceleration meet the samples, and no one polynomial does.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.noise import Noise, misfit
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.splines.bspline import Spline, subdivided

STEP = range(3, 6)  # the powers that begin at a corner


class Corner(NamedTuple):
    time: float
    rows: slice  # that its two quintics meet
    jerk: float  # the larger side's size, less its uncertainty
    proof: float


class Window(NamedTuple):
    """Some samples, or the means of their runs."""

    t: Array
    values: Array
    weights: Array


def find_corners(t: Array, values: Array, noise: Noise, spline: Spline) -> list[Corner]:
    """Look where the snap of a smooth fit is highest, until several places in a row have none."""
    breaks = np.unique(spline.knots)
    times = subdivided(breaks, 4)
    snap, spans = np.abs(spline.rows(times, 5)[:, 4, 0]), np.diff(np.searchsorted(t, breaks))
    snap[:2] = snap[-2:] = 0.0
    corners: list[Corner] = []
    misses = 0
    while misses < FIT.most_misses and len(corners) < FIT.most_corners and snap[i := snap.argmax()]:
        row, side = int(np.searchsorted(t, times[i])), max(2 * int(spans[i // 4]), FIT.least_side)
        corner = _corner_near(t, values, noise, row, side)
        snap[max(i - 3, 0) : i + 4], misses = 0.0, misses + 1
        if corner and _is_rounded(corner, t, spline):
            corners.append(corner)
            start, stop = (corner.time + t[corner.rows][[0, -1]]) / 2
            snap[(times > start) & (times < stop)], misses = 0.0, 0
    kept: list[Corner] = []
    for corner in sorted(corners, key=lambda x: -x.proof):
        row = int(np.searchsorted(t, corner.time))
        if not any(x.rows.start <= row < x.rows.stop for x in kept):
            kept.append(corner)
    return kept


def _is_rounded(corner: Corner, t: Array, spline: Spline) -> bool:
    start, stop = (corner.time + t[corner.rows][[0, -1]]) / 2
    smooth = np.abs(spline.rows(np.linspace(start, stop, FIT.corner_samples), 4)[:, 3, 0]).max()
    return bool(corner.proof > FIT.corner_proof and corner.jerk > FIT.corner_gain * smooth)


def _corner_near(t: Array, values: Array, noise: Noise, row: int, side: int) -> Corner | None:
    """Widen each side for as long as the quintics meet its samples."""

    def attempt(start: int, stop: int, guess: float, reach: float) -> Corner | None:
        rows = slice(max(start, 0), min(stop, len(t)))
        if min(row - rows.start, rows.stop - row) < FIT.least_side:
            return None
        return _fitted(t[rows], values[rows], noise.part(rows), rows, guess, reach)

    reach = 0.3 * np.ptp(t[max(row - side, 0) : row + side])
    corner = attempt(row - side, row + side, t[row], reach)
    if not corner or corner.proof < 0:
        return None
    growing = [True, True]
    while any(growing):
        for end in (0, 1):
            edges = [corner.rows.start, corner.rows.stop]
            growing[end] &= 0 < edges[end] < len(t) and abs(edges[end] - row) < 8 * side
            edges[end] = row + int(FIT.side_growth * (edges[end] - row))
            wider = attempt(edges[0], edges[1], corner.time, reach / 2) if growing[end] else None
            corner, growing[end] = wider or corner, bool(wider)
    # The widest sides reach a little past the next corner, which bends them.
    sides = row - corner.rows.start, corner.rows.stop - row
    before, after = (max(int(FIT.trusted_side * x), FIT.least_side) for x in sides)
    return attempt(row - before, row + after, corner.time, reach / 4)


def _fitted(
    t: Array, values: Array, noise: Noise, rows: slice, guess: float, reach: float
) -> Corner | None:
    """The best corner within reach of the guess, if it leaves only noise."""
    window, width = _averaged(t, values - values[0], noise.deviations * noise.colour), np.ptp(t)
    guess, triangle = _best_corner(window, width, guess, reach)
    if triangle[-1, -1] ** 2 > len(window.t) + 2 * np.sqrt(2 * len(window.t)):
        return None
    inverse = np.linalg.pinv(triangle[:-1, :-1])
    coefficients = inverse @ triangle[:-1, -1]
    fitted = _bases((t - guess) / width) @ coefficients
    if misfit(values - values[0] - fitted, noise).max() > 1:
        return None
    sides = np.array([inverse[3], inverse[3] + inverse[FIT.corner_degree + 1]]) * (6 / width**3)
    errors = FIT.corner_deviations * np.linalg.norm(sides, axis=1)
    jerks = np.abs(sides @ triangle[:-1, -1]) - errors
    rival = _triangles(polyvander(2 * (window.t - t[0]) / width - 1, FIT.rival_degree), window)
    return Corner(guess, rows, jerks.max(), rival[-1, -1] ** 2 - triangle[-1, -1] ** 2)


def _best_corner(window: Window, width: float, guess: float, reach: float) -> tuple[float, Array]:
    """Its time, and its triangle."""
    for _ in range(3):
        times = np.clip(guess + reach * np.linspace(-1, 1, 9), window.t[4], window.t[-5])
        triangles = _triangles(_bases((window.t - times[:, None]) / width), window)
        best = np.abs(triangles[:, -1, -1]).argmin()
        guess, reach = float(times[best]), reach / 4
    return guess, triangles[best]


def _averaged(t: Array, values: Array, deviations: Array) -> Window:
    starts = np.arange(0, len(t), len(t) // FIT.corner_samples + 1)
    counts = np.diff(starts, append=len(t))
    t, values, variances = (np.add.reduceat(x, starts) / counts for x in (t, values, deviations**2))
    return Window(t, values, np.sqrt(counts / variances))


def _bases(x: Array) -> Array:
    """A quintic's powers, then those that begin at the corner, x = 0."""
    every = polyvander(x, FIT.corner_degree)
    return np.concatenate([every, every[..., STEP] * (x > 0)[..., None]], -1)


def _triangles(bases: Array, window: Window) -> Array:
    """R of the bases with the values beside them. Its last entry is the residual's length."""
    values = np.broadcast_to(window.values[:, None], (*bases.shape[:-1], 1))
    weighted = np.concatenate([bases, values], axis=-1) * window.weights[:, None]
    return np.asarray(np.linalg.qr(weighted, "r"))
