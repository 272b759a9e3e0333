"""From coordinates as functions of time to the `q`, `v` and `a` that the algorithms take."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.conventions import BASE
from hodyn_pin.core.calls.batch import run_states
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.plan import Plan, Settings, convention_code, plan_for
from hodyn_pin.core.model.configuration import independent_joint
from hodyn_pin.core.model.frame_keys import JointFrame
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.core.simd.layout import MAX_ORDER
from hodyn_pin.support.arguments import overflow_error, real_array, require_finite
from hodyn_pin.support.errors import InputError

Joints = ArrayLike | Mapping[str, ArrayLike]

Part = tuple[str, object, slice | int]  # an argument's name, its value, and its columns

_CHART_MOTION = Kernel("charts", "chart_motion", "root", patience=3)


@stored("MotionState")
class MotionState(NamedTuple):
    """A state and its derivatives. `inverse_dynamics(robot, *motion)` takes it."""

    q: Array  #: (nq,)
    v: Array  #: (nv,)
    a: Array  #: (r + 1, nv)


def motion_from_coordinates(
    robot: Robot,
    joints: Joints | None = None,
    *,
    position: ArrayLike | None = None,
    rpy: ArrayLike | None = None,
    yaw: ArrayLike | None = None,
    convention: str = "local",
) -> MotionState:
    """Turn coordinates and their time derivatives into `q`, `v` and `a`, exactly.

    Each argument has `r + 3` rows: the value, its rate, its acceleration and so on. Leading axes
    make a batch. What is left out stays at zero.

    Args:
        robot: The robot.
        joints: `(r + 3, n)`, a column for each entry of `v` after a floating base's; or
            `{joint name: (r + 3,)}`. A planar joint has the coordinates x, y and angle; a spherical
            one roll, pitch and yaw; a floating one x, y, z, roll, pitch and yaw.
        position: `(r + 3, 3)`: the base's position (m).
        rpy: `(r + 3, 3)`: the base's roll, pitch and yaw (rad), as in URDF.
        yaw: `(r + 3,)`, in place of `rpy` for a level base.
        convention: That of the base's entries of `v` and `a`.
    """
    parts = _parts(robot, joints, position, rpy, yaw)
    coordinates = _side_by_side(robot, parts)
    if not 3 <= coordinates.shape[-2] <= MAX_ORDER + 3:
        raise InputError(
            f"the coordinates have {coordinates.shape[-2]} rows; expected 3 (value, rate and "
            f"acceleration) to {MAX_ORDER + 3}"
        )
    try:
        return motion_of_chart(robot, coordinates, convention, has_angles=True)
    except InputError:
        gather_coordinates(robot, joints, position, rpy, yaw)  # names a number that is not finite
        raise


def gather_coordinates(
    robot: Robot,
    joints: Joints | None,
    position: ArrayLike | None,
    rpy: ArrayLike | None,
    yaw: ArrayLike | None,
) -> Array:
    """The arguments side by side, with a column for each entry of v."""
    parts = _parts(robot, joints, position, rpy, yaw)
    coordinates = _side_by_side(robot, parts)
    for name, _, columns in parts:
        require_finite(coordinates[..., columns], name)
    return coordinates


def _parts(
    robot: Robot, joints: Joints | None, position: object, rpy: object, yaw: object
) -> list[Part]:
    require_robot(robot)
    if rpy is not None and yaw is not None:
        raise InputError("give rpy or yaw, not both")
    base: list[Part] = [
        ("position", position, slice(0, 3)),
        ("rpy", rpy, slice(3, 6)),
        ("yaw", yaw, 5),
    ]
    given = [part for part in base if part[1] is not None]
    if given and not robot.floating:
        raise InputError(f"this robot has a fixed base, so it takes no {given[0][0]}")
    if type(joints) is not np.ndarray and isinstance(joints, Mapping):
        for name, values in joints.items():
            span = robot.skeleton.v_slice(independent_joint(robot.skeleton, name))
            given.append(
                (f"joint {name!r}", values, span if span.stop - span.start > 1 else span.start)
            )
    elif joints is not None:
        given.append(("joints", joints, slice(6 * robot.floating, robot.nv)))
    return given


def _side_by_side(robot: Robot, given: list[Part]) -> Array:
    coordinates = None
    for name, value, columns in given:
        array, is_wide = real_array(value, name), isinstance(columns, slice)
        if array.ndim <= is_wide:
            raise InputError(f"{name} has shape {array.shape}; expected an axis of rows too")
        if coordinates is None:
            coordinates = np.zeros((*array.shape[: array.ndim - is_wide], robot.nv))
        target = coordinates[..., columns]
        if target.shape != array.shape:
            raise InputError(f"{name} has shape {array.shape}; expected {target.shape}")
        target[...] = array
    if coordinates is None:
        raise InputError("no coordinates were given: expected joints, position, rpy or yaw")
    return coordinates


def chart_of(robot: Robot, coordinates: Array) -> Array:
    """Values laid out as the *chart*: q, but with an angle in place of each cos-sin pair."""
    parts = [coordinates[..., :0]]
    for _, primitive, _, in_v in robot.skeleton.layout:
        entries = coordinates[..., in_v]
        is_turn = primitive.kind.unit_size == 4
        parts += [entries[..., :-3], quaternion_of_rpy(entries[..., -3:])] if is_turn else [entries]
    return np.concatenate(parts, axis=-1)


def quaternion_of_rpy(rpy: Array) -> Array:
    """That of Rz(yaw) Ry(pitch) Rx(roll), for samples."""
    (cr, cp, cy), (sr, sp, sy) = (np.moveaxis(f(rpy / 2), -1, 0) for f in (np.cos, np.sin))
    x, y = sr * cp * cy - cr * sp * sy, cr * sp * cy + sr * cp * sy
    return np.stack([x, y, cr * cp * sy - sr * sp * cy, cr * cp * cy + sr * sp * sy], axis=-1)


def motion_of_chart(
    robot: Robot,
    chart: Array,
    convention: str,
    has_angles: bool = False,
    threads: int | None = None,
) -> MotionState:
    """The motion with these rows of the chart, or with `has_angles` of the coordinates."""
    batch, order = chart.shape[:-2], chart.shape[-2] - 3
    motion = (
        np.empty((*batch, robot.nq)),
        np.empty((*batch, robot.nv)),
        np.empty((*batch, order + 1, robot.nv)),
    )
    plan = chart_plan(robot, _CHART_MOTION, order, bool(batch), convention, has_angles)
    if run_states(plan, batch, (*motion, chart), threads):
        raise overflow_error()
    return MotionState(*motion)


def chart_plan(
    robot: Robot, kernel: Kernel, order: int, batched: bool, convention: str, has_angles: bool
) -> Plan:
    key = kernel, order, batched, convention, has_angles
    try:
        return robot._shortcuts[key]
    except (KeyError, TypeError):
        convention_code(robot, convention)
    frames = BASE if robot.joint_names else (JointFrame(-1),)
    settings = Settings(kernel, order, batched, "local", frames, convention, has_angles=has_angles)
    robot._shortcuts[key] = plan = plan_for(robot, settings)
    return plan
