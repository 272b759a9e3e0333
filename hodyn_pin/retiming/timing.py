"""The shortest timing of a path within limits.

The path's own time s is a smooth function of a parameter u, at rest at both ends, and
`speed_profile` finds how fast u may run. That works best where u is nearly the time itself. So u
starts as a rough estimate of it, and each round takes the last round's time.
"""

from dataclasses import replace

import numpy as np

from hodyn_pin.algorithms.coordinates import motion_of_chart
from hodyn_pin.algorithms.dynamics import inverse_dynamics
from hodyn_pin.errors import InputError, listing
from hodyn_pin.formats.kinds import MotionKind
from hodyn_pin.model.skeleton import Array
from hodyn_pin.options import option
from hodyn_pin.retiming.path_limits import (
    CUBE,
    JERK,
    ONE,
    PUSH,
    SPEED,
    SQUARE,
    Conditions,
    conditions_along,
    terms_of,
)
from hodyn_pin.retiming.speed_profile import fastest
from hodyn_pin.splines.bspline import Spline, clamped, composed, hermite, subdivided
from hodyn_pin.splines.curves import Retimed
from hodyn_pin.torques.limits import Limits, has_rate_limit
from hodyn_pin.trajectories.trajectory import Trajectory

# For each round: its share of the spans, its stations in each, and its tolerance.
ROUNDS = ((0.3, 6, 2e-2), (0.5, 6, 1e-2), (1.0, 12, 1e-3))
LEAST_SPANS, SPANS_PER_TURN, MOST_SPANS = 50, 14, 4_000
CHECKS_PER_SPAN, MARGIN = 48, 2e-4
MOST_BREAKS = 20_000  # of the path, at which the limits are looked at too
ROWS_PER_SECOND, MOST_ROWS = 1_000, 100_000  # of the result's `times`


