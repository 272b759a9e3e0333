"""A robot from the paper's Y, A and M."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from hodyn_pin.core.model.editing import inertia_of
from hodyn_pin.core.model.robot import Robot, from_pinocchio
from hodyn_pin.core.model.screws import move_screws, skew
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.support.arguments import choice, finite_array
from hodyn_pin.support.errors import InputError

TYPED = 1e-6  # how far typed numbers may be from a unit axis, a rotation or an inertia
_SWAPPED = np.roll(np.eye(6), 3, axis=1)  # a free base's screws: three slides, then three turns


def from_screws(
    screws: ArrayLike,
    home: ArrayLike,
    inertias: ArrayLike,
    parents: ArrayLike | None = None,
    *,
    base: str = "fixed",
    gravity: ArrayLike = (0.0, 0.0, -9.81),
    names: Iterable[str] | None = None,
) -> Robot:
    """Make a robot of N bodies from its joints' screws and its bodies' poses and inertias.

    A body's frame may be anywhere, such as at its centre of mass. It becomes the frame
    "<joint>_body". The joint's own frame has the same axes, at the nearest point of the joint's.

    Args:
        screws: Y, `(N, 6)`: in the world at the home configuration, angular part first. Each is a
            unit turn, with or without a pitch, or a unit slide. A floating base has six rows, as
            in `robot.screws`, or none.
        home: A, `(N, 4, 4)`: each body's pose in the world when all joints are at zero.
        inertias: `(N, 6, 6)`: each body's inertia in that frame, angular part first.
        parents: `(N,)`: each body's parent, which comes before it, or -1. By default, a chain.
        base: "fixed", or "floating" if body 0 moves freely.
        gravity: Its acceleration in the world (m/s^2).
        names: A name for each body's joint. By default "joint_1" and so on, after "root_joint".
    """
    is_floating = choice(base, "base", ("fixed", "floating")) == "floating"
    poses = finite_array(home, "home")
    if poses.ndim != 3 or poses.shape[1:] != (4, 4) or not len(poses):
        raise InputError(f"home has shape {poses.shape}; expected (N, 4, 4)")
    count = len(poses)
    bodies = finite_array(inertias, "inertias", (count, 6, 6))
    axes = iter(_joint_screws(screws, poses, is_floating))
    model, frames = pin.Model(), {-1: pin.SE3.Identity()}
    model.name, model.gravity.linear = "robot", finite_array(gravity, "gravity", (3,))
    links = zip(_names(names, count, is_floating), _parents(parents, count), strict=True)
    for i, (name, parent) in enumerate(links):
        pose, joint = _pose(poses[i], i), pin.JointModelFreeFlyer()
        frames[i] = pose
        if i or not is_floating:
            joint, frames[i] = _joint(next(axes), pose, name)
        index = model.addJoint(parent + 1, joint, frames[parent].actInv(frames[i]), name)
        model.appendBodyToJoint(index, _inertia(bodies[i], i), frames[i].actInv(pose))
        model.addBodyFrame(
            f"{name}_body", index, frames[i].actInv(pose), model.addJointFrame(index)
        )
    return from_pinocchio(model)


def _joint_screws(screws: ArrayLike, poses: Array, is_floating: bool) -> Array:
    """Return the screws of the joints of one axis, without a floating base's."""
    count = len(poses) - is_floating
    rows = finite_array(screws, "screws", (count, 6), (count + 6 * is_floating, 6))
    if len(rows) > count:
        forms = move_screws(poses[0], _SWAPPED), np.eye(6)
        if not any(np.allclose(rows[:6], form, 0, TYPED) for form in forms):
            raise InputError("screws[:6] are not those of a free base; leave those six rows out")
    return rows[len(rows) - count :]


def _names(names: Iterable[str] | None, count: int, is_floating: bool) -> list[str]:
    if names is None:
        return ["root_joint"] * is_floating + [f"joint_{i + 1}" for i in range(count - is_floating)]
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else []
    if len(given) != count or not all(isinstance(name, str) and name for name in given):
        raise InputError(f"names must list {count} names, one for each body's joint; got {names!r}")
    if twice := [name for name in given if given.count(name) > 1 or name == "universe"]:
        raise InputError(f"names has {twice[0]!r}, which is taken")
    return given


def _parents(parents: ArrayLike | None, count: int) -> list[int]:
    given = (
        np.arange(-1, count - 1) if parents is None else finite_array(parents, "parents", (count,))
    )
    for i, parent in enumerate(given):
        if parent not in range(-1, i):
            raise InputError(f"parents[{i}] is {parent:g}; expected -1, or a body before it")
    return [int(parent) for parent in given]


def _pose(matrix: Array, body: int) -> pin.SE3:
    left, sizes, right = np.linalg.svd(matrix[:3, :3])
    is_rotation = np.allclose(sizes, 1, 0, TYPED) and np.linalg.det(matrix[:3, :3]) > 0
    if not (is_rotation and np.allclose(matrix[3], [0, 0, 0, 1], 0, TYPED)):
        raise InputError(f"home[{body}] is not a rigid transform")
    return pin.SE3(left @ right, matrix[:3, 3].copy())


def _joint(screw: Array, pose: pin.SE3, name: str) -> tuple[Any, pin.SE3]:
    """Return a screw's joint, and that joint's frame in the world."""
    turn, slide = move_screws(pose.inverse().homogeneous, screw[None]).reshape(2, 3)
    is_slide = np.linalg.norm(turn) < TYPED
    size = np.linalg.norm(slide if is_slide else turn)
    if abs(size - 1) > TYPED:
        raise InputError(
            f"the screw of {name!r} has an axis of length {size:g}; expected 1. Is its angular "
            "part first?"
        )
    if is_slide:
        return pin.JointModelPrismaticUnaligned(slide / size), pose
    turn, slide = turn / size, slide / size
    frame, pitch = pose * pin.SE3(np.eye(3), np.cross(turn, slide)), float(turn @ slide)
    if abs(pitch) < 1e-12 * (1 + np.abs(screw).max()):
        return pin.JointModelRevoluteUnaligned(turn), frame
    return pin.JointModelHelicalUnaligned(turn, pitch), frame


def _inertia(matrix: Array, body: int) -> pin.Inertia:
    mass = matrix[3, 3]
    com = matrix[[2, 0, 1], [4, 5, 3]] / (mass or 1.0)
    lever = skew(com)
    turning = (matrix[:3, :3] + matrix[:3, :3].T) / 2
    rigid = np.block([[turning, mass * lever], [-mass * lever, mass * np.eye(3)]])
    if mass < 0 or not np.allclose(matrix, rigid, 0, TYPED * np.abs(matrix).max()):
        raise InputError(
            f"inertias[{body}] is not a rigid body's: [[I, m [c]], [-m [c], m 1]], with its "
            "angular part first"
        )
    return inertia_of(mass, com, turning + mass * lever @ lever)
