"""From coordinates as functions of time to the `q`, `v` and `a` that the algorithms take."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.algorithms import derivative_rows
from hodyn_pin.algorithms.conventions import BasePose
from hodyn_pin.calls.plan import convention_code
from hodyn_pin.checks import finite_array, real_array, without_overflow
from hodyn_pin.errors import InputError
from hodyn_pin.model.configuration import independent_joint
from hodyn_pin.model.robot import Robot, require_robot
from hodyn_pin.model.skeleton import Array, Kind
from hodyn_pin.model.stored import stored
from hodyn_pin.simd.layout import MAX_ORDER

Joints = ArrayLike | Mapping[str, ArrayLike]

_into_plane = derivative_rows.Bilinear(
    lambda pair, x: [pair @ x, pair[0] * x[1] - pair[1] * x[0]], 2, 2
)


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
    coordinates = gather_coordinates(robot, joints, position, rpy, yaw)
    if not 3 <= coordinates.shape[-2] <= MAX_ORDER + 3:
        raise InputError(
            f"the coordinates have {coordinates.shape[-2]} rows; expected 3 (value, rate and "
            f"acceleration) to {MAX_ORDER + 3}"
        )
    return motion_of_chart(robot, chart_of(robot, coordinates), convention)


def gather_coordinates(
    robot: Robot,
    joints: Joints | None,
    position: ArrayLike | None,
    rpy: ArrayLike | None,
    yaw: ArrayLike | None,
) -> Array:
    """The arguments side by side, with a column for each entry of v."""
    require_robot(robot)
    if rpy is not None and yaw is not None:
        raise InputError("give rpy or yaw, not both")
    base: list[tuple[str, object, slice | int]] = [
        ("position", position, slice(0, 3)),
        ("rpy", rpy, slice(3, 6)),
        ("yaw", yaw, 5),
    ]
    given = [part for part in base if part[1] is not None]
    if given and not robot.floating:
        raise InputError(f"this robot has a fixed base, so it takes no {given[0][0]}")
    if isinstance(joints, Mapping):
        for name, values in joints.items():
            span = robot._skeleton.v_slice(independent_joint(robot._skeleton, name))
            given.append(
                (f"joint {name!r}", values, span if span.stop - span.start > 1 else span.start)
            )
    elif joints is not None:
        given.append(("joints", joints, slice(6 * robot.floating, robot.nv)))
    coordinates = None
    for name, value, columns in given:
        array, is_wide = real_array(value, name), isinstance(columns, slice)
        if array.ndim <= is_wide:
            raise InputError(f"{name} has shape {array.shape}; expected an axis of rows too")
        if coordinates is None:
            coordinates = np.zeros((*array.shape[: array.ndim - is_wide], robot.nv))
        coordinates[..., columns] = finite_array(array, name, coordinates[..., columns].shape)
    if coordinates is None:
        raise InputError("no coordinates were given: expected joints, position, rpy or yaw")
    return coordinates


def chart_of(robot: Robot, coordinates: Array) -> Array:
    """Rows laid out as the *chart*: q, but with an angle in place of each cos-sin pair."""
    parts = [coordinates[..., :0]]
    for _, primitive, _, in_v in robot._skeleton.layout:
        own = coordinates[..., in_v]
        if primitive.kind.unit_size == 4:
            parts += [own[..., :-3], derivative_rows.quaternion_of_rpy(own[..., -3:])]
        else:
            parts.append(own)
    return np.concatenate(parts, axis=-1)


def motion_of_chart(robot: Robot, chart: Array, convention: str) -> MotionState:
    """The motion with these rows of the chart. Its quaternions may have any length."""
    convention_code(robot, convention)
    q = np.empty((*chart.shape[:-2], robot.nq))
    rates = np.empty((*chart.shape[:-2], chart.shape[-2] - 1, robot.nv))
    skeleton = robot._skeleton
    for (joint, primitive, in_q, in_v), columns in zip(
        skeleton.layout, skeleton.chart_slices, strict=True
    ):
        kind, own = primitive.kind, chart[..., columns]
        if kind.unit_size == 4:
            is_base = robot.floating and in_v.start == 0
            frame = (joint.placement, convention) if is_base else (np.eye(4), "local")
            q[..., in_q], rates[..., in_v] = _rigid_motion(own, *frame)
            continue
        rates[..., in_v] = own[..., 1:, :]
        if kind.unit_size:
            own = np.concatenate([own[..., :-1], derivative_rows.cos_sin(own[..., -1:])], axis=-1)
        if kind is Kind.PLANAR:
            rates[..., in_v][..., :2] = _into_plane(own[..., 2:], own[..., 1:, :2])
        q[..., in_q] = own[..., 0, :]
    without_overflow(rates)
    return MotionState(q, rates[..., 0, :].copy(), rates[..., 1:, :].copy())


@np.errstate(over="ignore", invalid="ignore")
def _rigid_motion(chart: Array, mount: Array, convention: str) -> tuple[Array, Array]:
    """The entries of q and the rows of v of a spherical or floating joint."""
    position, quaternion = chart[..., :-4], derivative_rows.unit_quaternion(chart[..., -4:])
    q = np.concatenate([position[..., 0, :], quaternion[..., 0, :]], axis=-1)
    turning = derivative_rows.multiply_quaternions(
        derivative_rows.conjugate(quaternion), quaternion[..., 1:, :]
    )
    spin = 2 * turning[..., :3]
    if not position.shape[-1]:
        return q, spin
    rotation = derivative_rows.rotation_of(quaternion, quaternion)
    rotation = (mount[:3, :3] @ rotation.reshape(*chart.shape[:-1], 3, 3)).reshape(rotation.shape)
    position = position @ mount[:3, :3].T
    position[..., 0, :] += mount[:3, 3]
    if convention == "local":
        return q, np.concatenate(
            [derivative_rows.unrotate(rotation, position[..., 1:, :]), spin], axis=-1
        )
    aligned = np.concatenate(
        [position[..., 1:, :], derivative_rows.rotate(rotation, spin)], axis=-1
    )
    return q, BasePose(rotation, position).convert(aligned, "world_aligned", convention)
