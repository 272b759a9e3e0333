"""What one coordinate's samples prove about its derivatives, apart from any fit.

Take the means of the samples over a width h, and then their k-th difference. That is an average of
the true k-th derivative under a positive kernel, so it cannot exceed the true peak, but for the
samples' own error. That error is known, and falls quickly as h grows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.motion.fitting.noise import Noise, roughness
from hodyn_pin.motion.fitting.tolerances import FIT


@stored("Evidence")
@dataclass(frozen=True, eq=False)
class SampleBounds:
    """Evenly spaced samples of a column of the chart, and their errors.

    Attributes:
        start: The time of the first sample.
        variances: Of the random error, for each block of samples.
        ripple: The amplitude of an error that may have any frequency, and so does not average out.
        vibration: The amplitude and the frequency (rad/s) of a tone among what was taken for noise.
    """

    column: int
    start: float
    step: float
    values: Array
    variances: Array
    ripple: float
    vibration: tuple[float, float] = (0.0, 0.0)

    @property
    def end(self) -> float:
        return self.start + self.step * (len(self.values) - 1)

    @cached_property
    def _sums(self) -> Array:
        return np.append(0.0, np.cumsum(self.values - self.values[0]))

    def width_near(self, width: float) -> float:
        return self.step * max(round(width / self.step), 1)

    def averages(self, times: Array, width: float, count: int) -> tuple[Array, Array]:
        """Of the value and its first derivatives, and their errors: each (time, derivative).

        Derivative k uses the samples within (k + 1) / 2 widths.
        """
        from scipy.ndimage import uniform_filter1d

        width, places = self.width_near(width), (times - self.start) / self.step + 0.5
        size, orders = width / self.step, np.arange(count)
        edges = np.clip(places + size / 2 * np.arange(-count, count + 1)[:, None], 0, None)
        whole = np.minimum(edges.astype(np.intp), len(self.values) - 1)
        sums = self._sums[whole] + (edges - whole) * (self.values[whole] - self.values[0])
        steps = [
            np.diff(sums[count - k - 1 : count + k + 2 : 2], k + 1, 0)[0] for k in range(count)
        ]
        rows = np.transpose(steps) / (size * width**orders)
        rows[:, 0] += self.values[0]
        near = uniform_filter1d(self.variances, 2 * int(size / FIT.block) + 1, mode="nearest")
        variances = np.interp(places / FIT.block - 0.5, np.arange(len(near)), np.abs(near))
        gains = np.array([math.comb(2 * k, k) for k in orders]) * FIT.sure_deviations**2 / size
        worst = self.ripple * 2.0**orders * 0.75  # the gain at the worst frequency
        return rows, np.sqrt(np.outer(gains, variances).T + worst**2) / width**orders

    def warranted_peaks(self) -> Array:
        """Return the likely peaks of derivatives 2 and 3, at the finest width that resolves each.

        If none does, the widest may blur away a bump that a finer one proves. Then none is known.
        """
        peaks, proved, is_open = np.full(2, np.inf), np.zeros(2), np.ones(2, bool)
        for width, times in ladder(self.start, self.end, self.step, reach=2):
            rows, errors = (x[:, 2:] for x in self.averages(times, width, 4))
            sizes = np.abs(rows + sharpness(rows)).max(axis=0)
            inner = [FIT.times_per_width, -1 - FIT.times_per_width]
            ends = 3 * rows[[0, -1]] - 2 * rows[inner]  # the trend goes on
            least = FIT.resolved_share * errors.min(axis=0)  # samples that rest do not prove rest
            peaks[is_open] = np.max([sizes, *np.abs(ends), least], axis=0)[is_open]
            proved = np.maximum(proved, (np.abs(rows) - errors).max(axis=0))
            is_open &= (errors > FIT.resolved_share * np.abs(rows)).all(axis=0)
            if not is_open.any():
                break
        return np.where(is_open & (proved > peaks), np.inf, peaks)


def ladder(start: float, end: float, step: float, reach: float) -> Iterator[tuple[float, Array]]:
    """Ever larger widths, each with the times that lie `reach` widths within the samples."""
    size = max(math.ceil(FIT.times_per_width * (end - start) / step / FIT.most_times), 1)
    widest = max(FIT.widest_average, size * step)
    while (width := size * step) <= widest and end - start > (2 * reach + 2) * size * step:
        margin, spacing = (reach * size - 0.5) * step, width / FIT.times_per_width
        yield width, np.arange(start + margin, end - margin + 1e-9 * step, spacing)
        size = max(round(size * math.sqrt(2)), size + 1)


def sharpness(series: Array) -> Array:
    """By how much a series on a ladder's times stands out from itself a width earlier and later."""
    found, width = np.zeros(series.shape), FIT.times_per_width
    found[width:-width] = series[width:-width] - (series[: -2 * width] + series[2 * width :]) / 2
    return found


