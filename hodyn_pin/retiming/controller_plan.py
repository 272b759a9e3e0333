"""A retimed motion as a controller gets it: rows at a steady rate, with quintics between them."""

import math
from dataclasses import replace

import numpy as np

from hodyn_pin.checking.check import check
from hodyn_pin.errors import InputError
from hodyn_pin.formats.writing import row_times
from hodyn_pin.options import argument
from hodyn_pin.retiming.timing import retime_within, timed
from hodyn_pin.splines.bspline import hermite
from hodyn_pin.splines.curves import Retimed, Splines
from hodyn_pin.torques.limits import Limits, replaced
from hodyn_pin.trajectories.trajectory import Trajectory

RAMP = 6  # rows: a torque or an acceleration that changes within fewer is overshot between them
LEAST_ROWS, MOST_TRIES = 8, 40
POWERS = {"velocity": 1, "acceleration": 2, "torque": 2, "jerk": 3, "torque_rate": 3}
POWERS |= {"tool_speed": 1, "tool_acceleration": 2}


def retime_for_rate(path: Trajectory, limits: Limits, rate: float) -> Trajectory:
    """A whole number of rows long, and within the limits as a controller runs its rows."""
    fast = retime_within(path, _gentle(path, limits, rate))
    for excess in check(path, _positions_only(limits)).exceeded:
        if excess.quantity == "position":
            raise InputError(
                f"no timing can help: on the spline through the waypoints, {excess}. If the "
                "waypoints are within the limits, add more of them, or space their times evenly"
            )
    assert isinstance(fast.course.curve, Retimed)
    timing, steps = fast.course.curve.timing, max(math.ceil(fast.duration * rate), LEAST_ROWS)
    for attempt in range(MOST_TRIES):
        result = timed(
            path, timing._replace(knots=timing.knots / timing.knots[-1] * (steps / rate))
        )
        if not (slower := _needed_slowing(result, limits, rate)):
            return result
        steps = max(math.ceil(steps * (min(slower, 1.5) + 2e-4 * attempt)), steps + 1)
    raise InputError(
        f"rows at {rate:g} Hz are too few to keep this path within its limits; raise "
        f"{argument('output_rate')}"
    )


def _gentle(path: Trajectory, limits: Limits, rate: float) -> Limits:
    if path.course.has_steps:
        return limits
    gentle = replaced(limits, "jerk", None)
    for quantity, its_rate in (("acceleration", "jerk"), ("torque", "torque_rate")):
        steepest = np.abs(limits.bounds[quantity]).max(axis=0) * rate / RAMP
        gentle.bounds[its_rate] = np.clip(limits.bounds[its_rate], -steepest, steepest)
    return gentle


def _positions_only(limits: Limits) -> Limits:
    return replaced(replaced(limits, "jerk", np.inf), "torque_rate", np.inf)


def as_a_controller_runs(trajectory: Trajectory, rate: float) -> Trajectory:
    """Quintics through the rows that `save` writes."""
    t = row_times(trajectory.duration, rate)
    rows = trajectory.course.curve.rows(t, 3)
    start = rows[0, 0].copy()
    rows[:, 0] -= start
    curve = Splines(start, [(np.arange(len(start), dtype=np.int64), hermite(t, rows))], 5, t[-1])
    course = replace(trajectory.course, times=t, elapsed=t, curve=curve, has_steps=False)
    return Trajectory.from_course(course, joints=trajectory.joints, order=1)


def _needed_slowing(trajectory: Trajectory, limits: Limits, rate: float) -> float:
    """0 if its rows pass the check; else about the factor by which it must be longer."""
    factors = [
        max(abs(x.value / (x.limit or 1.0)), 1.0) ** (1 / POWERS.get(x.quantity, 1))
        for x in check(as_a_controller_runs(trajectory, rate), limits).exceeded
    ]
    return max(factors, default=0.0)
