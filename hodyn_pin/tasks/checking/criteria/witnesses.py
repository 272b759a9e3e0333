"""Whether a recording's other witnesses bear out a breach that its positions show."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hodyn_pin.motion.fitting.logger_faults import clock_faults
from hodyn_pin.motion.limits.quantities import MOTIONS
from hodyn_pin.tasks.checking.averages import TOLERANCES as AVERAGES
from hodyn_pin.tasks.checking.bounds import SIDES
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding, breach
from hodyn_pin.tasks.checking.sensor_proofs import proofs_of


@dataclass(frozen=True)
class Tolerances:
    #: Logged velocities witness nothing if their RMS error is over this share of the fit's RMS.
    most_apart: float = 0.1
    #: Samples: a fault of the clock shows in the averages within so many of it.
    reach: float = 8.0


TOLERANCES = Tolerances()


def judge_witnesses(view: CheckedView) -> Iterator[Finding]:
    curve = view.curve
    if not (curve.is_recording and curve.sample_bounds):
        return
    faults: dict[int, list[tuple[float, str]]] | None = None
    for quantity, limited in view.quantities.items():
        over = view.bounds[quantity].low - SIDES * limited.limits
        for entry in (
            np.flatnonzero(over.max(axis=0) > 0).tolist() if quantity != "position" else ()
        ):
            side = int(over[:, entry].argmax())
            excess, when = (
                view.excess(quantity, side, entry),
                view.bounds[quantity].elapsed[side, entry],
            )
            faults = _faults(view) if faults is None else faults
            said = f"by the positions {excess.text(curve.times[0])}"
            fault = _fault_near(view, faults, when, entry if quantity in MOTIONS else None)
            speed = _logged_peak(view, side, entry) if quantity == "velocity" else None
            if fault and speed and speed[0] > abs(excess.limit):
                value, time = SIDES[side, 0] * speed[0], curve.times[0] + speed[1]
                logged = excess._replace(value=float(value), time=float(time))
                text = f"by the log's own velocities, {logged.text(curve.times[0])}"
                yield breach(text, "sensor", logged)
            causes = [f"the log has {fault}"] * bool(fault)
            if speed and speed[2] < abs(excess.limit):
                causes.insert(0, f"the log's own velocities reach only {speed[2]:.4g}")
            if causes:
                yield Finding(
                    "refutation", f"{said}, but {', and '.join(causes)}", "sensor", excess
                )


def _faults(view: CheckedView) -> dict[int, list[tuple[float, str]]]:
    """Return each joint's faults of the clock. In a slow log, such a step could be motion."""
    entries = {column: entry for entry, column in view.robot.skeleton.one_axis_columns}
    quick = [x for x in view.curve.sample_bounds if 2 * x.step < AVERAGES.quickest_change]
    return {entries.get(x.column, -1 - x.column): clock_faults(x) for x in quick}


def _fault_near(
    view: CheckedView, faults: dict[int, list[tuple[float, str]]], when: float, entry: int | None
) -> str:
    """Name the nearest fault of this joint, or with None of any, if it is near enough."""
    found = [x for key, of_joint in faults.items() if entry in (None, key) for x in of_joint]
    time, name = min(found, key=lambda x: abs(x[0] - when), default=(np.inf, ""))
    reach = TOLERANCES.reach * min(x.step for x in view.curve.sample_bounds)
    return f"{name} at {time:.3f} s" if abs(time - when) <= reach else ""


def _logged_peak(view: CheckedView, side: int, entry: int) -> tuple[float, float, float] | None:
    """Return the speed that the logged velocities prove, when, and their largest sample."""
    column = dict(view.robot.skeleton.one_axis_columns).get(entry, -1)
    if (logged := (view.curve.logged_speeds or {}).get(column)) is None:
        return None
    fitted = view.curve.splines.rows(view.curve.elapsed, 2)[:, 1, column]
    if np.linalg.norm(logged - fitted) > TOLERANCES.most_apart * np.linalg.norm(fitted):
        return None
    proof = proofs_of(view.curve, logged, None)["torque"]  # that of the values themselves
    return proof.low[side], proof.elapsed[side], float((SIDES[side] * logged).max())
