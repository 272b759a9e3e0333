"""`retime`: the same path, as fast as the limits allow."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.writing import with_resting_joints
from hodyn_pin.motion.limits.limits import (
    Limit,
    Limits,
    has_rate_limit,
    limits_for,
    replaced,
    with_reserve,
)
from hodyn_pin.motion.splines.polyline import lengths_along, turns_of
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.motion.trajectories.loads import ExternalWrenches, loads_of
from hodyn_pin.motion.trajectories.trajectory import Trajectory, require_trajectory
from hodyn_pin.support.arguments import flag, positive
from hodyn_pin.support.errors import InputError, MotionWarning, listing, warn
from hodyn_pin.support.options import option
from hodyn_pin.tasks.retiming.planning import Retiming
from hodyn_pin.tasks.retiming.refusals import require_plain_path, require_within_positions
from hodyn_pin.tasks.retiming.straying import stray_of

LEAST_TURN = 0.05  # rad, of a corner
STRAIGHT = 1e-5  # rad or m: a plan that strays less from its segments is those segments


@compiling_late()
def retime(
    trajectory: Trajectory,
    *,
    limits: Limits | None = None,
    rate: float | None = None,
    duration: float | None = None,
    keep_ends: bool = False,
    max_torque: Limit = None,
    max_torque_rate: Limit = None,
    max_velocity: Limit = None,
    max_acceleration: Limit = None,
    max_jerk: Limit = None,
    f_ext: ExternalWrenches = None,
    f_ext_convention: str = "local",
) -> Trajectory:
    """The same path, as fast as the limits allow, with zero velocity and acceleration at both ends.

    Args:
        trajectory: The path. Its own timing does not matter. For a planner's, see `path_through`.
        limits: By default, the URDF's. The `max_*` keywords replace them, as in `Limits`.
        rate: A controller's (Hz). The limits then hold as it runs the rows of `save(path, rate)`.
        duration: How long it is to take (s), in place of the least.
        keep_ends: Whether it starts and ends with the trajectory's own velocity and acceleration.
        f_ext: Loads on the robot, `{frame: (6,) wrench}`, which stay the same all along the path.
        f_ext_convention: That of each wrench, as in `inverse_dynamics`.

    Returns:
        A trajectory of order 1 that starts at t = 0. Its `arrivals` has a time for each waypoint.
        It keeps the path's doubts, and but for those it passes `check` with the same limits.

    Raises:
        InputError: If the robot cannot rest somewhere on the path, or leaves its position limits;
            for contacts and closed loops; and where no limit bounds the speed.
    """
    require_trajectory(trajectory)
    limits = limits_for(trajectory.robot, limits)
    given = {"torque": max_torque, "torque_rate": max_torque_rate, "velocity": max_velocity}
    for quantity, limit in (given | {"acceleration": max_acceleration, "jerk": max_jerk}).items():
        limits = replaced(limits, quantity, limit)
    limits = with_reserve(limits, trajectory.robot.skeleton.torque_errors)
    rate = None if rate is None else positive(rate, "output_rate")
    duration = None if duration is None else positive(duration, "duration")
    loads = loads_of(trajectory.robot, f_ext, f_ext_convention)
    if loads and not loads.is_constant:
        raise InputError(
            "retime changes the times, so a load in f_ext cannot be a function of them"
        )
    require_plain_path(trajectory)
    path = _path_of(trajectory.curve, limits, flag(keep_ends, "keep_ends"))
    require_within_positions(path, limits)
    joints, doubts = with_resting_joints(path.robot, trajectory.joints), trajectory.doubts
    plain = Trajectory.from_curve(
        replace(path, sample_bounds=(), loads=loads), joints=joints, order=1, doubts=doubts
    )
    return Retiming(plain, limits, rate, duration, keep_ends).plan()


def _path_of(path: MotionCurve, limits: Limits, keep_ends: bool) -> MotionCurve:
    """A plan that runs along straight segments is taken as those, to forget its timing."""
    if path.unwrapped:
        warn(
            f"a long step of {listing(path.unwrapped)} is taken for a wrap, so it turns the short "
            f"way; if it is to turn as written, give {option('no_unwrap')}",
            MotionWarning,
        )
    if keep_ends and path.waypoints is not None:
        raise InputError(
            f"waypoints have no velocities for {option('keep_ends')} to keep; read the motion "
            f"without {option('tolerance')}"
        )
    has_rotations = path.has_angles or any(
        x.kind.unit_size == 4 for _, x, _, _ in path.robot.skeleton.layout
    )
    if not (keep_ends or has_rotations) and path.waypoints is None and path.arrivals is None:
        waypoints = path.splines.rows(path.elapsed, 1)[:, 0]
        if stray_of(path).joints < STRAIGHT and _is_segments(waypoints):
            return replace(path, waypoints=waypoints)
    if path.has_steps and has_rate_limit(limits):
        raise InputError(
            "the plan has velocities but no accelerations, so its cubic pieces meet with steps "
            f"that no limit on a rate allows; take its positions alone, with {option('tolerance')}"
        )
    return path


def _is_segments(waypoints: Array) -> bool:
    """As opposed to dense samples of a curve, which stray little from their segments too."""
    distinct = waypoints[np.append(True, np.diff(lengths_along(waypoints)) > STRAIGHT)]
    turns = turns_of(distinct)
    return len(distinct) > 1 and bool(((turns < 1e-7) | (turns > LEAST_TURN)).all())
