"""Each torque against the most that its motor gives at that speed."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.motion.limits.motor_curve import MotorCurve
from hodyn_pin.motion.limits.quantities import unit_of
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Excess, Finding, breach
from hodyn_pin.tasks.checking.quantities import WITH_DROOP
from hodyn_pin.tasks.checking.sensor_proofs import BY_THE_SENSOR, proofs_of


def judge_motor_curves(view: CheckedView) -> Iterator[Finding]:
    for k, (entry, curve) in enumerate(view.inputs.limits.curves.items()):
        if view.solver.is_passive[entry]:
            continue
        bounds, (values, elapsed) = view.bounds[WITH_DROOP], view.estimate(WITH_DROOP)
        low, high = bounds.low[1, k], bounds.high[1, k]
        # The feet share the load with no regard to the curves, and another sharing may fit.
        is_shared = len(view.solver.contacts) > 1
        if low > curve.peak and not is_shared:
            excess, text = _excess(view, entry, curve, values[1, k], elapsed[1, k])
            yield breach(text, view.pose_basis, excess)
        elif not high <= curve.peak:
            name, unit = view.quantities["torque"].label(entry)
            text = f"may pass its motor's curve, by up to {high - curve.peak:.3g} {unit}"
            errors = "that is within the errors of the log or of the model"
            cause = "another sharing among the feet may not" if is_shared else errors
            yield Finding("doubt", f"the torque of {name} {text}: {cause}")
        if view.efforts.is_measured and entry in view.efforts.entries:
            speeds = view.curve.at(view.curve.elapsed, 0).v[:, entry]
            measured = np.abs(view.efforts.values[:, entry]) + curve.droop(speeds)
            proof = proofs_of(view.curve, measured, None)["torque"]
            if proof.low[1] > curve.peak:
                excess, text = _excess(view, entry, curve, proof.low[1], proof.elapsed[1])
                yield breach(f"{BY_THE_SENSOR}, {text}", "sensor", excess)


def _excess(
    view: CheckedView, entry: int, curve: MotorCurve, with_droop: float, elapsed: float
) -> tuple[Excess, str]:
    """Describe a breach by the torque's size, and by what the motor gives at that speed."""
    name, unit = view.quantities["torque"].label(entry)
    speed = view.curve.at(np.array(elapsed), 0).v[entry]
    torque, most = float(with_droop - curve.droop(speed)), float(curve.peak - curve.droop(speed))
    text = (
        f"the torque of {name} reaches {torque:.5g} {unit} at {elapsed:.3f} s; at its speed of "
        f"{abs(speed):.4g} {unit_of('velocity', unit)}, its motor gives {most:.5g}"
    )
    time = float(view.curve.times[0] + elapsed)
    return Excess(name, "torque_speed", torque, most, time, unit), text
