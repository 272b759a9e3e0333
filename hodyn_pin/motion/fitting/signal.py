"""One coordinate's samples: whether their noise matters, and whether their rates agree."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.fitting.gaps import find_jumps
from hodyn_pin.motion.fitting.noise import Noise, differences, estimate_noise, roughness
from hodyn_pin.motion.fitting.sample_bounds import SampleBounds, sample_bounds_of
from hodyn_pin.motion.fitting.smoothing import Observations, held_within, peaks_of, smoothed
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.splines.bspline import Spline
from hodyn_pin.motion.splines.curves import with_degree


@dataclass(eq=False)
class Signal:
    """The samples of one column of the chart.

    Attributes:
        column: Its place in the chart.
        rates: Samples of its derivatives, by their order.
        resets: The times of an estimator's own jumps.
        is_sensor: Whether its log has more noise than the rounding of its digits.
    """

    name: str
    column: int
    t: Array
    values: Array
    rates: dict[int, Array] = field(default_factory=dict)
    resets: Array = field(default_factory=lambda: np.zeros(0))
    is_sensor: bool = False

    @cached_property
    def step(self) -> float:
        stride = len(self.t) // FIT.screened_samples + 1
        return float(np.median(np.diff(self.t[::stride]))) / stride

    @cached_property
    def noise(self) -> Noise:
        return estimate_noise(self.t, self.values)

    @cached_property
    def jumps(self) -> NDArray[np.intp]:
        return find_jumps(self.t, self.values)

    def peak(self, derivative: int) -> float:
        """Of the samples' own differences, away from any jump."""
        sizes = np.abs(differences(self.t, self.values, derivative))
        for row in self.jumps:
            sizes[max(row - derivative, 0) : row + 1] = 0.0
        return float(sizes.max(initial=0.0))

    def effect_of(self, deviation: float, derivative: int) -> float:
        """About the peak that noise gives a derivative of the spline through all the samples."""
        return 5 * deviation * (np.pi / self.step) ** derivative

    def harmful_noise(self, derivative: int, is_measured: bool) -> float:
        """The deviation of its noise, if that would be a material part of this derivative; or 0."""
        count, size = len(self.t), np.abs(self.values).max()
        if count < FIT.least_samples or self.step > FIT.slowest_log:
            return 0.0
        starts = range(0, count - FIT.noise_order, max(count // 10, FIT.screened_samples // 10))
        parts = [slice(start, start + FIT.screened_samples // 10) for start in starts]
        rough = max(roughness(self.t[x], self.values[x], FIT.noise_order).mean() for x in parts)
        is_still = not all(np.ptp(self.values[x]) for x in parts) and count > FIT.screened_samples
        speed = np.ptp(self.values[parts[0]]) / np.ptp(self.t[parts[0]])
        size = max(size, np.abs(self.t).max() * speed)
        if not np.ptp(self.values) or (rough < FIT.double_rounding * size and not is_still):
            return 0.0
        noise = self.noise
        level, effect = noise.level, self.effect_of(noise.level, derivative)
        least = FIT.harmless_acceleration * 10 ** (derivative - 2)
        could_be_log = is_measured or count >= FIT.many_samples or self.step <= FIT.slowest_table
        is_noise = noise.is_flat and FIT.double_rounding * size < level
        is_noise &= level < FIT.largest_noise or count >= FIT.many_samples
        is_noise &= could_be_log or level < min(noise.quantum, 1e-3)
        if 2 in self.rates and self.is_more_than_rounded():  # a plan's corners look rough too
            is_noise &= level > FIT.plan_roughness * np.abs(self.rates[2]).max() * self.step**2
        if {1, 2} <= self.rates.keys():
            is_noise &= self._unexplained() > FIT.explained_share * level
        is_harmful = is_noise and effect > max(FIT.harmless_share * self.peak(derivative), least)
        return level if is_harmful else 0.0

    def _unexplained(self) -> float:
        """The RMS of what the rates leave of each step. Noise leaves its own size."""
        h, v, a = np.diff(self.t), self.rates[1], self.rates[2]
        left = np.diff(self.values) - h * (v[1:] + v[:-1]) / 2 + h**2 * np.diff(a) / 12
        return float(np.sqrt(np.mean(left**2)))

    def part(self, rows: slice | Mask) -> "Signal":
        if isinstance(rows, slice) and rows == slice(None):
            return self
        rates = {k: values[rows] for k, values in self.rates.items()}
        return replace(self, t=self.t[rows], values=self.values[rows], rates=rates)

    def sample_bounds(self, is_noisy: bool) -> SampleBounds:
        if is_noisy:
            return self._noisy_bounds
        # Counts that happen to lie on a line look exact, and their rounding would prove a jerk.
        exact = sample_bounds_of(self.column, self.t, self.values, None, self.is_sensor)
        return replace(exact, ripple=FIT.double_rounding * np.abs(self.values).max())

    @cached_property
    def _noisy_bounds(self) -> SampleBounds:
        return sample_bounds_of(self.column, self.t, self.values, self.noise, self.is_sensor)

    def is_more_than_rounded(self) -> bool:
        return bool(self.noise.level > 2 * self.noise.printing_step)

    def smoothed(self, origin: float, degree: int, top: int, end: float) -> Spline:
        """The spline near the values less `origin`, with no peak that they do not warrant."""
        sample_bounds = self.sample_bounds(is_noisy=True)
        peaks, noise = sample_bounds.warranted_peaks(), self.noise
        spline, band = self._near(Observations(0, self.values - origin, noise), top, end)
        is_unwarranted = (peaks_of(spline) > FIT.peak_allowance * peaks).any()
        if is_unwarranted and 2 * sample_bounds.ripple > noise.quantum:
            # It has followed an error of the sensor's that looks like motion.
            deviations = np.maximum(noise.deviations, sample_bounds.ripple)
            noise = noise._replace(deviations=deviations, quantum=2 * sample_bounds.ripple)
            spline, band = self._near(Observations(0, self.values - origin, noise), top, end)
        spline = held_within(spline, band, peaks)
        return spline if degree <= FIT.smoothing_degree else with_degree(spline, degree)

    def _near(self, positions: Observations, top: int, end: float) -> tuple[Spline, Array]:
        """Near the rates too, if the values allow it."""
        t, degree = self.t, FIT.smoothing_degree
        plain = smoothed(t, [positions], degree, top, end)
        rates = [
            Observations(k, x, estimate_noise(t, x))
            for k, x in sorted(self.rates.items())
            if k < degree - 1 and np.ptp(x) and not self.contradiction(plain[0], k)
        ]
        if not rates:
            return plain
        joint = smoothed(t, [positions, *rates], degree, top, end)
        if len(rates) == 1 and len(joint[0].knots) > 2 * len(plain[0].knots):
            return plain  # a measured velocity with a hum of its own
        # A rate that is filtered or late would bend the fit away from the values.
        errors = [
            np.mean(((positions.values - x.rows(t, 1)[:, 0, 0]) / positions.noise.deviations) ** 2)
            for x, _ in (plain, joint)
        ]
        is_near = errors[1] < 1.3 * errors[0] + 0.2 and positions.misfit(t, joint[0]).max() < 1.5
        return joint if is_near else plain

    def contradiction(self, spline: Spline, derivative: int = 1, column: int = 0) -> float:
        """By what share a rate's samples differ from the spline's, if that is too much; or 0."""
        rows = slice(None, None, len(self.t) // FIT.screened_samples + 1)
        given, t = self.rates[derivative][rows], self.t[rows]
        fitted = spline.rows(t, derivative + 1)[:, -1, column]
        # Means over a few samples, since a rate that was differenced from the values is noisy.
        width = int(np.clip(0.03 / np.median(np.diff(t)), 1, len(t)))
        error = np.convolve(given - fitted, np.ones(width) / width, "valid")
        size, error = np.sqrt(np.mean(fitted**2)), np.sqrt(np.mean(error**2))
        has_noise = len(t) >= FIT.least_samples
        noise = np.median(roughness(t, given, FIT.noise_order)) if has_noise else 0.0
        is_wrong = error > FIT.contradiction * size + 5 * noise / np.sqrt(width) + 5e-3
        return float(error / max(size, error)) if is_wrong else 0.0
