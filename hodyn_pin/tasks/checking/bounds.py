"""Bounds on each quantity's true extremes, from the samples and apart from the fit.

At each width of a ladder, the samples give averages of the true motion, and so of each quantity.
An average less its error is a lower bound on the peak. An upper bound needs an assumption: that an
acceleration takes some time to change, unless the samples show otherwise. Then a peak which a width
has blurred still stands out from its sides, and the sharper it may be, the more is added for that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.tasks.checking.averages import TOLERANCES, EndProbe, bounds_by_width
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.quantities import RATES, SIDES
from hodyn_pin.tasks.checking.ringing import samples_if_ringing
from hodyn_pin.tasks.checking.sensitivity import Measure, Sensitivity


@dataclass
class PeakBounds:
    """Bounds on one quantity, each `(side, entry)`. Side 0 is about the largest of its negative."""

    low: Array
    high: Array
    elapsed: Array  # s: when `low` is proved
    resolution: Array  # s: the time over which the log shows the peak
    unseen: float = 0.0  # s: at an end that is cut within a move, where no width is sure enough
    high_if_uncut: Array | None = None  # without what such a cut may hide
    average: Array | float = 0.0  # that proves `low`: an estimate which needs no fit

    def widen(self, error: Array | float) -> None:
        self.low, self.high = self.low - error, self.high + error


def exact_bounds(extremes: Extremes, name: str) -> PeakBounds:
    sizes = SIDES * extremes.values[name]
    return PeakBounds(sizes, sizes, extremes.elapsed[name], np.zeros(sizes.shape))


def bounds_of(
    extremes: Extremes, names: list[str], measure: Measure, faults: Sequence[float]
) -> dict[str, PeakBounds]:
    """Bound these quantities. For an exact motion, and for positions, the bounds are the fit's."""
    trajectory = extremes.solver.trajectory
    curve, exact = trajectory.curve, {name: exact_bounds(extremes, name) for name in names}
    count = curve.row_count(min(trajectory.order, 1))
    names = [name for name in names if name != "position"]
    if curve.sample_bounds:
        return exact | _from_samples(Sensitivity(curve, count, names, measure), exact, faults)
    if samples := samples_if_ringing(curve, count - 1):
        sensitivity = Sensitivity(replace(curve, sample_bounds=samples), count, names, measure)
        is_resolved = 2 * TOLERANCES.blur * samples[0].step < TOLERANCES.quickest_change
        for name, bounds in _from_samples(sensitivity, exact, ()).items():
            fitted = exact[name].high  # its owner may run the spline itself, so that must pass too
            high = fitted if is_resolved else np.maximum(bounds.high, fitted)
            exact[name] = replace(bounds, low=np.minimum(bounds.low, fitted), high=high)
    return exact


def _from_samples(
    sensitivity: Sensitivity, exact: dict[str, PeakBounds], faults: Sequence[float]
) -> dict[str, PeakBounds]:
    """Keep the tightest bounds that any width gives, from the finest width to the coarsest."""
    found, count = {name: replace(exact[name]) for name in sensitivity.squares}, sensitivity.count
    for bounds in found.values():
        bounds.widen(np.inf)
    shown_by_finer = {name: bounds.low for name, bounds in found.items()}
    probes: dict[str, list[EndProbe]] = {name: [] for name in found}
    for width, by_name in bounds_by_width(sensitivity, faults):
        for name, at_width in by_name.items():
            bounds = found[name]
            is_better = at_width.low > bounds.low
            bounds.elapsed = np.where(is_better, at_width.elapsed, bounds.elapsed)
            bounds.average = np.where(is_better, at_width.average, bounds.average)
            bounds.low = np.maximum(bounds.low, at_width.low)
            high = np.maximum(at_width.high, shown_by_finer[name])
            bounds.resolution[high < bounds.high] = TOLERANCES.blur * width
            bounds.high = np.minimum(bounds.high, high)
            shown_by_finer[name] = np.maximum(shown_by_finer[name], at_width.shown)
            probes[name] += at_width.at_start + at_width.at_end
    for name, bounds in found.items():
        high, if_uncut, bounds.unseen = _with_ends(bounds, probes[name], count, name in RATES)
        vibration = sensitivity.to_vibration(name)
        bounds.high = np.maximum(high + vibration, bounds.low)
        bounds.high_if_uncut = np.maximum(if_uncut + vibration, bounds.low)
    return found


def _with_ends(
    bounds: PeakBounds, probes: list[EndProbe], count: int, is_rate: bool
) -> tuple[Array, Array, float]:
    """Return the upper bound with the log's ends; the same if no move were cut; the time unseen.

    A width is blind near the ends. So finer ones look there, as far as they are sure enough. Where
    a move is cut, any peak may lie at the end. There an unsure width counts too: always down to the
    quickest change, and below that where it shows more than its noise explains.
    """
    high, if_uncut, sure_widths = bounds.high, bounds.high, []
    allowed_error = bounds.high.mean(axis=0) * (1.0 if is_rate else FIT.resolved_share)
    for probe in probes:
        is_fine_enough = TOLERANCES.blur * probe.width <= bounds.resolution
        is_sure, is_wide = probe.error < allowed_error, probe.width >= TOLERANCES.quickest_change
        counts = is_sure | (probe.is_cut & (is_wide | (probe.likely > bounds.high)))
        high = np.where(is_fine_enough & counts, np.maximum(high, probe.peak), high)
        if_uncut = np.where(is_fine_enough & is_sure, np.maximum(if_uncut, probe.peak), if_uncut)
        if probe.is_cut and probe.is_outermost and (is_wide or is_sure[allowed_error.argmax()]):
            sure_widths.append(probe.width)
    return high, if_uncut, count * min(sure_widths, default=0.0) / 2
