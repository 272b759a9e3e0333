"""The log's own efforts: against the limits, and against the model."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.limits.quantities import TORQUES
from hodyn_pin.motion.torques.dry_friction import reversals_of
from hodyn_pin.motion.view.rivals import Explanations
from hodyn_pin.support.errors import MotionWarning, listing, warn
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding, breach, subject_of
from hodyn_pin.tasks.checking.quantities import SIDES
from hodyn_pin.tasks.checking.sensor_proofs import BY_THE_SENSOR, Proof, proofs_of


def judge_efforts(view: CheckedView) -> Iterator[Finding]:
    efforts, curve = view.efforts, view.curve
    if efforts.remark:
        if efforts.is_measured or not efforts.entries:
            warn(f"the log: {efforts.remark}", MotionWarning)
        yield Finding("note", f"the log: {efforts.remark}", "sensor")
    yield from _blank_spans(view)
    limited = [x for x, y in view.quantities.items() if x in TORQUES and np.isfinite(y.room).any()]
    reversals = reversals_of(curve) if efforts.entries and "torque_rate" in limited else None
    contradictions = []
    for entry in efforts.entries if limited else ():
        values, steps = efforts.values[:, entry], reversals[entry] if reversals else None
        measured = proofs_of(curve, values, steps)
        differences = proofs_of(curve, values - view.profile.tau[:, 0, entry], steps)
        for quantity in limited:
            proof, difference = measured[quantity], differences[quantity]
            if efforts.is_measured:
                yield from _witnessed(view, quantity, entry, proof, difference)
            margins = (view.quantities[quantity].room - view.bounds[quantity].high)[:, entry]
            apart = (difference.low + 2 * difference.error).max()
            if view.solver.bearing_efforts is not None and quantity == "torque":
                # They bear the weight, so they are torques: on feet, the better witness of the two.
                highs = np.maximum(proof.low + 2 * proof.error, proof.lone)
                yield from _near_limit(view, entry, proof, highs)
            elif 0 <= margins.min() < apart:
                excess = view.excess(quantity, int(margins.argmin()), entry)
                contradictions.append((apart, margins.min(), excess))
            elif efforts.is_measured and quantity == "torque":
                yield from _near_limit(view, entry, proof, np.maximum(proof.low, proof.lone))
    if contradictions:
        source = "log" if efforts.is_measured else "controller's model"
        apart, margin, excess = max(contradictions, key=lambda x: x[0] - x[1])
        text = (
            f"the {source} contradicts the model's {subject_of(excess)} by {apart:.3g} "
            f"{excess.unit}, and its margin to the limit is only {margin:.3g}; {_remedy(view)}"
        )
        yield Finding("doubt", text, "sensor", excess)


def _remedy(view: CheckedView) -> str:
    robot, efforts = view.robot, view.efforts
    is_arm = not (robot.floating or view.solver.loops or view.solver.loads)
    if is_arm and len(efforts.rows()) >= FIT.block:
        last = np.searchsorted(robot.skeleton.v_starts, efforts.entries[-1], "right") - 1
        if rival := Explanations(view, robot.joint_names[last]).rival():
            return f"{rival}: give {either(rival.option, rival.value)}"
    return "`identify` finds the payload and the friction that the URDF lacks"


def _near_limit(view: CheckedView, entry: int, proof: Proof, highs: Array) -> Iterator[Finding]:
    """Doubt a limit that the log's own efforts neither surely pass nor surely keep."""
    room = view.quantities["torque"].room[:, entry]
    if (proof.low <= room).all() and (highs > room).any():
        side = int((highs - room).argmax())
        excess, between = view.excess("torque", side, entry), (proof.low[side], highs[side])
        text = (
            f"by the log's own efforts, the {subject_of(excess)} peaks between {between[0]:.4g} "
            f"and {between[1]:.4g} {excess.unit}, and its limit is {room[side]:.4g}"
        )
        yield Finding("doubt", text, "sensor", excess, between=between)


def _witnessed(
    view: CheckedView, quantity: str, entry: int, proof: Proof, difference: Proof
) -> Iterator[Finding]:
    """Yield the breach that a sensor proves, or its denial of the model's breach."""
    room, start = view.quantities[quantity].room[:, entry], view.curve.times[0]
    if (over := proof.low - room).max() > 0:
        side = int(over.argmax())
        value, time = float(SIDES[side, 0] * proof.low[side]), float(start + proof.elapsed[side])
        excess = view.excess(quantity, side, entry)._replace(value=value, time=time)
        yield breach(f"{BY_THE_SENSOR}, {excess.text(start)}", "sensor", excess)
    # A model that errs by less than it breaches is not refuted.
    elif 0 < (over := view.bounds[quantity].low[:, entry] - room).max() < difference.low.max():
        excess, shown = view.excess(quantity, int(over.argmax()), entry), proof.low.max()
        if not np.isnan(np.interp(excess.time, view.curve.times, view.efforts.values[:, entry])):
            denial = f"but the log's own efforts show only {shown:.4g}; {_remedy(view)}"
            text = f"by the model {excess.text(start)}, {denial}"
            yield Finding("refutation", text, "sensor", excess, between=(shown, abs(excess.value)))


def _blank_spans(view: CheckedView) -> Iterator[Finding]:
    """Say where the log has no efforts, so that only the model speaks."""
    is_blank = np.isnan(view.efforts.values[:, view.efforts.entries])
    if len(rows := np.flatnonzero(is_blank.any(axis=1))):
        names = np.array(view.robot.velocity_names)[view.efforts.entries][is_blank.any(axis=0)]
        first, last = view.curve.elapsed[rows[[0, -1]]]
        where = f"are missing in {len(rows):,} rows from {first:.3f} to {last:.3f} s"
        if rows[0] and len(rows) == len(is_blank) - rows[0]:
            where = f"end at {view.curve.elapsed[rows[0] - 1]:.3f} s"
        text = f"the efforts of {listing(names.tolist(), 3)} {where}; the rest is the model's alone"
        yield Finding("note", text, "sensor")
