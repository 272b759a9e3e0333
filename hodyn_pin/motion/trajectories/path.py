"""`path_through`: a planner's straight segments, with their corners rounded."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.coordinates import Joints, chart_of, gather_coordinates
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.splines import polyline
from hodyn_pin.motion.splines.bspline import Spline, hermite
from hodyn_pin.motion.splines.curves import AnySplines, Joined, Retimed, Splines
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import finite_array
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import argument

TOLERANCE = 0.01  # rad or m
STRAIGHT = 1e-3  # of the tolerance: a waypoint this near to a straight line is no corner
REVERSAL = np.radians(150)  # a sharper corner is no quicker rounded than stopped at
SHARP, MOST_SHARP = np.radians(45), 60  # so many such corners would take long to time as a curve


class Leg(NamedTuple):
    """A part of a path, from one stop to the next."""

    corners: Array  # (k, chart): its ends too
    splines: Splines  # in the length along those corners
    rows: slice  # of the waypoints, with both ends
    places: Array  # of those waypoints, on the curve


def path_through(robot: Robot, waypoints: Joints, *, tolerance: float = TOLERANCE) -> Trajectory:
    """A path of straight segments with rounded corners, for `retime`. Its time is only a parameter.

    Args:
        waypoints: `(n, joints)`, or a mapping from joints' names to n values; the others then
            rest at zero. Angles are taken as they are, turn for turn.
        tolerance: How far it may leave the segments: a Euclidean distance in joint space (rad or
            m). It also stays within the waypoints' range. With 0, it stops at each corner.
    """
    require_robot(robot)
    coordinates = gather_coordinates(robot, waypoints, None, None, None)
    if coordinates.ndim != 2:
        raise InputError(
            f"waypoints must have a row for each, got {coordinates.shape[:-1]} of them"
        )
    moving = [x.name for x in robot.skeleton.joints[robot.floating :] if x.nv]
    joints = tuple(waypoints) if isinstance(waypoints, Mapping) else tuple(moving)
    return Trajectory.from_curve(
        curve_through(robot, chart_of(robot, coordinates), tolerance), joints=joints, order=1
    )


def curve_through(robot: Robot, waypoints: Array, tolerance: float) -> MotionCurve:
    """`waypoints` are rows of the chart."""
    tolerance = float(finite_array(tolerance, argument("tolerance"), ()))
    if tolerance < 0:
        raise InputError(f"{argument('tolerance')} must not be negative, got {tolerance:g}")
    for (joint, primitive, _, _), columns in zip(
        robot.skeleton.layout, robot.skeleton.chart_slices, strict=True
    ):
        if primitive.kind.unit_size == 4 and np.ptp(waypoints[:, columns], axis=0).any():
            raise InputError(
                f"straight segments are for joints of one axis, but {joint.name!r} moves"
            )
    if len(waypoints) < 2 or polyline.lengths_along(waypoints)[-1] <= polyline.ROUNDING:
        raise InputError("the path does not move: it needs at least two different waypoints")
    legs, parts, times = legs_of(waypoints, tolerance), [], [np.zeros(1)]
    for i, leg in enumerate(legs):
        ends = np.zeros((2, 4, 1))
        ends[1, 0] = leg.places[-1]
        timing = hermite(np.arange(2.0), ends)
        parts.append(Retimed(leg.splines, timing))
        times.append(i + arrivals_of(timing, leg.places))
    elapsed = np.unique(np.concatenate(times))
    splines = Joined(list[AnySplines](parts), np.ones(len(legs)))
    return MotionCurve(robot, elapsed, elapsed, splines, waypoints=waypoints, tolerance=tolerance)


def legs_of(waypoints: Array, tolerance: float, first: int = 0) -> list[Leg]:
    """`first` is the index of the first waypoint."""
    corners = polyline.corners_of(waypoints, STRAIGHT * tolerance)
    turns = polyline.turns_of(waypoints[corners])
    lengths = np.diff(polyline.lengths_along(waypoints[corners]))
    # A turn between segments that are shorter than the tolerance is only noise.
    turns[np.minimum(lengths[1:], lengths[:-1]) < 2 * tolerance] = 0.0
    stops = (turns > (SHARP if np.sum(turns > SHARP) > MOST_SHARP else REVERSAL)) | (not tolerance)
    legs = []
    for a, b in pairwise([0, *(1 + np.flatnonzero(stops)), len(corners) - 1]):
        indices, rows = corners[a : b + 1], slice(corners[a], corners[b] + 1)
        points = waypoints[indices]
        lengths = polyline.lengths_along(points)
        spline: Spline | None = Spline(lengths.repeat(2), points - points[0])
        if len(indices) > 2:
            spline = polyline.rounded(points - points[0], (1 - STRAIGHT) * tolerance)
        if spline is None:
            legs += legs_of(waypoints[rows], 0.0, first + rows.start)
            continue
        way = polyline.lengths_along(waypoints[rows])
        splines = Splines(
            points[0].copy(), [(np.arange(points.shape[1], dtype=np.int64), spline)], 5, lengths[-1]
        )
        places = np.interp(way, way[indices - indices[0]], lengths)
        legs.append(Leg(points, splines, slice(first + rows.start, first + rows.stop), places))
    return legs


def arrivals_of(timing: Spline, places: Array) -> Array:
    """When a timing reaches these places on its path."""
    inner = (places > places[0]) & (places < places[-1])
    times = np.where(places > places[0], timing.knots[-1], 0.0)
    if inner.any():
        times[inner] = timing.inverse(places[inner])
    return times
