"""All the limits of a robot's description, gathered. The tightest wins."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.configuration import UNLIMITED
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Joint, Kind, StatedLimit
from hodyn_pin.motion.limits.quantities import ONE_WAY, QUANTITIES

Bounds = dict[str, Array]  # for each quantity, (2, joint): lower and upper bounds, or infinities

NO_LIMIT = 1e12  # a description's effort or speed past this stands for none


class Described(NamedTuple):
    """Each array is `(side, joint)`, for the entries of v and then the mimic followers."""

    bounds: Bounds
    sources: dict[str, NDArray[np.object_]]  # where each bound is from
    hard: Bounds  # the joint's own bound, behind one that binds only commands; else NaN


def described_limits(robot: Robot) -> Described:
    skeleton, nothing = robot.skeleton, [np.zeros((2, 0))]
    joints = [x for x in skeleton.joints if not x.mimic] + [x for x in skeleton.joints if x.mimic]
    columns = np.cumsum([0, *(len(joint.effort) for joint in joints)])
    bounds = {name: unlimited(columns[-1]) for name in (*QUANTITIES, *ONE_WAY, "rms_torque")}
    bounds["position"] = np.hstack(nothing + [_range(joint) for joint in joints])
    bounds["velocity"] = np.hstack(nothing + [_given(x.lower_velocity, x.velocity) for x in joints])
    bounds["torque"] = np.hstack(nothing + [_given(x.lower_effort, x.effort) for x in joints])
    for name in bounds:
        bounds[name][:, : 6 * robot.floating] = unlimited(6 * robot.floating)
        if "torque" in name:  # a follower's load is its leader's
            bounds[name] = bounds[name][:, : robot.nv]
    sources = {x: np.full(y.shape, skeleton.limits_source, object) for x, y in bounds.items()}
    found = Described(bounds, sources, {x: np.full(y.shape, np.nan) for x, y in bounds.items()})
    for joint, column in zip(joints, columns, strict=False):
        for limit in sorted(_with_braking(joint.stated_limits), key=lambda x: x.is_of_commands):
            if column < bounds[limit.quantity].shape[1]:
                _tighten(found, limit, column)
    return found


def unlimited(count: int) -> Array:
    return np.outer([-np.inf, np.inf], np.ones(count))


def _tighten(found: Described, limit: StatedLimit, column: int) -> None:
    bounds, sources, hard = (of_all[limit.quantity][:, column] for of_all in found)
    for side, (value, sign) in enumerate([(limit.lower, -1), (limit.upper, 1)]):
        if sign * value < sign * bounds[side] and abs(value) < NO_LIMIT:
            if limit.is_of_commands and np.isnan(hard[side]):
                hard[side] = bounds[side]
            bounds[side], sources[side] = value, limit.source


def _with_braking(limits: tuple[StatedLimit, ...]) -> list[StatedLimit]:
    """Turn an acceleration and a deceleration into a limit on the size, and a lower one one way."""
    own = {x.quantity: x for x in limits if not x.is_of_commands}
    if not (braking := own.pop("deceleration", None)):
        return list(limits)
    speeding = own.pop("acceleration", braking._replace(lower=-np.inf, upper=np.inf))
    lesser, larger = sorted([speeding, braking], key=lambda x: x.upper)
    found = [larger._replace(quantity="acceleration")]
    if lesser.upper < larger.upper:
        name = "deceleration" if lesser is braking else "speeding_up"
        found.append(lesser._replace(quantity=name, lower=-np.inf))
    return [*found, *own.values(), *(x for x in limits if x.is_of_commands)]


def _given(lower: Array, upper: Array) -> Array:
    bounds = np.array([lower, upper])
    is_given = (lower < upper) & (upper >= 0) & (np.abs(bounds) < NO_LIMIT)
    return np.where(is_given, bounds, unlimited(len(upper)))


def _range(joint: Joint) -> Array:
    """Return the limits of its coordinates along one axis, laid out as v."""
    bounds, in_q, in_v = unlimited(len(joint.effort)), 0, 0
    for primitive in joint.primitives:
        for k in range(1 if primitive.kind is Kind.SCREW else primitive.kind.slides):
            ends = np.array([joint.lower[in_q + k], joint.upper[in_q + k]])
            if ends[0] < ends[1]:
                bounds[:, in_v + k] = np.where(np.abs(ends) < UNLIMITED, ends, bounds[:, in_v + k])
        in_q, in_v = in_q + primitive.kind.nq, in_v + primitive.kind.nv
    return bounds
