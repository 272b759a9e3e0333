"""Holding a new plan against its limits, by the very criteria that `check` uses."""

from dataclasses import replace

import numpy as np

from hodyn_pin.core.model.robot import with_unexplained
from hodyn_pin.motion.formats.writing import row_times
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.splines.bspline import hermite
from hodyn_pin.motion.splines.curves import Splines
from hodyn_pin.motion.trajectories.loads import Loads
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.criteria.heat import judge_heat
from hodyn_pin.tasks.checking.criteria.limits import judge_limits
from hodyn_pin.tasks.checking.criteria.motor_curves import judge_motor_curves
from hodyn_pin.tasks.checking.findings import Excess
from hodyn_pin.tasks.checking.inputs import CheckInputs


def excesses_of(
    plan: Trajectory, limits: Limits, rate: float | None, loads: Loads | None
) -> list[Excess]:
    """Return the limits that a plan breaks: itself, or as a controller runs its rows at a rate."""
    if plan.robot.skeleton.unexplained:  # the limits have a reserve for that already
        plan = plan.with_robot(with_unexplained(plan.robot, {}))
    for motion in [plan] if rate is None else [as_run(plan, rate), plan]:
        inputs = CheckInputs(motion, limits, loads=loads)
        view = CheckedView(inputs, inputs.solver())
        findings = *judge_limits(view), *judge_motor_curves(view), *judge_heat(view)
        if excesses := [x.excess for x in findings if x.excess]:
            return excesses
    return []


def as_run(plan: Trajectory, rate: float) -> Trajectory:
    """Return the quintics that a controller makes of the plan's rows."""
    t = row_times(plan.duration, rate)
    rows = plan.curve.splines.rows(t, 3)
    start = rows[0, 0].copy()
    rows[:, 0] -= start
    splines = Splines(start, [(np.arange(len(start), dtype=np.int64), hermite(t, rows))], 5, t[-1])
    return plan.with_curve(replace(plan.curve, times=t, elapsed=t, splines=splines))
