"""The motion of a multirotor that can push only along its base's z axis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.conventions import convert
from hodyn_pin.core.algorithms.coordinates import (
    Joints,
    MotionState,
    chart_plan,
    gather_coordinates,
    motion_of_chart,
)
from hodyn_pin.core.algorithms.kinematics import centroidal
from hodyn_pin.core.calls.batch import run_states
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.core.simd.layout import MAX_ORDER
from hodyn_pin.support.arguments import finite_array, overflow_error, whole
from hodyn_pin.support.errors import InputError, StateError

SLIGHT = 1e-6  # of gravity, for a thrust; of the thrust, for a part of it

_FLAT = Kernel("flatness", "flat_motion", "root")


def motion_from_flat_outputs(
    robot: Robot,
    com: ArrayLike,
    yaw: ArrayLike,
    joints: Joints | None = None,
    *,
    convention: str = "local",
    threads: int | None = None,
    force: ArrayLike | None = None,
) -> MotionState:
    """The motion of order r in which the base needs no force but one along its z axis.

    Leading axes make a batch.

    Args:
        robot: A multirotor, with or without arms.
        com: `(r + 5, 3)`: the whole robot's centre of mass in the world, and its derivatives.
        yaw: `(r + 3,)` or more rows: the base's yaw, of roll-pitch-yaw angles.
        joints: As for `motion_from_coordinates`, with r + 3 rows or more. By default, at zero.
        convention: That of the base's entries of `v` and `a`.
        threads: As for `inverse_dynamics`.
        force: `(r + 3, 3)` or more rows: the total outside force, in the world's axes (N). The
            base then needs no other force if the dynamics get the same loads, as `f_ext`.

    Raises:
        InputError: In free fall, and where the thrust is level: yaw then has no meaning.
    """
    require_multirotor(robot)
    com = finite_array(com, "com")
    if com.ndim < 2 or com.shape[-1] != 3 or not 5 <= com.shape[-2] <= MAX_ORDER + 5:
        raise InputError(
            f"com has shape {com.shape}; expected (r + 5, 3): the position and its derivatives, "
            f"at least up to snap, for an order r of at most {MAX_ORDER}"
        )
    shape = (*com.shape[:-2], com.shape[-2] - 2)
    coordinates = np.zeros((*shape, robot.nv))
    parts: dict[str, Any] = (
        {f"joint {x!r}": {x: joints[x]} for x in joints}
        if isinstance(joints, Mapping)
        else {"joints": joints}
    )
    for name, part in [("yaw", None), *(x for x in parts.items() if x[1] is not None)]:
        gathered = gather_coordinates(robot, part, None, None, None if part is not None else yaw)
        if gathered.shape[:-2] != shape[:-1] or gathered.shape[-2] < shape[-1]:
            raise InputError(
                f"{name} has rows {gathered.shape[:-1]}; expected at least {shape}, to match com"
            )
        coordinates += gathered[..., : shape[-1], :]
    threads = None if threads is None else whole(threads, "threads", 1)
    if force is not None:
        force = finite_array(force, "force")
        has_rows = force.ndim > 1 and force.shape[-1] == 3 and force.shape[-2] >= shape[-1]
        if not has_rows or force.shape[:-2] not in ((), shape[:-1]):
            raise InputError(f"force has shape {force.shape}; expected {(*shape, 3)}, to match com")
        force = force[..., : shape[-1], :]
    return flat_motion(robot, com, coordinates, True, convention, threads, True, force=force)


def require_multirotor(robot: Robot) -> None:
    require_robot(robot)
    if not robot.floating or (robot.parents[1:] < 0).any():
        raise InputError("flat outputs need a floating base that carries the whole robot")


def flat_motion(
    robot: Robot,
    com: Array,
    chart: Array,
    has_angles: bool,
    convention: str,
    threads: int | None = None,
    keeps_yaw: bool = False,
    axes: Array | None = None,
    force: Array | None = None,
) -> MotionState:
    """The base's attitude in `chart` is the heading, from which it pitches and then rolls.

    Upside down, it has that yaw only if it `keeps_yaw`; otherwise it pitches over without a jump.
    With `axes`, the result is for the frame that is turned by them on the base.
    """
    batch, order, width = chart.shape[:-2], chart.shape[-2] - 3, 7 - has_angles
    mount, held = robot.skeleton.joints[0].placement, chart.copy()
    held[..., :width] = 0.0
    held[..., 0, width - 1] = not has_angles
    motion = motion_of_chart(robot, held, "local", has_angles, threads)
    # The base's entries of q are relative to where it is mounted.
    offset, com = (
        x @ mount[:3, :3] for x in (centroidal(robot, *motion, threads=threads).com, com)
    )
    thrust = com[..., 2:, :].copy()
    thrust[..., 0, :] -= robot.gravity @ mount[:3, :3]
    if force is not None:
        thrust -= force @ mount[:3, :3] / robot.skeleton.mass
    for rows in (offset, com):
        rows[..., 0, :] -= mount[:3, 3] @ mount[:3, :3]
    if axes is not None:
        offset = offset @ axes
    size, upward = np.hypot.reduce(thrust[..., 0, :], axis=-1), thrust[..., 0, 2]
    _refuse(
        size <= SLIGHT * np.linalg.norm(robot.gravity),
        "the robot is in free fall, where its thrust has no direction",
    )
    if keeps_yaw:
        _refuse(
            np.abs(upward) <= SLIGHT * size,
            "the thrust is level, so the pitch is 90 degrees and yaw has no meaning",
        )
    side = np.where(keeps_yaw & (upward < 0), -1.0, 1.0)[..., None]
    plan = chart_plan(robot, _FLAT, order, bool(batch), convention, has_angles)
    if run_states(plan, batch, (*motion, chart, thrust, com, offset, side), threads):
        raise overflow_error()
    return motion


def rolled_first(
    robot: Robot, com: Array, chart: Array, convention: str, force: Array | None
) -> MotionState:
    """As `flat_motion` with angles, but with the base's y along z x (cos yaw, sin yaw, 0).

    A roll and then a pitch are a pitch and then a roll of the frame that faces to the left.
    """
    left = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
    chart = chart.copy()
    chart[..., 0, 5] += np.pi / 2
    q, v, a = flat_motion(robot, com, chart, True, "local", axes=left, force=force)
    x, y, z, w = np.moveaxis(q[..., 3:7], -1, 0) / np.sqrt(2)
    q[..., 3:7] = np.stack([x - y, y + x, z - w, w + z], axis=-1)
    for rates in (v[..., :3], v[..., 3:6], a[..., :3], a[..., 3:6]):
        rates[...] = rates @ left.T
    return MotionState(q, *convert(robot, q, v, a, source="local", target=convention)[:2])


def _refuse(is_wrong: Mask, cause: str) -> None:
    if is_wrong.any():
        raise StateError(
            cause, tuple(map(int, np.unravel_index(is_wrong.argmax(), is_wrong.shape)))
        )
