"""`Limits`: the bounds on each joint's motion and torque, and on a tool's motion."""

from __future__ import annotations

import os
from collections.abc import Mapping
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.model.configuration import UNLIMITED, independent_joint
from hodyn_pin.core.model.followers import followers_of
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array, Joint, Kind
from hodyn_pin.core.model.stored import Data, stored
from hodyn_pin.motion.formats.moveit_limits import read_joint_limits
from hodyn_pin.support.arguments import positive, real_array
from hodyn_pin.support.errors import InputError, MotionWarning, listing, unknown_name, warn
from hodyn_pin.support.files import PathLike
from hodyn_pin.support.options import argument

Limit = ArrayLike | Mapping[str, float] | None
ToolLimit = Mapping[str, float] | None
Bounds = dict[str, Array]  # for each quantity, (2, joint): lower and upper bounds, or infinities

MOTIONS = ("position", "velocity", "acceleration", "jerk")
TORQUES = ("torque", "torque_rate")
QUANTITIES = (*MOTIONS, *TORQUES)
TOOL_UNITS = {"tool_speed": "m/s", "tool_acceleration": "m/s^2"}
NO_LIMIT = 1e12  # a description's effort or speed past this stands for none


@stored("Limits")
class Limits:
    """What a robot may do: the URDF's limits, replaced by the files' and then by the keywords'.

    A joint's limit is one size for all joints, one for each, or a mapping by name; inf is none.
    The units are radians, metres, newtons and seconds. A floating base has no limits.

    Args:
        robot: The robot.
        files: MoveIt's or ros2_control's `joint_limits.yaml`.
        max_tool_speed: For some frames, a bound on the speed of the origin in the world (m/s).
        max_tool_acceleration: Likewise (m/s^2).

    Attributes:
        robot: The robot.
        names: The entries of v, then the mimic followers.
        bounds: For "position" to "jerk", `(2, len(names))`: the lower and the upper bounds. For
            "torque" and "torque_rate", `(2, nv)`.
        tools: For "tool_speed" and "tool_acceleration", the bound of each frame.
        doubts: What in the files may be a limit, but could not be applied.
    """

    def __init__(
        self,
        robot: Robot,
        *files: PathLike,
        max_velocity: Limit = None,
        max_acceleration: Limit = None,
        max_jerk: Limit = None,
        max_torque: Limit = None,
        max_torque_rate: Limit = None,
        max_tool_speed: ToolLimit = None,
        max_tool_acceleration: ToolLimit = None,
    ) -> None:
        require_robot(robot)
        self.robot, self.bounds = robot, own_bounds(robot)
        self.names = (*robot.velocity_names, *(x.joint.name for x in followers_of(robot.skeleton)))
        self.tools: dict[str, dict[str, float]] = {quantity: {} for quantity in TOOL_UNITS}
        self.doubts: tuple[str, ...] = ()
        for path in files:
            _apply_file(self, path)
        _apply(self, "velocity", max_velocity)
        _apply(self, "acceleration", max_acceleration)
        _apply(self, "jerk", max_jerk)
        _apply(self, "torque", max_torque)
        _apply(self, "torque_rate", max_torque_rate)
        _apply(self, "tool_speed", max_tool_speed)
        _apply(self, "tool_acceleration", max_tool_acceleration)

    def __repr__(self) -> str:
        limited = [name for name, bounds in self.bounds.items() if np.isfinite(bounds).any()]
        limited += [name for name, frames in self.tools.items() if frames]
        return f"<Limits of {self.robot.name!r} on {', '.join(limited) or 'nothing'}>"

    def _as_data(self) -> Data:
        return {name: getattr(self, name) for name in ("robot", "bounds", "tools", "doubts")}

    @classmethod
    def _from_data(cls, data: Data) -> Limits:
        limits = cls(data["robot"])
        limits.bounds, limits.tools, limits.doubts = data["bounds"], data["tools"], data["doubts"]
        return limits


def limits_for(robot: Robot, limits: Limits | None) -> Limits:
    """A caller's limits, if they suit this robot; by default its own."""
    declared = Limits(robot)
    if limits is None:
        return declared
    if not isinstance(limits, Limits):
        raise InputError(f"limits must be hp.Limits(robot, ...), got {type(limits).__name__}")
    if limits.names != declared.names or limits.robot.nv != robot.nv:
        raise InputError(
            f"the limits are for the joints {listing(limits.names)}, but the motion's robot has "
            f"{listing(declared.names)}"
        )
    return limits


def replaced(limits: Limits, quantity: str, limit: Limit) -> Limits:
    """A copy, with this limit in place of what it had."""
    new = copy(limits)
    new.bounds = {name: bounds.copy() for name, bounds in limits.bounds.items()}
    new.tools = {name: dict(frames) for name, frames in limits.tools.items()}
    _apply(new, quantity, limit)
    return new


def has_rate_limit(limits: Limits) -> bool:
    return any(np.isfinite(limits.bounds[name]).any() for name in ("jerk", "torque_rate"))


