"""A spline near noisy samples, with its knots where the motion is.

Spans are halved wherever the residuals are more than noise, and then once more. That fit follows
the noise in its high derivatives. So a last pass shrinks each coefficient of a high derivative
towards zero, by as much as its neighbours say that it is noise.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.corners import find_corners
from hodyn_pin.motion.fitting.knots import Cuts
from hodyn_pin.motion.fitting.noise import Noise, misfit
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.splines.bspline import Spline, room_for, subdivided

_ADD_SAMPLES = Kernel("bsplines", "add_samples")


class Observations(NamedTuple):
    """Of one derivative of one coordinate."""

    derivative: int
    values: Array
    noise: Noise

    def part(self, rows: slice) -> "Observations":
        return Observations(self.derivative, self.values[rows], self.noise.part(rows))

    def misfit(self, t: Array, spline: Spline) -> Array:
        return misfit(self.values - spline.rows(t, self.derivative + 1)[:, -1, 0], self.noise)


def smoothed(
    t: Array, observed: Sequence[Observations], degree: int, top: int, end: float
) -> tuple[Spline, Array]:
    """A spline from `t[0]` to `end`, whose derivatives up to `top` can be used.

    A `top` that the degree cannot give is for the caller to reach: there are then no corners.
    The last of `observed` decides where the knots go. Also returns the band of its equations.
    """
    smooth = Cuts(np.array([0, len(t) - 1]), t, end, degree, {})
    smooth, spline = _refined(smooth, observed, may_scout=True)
    corners = find_corners(t, observed[0].values, observed[0].noise, spline) if top < degree else []
    cuts = smooth.with_corners(corners)
    if cuts.corners:
        cuts = _refined(cuts, observed, may_scout=False)[0]
    at_corner = np.isin(cuts.rows, [*cuts.corners])
    knots = cuts.halved(~(at_corner[:-1] | at_corner[1:])).knots()
    band, right = _normal_equations(knots, degree, t, observed)
    free = Spline(knots, _solve(band, right)[:, None])
    return _shrunk(free, band, top + 1 if top < degree else 5)


def peaks_of(spline: Spline) -> Array:
    """Of derivatives 2 and 3."""
    return np.asarray(np.abs(_probed(spline)[1]).max(axis=0))


def _probed(spline: Spline) -> tuple[Array, Array]:
    breaks = np.unique(spline.knots)
    times = np.append(subdivided(breaks, 4), np.nextafter(breaks[1:], -np.inf))  # a corner's sides
    return times, spline.rows(times, 4)[:, 2:, 0]


def held_within(spline: Spline, band: Array, peaks: Array) -> Spline:
    """The spline, drawn to these peaks wherever it passes them, by the least change of its fit."""
    times, first = _probed(spline)
    is_held, rows, held = np.zeros(first.shape, bool), first, spline
    for _ in range(FIT.passes):
        if not (np.abs(rows) > FIT.peak_allowance * peaks).any():
            break
        is_held |= np.abs(rows) > peaks
        total, pull = band.copy(), np.zeros(len(band))
        for k in np.flatnonzero(is_held.any(axis=0)):
            is_drawn = is_held[:, k]
            changes = np.clip(rows[is_drawn, k], -peaks[k], peaks[k]) - first[is_drawn, k]
            firmness = np.full(is_drawn.sum(), peaks[k] / FIT.stiffest**0.25)
            samples = int(k) + 2, times[is_drawn], changes, firmness
            _ADD_SAMPLES(spline.knots, *samples, room_for(spline.degree), total, pull)
        held = Spline(spline.knots, spline.coefficients + _solve(total, pull)[:, None])
        rows = _probed(held)[1]
    return held


def _refined(cuts: Cuts, observed: Sequence[Observations], may_scout: bool) -> tuple[Cuts, Spline]:
    """Halve spans until the residuals are noise.

    Scouting looks at only some of the samples. They may all miss a swing, so it resumes after any
    pass that finds one.
    """
    is_scouting = may_scout
    while True:
        stride = max(int(np.diff(cuts.rows).min()) // FIT.scouting_samples, 1) if is_scouting else 1
        t, knots = cuts.t[::stride], cuts.knots()
        some = [samples.part(slice(None, None, stride)) for samples in observed]
        spline = Spline(knots, _solve(*_normal_equations(knots, cuts.degree, t, some))[:, None])
        worst = np.maximum.reduceat(some[-1].misfit(t, spline), -(-cuts.rows[:-1] // stride))
        finer = cuts.halved(worst > 1)
        if finer is cuts and stride == 1:
            return cuts, spline
        cuts, is_scouting = finer, may_scout and finer is not cuts


def _normal_equations(
    knots: Array, degree: int, t: Array, observed: Sequence[Observations]
) -> tuple[Array, Array]:
    count = len(knots) - degree - 1
    band, right = np.zeros((count, degree + 1)), np.zeros(count)
    for derivative, values, noise in observed:
        deviations = noise.deviations * noise.colour
        _ADD_SAMPLES(knots, derivative, t, values, deviations, room_for(degree), band, right)
    return band, right


def _solve(band: Array, right: Array) -> Array:
    from scipy.linalg import solveh_banded

    firm = band * np.append(1 + 1e-14, np.ones(band.shape[1] - 1))
    return np.asarray(solveh_banded(firm.T, right, lower=True, check_finite=False))


def _shrunk(spline: Spline, band: Array, order: int) -> tuple[Spline, Array]:
    """Penalise each coefficient of derivative `order` by its neighbours' mean square.

    Also returns the band with those penalties.
    """
    knots, degree, free = spline.knots, spline.degree, spline.coefficients[:, 0]
    stencils = np.ones((len(free), 1))  # row i: coefficient i of the derivative, from i, i + 1, ...
    for k in range(1, order + 1):
        widths = knots[degree + 1 : len(knots) - k] - knots[k : len(free)]
        slopes = (degree - k + 1) / np.where(widths > 0, widths, np.inf)  # a corner costs nothing
        steps = np.pad(stencils[1:], [(0, 0), (1, 0)]) - np.pad(stencils[:-1], [(0, 0), (0, 1)])
        stencils = slopes[:, None] * steps
    count, window = len(stencils), np.lib.stride_tricks.sliding_window_view

    def derivative(coefficients: Array) -> Array:
        return np.sum(stencils * window(coefficients, order + 1), axis=1)

    softest = np.sum(stencils**2 / window(band[:, 0], order + 1), axis=1) / FIT.stiffest
    softest[softest == 0] = 1.0
    start = sizes = derivative(free)
    change = np.zeros(len(free))
    for _ in range(FIT.passes):
        around = window(np.pad(sizes**2, FIT.neighbours, "reflect"), 2 * FIT.neighbours + 1)
        weights = 1 / np.maximum(around.mean(axis=1), softest)
        total, pull = band.copy(), np.zeros(len(free))
        for i in range(order + 1):
            weighted = weights * stencils[:, i]
            pull[i : i + count] -= weighted * start
            total[i : i + count, : order + 1 - i] += weighted[:, None] * stencils[:, i:]
        change = _solve(total, pull)
        sizes = start + derivative(change)
    return Spline(knots, (free + change)[:, None]), total
