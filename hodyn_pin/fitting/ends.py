"""The two ends of a smoothed spline, where its derivatives are extrapolations.

There a lone bad sample, or motion that the samples hardly resolve, makes a peak several times the
true one.
"""

import numpy as np

from hodyn_pin.fitting.noise import Noise, differences
from hodyn_pin.model.skeleton import Array
from hodyn_pin.splines.bspline import Spline, subdivided

PROBES = 8  # in a span
SHOWING = 4  # differences
TREND = 1.25  # by how much a derivative may still grow at the very end
DEVIATIONS = 1.5  # of the noise: about half a step of an encoder
FEW = 10  # samples in the outermost span
HOOK = 2.2  # of the inner peak; a whole minimum-jerk move reaches 2
STEPS, CLOSE = 200, 1.01


def inner_peaks(spline: Spline, top: int) -> Array:
    """Of derivatives 2 to `top`, without the outer halves of the first and last span."""
    times = subdivided(np.unique(spline.knots), PROBES)[PROBES // 2 : -(PROBES // 2)]
    return np.asarray(np.abs(spline.rows(times, top + 1)[:, 2:, 0]).max(axis=0))


def is_suspect(
    t: Array, spline: Spline, derivative: int, inner_peak: float, at_start: bool
) -> bool:
    """Whether an end rests on few samples, or breaks away from the trend further in."""
    end, inside = spline.knots[[0, spline.degree + 1] if at_start else [-1, -spline.degree - 2]]
    is_hook = abs(spline.rows(np.array([end]), derivative + 1)[0, -1, 0]) > HOOK * inner_peak
    return bool(is_hook or np.ptp(np.searchsorted(t, [end, inside])) < FEW)


def shown_peaks(t: Array, values: Array, noise: Noise, top: int, at_start: bool) -> Array:
    """The most that the differences of the outermost samples leave possible."""
    rows = slice(SHOWING + top) if at_start else slice(-SHOWING - top, None)
    t, error = t[rows], DEVIATIONS * noise.deviations[rows].max()
    worst_noise = error * (-1.0) ** np.arange(len(t))
    sizes = [
        sum(np.abs(differences(t, y, k)).max() for y in (values[rows], worst_noise))
        for k in range(2, top + 1)
    ]
    return TREND * np.array(sizes)


def held(spline: Spline, band: Array, peaks: Array, at_start: bool) -> Spline:
    """The spline with its derivatives from 2 on within `peaks` at one end; itself, if they are.

    Each step is the least change that mends the worst excess, as measured by `band`: the lower
    diagonals of the equations that the spline solves.
    """
    count, degree = min(3 * (spline.degree + 1), len(band)), spline.degree
    first = 0 if at_start else len(band) - count
    own = slice(first, first + count)
    bases = Spline(spline.knots[first : own.stop + degree + 1], np.eye(count))
    breaks = np.unique(bases.knots[degree : count + 1])
    times = subdivided(breaks[:4] if at_start else breaks[-4:], PROBES)
    times = times[(times < spline.knots[[0, -1]].mean()) == at_start]
    shares = (bases.rows(times, len(peaks) + 2)[:, 2:] / peaks[:, None]).reshape(-1, count)
    coefficients = spline.coefficients.copy()
    if np.abs(shares @ coefficients[own]).max() < CLOSE:
        return spline
    lower = sum(np.diag(band[own][: count - k, k], -k) for k in range(degree + 1))
    gains = np.linalg.solve(lower + np.tril(lower, -1).T, shares.T).T
    for _ in range(STEPS):
        values = shares @ coefficients[own, 0]
        if abs(values[i := np.abs(values).argmax()]) < CLOSE:
            break
        coefficients[own, 0] -= gains[i] * (values[i] - np.sign(values[i])) / (gains[i] @ shares[i])
    return Spline(spline.knots, coefficients)
