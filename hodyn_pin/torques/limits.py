"""The bounds on each joint's motion and torque, from the robot and from the caller."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.checks import real_array
from hodyn_pin.errors import InputError
from hodyn_pin.model.configuration import UNLIMITED, independent_joint
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array, Kind

Limit = ArrayLike | Mapping[str, float] | None
Limits = dict[str, Array]  # for each quantity, (2, nv): its lower and upper bounds, or infinities

QUANTITIES = ("position", "velocity", "acceleration", "jerk", "torque", "torque_rate")
NO_LIMIT = 1e12


def own_limits(robot: Robot) -> Limits:
    """The description's. A floating base has none."""
    skeleton = robot._skeleton
    limits = {name: np.outer([-np.inf, np.inf], np.ones(robot.nv)) for name in QUANTITIES}
    for quantity, name in (("velocity", "velocity"), ("torque", "effort")):
        bounds = np.array([skeleton.gather(f"lower_{name}"), skeleton.gather(name)])
        is_given = (bounds[0] < bounds[1]) & (bounds[1] >= 0) & (np.abs(bounds) < NO_LIMIT)
        limits[quantity][is_given] = bounds[is_given]
    ranges = np.array([skeleton.gather("lower"), skeleton.gather("upper")])
    for _, primitive, in_q, in_v in skeleton.layout:
        own = ranges[:, in_q]
        if primitive.kind is Kind.SCREW and own[0] < own[1]:
            limits["position"][:, in_v] = np.where(
                np.abs(own) < UNLIMITED, own, [[-np.inf], [np.inf]]
            )
    for bounds in limits.values():
        bounds[:, : 6 * robot.floating] = [[-np.inf], [np.inf]]
    return limits


def set_limit(robot: Robot, limits: Limits, quantity: str, limit: Limit) -> None:
    """Replace bounds by one size for all joints, one for each, or some by name. inf is none."""
    name, bounds, first = f"max_{quantity}", limits[quantity], 6 * robot.floating
    if isinstance(limit, Mapping):
        for joint, value in limit.items():
            own = bounds[:, robot._skeleton.v_slice(independent_joint(robot._skeleton, joint))]
            own[:] = _both_ways(value, f"{name}[{joint!r}]", own.shape[1])
    elif limit is not None:
        first *= np.shape(real_array(limit, name)) != (robot.nv,)
        bounds[:, first:] = _both_ways(limit, name, robot.nv - first)


def _both_ways(limit: object, name: str, count: int) -> Array:
    sizes = real_array(limit, name)
    if sizes.shape not in ((), (count,)):
        raise InputError(f"{name} has shape {sizes.shape}; expected one number, or {count}")
    if not (sizes > 0).all():
        raise InputError(f"{name} must be above zero, got {sizes.min():g}")
    return np.outer([-1.0, 1.0], np.broadcast_to(sizes, count))


def unit_of(quantity: str, effort_unit: str) -> str:
    """The unit of a quantity of an entry of v, whose effort is in N or N m."""
    order = QUANTITIES.index(quantity)
    if order > 3:
        return effort_unit + "/s" * (order - 4)
    return ("m" if effort_unit == "N" else "rad") + ("", "/s", "/s^2", "/s^3")[order]
