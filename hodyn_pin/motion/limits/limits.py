"""`Limits`: the bounds on each joint's motion and torque, and on a tool's motion."""

from __future__ import annotations

import os
from collections.abc import Mapping
from copy import copy, deepcopy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.model.configuration import independent_joint
from hodyn_pin.core.model.followers import followers_of
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import Data, stored
from hodyn_pin.motion.formats.moveit_limits import read_joint_limits
from hodyn_pin.motion.limits.described import described_limits
from hodyn_pin.motion.limits.motor_curve import MotorCurve, motor_curve
from hodyn_pin.motion.limits.quantities import ONE_WAY, QUANTITIES, TOOL_UNITS
from hodyn_pin.support.arguments import positive, real_array
from hodyn_pin.support.errors import InputError, MotionWarning, listing, unknown_name, warn
from hodyn_pin.support.files import PathLike
from hodyn_pin.support.options import argument, either

Limit = ArrayLike | Mapping[str, float] | None
ToolLimit = Mapping[str, float] | None
Curves = Mapping[str, ArrayLike] | None

_STORED = ("robot", "bounds", "tools", "doubts", "more_bounds", "curves", "sources", "hard_bounds")


@stored("Limits")
class Limits:
    """What a robot may do: the URDF's limits, replaced by the files' and then by the keywords'.

    A joint's limit is one size for all joints, one for each, or a mapping by name; inf is none.
    The units are radians, metres, newtons and seconds. A floating base has no limits. Among the
    description's own limits, in `<limit>`, `<safety_controller>` and `<ros2_control>`, the tightest
    holds.

    Args:
        robot: The robot.
        files: MoveIt's or ros2_control's `joint_limits.yaml`.
        max_tool_speed: For some frames, a bound on the speed of the origin in the world (m/s).
        max_tool_acceleration: For some frames, a bound on the origin's acceleration (m/s^2).
        torque_speed: For some joints, `[(speed, torque), ...]` at the joint: the most torque at
            each speed, either way, joined by straight lines. The last speed is a limit on speed.
            The other limits hold as well.
        max_rms_torque: A bound on the root mean square of the torque, over the whole motion.

    Attributes:
        robot: The robot.
        names: The entries of v, then the mimic followers.
        bounds: For "position" to "jerk", `(2, len(names))`: the lower and the upper bounds. For
            "torque" and "torque_rate", `(2, nv)`.
        tools: For "tool_speed" and "tool_acceleration", the bound of each frame.
        doubts: What in the files may be a limit, but could not be applied.
        more_bounds: As `bounds`, for "rms_torque", "deceleration" and "speeding_up".
        curves: The torque-speed curves, by entry of v.
        sources: As the bounds, with the text of where each is from.
        hard_bounds: Where a bound holds only for commands, that for a recording; else NaN.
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
        torque_speed: Curves = None,
        max_rms_torque: Limit = None,
    ) -> None:
        require_robot(robot)
        self.robot = robot
        self.more_bounds, self.sources, self.hard_bounds = described_limits(robot)
        self.bounds = {name: self.more_bounds.pop(name) for name in QUANTITIES}
        self.curves: dict[int, MotorCurve] = {}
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
        _apply(self, "rms_torque", max_rms_torque)
        if not isinstance(torque_speed, Mapping | None):
            raise InputError("torque_speed must map joints to lists of (speed, torque) pairs")
        for joint, points in (torque_speed or {}).items():
            _add_curve(self, joint, points, "torque_speed=")
        _keep_last_speeds(self)

    @property
    def all_bounds(self) -> dict[str, Array]:
        return self.bounds | self.more_bounds

    def __repr__(self) -> str:
        limited = [name for name, bounds in self.all_bounds.items() if np.isfinite(bounds).any()]
        limited += ["torque_speed"] * bool(self.curves)
        limited += [name for name, frames in self.tools.items() if frames]
        return f"<Limits of {self.robot.name!r} on {', '.join(limited) or 'nothing'}>"

    def _as_data(self) -> Data:
        return {name: getattr(self, name) for name in _STORED}

    @classmethod
    def _from_data(cls, data: Data) -> Limits:
        limits = cls(data["robot"])
        for sources in limits.sources.values():  # an older pickle does not tell them
            sources[:] = ""
        vars(limits).update(data)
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
    if _bears_more(limits.robot, robot):
        warn(
            "the limits' robot has a payload, friction or gravity that the motion's robot lacks, "
            "and it is the motion's that is judged; give trajectory.with_robot(limits.robot)",
            MotionWarning,
        )
    return limits


def _bears_more(other: Robot, robot: Robot) -> bool:
    """Tell whether judging `robot` would leave out something of the other's dynamics."""
    sizes = [
        np.concatenate([x.inertias[:, 3, 3], x.armature, x.damping, x.friction])
        for x in (other, robot)
    ]
    return bool((sizes[0] > sizes[1] + 1e-9).any() or not np.allclose(other.gravity, robot.gravity))


def for_recordings(limits: Limits) -> dict[str, Array]:
    """Return all the bounds, without those that hold only for commands."""
    hard = limits.hard_bounds
    return {x: np.where(np.isnan(hard[x]), y, hard[x]) for x, y in limits.all_bounds.items()}


