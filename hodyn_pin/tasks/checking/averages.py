"""What the averages of the samples over one width say of each quantity's peaks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.fitting.fit import in_pairs
from hodyn_pin.motion.fitting.sample_bounds import ladder, sharpness
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.trajectories.curve import is_outside
from hodyn_pin.tasks.checking.quantities import RATES, SIDES
from hodyn_pin.tasks.checking.sensitivity import Sensitivity

PIECE = 20_000  # times that are measured at once, to bound the memory


@dataclass(frozen=True)
class Tolerances:
    #: s: no motor changes an acceleration faster. The upper bounds rest on this.
    quickest_change: float = 0.015
    #: Widths: a jerk is averaged over about this time.
    blur: float = 1.5
    #: How far a peak stands out is a difference of averages, with so many times the error of one.
    sharpness_error: float = 1.75
    #: An upper bound needs the error at the peak alone: this share of one that holds everywhere.
    at_one_place: float = 0.5
    #: The noise typically gives only this share of an error.
    typical: float = 0.25


TOLERANCES = Tolerances()


class EndProbe(NamedTuple):
    """What one width sees near one end of the log."""

    width: float  # s
    is_cut: bool  # whether the log ends there within a move
    is_outermost: bool  # else it is the zone that the next width cannot see
    peak: Array  # (side, entry): what may lie there
    error: Array  # (entry,)
    likely: Array | float  # the least that is likely


class WidthBounds(NamedTuple):
    """What one width says of one quantity. The arrays are `(side, entry)`."""

    low: Array
    elapsed: Array  # s: when `low` is proved
    average: Array  # at that time
    shown: Array  # the peak, if what surely stands out is as sharp as it can be
    high: Array
    at_start: list[EndProbe]
    at_end: list[EndProbe]


def bounds_by_width(
    sensitivity: Sensitivity, faults: Sequence[float]
) -> Iterator[tuple[float, dict[str, WidthBounds]]]:
    """Yield ever larger widths, each with its bounds on every quantity.

    An average across one of the clock's `faults` proves nothing, but still raises the upper bound.
    """
    curve, count, overlap = sensitivity.curve, sensitivity.count, 2 * FIT.times_per_width
    samples = curve.sample_bounds
    start = max(0.0, *(x.start for x in samples))
    end = min(curve.elapsed[-1], *(x.end for x in samples))
    step = min(x.step for x in samples)
    for width, times in ladder(start, end, step, count / 2):
        reach = max(x.width_near(width) for x in samples) * count / 2
        spans = [(a - reach, b + reach) for a, b in curve.breaks]
        spans += [(-np.inf, start + reach - step), (end - reach + step, np.inf)]
        is_known, parts = is_outside(spans, times), []
        is_proof = is_outside([(x - reach - step, x + reach + step) for x in faults], times)
        for first in range(0, max(len(times) - overlap, 1), PIECE):
            rows = slice(first, first + PIECE + overlap)
            if is_known[rows].any():
                piece = times[rows], is_known[rows], is_proof[rows]
                parts.append(_bounds_within(sensitivity, width, *piece))
        if parts:
            yield width, {name: _joined([x[name] for x in parts]) for name in parts[0]}


def _bounds_within(
    sensitivity: Sensitivity, width: float, times: Array, is_known: Mask, is_proof: Mask
) -> dict[str, WidthBounds]:
    curve, known, count = sensitivity.curve, times[is_known], sensitivity.count
    column_errors = np.zeros((len(known), count, len(curve.sample_bounds)))
    needs_fit = len(curve.sample_bounds) < curve.robot.skeleton.chart_slices[-1].stop
    rows = curve.splines.rows(known, count) if needs_fit else np.empty(column_errors.shape)

    def fill(i: int) -> None:
        samples = curve.sample_bounds[i]
        rows[..., samples.column], column_errors[..., i] = samples.averages(known, width, count)

    in_pairs(fill, list(range(len(curve.sample_bounds))), len(curve.elapsed))
    averages, errors = sensitivity.measure(known, rows), sensitivity.errors(known, column_errors)

    def bound(name: str) -> WidthBounds:
        # Dry friction steps, as is known: that is no blurred peak.
        steps = averages.get("friction", 0.0) if name == "torque" else 0.0
        smooth, error = np.full((len(times), averages[name].shape[1]), np.nan), errors[name]
        smooth[is_known] = averages[name] - steps
        # Time runs along the memory, which makes each `max` over it many times as quick.
        both = averages[name], np.nan_to_num(sharpness(smooth)[is_known], copy=False)
        average, stands_out = ((x.T.copy() * SIDES[..., None]).swapaxes(1, 2) for x in both)
        # A pulse of the rate that lasts T is blurred to 2 T / 3 h of its height, and then stands
        # out by T / 2 h of it.
        boost = max(2 * width / TOLERANCES.quickest_change - 4 / 3, 1.0) if name in RATES else 1.0
        low, local = average - error, TOLERANCES.at_one_place * error
        shown = low + boost * np.maximum(stands_out - TOLERANCES.sharpness_error * error, 0)
        hidden = boost * np.maximum(stands_out + TOLERANCES.sharpness_error * local, 0)
        ends = []
        for is_cut, way in zip(sensitivity.is_cut.tolist(), (1, -1), strict=True):
            from_end = average[:, ::way], stands_out[:, ::way], error[::way]
            ends.append(_probes(*from_end, width, boost, is_cut, name))
        high = (average + local + hidden).max(axis=1)
        low[:, ~is_proof[is_known]] = -np.inf
        best = low.argmax(axis=1)
        proof = low.max(axis=1), known[best], np.take_along_axis(average, best[:, None], 1)[:, 0]
        return WidthBounds(*proof, shown.max(axis=1), high, *ends)

    return dict(zip(errors, in_pairs(bound, list(errors), len(curve.elapsed)), strict=True))


def _probes(
    average: Array, excess: Array, error: Array, width: float, boost: float, is_cut: bool, name: str
) -> list[EndProbe]:
    """Probe the first times: the outermost average, and the zone that the next width cannot see."""
    outer, zone = slice(FIT.times_per_width), slice(3 * FIT.times_per_width)
    outermost, outer_error = average[:, outer].max(axis=1), error[outer].max(axis=0)
    peak = outermost + outer_error * (1.0 if is_cut and name in RATES else TOLERANCES.typical)
    if is_cut and name == "acceleration" and average.shape[1] > FIT.times_per_width:
        # The outermost average lies two widths from the cut, and its trend goes on until there.
        rise = average[:, 0] - average[:, FIT.times_per_width]
        peak += 2 * np.maximum(rise - TOLERANCES.typical * outer_error, 0.0)
    likely = outermost - TOLERANCES.at_one_place * outer_error
    sharpened = (average[:, zone] + boost * np.maximum(excess[:, zone], 0)).max(axis=1)
    gain = TOLERANCES.typical * (1 + boost * TOLERANCES.sharpness_error)
    return [
        EndProbe(width, is_cut, True, peak, outer_error, likely),
        EndProbe(width, is_cut, False, sharpened, gain * error[zone].max(axis=0), -np.inf),
    ]


def _joined(parts: list[WidthBounds]) -> WidthBounds:
    """Merge the bounds of pieces that follow each other in time."""
    proofs = np.array([(part.low, part.elapsed, part.average) for part in parts])
    low, elapsed, average = np.take_along_axis(proofs, proofs[:, :1].argmax(axis=0)[None], 0)[0]
    shown, high = np.max([(part.shown, part.high) for part in parts], axis=0)
    return WidthBounds(low, elapsed, average, shown, high, parts[0].at_start, parts[-1].at_end)
