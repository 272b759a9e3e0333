"""The paths that no timing can mend."""

import numpy as np

from hodyn_pin.core.model.followers import followers_of, with_followers
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.splines.bspline import subdivided
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.files import chunks
from hodyn_pin.support.options import option
from hodyn_pin.tasks.checking.criteria.limits import TOLERANCES

PROBES = 200_000


def require_plain_path(path: Trajectory) -> None:
    robot, curve = path.robot, path.curve
    if robot.loops:
        raise InputError(
            f"retiming knows no closed loops, and the robot has {robot.loops[0].label}"
        )
    if robot.passive:
        raise InputError(
            f"retiming needs a motor at every joint, and {listing(robot.passive)} is passive"
        )
    if path.left_out:
        raise InputError(
            f"joint {listing(path.left_out)} moves along the path, but the robot lacks it, so the "
            f"new plan would too; add it to the URDF, or give {option('ignore', path.left_out[0])}"
        )
    if contacts := [x for x in path.signals if x.endswith(".contact")]:
        raise InputError(f"retiming knows no contacts, and the motion has {contacts[0]!r}")
    if curve.is_flat:
        raise InputError(
            "a flight from flat outputs tilts with its timing, so it has no fixed path"
        )
    if curve.has_gaps or (curve.breaks and curve.is_smoothed_freely):
        raise InputError(
            f"the path is not known across a gap or a jump; {option('start')} and {option('end')} "
            f"choose a part, and {option('tolerance')} crosses it in a straight line"
        )


def require_within_positions(path: MotionCurve, limits: Limits) -> None:
    """Segments stay within their waypoints' range; a spline may not."""
    given = path.splines.rows(path.elapsed, 1)[:, 0] if path.waypoints is None else path.waypoints
    if breach := _worst_breach(path, given, limits):
        raise InputError(f"no timing can help: at a waypoint, {breach}")
    if path.waypoints is None:
        breaks = path.splines.breaks
        between = subdivided(breaks, int(np.clip(PROBES // len(breaks), 2, 200)))
        if breach := _worst_breach(path, path.splines.rows(between, 1)[:, 0], limits):
            raise InputError(
                f"no timing can help: on the spline through the waypoints, {breach}. With "
                f"{option('tolerance', 0.01)} the path is straight segments, and stays within"
            )


def _worst_breach(path: MotionCurve, chart: Array, limits: Limits) -> str:
    followers, bounds = followers_of(path.robot.skeleton), limits.bounds["position"]
    worst = TOLERANCES.position_slack, ""
    for part in chunks(len(chart), "positions", progress=False):
        places = with_followers(followers, path.positions(chart[part]), is_position=True)
        within = np.clip(places, *bounds)
        row, i = np.unravel_index(np.abs(places - within).argmax(), places.shape)
        if (excess := abs(places[row, i] - within[row, i])) > worst[0]:
            what = f"the position of {limits.names[i]} reaches {places[row, i]:.5g}"
            advice = f"; if the path lacks it, give {option('lock')}" * (not places[:, i].any())
            worst = excess, f"{what}; its limit is {within[row, i]:.5g}{advice}"
    return worst[1]