def replaced(limits: Limits, quantity: str, limit: Limit) -> Limits:
    """A copy, with this limit in place of what it had."""
    new = copy(limits)
    vars(new).update(deepcopy({name: getattr(limits, name) for name in _STORED[1:]}))
    _apply(new, quantity, limit)
    _keep_last_speeds(new)
    return new


def with_reserve(limits: Limits, errors: Array) -> Limits:
    """A copy that keeps so much of each joint's torque free."""
    new = replaced(limits, "torque", None)
    new.bounds["torque"] -= np.outer([-1.0, 1.0], errors)
    new.more_bounds["rms_torque"][1] -= 2 * errors
    new.curves = {
        i: x._replace(torques=np.maximum(x.torques - errors[i], 0.0)) for i, x in new.curves.items()
    }
    is_used_up = np.diff(new.bounds["torque"], axis=0)[0] <= 0
    for i in [*np.flatnonzero(is_used_up), *(i for i, x in new.curves.items() if not x.peak)]:
        raise InputError(
            f"`identify` left {errors[i]:.3g} of the torque of {limits.names[i]} unexplained, "
            "which is more than its limit"
        )
    return new


def has_rate_limit(limits: Limits) -> bool:
    return any(np.isfinite(limits.bounds[name]).any() for name in ("jerk", "torque_rate"))


def _apply(limits: Limits, quantity: str, limit: Limit) -> None:
    if limit is None:
        return
    robot, name = limits.robot, argument(f"max_{quantity}")
    if quantity in TOOL_UNITS:
        limits.tools[quantity] |= _tool_bounds(robot, limit, name)
        return
    count = limits.all_bounds[quantity].shape[1]
    given: list[tuple[slice, object, str]]
    if isinstance(limit, Mapping):
        given = [(_columns(limits, x, count), y, f"{name} of {x!r}") for x, y in limit.items()]
    else:
        shape = real_array(limit, name).shape
        first = 6 if robot.floating and shape != (robot.nv,) else 0
        given = [(slice(first, robot.nv if shape else count), limit, name)]
    for columns, sizes, label in given:
        bounds = _both_ways(sizes, label, columns.stop - columns.start)
        _replace(limits, quantity, (slice(None), columns), bounds, either(f"max_{quantity}"))


def _columns(limits: Limits, joint: str, count: int) -> slice:
    if joint in limits.names[limits.robot.nv : count]:
        return slice(limits.names.index(joint), limits.names.index(joint) + 1)
    return limits.robot.skeleton.v_slice(independent_joint(limits.robot.skeleton, joint))


def _replace(
    limits: Limits, quantity: str, place: tuple[Any, Any], bounds: Any, source: str
) -> None:
    """Put a user's bounds, at these sides and joints, in place of all that the description has."""
    limits.all_bounds[quantity][place], limits.sources[quantity][place] = bounds, source
    limits.hard_bounds[quantity][place] = np.nan
    for name in ONE_WAY if quantity == "acceleration" else ():
        limits.more_bounds[name][1, place[1]] = np.inf


def _tighten(
    limits: Limits, quantity: str, place: tuple[int, int], bound: float, source: str
) -> None:
    sign, bounds, hard = 2 * place[0] - 1, limits.all_bounds[quantity], limits.hard_bounds[quantity]
    if sign * bound < sign * bounds[place]:
        bounds[place], hard[place], limits.sources[quantity][place] = bound, np.nan, source
    elif sign * bound < sign * hard[place]:
        hard[place] = bound


def _add_curve(limits: Limits, joint: str, points: object, source: str) -> None:
    columns = _columns(limits, joint, limits.robot.nv)
    if columns.stop - columns.start != 1:
        raise InputError(f"a torque_speed is for a joint of one axis, and {joint!r} has more")
    limits.curves[columns.start] = motor_curve(points, joint, source)


def _keep_last_speeds(limits: Limits) -> None:
    for entry, curve in limits.curves.items():
        for side, speed in enumerate([-curve.speeds[-1], curve.speeds[-1]]):
            _tighten(limits, "velocity", (side, entry), speed, f"the last speed of {curve.source}")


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
    source, seen = os.path.basename(path), set()  # where two blocks limit one joint, both hold
    for joint, points in found.curves.items():
        try:
            _add_curve(limits, joint, points, f"the torque_speed in {source}")
        except InputError as error:
            raise InputError(f"{os.fspath(path)}: {error}") from None
    flagged_first = sorted(found.entries, key=lambda x: not x.is_flagged)
    for joint, quantity, lower, upper, is_flagged in flagged_first:
        if (column := limits.names.index(joint)) >= limits.all_bounds[quantity].shape[1]:
            continue
        for side, value in enumerate([lower, upper]):
            if value is not None:
                is_new = is_flagged and (joint, quantity, side) not in seen
                (_replace if is_new else _tighten)(limits, quantity, (side, column), value, source)
                seen.add((joint, quantity, side))
        bounds = limits.all_bounds[quantity][:, column]
        if not bounds[0] < bounds[1]:
            raise InputError(
                f"{os.fspath(path)}: joint {joint!r}: its {quantity} limits leave no room: "
                f"{bounds[0]:g} to {bounds[1]:g}"
            )