def sample_bounds_of(
    column: int, t: Array, values: Array, noise: Noise | None, is_sensor: bool
) -> SampleBounds:
    """`noise` is None for exact samples. Only a sensor's have errors that look like motion."""
    step = float(np.median(np.diff(t)))
    even = np.linspace(t[0], t[-1], min(round((t[-1] - t[0]) / step), 4 * len(t)) + 1)
    step, (resampled, deviations) = even[1] - even[0], _resampled(t, values, even)
    if noise:
        # The largest of a block's differences is some 2.2 deviations; it also covers a lone spike.
        worst = np.pad(roughness(t, values, FIT.noise_order), FIT.noise_order // 2, "edge") / 2.2
        deviations += np.interp(even, t, np.maximum(noise.deviations * noise.colour, worst))
    variances = np.maximum.reduceat(deviations, np.arange(0, len(even), FIT.block)) ** 2
    if noise is None:
        return SampleBounds(column, t[0], step, resampled, variances, 0.0)
    ripple = max(noise.quantum / 3, FIT.sensor_error * is_sensor)
    vibration = _vibration(resampled, step, noise.quantum)
    return SampleBounds(column, t[0], step, resampled, variances, ripple, vibration)


def _resampled(t: Array, values: Array, even: Array) -> tuple[Array, Array]:
    """By straight lines, which amplify no noise, less their sag; and the error that this adds."""
    if len(t) == len(even) and np.abs(t - even).max() < 1e-6 * (even[1] - even[0]):
        return values, np.zeros(len(t))
    reach = min(4 * (even[1] - even[0]), (t[-1] - t[0]) / 2)
    inner = np.clip(even, t[0] + reach, t[-1] - reach)
    before, middle, after = (np.interp(inner + x, t, values) for x in (-reach, 0, reach))
    rows = np.clip(np.searchsorted(t, even), 1, len(t) - 1)
    sag = (even - t[rows - 1]) * (t[rows] - even) / 2 * (before - 2 * middle + after) / reach**2
    return np.interp(even, t, values) - sag, np.abs(sag) / 4


def _vibration(values: Array, step: float, quantum: float) -> tuple[float, float]:
    """The strongest sharp line in the upper half of the short-time spectrum; or zeros."""
    size, view = 2 * FIT.block, np.lib.stride_tricks.sliding_window_view
    if len(values) < size + 2:
        return 0.0, 0.0
    taper, turns = np.hanning(size), 2 * np.pi * np.fft.rfftfreq(size)[size // 4 :]
    spectra = np.abs(np.fft.rfft(view(np.diff(values, 2), size)[:: FIT.block] * taper))
    sizes = spectra[:, size // 4 :] * (2 / taper.sum()) / (2 * np.sin(turns / 2)) ** 2
    # Rounding makes lines too: of up to an encoder's step, or the move in half a step of time.
    rounding = quantum + np.abs(values[size + 1 :] - values[: -size - 1])[:: FIT.block] / size / 2
    least = np.maximum(2 * FIT.sure_deviations * np.median(sizes, axis=1), rounding)
    sizes *= sizes > np.maximum(least, 3 * FIT.sensor_error)[:, None]
    window, line = np.unravel_index((sizes * turns**2).argmax(), sizes.shape)
    return float(sizes[window, line]), float(turns[line] / step)
