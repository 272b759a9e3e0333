"""The motion of frames and of the centre of mass, to any order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.shortcut import recall, remember, run_again
from hodyn_pin.core.model.frame_keys import frame_key
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.support.errors import InputError

FRAME_MOTION = Kernel("frame_motion", "frame_motion", patience=3)
_JACOBIAN = Kernel("frame_motion", "frame_jacobian")
CENTROIDAL = Kernel("centroidal", "centroidal", patience=2)


@stored("FrameMotion")
class FrameMotion(NamedTuple):
    """A frame's pose and twist. Row k of each is its k-th time derivative."""

    pose: Array  #: (r + 3, 4, 4), in the world
    twist: Array  #: (r + 2, 6), in the `reference` convention


@stored("Centroidal")
class Centroidal(NamedTuple):
    """The centre of mass and the momentum. Row k of each is its k-th time derivative."""

    com: Array  #: (r + 3, 3), in the world
    momentum: Array  #: (r + 2, 6): linear, then angular about the centre of mass, in world axes


def frame_motion(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    frame: str | int,
    reference: str = "local",
    *,
    convention: str = "local",
    threads: int | None = None,
) -> FrameMotion:
    """The pose, twist, acceleration, jerk and so on of a link, joint or other frame.

    `reference` is the convention of the twist, relative to the frame: "local" or "world_aligned"
    (linear first), or "spatial" (angular first). The other arguments are those of
    `inverse_dynamics`.
    """
    settings = (FRAME_MOTION, frame, type(frame), reference, convention, threads)
    if plan := recall(robot, settings, q, v, a):
        pose, twist = (
            np.zeros((plan.settings.order + 3, 4, 4)),
            np.empty((plan.settings.order + 2, 6)),
        )
        if run_again(plan, q, v, a, pose, twist):
            return FrameMotion(pose, twist)
    call = Call(robot, q, v, a)
    pose, twist = call.zeros(3, 4, 4), call.zeros(2, 6)
    frames = (frame_key(frame),)
    plan = call.run(FRAME_MOTION, (call.rows, pose, twist), convention, threads, frames, reference)
    remember(call, settings, plan)
    return FrameMotion(pose, twist)


def frame_jacobian(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    frame: str | int,
    reference: str = "local",
    *,
    convention: str = "local",
    threads: int | None = None,
) -> Array:
    """A frame's Jacobian J and its time derivatives, `(r + 3, 6, nv)`.

    J v is the twist that `frame_motion` gives for the same arguments.
    """
    call = Call(robot, q, v, a)
    jacobian = call.zeros(3, 6, robot.nv)
    call.run(_JACOBIAN, (call.rows, jacobian), convention, threads, (frame_key(frame),), reference)
    return jacobian


def centroidal(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    *,
    convention: str = "local",
    threads: int | None = None,
) -> Centroidal:
    """The centre of mass and the centroidal momentum, with their time derivatives.

    As in Pinocchio, links that are fixed to the world do not count. The arguments are those of
    `inverse_dynamics`.
    """
    settings = (CENTROIDAL, convention, threads)
    if plan := recall(robot, settings, q, v, a):
        com, momentum = (
            np.empty((plan.settings.order + 3, 3)),
            np.empty((plan.settings.order + 2, 6)),
        )
        if run_again(plan, q, v, a, com, momentum):
            return Centroidal(com, momentum)
    call = Call(robot, q, v, a)
    if not np.any(robot._nodes.constants["mass"]):
        raise InputError(f"robot {robot.name!r} has no moving mass, so no centre of mass")
    com, momentum = call.zeros(3, 3), call.zeros(2, 6)
    remember(call, settings, call.run(CENTROIDAL, (call.rows, com, momentum), convention, threads))
    return Centroidal(com, momentum)