def own_bounds(robot: Robot) -> Bounds:
    """The description's."""
    skeleton = robot.skeleton
    joints = [x for x in skeleton.joints if not x.mimic] + [x for x in skeleton.joints if x.mimic]
    nothing = [np.zeros((2, 0))]
    speeds = np.hstack(nothing + [_given(x.lower_velocity, x.velocity) for x in joints])
    efforts = np.hstack(nothing + [_given(x.lower_effort, x.effort) for x in joints])
    bounds = {
        "position": np.hstack(nothing + [_range(joint) for joint in joints]),
        "velocity": speeds,
        "acceleration": _unlimited(speeds.shape[1]),
        "jerk": _unlimited(speeds.shape[1]),
        "torque": efforts[:, : robot.nv],  # a follower's load is its leader's
        "torque_rate": _unlimited(robot.nv),
    }
    if robot.floating:
        for of_quantity in bounds.values():
            of_quantity[:, :6] = _unlimited(6)
    return bounds


def unit_of(quantity: str, effort_unit: str) -> str:
    """The unit of a quantity of a joint whose effort is in N or N m."""
    if quantity in TORQUES:
        return effort_unit + ("", "/s")[TORQUES.index(quantity)]
    length = "m" if effort_unit == "N" else "rad"
    return length + ("", "/s", "/s^2", "/s^3")[MOTIONS.index(quantity)]


def _unlimited(count: int) -> Array:
    return np.outer([-np.inf, np.inf], np.ones(count))


def _given(lower: Array, upper: Array) -> Array:
    bounds = np.array([lower, upper])
    is_given = (lower < upper) & (upper >= 0) & (np.abs(bounds) < NO_LIMIT)
    return np.where(is_given, bounds, _unlimited(len(upper)))


def _range(joint: Joint) -> Array:
    """Of its coordinates along one axis, laid out as v."""
    bounds, in_q, in_v = _unlimited(len(joint.effort)), 0, 0
    for primitive in joint.primitives:
        ends = np.array([joint.lower[in_q], joint.upper[in_q]])
        if primitive.kind is Kind.SCREW and ends[0] < ends[1]:
            bounds[:, in_v] = np.where(np.abs(ends) < UNLIMITED, ends, bounds[:, in_v])
        in_q, in_v = in_q + primitive.kind.nq, in_v + primitive.kind.nv
    return bounds


def _apply(limits: Limits, quantity: str, limit: Limit) -> None:
    if limit is None:
        return
    robot, name = limits.robot, argument(f"max_{quantity}")
    if quantity in TOOL_UNITS:
        limits.tools[quantity] |= _tool_bounds(robot, limit, name)
        return
    bounds = limits.bounds[quantity]
    if isinstance(limit, Mapping):
        for joint, value in limit.items():
            if joint in limits.names[robot.nv : bounds.shape[1]]:
                columns = bounds[:, limits.names.index(joint), None]
            else:
                columns = bounds[
                    :, robot.skeleton.v_slice(independent_joint(robot.skeleton, joint))
                ]
            columns[:] = _both_ways(value, f"{name} of {joint!r}", columns.shape[1])
        return
    shape = real_array(limit, name).shape
    first = 6 if robot.floating and shape != (robot.nv,) else 0
    columns = bounds[:, first : robot.nv] if shape else bounds[:, first:]
    columns[:] = _both_ways(limit, name, columns.shape[1])


def _both_ways(limit: object, name: str, count: int) -> Array:
    sizes = real_array(limit, name)
    if sizes.shape not in ((), (count,)):
        raise InputError(f"{name} has shape {sizes.shape}; expected one number, or {count}")
    if not (sizes > 0).all():
        raise InputError(f"{name} must be above zero, got {sizes.min():g}")
    return np.outer([-1.0, 1.0], np.broadcast_to(sizes, count))


def _tool_bounds(robot: Robot, limit: object, name: str) -> dict[str, float]:
    if not isinstance(limit, Mapping):
        raise InputError(f"{name} needs a frame for each bound, got {limit!r}")
    for frame in limit:
        if frame not in robot.frame_names:
            raise InputError(f"{name}: {unknown_name('frame', frame, robot.frame_names)}")
    return {
        frame: np.inf if np.array_equal(size, np.inf) else positive(size, f"{name} of {frame!r}")
        for frame, size in limit.items()
    }


def _apply_file(limits: Limits, path: PathLike) -> None:
    found = read_joint_limits(path, limits.names, limits.robot.frame_names)
    for message in (*found.warnings, *found.doubts):
        warn(f"{os.fspath(path)}: {message}", MotionWarning)
    limits.doubts += tuple(f"{os.fspath(path)}: {message}" for message in found.doubts)
    seen = set()  # where two blocks limit one joint, both hold
    for joint, quantity, *given, is_flagged in sorted(
        found.entries, key=lambda x: not x.is_flagged
    ):
        if (column := limits.names.index(joint)) >= limits.bounds[quantity].shape[1]:
            continue
        bounds = limits.bounds[quantity][:, column]
        for side, (value, tighter) in enumerate(zip(given, (max, min), strict=True)):
            if value is not None:
                is_new = is_flagged and (joint, quantity, side) not in seen
                bounds[side] = value if is_new else tighter(value, bounds[side])
                seen.add((joint, quantity, side))
        if not bounds[0] < bounds[1]:
            raise InputError(
                f"{os.fspath(path)}: joint {joint!r}: its {quantity} limits leave no room: "
                f"{bounds[0]:g} to {bounds[1]:g}"
            )
