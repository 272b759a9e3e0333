"""How much of a column of samples is noise: a sensor's, rounding, or jitter of the clock.

A difference of high order leaves almost nothing of a motion that its samples resolve, and all of
the noise. So noise is what no longer shrinks as the order rises.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.tolerances import FIT

MEDIAN_TO_DEVIATION = 1.4826  # of Gaussian noise


class Noise(NamedTuple):
    deviations: Array  # of each sample
    colour: float  # by how much a long mean is noisier than if the samples were independent
    quantum: float  # the step to which the values are rounded, or 0
    printing_step: float  # the largest to which its digits are rounded, or 0
    is_flat: bool  # whether this is noise at all, and not motion that the samples hardly resolve

    @property
    def level(self) -> float:
        return float(np.percentile(self.deviations[:: len(self.deviations) // 10_000 + 1], 70))

    def part(self, rows: slice) -> "Noise":
        return self._replace(deviations=self.deviations[rows])


def differences(t: Array, y: Array, order: int) -> Array:
    """Estimates of a derivative, from each `order + 1` samples."""
    for k in range(1, order + 1):
        y = k * np.diff(y) / (t[k:] - t[:-k])
    return y


def roughness(t: Array, y: Array, order: int) -> Array:
    """The size of the differences, scaled so that for white noise it is that of the noise."""
    steps, gain = np.diff(t), math.comb(2 * order, order) ** 0.5
    if np.ptp(steps) < 1e-6 * steps[0]:  # an even clock needs no division
        return np.abs(np.diff(y, order)) / gain
    t = (t - t[0]) * (len(t) / (t[-1] - t[0]))
    alternating = differences(t, 1.0 - 2.0 * (np.arange(len(t)) % 2), order)
    return np.abs(differences(t, y, order) / alternating) * (2**order / gain)


def estimate_noise(t: Array, y: Array) -> Noise:
    """Estimate the noise of a column. It needs more than `FIT.noise_order` samples."""
    some = busiest(y)
    high, quantum = roughness(t, y, FIT.noise_order), quantum_of(y[some])
    typical, low = _typical(high), _typical(roughness(t[some], y[some], FIT.motion_order))
    is_flat = typical > FIT.flat_share * low
    # Slow motion makes stairs of the rounding, and most differences are then zero.
    if quantum > typical:
        typical, is_flat = max(typical, quantum / math.sqrt(12)), True
    floor = 1e-16 * max(np.abs(y).max(), 1e-30)
    blocks = np.resize(high, (max(len(high) // FIT.block, 1), FIT.block))
    local = np.convolve(np.pad(np.median(blocks, axis=1), 1, "edge"), np.ones(3) / 3, "valid")
    middles = (np.arange(len(local)) + 0.5) * FIT.block + FIT.noise_order / 2
    deviations = np.interp(np.arange(len(y)), middles, MEDIAN_TO_DEVIATION * local)
    deviations = np.maximum(deviations, max(typical, floor))
    # Jitter of the clock is noise in proportion to the speed.
    later, earlier = slice(FIT.noise_order, None), slice(-FIT.noise_order)
    speeds = np.abs(y[later] - y[earlier]) / (t[later] - t[earlier])
    fast = speeds > 0.5 * speeds.max()
    if fast.sum() > 2 * FIT.noise_order and np.ptp(y) > 100 * deviations.max():
        jitter = MEDIAN_TO_DEVIATION * np.median(high[fast] / speeds[fast])
        deviations = np.maximum(deviations, jitter * np.pad(speeds, FIT.noise_order // 2, "edge"))
    steps = printing_steps(y)  # but short decimals may be exact, and then leave no roughness
    is_rounded = np.sum((high > steps[later] / 30) & (high < 3 * steps[later])) > FIT.block
    if is_rounded and steps.max() > max(typical, quantum):
        deviations = np.maximum(deviations, steps.max() / math.sqrt(12))
        typical, quantum, is_flat = deviations.min(), float(steps.max()), True
    colour = _colour(t[some], y[some], max(typical, floor))
    return Noise(deviations, colour, quantum, float(steps.max()), is_flat)


def _typical(sizes: Array) -> float:
    """Of those that are not zero, if they are many: at rest a value may repeat exactly."""
    moving = sizes[sizes > 0]
    return MEDIAN_TO_DEVIATION * float(np.median(moving if len(moving) > 4 * FIT.block else sizes))


def busiest(y: Array) -> slice:
    """A long enough stretch, around the quickest move."""
    quickest = np.abs(np.diff(y)).argmax()
    start = np.clip(quickest - FIT.noise_samples // 2, 0, max(len(y) - FIT.noise_samples, 0))
    return slice(start, start + FIT.noise_samples)


def printing_steps(y: Array) -> Array:
    """The step to which each value is rounded, as a single or to some significant digits; or 0."""
    some = np.unique(y[:: len(y) // 500 + 1])
    steps = np.zeros(len(y))
    if len(some) < 4 * FIT.noise_order:  # waypoints are round numbers too
        return steps
    digits = max(len(f"{abs(x):.14e}".partition("e")[0].rstrip("0")) - 1 for x in some)
    if digits < 14:
        steps = 10.0 ** np.floor(np.log10(np.maximum(np.abs(y), 1e-30))) * 10.0 ** (1 - digits)
    single = np.spacing(np.abs(some).astype(np.float32))
    if np.mean(np.abs(some - some.astype(np.float32)) < single / 10) > 0.8:
        steps = np.maximum(steps, np.spacing(np.abs(y).astype(np.float32)))
    return steps


def quantum_of(y: Array) -> float:
    """The step of which the values' differences are all multiples, if it makes stairs of them."""
    bends, rough = np.abs(np.diff(y, 2)), np.abs(np.diff(y, FIT.noise_order))
    moving = np.flatnonzero(bends)[:50_000]
    steps = np.hstack([np.abs(np.diff(y))[moving], bends[moving], np.diff(np.unique(y[moving]))])
    steps = np.sort(steps[steps > 1e-13 * np.abs(y).max()])
    # An encoder's step is itself rounded in the file, so the least difference may be that rounding.
    candidates = steps[:1].tolist() + steps[1:][steps[1:] > 4 * steps[:-1]][:2].tolist()
    for least in reversed(candidates):
        multiples = steps[(steps >= least) & (steps < 30 * least)]
        quantum = float(np.median(multiples[multiples < 1.5 * least]))
        off = np.abs(multiples / quantum - np.round(multiples / quantum))
        is_likely = quantum < FIT.coarsest_encoder or len(multiples) > 4 * FIT.noise_order
        has_stairs = rough.max() > 30 * quantum  # a kink gives 20, a stair 35
        # Rounding is rough wherever the motion bends. A smooth start has one tiny step, too.
        has_stairs &= 2 * np.sum(rough > quantum / 2) > np.sum(bends > quantum / 2)
        if is_likely and has_stairs and np.mean(off < 0.1) > 0.95:
            return quantum
    return 0.0


