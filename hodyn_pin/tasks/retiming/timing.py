"""The shortest timing of a path within limits.

The path's own time s is a smooth function of a parameter u, at rest at both ends, and
`speed_profile` finds how fast u may run. That works best where u is nearly the time itself. So u
starts as a rough estimate of it, and each round takes the last round's time.
"""

from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.splines.bspline import Spline, clamped, composed, hermite, subdivided
from hodyn_pin.motion.splines.curves import Retimed
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import option
from hodyn_pin.tasks.retiming.path_limits import (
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
from hodyn_pin.tasks.retiming.speed_profile import Ends, fastest


class Round(NamedTuple):
    share: float  # of the spans
    stations: int  # in each span
    tolerance: float


ROUNDS = (Round(0.3, 6, 2e-2), Round(0.5, 6, 1e-2), Round(1.0, 12, 1e-3))
LEAST_SPANS, SPANS_PER_TURN, MOST_SPANS = 50, 14, 4_000
CHECKS_PER_SPAN, MARGIN = 48, 2e-4
CURVE_STEP = 0.99  # of the speed: past this slowing, other lines of a motor's curve may count
MOST_BREAKS = 20_000  # of the path, at which the limits are looked at too


# From the path's own times, how much of each bound to keep free there: (time, bound).
Reserve = Callable[[Array], Array]


def shortest_timing(
    path: MotionCurve, limits: Limits, reserve: Reserve | None = None, is_hurried: bool = False
) -> Spline:
    """Return the path's own time as a spline in the new one, from rest to rest.

    One that `is_hurried` skips the finest round, and comes out a little longer.
    """
    timing = _solved(path, limits, (False, False), reserve, ROUNDS[:-1] if is_hurried else ROUNDS)
    while True:
        checks = _stations(path, timing, np.unique(timing.knots), CHECKS_PER_SPAN // 3)
        slowing = conditions_at(path, timing, checks, limits).slowing(steady(len(checks)), MARGIN)
        if slowing >= CURVE_STEP or not limits.curves:
            return timing._replace(knots=timing.knots / slowing)
        timing = timing._replace(knots=timing.knots / CURVE_STEP)


def timing_between(path: MotionCurve, limits: Limits, moving: Ends, margin: float) -> Spline:
    """Return a timing whose `moving` ends keep the path's own pace. It may break a limit.

    It keeps `margin` of each limit free; but near an end, no more than that end leaves.
    """
    length = path.elapsed[-1]
    ends = conditions_at(path, None, np.array([0.0, length]), limits)
    at_rest, used = ends.coefficients[ONE], ends.usage(steady(2))
    room = np.clip((1 - used) / np.maximum(used - at_rest, 1e-9) / 2, 0, margin)

    def reserve(places: Array) -> Array:
        inwards = margin * 20 * np.array([places, length - places]) / length
        return np.minimum((room[:, None] + inwards[..., None]).min(axis=0), margin)

    return _solved(path, limits, moving, reserve, (ROUNDS[0], *ROUNDS))


def _solved(
    path: MotionCurve,
    limits: Limits,
    moving: Ends,
    reserve: Reserve | None,
    rounds: Sequence[Round],
) -> Spline:
    times, places, spans = _rough_timing(path, limits)
    if any(moving):
        times = places
    # From too high a speed, a curve's flat end would hold the robot back. So start without it.
    steep = copy(limits)
    steep.curves = {i: curve.until_it_flattens() for i, curve in limits.curves.items()}
    flattens = any(len(x.speeds) < len(limits.curves[i].speeds) for i, x in steep.curves.items())
    stages = [(rounds[0], steep), (rounds[0], limits)] * flattens + [(x, limits) for x in rounds]
    for (share, per_span, tolerance), of_stage in stages:
        breaks = _graded(times[-1], round(share * spans))
        place = _smooth_through(times, places, _graded(times[-1], round(share * spans / 2)), moving)
        stations = _stations(path, place, breaks, per_span)
        conditions = conditions_at(path, place, stations, of_stage)
        if reserve:
            conditions.coefficients[SPEED:] *= 1 + reserve(place.rows(stations, 1)[:, 0, 0])
        alpha = fastest(breaks, stations, conditions, tolerance, moving)
        timing = _timing(place, alpha, subdivided(breaks, 3))
        times = subdivided(np.unique(timing.knots), 4)
        places = timing.rows(times, 1)[:, 0, 0]
    return timing


def steady(count: int) -> Array:
    """The terms of a path that is run at its own pace."""
    return terms_of(np.ones(count), np.zeros(count), np.zeros(count))


def conditions_at(path: MotionCurve, place: Spline | None, at: Array, limits: Limits) -> Conditions:
    """At these values of u, where the path's own time is `place` of u; by default, u itself."""
    splines = path.splines if place is None else Retimed(path.splines, place)
    motion = path.of_rows(splines.rows(at, 4), "local")
    conditions = conditions_along(path.robot, motion, limits, path.loads)
    if (still := conditions.coefficients[ONE]).size and still.max() >= 1 - 2 * MARGIN:
        station, bound = np.unravel_index(still.argmax(), still.shape)
        (quantity, name), where = conditions.labels[bound], at[station : station + 1]
        path_time = where[0] if place is None else place.rows(where, 1).item()
        position = f"at its t = {path.times[0] + path_time:.3f} s"
        if path.waypoints is not None:
            position = f"near waypoint {np.interp(path_time, path.elapsed, path.times):.0f}"
        entry = limits.names.index(name)
        if quantity == "torque_speed":
            quantity, span = "torque", f"{limits.curves[entry].peak:g} either way, at rest"
        else:
            span = "{:g} and {:g}".format(*limits.bounds[quantity][:, entry])
        cause = f"the {quantity} of joint {name!r} has the limits {span}, which leave out rest"
        if quantity == "torque":
            loads = path.loads.keywords(np.zeros(1), 0) if path.loads else {}
            rest = np.zeros((1, 1, path.robot.nv))
            needed = inverse_dynamics(path.robot, motion.q[[station]], rest[0], rest, **loads)[0, 0]
            asking = "gravity and the load ask" if loads else "gravity alone asks"
            friction = " and dry friction adds to that," if path.robot.friction[entry] else ""
            cause = (
                f"{asking} {needed[entry]:.4g} of joint {name!r},{friction} whose limits "
                f"are {span}. A run-up might carry it through, but retime plans none"
            )
        raise InputError(f"the robot cannot rest on all of this path: {position}, {cause}")
    return conditions


def _rough_timing(path: MotionCurve, limits: Limits) -> tuple[Array, Array, int]:
    """Times, the path's own at each, and how many spans its turns will need."""
    breaks = path.splines.breaks
    breaks = np.append(breaks[: -1 : len(breaks) // MOST_BREAKS + 1], breaks[-1])
    places = subdivided(breaks, max(1_000 // len(breaks), 16 if len(breaks) < 2_000 else 2))
    sizes = np.abs(conditions_at(path, None, places, limits).coefficients).max(axis=2, initial=0.0)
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
    velocities = path.at(places, 0, "local").v
    if not np.abs(velocities).max(initial=0.0) * path.elapsed[-1] > 1e-12:
        raise InputError("the path does not move, so it has no timing")
    if not times[-1] > 1e-6:
        raise InputError(
            f"no limit bounds the speed along this path; give {option('max_velocity')}, or another"
        )
    travel = (
        np.abs(np.diff(velocities, axis=0)).sum(axis=0).max()
        / np.abs(velocities).max(axis=1)[:-1].dot(steps)
        * path.elapsed[-1]
    )
    spans = int(min(LEAST_SPANS + SPANS_PER_TURN * min(travel / 2, len(breaks)), MOST_SPANS))
    return times + 0.01 * times[-1] * places / places[-1], places, spans


def _ramped(way: Array, ramp: float, power: int) -> Array:
    return np.asarray((ramp * np.tanh(way / ramp)) ** (1 / power))


def _graded(length: float, spans: int) -> Array:
    """Even breaks, but closer at both ends, where a start may be abrupt."""
    inner = np.concatenate([[0, 0.25, 0.5], np.arange(1, spans), spans - np.array([0.5, 0.25, 0])])
    return inner * (length / spans)


def _stations(path: MotionCurve, place: Spline, breaks: Array, per_span: int) -> Array:
    """Within each span, and within each piece of the path, at whose ends its jerk may jump."""
    path_breaks, stations = path.splines.breaks, subdivided(breaks, per_span)
    path_breaks = np.append(
        path_breaks[: -1 : len(path_breaks) // MOST_BREAKS + 1], path_breaks[-1]
    )
    edges = np.concatenate([[0], place.inverse(path_breaks[1:-1]), breaks[-1:]])
    inner = np.linspace(1e-7, 1 - 1e-7, per_span // 2 + 1)
    if len(path_breaks) * len(inner) > 4 * MOST_BREAKS:
        inner = inner[:: len(inner) // 2]
    return np.union1d(stations, edges[:-1, None] + np.diff(edges)[:, None] * inner)


def _smooth_through(times: Array, places: Array, breaks: Array, moving: Ends) -> Spline:
    """A rising quintic near these rising values. At an end its slope is 1 if moving, else 0."""
    knots = clamped(breaks, 5)
    centres = np.convolve(knots[1:-1], np.ones(5) / 5, "valid")
    values = np.interp(centres, times, places)
    values[:3] = places[0] + moving[0] * centres[:3]
    values[-3:] = places[-1] + moving[1] * (centres[-3:] - breaks[-1])
    values[3:-3] = np.clip(values[3:-3], values[2], values[-3])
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
