"""Bounds on each quantity's true extremes, from the samples and apart from the fit.

At each width of a ladder, `fitting/evidence.py` gives averages of the true motion, and so of each
quantity. An average less its error is a lower bound on the peak. An upper bound needs an
assumption: that an acceleration takes at least `QUICKEST_CHANGE` to change, unless the samples show
otherwise. Then a peak which a width has blurred still stands out from its sides, and the sharper it
may be, the more is added for that.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.fitting.sample_bounds import SampleBounds, ladder, sharpness
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.trajectories.curve import MotionCurve, is_outside
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.gauges import RATES, Quantities
from hodyn_pin.tasks.checking.ringing import samples_if_ringing

Measure = Callable[[Array, Array], Quantities]  # from times, and rows of the chart

QUICKEST_CHANGE = 0.015  # s
SHARPNESS_ERROR = 1.75  # times an average's error
AT_ONE_PLACE = 0.5  # of an error that holds everywhere: an upper bound needs it only at the peak
MOVING = 0.05  # of the largest speed
BLUR = 1.5  # widths: the time over which a jerk is averaged
TYPICAL = 0.25  # of an error: what the noise makes of it at one place
PIECE = 20_000  # times
GAIN_BUDGET = 60_000  # states, for how much each quantity depends on each column
NUDGE = 1e-4
SIDES = np.array([[-1.0], [1.0]])


@dataclass
class Range:
    """Of one quantity, each (2, entry): bounds on the largest of its negative, and of itself."""

    low: Array
    high: Array
    elapsed: Array  # at which `low` is proved
    resolution: Array  # s: the time over which the log shows it
    unseen: float = 0.0  # s: at an end that is cut within a move, where no width is sure enough
    high_if_uncut: Array | None = None  # without what such a cut may hide


class _Level(NamedTuple):
    low: Array
    elapsed: Array
    shown: Array  # the peak, if what surely stands out is as sharp as it can be
    high: Array
    ends: Array  # (end, probe, 3, side, entry): see `_probes`


def ranges_of(extremes: Extremes, names: list[str], measure: Measure) -> dict[str, Range]:
    """For an exact motion, and for positions, both bounds are the extremes themselves."""
    trajectory = extremes.solver.trajectory
    curve, ranges = trajectory.curve, {}
    for name in names:
        own = SIDES * extremes.values[name]
        ranges[name] = Range(own, own, extremes.elapsed[name], np.zeros(own.shape))
    count = curve.row_count(min(trajectory.order, 1))
    if curve.sample_bounds:
        return ranges | _from_samples(curve, count, ranges, measure)
    if samples := samples_if_ringing(curve, count - 1):
        proved = _from_samples(replace(curve, sample_bounds=samples), count, ranges, measure)
        is_resolved = 2 * BLUR * samples[0].step < QUICKEST_CHANGE
        for name, x in proved.items():
            own = ranges[name].high  # its owner may run the spline itself, so that must pass too
            high = own if is_resolved else np.maximum(x.high, own)
            ranges[name] = replace(x, low=np.minimum(x.low, own), high=high)
    return ranges


def _from_samples(
    curve: MotionCurve, count: int, ranges: dict[str, Range], measure: Measure
) -> dict[str, Range]:
    open_ranges = {
        name: replace(x, low=np.full(x.low.shape, -np.inf), high=np.full(x.low.shape, np.inf))
        for name, x in ranges.items()
        if name != "position"
    }
    shown = {name: x.low for name, x in open_ranges.items()}
    ends: dict[str, list[tuple[float, Array]]] = {name: [] for name in open_ranges}
    gains = _Gains(curve, count, list(open_ranges), measure)
    for width, levels in _levels(curve, count, gains, measure):
        for name, level in levels.items():
            found = open_ranges[name]
            found.elapsed = np.where(level.low > found.low, level.elapsed, found.elapsed)
            found.low = np.maximum(found.low, level.low)
            high = np.maximum(level.high, shown[name])  # a finer width may refute a coarser one
            found.resolution = np.where(high < found.high, BLUR * width, found.resolution)
            found.high = np.minimum(found.high, high)
            shown[name] = np.maximum(shown[name], level.shown)
            ends[name].append((width, level.ends.reshape(-1, *level.ends.shape[2:])))
    for name, found in open_ranges.items():
        high, if_uncut, found.unseen = _with_ends(found, ends[name], gains, name in RATES)
        vibration = gains.of_vibration(name)
        found.high = np.maximum(high + vibration, found.low)
        found.high_if_uncut = np.maximum(if_uncut + vibration, found.low)
    return open_ranges


def _with_ends(
    found: Range, ends: list[tuple[float, Array]], gains: "_Gains", is_rate: bool
) -> tuple[Array, Array, float]:
    """The upper bound with the log's ends; the same if no move were cut; and the time unseen.

    A width is blind near the ends. So finer ones look there, as far as they are sure enough. Where
    a move is cut, any peak may lie at the end. There an unsure width counts too: always down to
    `QUICKEST_CHANGE`, and below that where it shows more than its noise explains.
    """
    high, if_uncut, unseen = found.high, found.high, 0.0
    allowed = found.high.sum(axis=0) / 2 * (1.0 if is_rate else FIT.resolved_share)
    is_at_cut = gains.is_cut.repeat(2)[:, None, None]  # for each end's two probes
    for width, probes in ends:
        peaks, errors, likely = probes.swapaxes(0, 1)
        peaks = np.where(BLUR * width <= found.resolution, peaks, -np.inf)
        is_sure, is_wide = errors < allowed, width >= QUICKEST_CHANGE
        counts = is_sure | (is_at_cut & (is_wide | (likely > found.high)))
        high = np.maximum(high, np.where(counts, peaks, -np.inf).max(axis=0))
        if_uncut = np.maximum(if_uncut, np.where(is_sure, peaks, -np.inf).max(axis=0))
        if gains.is_cut.any() and not unseen and (is_wide or is_sure[0, 0, allowed.argmax()]):
            unseen = gains.count * width / 2
    return high, if_uncut, unseen


def _levels(
    curve: MotionCurve, count: int, gains: "_Gains", measure: Measure
) -> Iterator[tuple[float, dict[str, _Level]]]:
    samples = curve.sample_bounds
    start, end = (
        max(0.0, *(x.start for x in samples)),
        min(curve.elapsed[-1], *(x.end for x in samples)),
    )
    step = min(x.step for x in samples)
    for width, times in ladder(start, end, step, count / 2):
        reach = max(x.width_near(width) for x in samples) * count / 2
        spans = [(a - reach, b + reach) for a, b in curve.breaks]
        spans += [(-np.inf, start + reach - step), (end - reach + step, np.inf)]
        is_known = is_outside(spans, times)
        parts = []
        for first in range(0, max(len(times) - 2 * FIT.times_per_width, 1), PIECE):
            own = slice(first, first + PIECE + 2 * FIT.times_per_width)
            if is_known[own].any():
                parts.append(_level(curve, times[own], is_known[own], width, gains, measure))
        if parts:
            yield width, {name: _joined([x[name] for x in parts]) for name in parts[0]}


def _level(
    curve: MotionCurve,
    times: Array,
    is_known: Mask,
    width: float,
    gains: "_Gains",
    measure: Measure,
) -> dict[str, _Level]:
    known = times[is_known]
    rows = curve.splines.rows(known, gains.count)
    errors = np.zeros((len(known), gains.count, len(curve.sample_bounds)))
    for i, samples in enumerate(curve.sample_bounds):
        rows[..., samples.column], errors[..., i] = samples.averages(known, width, gains.count)
    averages, levels = measure(known, rows), {}
    for name in gains.squares:
        series = np.full((len(times), averages[name].shape[1]), np.nan)
        # Dry friction steps, as is known: that is no blurred peak.
        steps = averages.get("friction", 0.0) if name == "torque" else 0.0
        series[is_known] = averages[name] - steps
        average, stands = (SIDES[..., None] * x[is_known] for x in (series, sharpness(series)))
        average += SIDES[..., None] * steps
        stands, error = np.nan_to_num(stands), gains.error(name, known, errors)
        # A pulse of the rate that lasts T is blurred to 2 T / 3 h of its height, and then stands
        # out by T / 2 h of it.
        boost = max(2 * width / QUICKEST_CHANGE - 4 / 3, 1.0) if name in RATES else 1.0
        low, allowed = average - error, AT_ONE_PLACE * error
        shown = low + boost * np.maximum(stands - SHARPNESS_ERROR * error, 0)
        high = average + allowed + boost * np.maximum(stands + SHARPNESS_ERROR * allowed, 0)
        shares = np.where(gains.is_cut & (name in RATES), 1.0, TYPICAL)  # a cut may hide a peak
        sharpened = average + boost * np.maximum(stands, 0)
        ends = [
            _probes(average[:, ::way], sharpened[:, ::way], error[::way], share, boost)
            for share, way in zip(shares, (1, -1), strict=True)
        ]
        levels[name] = _Level(
            low.max(1), known[low.argmax(1)], shown.max(1), high.max(1), np.array(ends)
        )
    return levels


def _probes(average: Array, sharpened: Array, error: Array, share: float, boost: float) -> Array:
    """For the first times: the outermost average, and the zone that the next width cannot see.

    Each probe has the peak that may lie there, its uncertainty, and the least that is likely.
    """
    outer, own = (
        error[: FIT.times_per_width].max(axis=0),
        error[: 3 * FIT.times_per_width].max(axis=0),
    )
    outermost, zone = (
        average[:, : FIT.times_per_width].max(axis=1),
        sharpened[:, : 3 * FIT.times_per_width].max(axis=1),
    )
    probes = (
        (outermost + share * outer, outer, outermost - AT_ONE_PLACE * outer),
        (zone, own * TYPICAL * (1 + boost * SHARPNESS_ERROR), np.full(zone.shape, -np.inf)),
    )
    return np.array([np.broadcast_arrays(*probe) for probe in probes])


def _joined(parts: list[_Level]) -> _Level:
    low, elapsed, shown, high = np.array([part[:4] for part in parts]).swapaxes(0, 1)
    time = np.take_along_axis(elapsed, low.argmax(axis=0)[None], axis=0)[0]
    ends = np.array([parts[0].ends[0], parts[-1].ends[1]])
    return _Level(low.max(axis=0), time, shown.max(axis=0), high.max(axis=0), ends)


def _least_speeds(samples: SampleBounds, times: Array) -> Array:
    """What the samples prove of the speed. A fit may take noise at rest for a move."""
    width = samples.width_near(QUICKEST_CHANGE)
    rows, errors = samples.averages(
        times.clip(samples.start + width, samples.end - width), width, 2
    )
    return np.asarray(np.maximum(np.abs(rows[:, 1]) - errors[:, 1], 0))


class _Gains:
    """By how much each quantity changes with each derivative of each column, along the motion."""

    def __init__(self, curve: MotionCurve, count: int, names: list[str], measure: Measure) -> None:
        self.samples, self.count = curve.sample_bounds, count
        width = count * len(self.samples)
        size = int(np.clip(curve.elapsed[-1] / 0.05, 2, GAIN_BUDGET // width))
        self.times = curve.elapsed[np.linspace(0, len(curve.elapsed) - 1, size).astype(int)]
        rows = curve.splines.rows(self.times, count)[:, None].repeat(1 + width, axis=1)
        speeds = np.max([_least_speeds(x, self.times) for x in self.samples], axis=0)
        self.is_cut = speeds[[0, -1]] > MOVING * speeds.max()  # at the start, and at the end
        for i, (k, column) in enumerate(np.ndindex(count, len(self.samples)), 1):
            rows[:, i, k, self.samples[column].column] += NUDGE
        found = measure(self.times.repeat(1 + width), rows.reshape(-1, *rows.shape[2:]))
        self.squares = {}
        for name in names:
            own = found[name].reshape(size, 1 + width, -1)
            squares = ((own[:, 1:] - own[:, :1]) / NUDGE) ** 2
            self.squares[name] = np.maximum(
                squares[1:], squares[:-1]
            )  # (span, row and column, entry)

    def error(self, name: str, times: Array, errors: Array) -> Array:
        """(time, entry), from those of the columns, which are independent."""
        squares, found = errors.reshape(len(times), -1) ** 2, []
        for own, gains in zip(
            np.split(squares, np.searchsorted(times, self.times[1:-1])),
            self.squares[name],
            strict=True,
        ):
            if len(own):
                found.append(own @ gains)
        return np.sqrt(np.concatenate(found))

    def of_vibration(self, name: str) -> Array:
        """What tones that were taken for noise would add, if they are motion."""
        amplitudes, frequencies = np.transpose([x.vibration for x in self.samples])
        sizes = amplitudes * frequencies ** np.arange(self.count)[:, None]
        return np.asarray(sizes.ravel() @ np.sqrt(self.squares[name].max(axis=0)))