def _colour(t: Array, y: Array, deviation: float) -> float:
    """Sensors filter their noise, and machines hum. Means over ever more samples show how much.

    At a scale where those means level off, they are still noise; once they take off, motion.
    """
    levels, size, noise = [deviation], 1, deviation
    # Few means give a rough level, which is trusted only within the reach of a sensor's filter.
    while len(y) >= (
        5 * FIT.noise_order if 2 * np.ptp(t) < FIT.longest_filter * len(t) else 3 * FIT.block
    ):
        t, y = (x[: len(x) // 2 * 2].reshape(-1, 2).mean(axis=1) for x in (t, y))
        size *= 2
        typical = float(np.median(roughness(t, y, FIT.noise_order)))
        level = MEDIAN_TO_DEVIATION * typical * math.sqrt(size)
        if level > FIT.motion_growth * levels[-1] or level > FIT.most_colour * deviation:
            break
        if level < FIT.levelling_growth * max(levels):
            noise = max(*levels, level * (level < FIT.filtered_growth * max(levels)))
        levels.append(max(level, deviation))
    return noise / deviation


def misfit(residuals: Array, noise: Noise) -> Array:
    """For each sample, how far the worst run of residuals around it is from being noise.

    Past 1, noise would hardly give such a run anywhere in the column.
    """
    # The stairs of slow motion are wrong by up to half a step for as long as they like.
    residuals = np.sign(residuals) * np.maximum(np.abs(residuals) - noise.quantum / 2, 0)
    scaled = np.clip(residuals / (noise.deviations * noise.colour), -FIT.outlier, FIT.outlier)
    bound = math.sqrt(2 * math.log(2 * len(scaled))) + 0.5
    sums, worst, size = scaled, [], 1
    while len(sums) > 1:
        pairs = np.abs(sums[1:] + sums[:-1]) / (bound * math.sqrt(2 * size))
        worst.append(np.maximum(np.append(pairs, 0.0), np.append(0.0, pairs)))
        sums, size = np.append(sums, np.zeros(len(sums) % 2)).reshape(-1, 2).sum(axis=1), 2 * size
    # A long run is to blame only where no shorter one within it is.
    blamed: Any = worst[0] > 1
    for level in worst[1:]:
        below = np.append(blamed, np.zeros(len(blamed) % 2, bool)).reshape(-1, 2).any(axis=1)
        level[np.convolve(below, [1, 1, 1])[1:-1] > 0] = 0.0
        blamed = below | (level > 1)
    total = np.zeros(1)
    for level in reversed(worst):
        total = np.maximum(np.repeat(total, 2)[: len(level)], level)
    return total
