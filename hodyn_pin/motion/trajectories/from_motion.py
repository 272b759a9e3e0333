"""`trajectory_from_motion`: states that have their own derivatives, joined exactly."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.charts import chart_along
from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.plan import convention_code
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.splines.taylor_pieces import TaylorPieces
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.motion.trajectories.from_signals import MOST_ORDER
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import rising_times, without_overflow
from hodyn_pin.support.errors import InputError


def trajectory_from_motion(
    robot: Robot,
    times: ArrayLike,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    *,
    convention: str = "local",
) -> Trajectory:
    """A plan that has every given row at every given time, with polynomial pieces between.

    Use it for an analytic plan, an optimiser's result or a simulation. The rows are believed, so
    for measurements use `fit_trajectory`. Its order is that of `a`, and at least 1.

    Args:
        robot: The robot.
        times: `(n,)`, rising (s).
        q: `(n, nq)`.
        v: `(n, nv)`.
        a: `(n, r + 1, nv)`, or `(n, nv)` for the acceleration alone.
        convention: That of the base's entries of `v` and `a`.
    """
    call, times = Call(robot, q, v, a), rising_times(times, "times")
    convention_code(robot, convention)
    if call.batch != times.shape or len(times) < 2:
        raise InputError(
            f"a trajectory needs two or more times and a state for each; got {len(times)} time(s), "
            f"and q of shape {call.q.shape}"
        )
    if call.order > MOST_ORDER:
        raise InputError(f"a has order {call.order}; pieces can join at most order {MOST_ORDER}")
    elapsed = times - times[0]
    with np.errstate(all="ignore"):
        chart = chart_along(
            robot, times, call.checked_configuration(), call.v, call.rows, convention
        )
        pieces = TaylorPieces(elapsed, chart)
        without_overflow(pieces.rows((elapsed[1:] + elapsed[:-1]) / 2, 4))
    curve = MotionCurve(robot, times.copy(), elapsed, pieces, MotionKind.PLAN)
    joints = tuple(joint.name for joint in robot.skeleton.joints if joint.nv)
    return Trajectory.from_curve(curve, joints=joints, order=max(call.order, 1))