def retime_within(path: Trajectory, limits: Limits) -> Trajectory:
    _require_plain_path(path, limits)
    times, places, spans = _rough_timing(path, limits)
    for share, per_span, tolerance in ROUNDS:
        breaks = _graded(times[-1], round(share * spans))
        place = _smooth_through(times, places, _graded(times[-1], round(share * spans / 2)))
        stations = _stations(path, place, breaks, per_span)
        alpha = fastest(breaks, stations, _conditions(path, place, stations, limits), tolerance)
        timing = _timing(place, alpha, subdivided(breaks, 3))
        times = subdivided(np.unique(timing.knots), 4)
        places = timing.rows(times, 1)[:, 0, 0]
    checks = _stations(path, timing, np.unique(timing.knots), CHECKS_PER_SPAN // 3)
    steady = terms_of(np.ones(len(checks)), 0 * checks, 0 * checks)
    factor = _conditions(path, timing, checks, limits).slowing(steady, MARGIN)
    return timed(path, timing._replace(knots=timing.knots / factor))


def timed(path: Trajectory, timing: Spline) -> Trajectory:
    """The trajectory in which the path's own time is this spline."""
    duration = timing.knots[-1]
    times = np.linspace(0, duration, int(np.clip(duration * ROWS_PER_SECOND, 200, MOST_ROWS)) + 1)
    course = replace(
        path.course,
        times=times,
        elapsed=times,
        curve=Retimed(path.course.curve, timing),
        kind=MotionKind.PLAN,
        unknown=(),
        has_corners=False,
        evidence=(),
    )
    return Trajectory.from_course(course, joints=path.joints, order=1, doubts=path.doubts)


def _require_plain_path(path: Trajectory, limits: Limits) -> None:
    robot, contacts = path.robot, [x for x in path.signals if x.endswith(".contact")]
    if robot.loops:
        raise InputError(
            f"retiming knows no closed loops, and the robot has {robot.loops[0].label}"
        )
    if path.left_out:
        raise InputError(
            f"joint {listing(path.left_out)} moves along the path, but the robot lacks it, so the "
            f"new plan would too; add it to the URDF, or give {option('ignore', path.left_out[0])}"
        )
    if contacts:
        raise InputError(f"retiming knows no contacts, and the motion has {contacts[0]!r}")
    if path.course.is_flat:
        raise InputError(
            "a flight from flat outputs tilts with its timing, so it has no fixed path"
        )
    if path.course.has_gaps:
        raise InputError(
            f"the path is not known across a gap or a jump; {option('start')} and {option('end')} "
            "choose a part"
        )
    if path.course.has_steps and has_rate_limit(limits):
        raise InputError(
            "the plan has velocities but no accelerations, so its cubic pieces meet with "
            "steps that "
            "no limit on a rate allows; give it both or neither"
        )


def _conditions(path: Trajectory, place: Spline | None, at: Array, limits: Limits) -> Conditions:
    """At these values of u, where the path's own time is `place` of u; by default, u itself."""
    curve = path.course.curve if place is None else Retimed(path.course.curve, place)
    motion = motion_of_chart(path.robot, curve.rows(at, 4), "local", path.course.has_angles)
    conditions = conditions_along(path.robot, motion, limits)
    if (still := conditions.coefficients[ONE]).size and still.max() >= 1 - 2 * MARGIN:
        station, bound = np.unravel_index(still.argmax(), still.shape)
        (quantity, name), where = conditions.labels[bound], at[station : station + 1]
        time = path.times[0] + (where[0] if place is None else place.rows(where, 1).item())
        entry = limits.names.index(name)
        span = "{:g} and {:g}".format(*limits.bounds[quantity][:, entry])
        cause = f"the {quantity} of joint {name!r} has the limits {span}, which leave out rest"
        if quantity == "torque":
            needed = inverse_dynamics(path.robot, motion.q[station], *np.zeros((2, path.robot.nv)))[
                entry
            ]
            cause = f"gravity alone asks {needed:.4g} of joint {name!r}, whose limits are {span}"
        raise InputError(f"the path cannot be done at any speed: at its t = {time:.3f} s, {cause}")
    return conditions


def _rough_timing(path: Trajectory, limits: Limits) -> tuple[Array, Array, int]:
    """Times, the path's own at each, and how many spans its turns will need."""
    breaks = path.course.curve.breaks
    breaks = np.append(breaks[: -1 : len(breaks) // MOST_BREAKS + 1], breaks[-1])
    places = subdivided(breaks, max(1_000 // len(breaks), 16 if len(breaks) < 2_000 else 2))
    sizes = np.abs(_conditions(path, None, places, limits).coefficients).max(axis=2, initial=0.0)
    slowness = np.maximum.reduce([sizes[SPEED], sizes[SQUARE] ** (1 / 2), sizes[CUBE] ** (1 / 3)])
    steps = np.diff(places)

    def total(rate: Array) -> Array:
        return np.append(0, np.cumsum((rate[1:] + rate[:-1]) / 2 * steps))

    # Starting and stopping take time as a root of the distance.
    times = total(slowness)
    for term, power in ((PUSH, 2), (JERK, 3)):
        way = total(sizes[term]) * (2, 6)[power - 2]
        if way[-1]:
            ramp = max(np.interp(times[-1] / 10, times, way) if times[-1] else 0.0, way[-1] / 20)
            times = times + _ramped(way, ramp, power) - _ramped(way[-1] - way, ramp, power)
    times -= times[0]
    velocities = path.course.at(places, 0, "local").v
    if not np.abs(velocities).max(initial=0.0) * path.duration > 1e-12:
        raise InputError("the path does not move, so it has no timing")
    if not times[-1] > 1e-6:
        raise InputError(
            f"no limit bounds the speed along this path; give {option('max_velocity')}, or another"
        )
    travel = (
        np.abs(np.diff(velocities, axis=0)).sum(axis=0).max()
        / np.abs(velocities).max(axis=1)[:-1].dot(steps)
        * path.duration
    )
    spans = int(min(LEAST_SPANS + SPANS_PER_TURN * min(travel / 2, len(breaks)), MOST_SPANS))
    return times + 0.01 * times[-1] * places / places[-1], places, spans


def _ramped(way: Array, ramp: float, power: int) -> Array:
    return np.asarray((ramp * np.tanh(way / ramp)) ** (1 / power))


def _graded(length: float, spans: int) -> Array:
    """Even breaks, but closer at both ends, where a start may be abrupt."""
    inner = np.concatenate([[0, 0.25, 0.5], np.arange(1, spans), spans - np.array([0.5, 0.25, 0])])
    return inner * (length / spans)


def _stations(path: Trajectory, place: Spline, breaks: Array, per_span: int) -> Array:
    """Within each span, and within each piece of the path, at whose ends its jerk may jump."""
    own, stations = path.course.curve.breaks, subdivided(breaks, per_span)
    own = np.append(own[: -1 : len(own) // MOST_BREAKS + 1], own[-1])
    edges = np.concatenate([[0], place.inverse(own[1:-1]), breaks[-1:]])
    inner = np.linspace(1e-7, 1 - 1e-7, per_span // 2 + 1)
    if len(own) * len(inner) > 4 * MOST_BREAKS:
        inner = inner[:: len(inner) // 2]
    return np.union1d(stations, edges[:-1, None] + np.diff(edges)[:, None] * inner)


def _smooth_through(times: Array, places: Array, breaks: Array) -> Spline:
    """A quintic near these rising values that rises too, and is at rest at both ends."""
    knots = clamped(breaks, 5)
    values = np.interp(np.convolve(knots[1:-1], np.ones(5) / 5, "valid"), times, places)
    values[:3], values[-3:] = places[0], places[-1]
    return Spline(knots, values[:, None])


def _timing(place: Spline, alpha: Spline, nodes: Array) -> Spline:
    """`place` as a function of time, where u'^2 is `alpha`."""
    points, weights = np.polynomial.legendre.leggauss(16)
    halves = np.diff(nodes) / 2
    inner = (nodes[:-1] + halves)[:, None] + halves[:, None] * points
    slowness = alpha.rows(inner.ravel(), 1).reshape(inner.shape) ** -0.5
    square, slope, bend = alpha.rows(nodes, 3)[..., 0].T
    rows = np.column_stack([nodes, square**0.5, slope / 2, square**0.5 * bend / 2])
    times = np.append(0, np.cumsum(slowness @ weights * halves))
    return hermite(times, composed(place.rows(nodes, 4), rows))
