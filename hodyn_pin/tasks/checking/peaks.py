"""Each quantity's peaks: the fit's, with bounds on the true ones, held against the limits."""

from typing import Any

import numpy as np

from hodyn_pin.motion.formats.kinds import MotionKind
from hodyn_pin.motion.torques.limits import TORQUES
from hodyn_pin.support.errors import MotionWarning, warn
from hodyn_pin.tasks.checking.bounds import SIDES, Range
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.findings import Excess, Findings
from hodyn_pin.tasks.checking.gauges import Gauge

POSITION_SLACK = 1e-3  # rad or m: a joint that rests on its stop is measured on both sides of it
MOST_LOSS = 0.1  # of the largest peak: a fit that loses more was smoothed too much


class Peaks:
    def __init__(self, extremes: Extremes, ranges: dict[str, Range]) -> None:
        self.extremes, self.ranges = extremes, ranges
        self.curve = extremes.solver.trajectory.curve

    def fact(self, quantity: str, entry: int) -> dict[str, Any]:
        """The larger side's value and time, with bounds on its size."""
        found = self.ranges[quantity]
        is_on_feet = quantity in TORQUES and self.extremes.solver.ground is not None
        sides = [
            self._best(quantity, side, entry, self.curve.is_smoothed_freely or is_on_feet)
            for side in (0, 1)
        ]
        value, time = max(sides, key=lambda x: abs(x[0]))
        low, high = max(found.low[:, entry].max(), 0.0), found.high[:, entry].max()
        return {
            "value": value,
            "time": time,
            "low": float(low),
            "high": float(high) if high < np.inf else None,
        }

    def _best(self, quantity: str, side: int, entry: int, heeds_proof: bool) -> tuple[float, float]:
        """The fit's extreme and its time; within the bounds, if it is to heed them."""
        found, value = self.ranges[quantity], self.extremes.values[quantity][side, entry]
        if heeds_proof and found.low[side, entry] > SIDES[side, 0] * value:
            time = self.curve.times[0] + found.elapsed[side, entry]
            return float(SIDES[side, 0] * found.low[side, entry]), float(time)
        if heeds_proof:
            value = SIDES[side, 0] * min(SIDES[side, 0] * value, found.high[side, entry])
        return float(value), self.extremes.time_of(quantity, side, entry)

    def judge(self, findings: Findings, quantity: str, gauge: Gauge) -> None:
        """A limit fails only below `low`, and passes only above `high`."""
        found, words = self.ranges[quantity], quantity.replace("_", " ")
        limits = SIDES * gauge.bounds + (POSITION_SLACK if quantity == "position" else 0.0)
        over, is_open = found.low - limits, ~(found.high <= limits).all(axis=0)  # or NaN
        breached = np.flatnonzero(over.max(axis=0) > 0).tolist()
        for i in breached:
            side = int(over[:, i].argmax())
            value, time = self._best(quantity, side, i, heeds_proof=True)
            limit = float(gauge.bounds[side, i])
            findings.excesses.append(
                Excess(gauge.names[i], quantity, value, limit, time, gauge.units[i])
            )
        is_open[breached] = False
        if is_open.any():
            findings.doubts.append(self._doubt(quantity, gauge, np.flatnonzero(is_open).tolist()))
        at_rows = SIDES * self.extremes.at_rows[quantity]
        is_plan = self.curve.kind is MotionKind.PLAN and not self.curve.has_corners
        if breached and is_plan and (at_rows <= limits + 1e-9 * np.abs(limits)).all():
            findings.remarks.append(
                f"the plan's rows comply with the limit on the {words}, but the controller's "
                f"{'cubics' if self.curve.has_steps else 'quintics'} between them do not"
            )

    def _doubt(self, quantity: str, gauge: Gauge, entries: list[int]) -> str:
        found, limits = self.ranges[quantity], SIDES * gauge.bounds
        shares = np.minimum(found.high, 1e300) / np.maximum(limits, 1e-6)
        i = max(entries, key=lambda entry: shares[:, entry].max())
        side = int(shares[:, i].argmax())
        low, high = max(found.low[side, i], 0.0), found.high[side, i]
        others = f" (and of {len(entries) - 1} more)" if entries[1:] else ""
        what = f"the {quantity.replace('_', ' ')} of {gauge.names[i]}{others}"
        if high == np.inf:
            return f"{what} has no upper bound: the log has too few samples in a row"
        amplitude, frequency = max((x.vibration for x in self.curve.sample_bounds), default=(0, 0))
        cause = (
            f"the log resolves it only over about {1e3 * found.resolution[side, i]:.0f} ms; one "
            "with more samples or finer encoders would settle it"
        )
        if found.high_if_uncut is not None and found.high_if_uncut[side, i] <= limits[side, i]:
            cause = (
                "the log is cut within a move, and a peak could hide at the cut; one that starts "
                "and ends at rest would settle it"
            )
        elif amplitude:
            cause = (
                f"the log has a vibration of {amplitude:.1e} at about {frequency / 2 / np.pi:.0f} "
                "Hz, which may be motion or an artefact of the sensor"
            )
        return (
            f"{what} peaks between {low:.4g} and {high:.4g} {gauge.units[i]}, and its limit is "
            f"{limits[side, i]:.4g}: {cause}"
        )

    def remark_on_ends(self, findings: Findings) -> None:
        unseen = max(self.ranges[x].unseen for x in TORQUES if x in self.ranges)
        if unseen and findings.verdict == "pass":
            findings.remarks.append(
                f"the log is cut within a move, and shows no peak within {1e3 * unseen:.0f} ms "
                "of the cut; that time is not judged"
            )

    def warn_of_loss(self, findings: Findings) -> None:
        """Where the caller chose the smoothing, the profile may lack what the samples prove."""
        for quantity in ("acceleration", "jerk") if not self.curve.is_smoothed_freely else ():
            if quantity in self.ranges and (low := self.ranges[quantity].low).size:
                kept = (SIDES * self.extremes.values[quantity]).max(axis=0)
                if (low.max(axis=0) - kept).max() > MOST_LOSS * low.max() > 0:
                    findings.remarks.append(
                        f"smoothing has removed more than noise: the samples prove a larger "
                        f"{quantity} than the fit has, so the verdict rests on their bounds"
                    )
                    warn(findings.remarks[-1], MotionWarning)
                    return
