"""Frames fixed to bodies: the series of their poses, and the wrenches applied at them."""

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    Vector,
    angular,
    compose,
    cross,
    linear,
    position,
    rotation_matrix,
    vector,
)
from hodyn_pin.core.kernels.kinematics import extend_point
from hodyn_pin.core.simd.arrays import load
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import formula
from hodyn_pin.core.simd.layout import INVERSE_FACTORIAL, LOCAL, SPATIAL, Tree
from hodyn_pin.core.simd.workspace import Record, Series, Workspace, convolve


@formula
def _spin_axes(twist: Vector, rotation: Vector) -> Vector:
    return np.array([cross(twist[:3], axis) for axis in rotation.reshape(3, 3).T]).T


@formula
def to_frame_axes(rotation: Vector, screw: Vector) -> Vector:
    return screw.reshape(2, 3) @ rotation.reshape(3, 3)


@formula
def to_world_axes(rotation: Vector, screw: Vector) -> Vector:
    return screw.reshape(2, 3) @ rotation.reshape(3, 3).T


@routine
def extend_frame(frame: Record, body: Record, k: int) -> None:
    """Coefficient k of the frame's pose, from C = F A and C' = [V] C."""
    if k == 0:
        place_frame(frame, compose(body.pose, frame.home_pose))
    else:
        extend_rotation(frame, body.twist, k)
        extend_point(frame.position, body.twist, k)


@inlined
def place_frame(frame: Record, pose: Vector) -> None:
    frame.rotation[0] = rotation_matrix(pose)
    frame.position[0] = position(pose)


@inlined
def extend_rotation(frame: Record, twist: Series, k: int) -> None:
    """Coefficient k of the frame's axes, from R' = [w] R."""
    frame.rotation[k] = convolve(_spin_axes, twist, frame.rotation, k - 1) * (1.0 / k)


@formula
def halves_swapped(screw: Vector) -> Vector:
    return vector(screw[3:], screw[:3])


@routine
def apply_wrenches(tree: Tree, work: Workspace, f_ext: NDArray, k: int) -> None:
    """Subtract coefficient k of each applied wrench, Ad(C)^-T W^b, from its body's wrench."""
    for row in range(f_ext.shape[-3]):
        frame, body = work[tree.frames[row, 0]], work[tree.frames[row, 1]]
        applied = INVERSE_FACTORIAL[k] * vector(
            load(work, f_ext, row, k, 0),
            load(work, f_ext, row, k, 1),
            load(work, f_ext, row, k, 2),
            load(work, f_ext, row, k, 3),
            load(work, f_ext, row, k, 4),
            load(work, f_ext, row, k, 5),
        )
        if tree.frame_convention != SPATIAL:
            extend_frame(frame, body, k)
            applied = halves_swapped(applied)
        elif k == 0:  # the wrench is about the world's origin
            frame.position[0] = -work[0].origin
        else:
            extend_point(frame.position, work[0].twist, k)
        if tree.frame_convention == LOCAL:
            frame.wrench[k] = applied
            applied = convolve(to_world_axes, frame.rotation, frame.wrench, k)
        frame.force[k] = linear(applied)
        lever = convolve(cross, frame.position, frame.force, k)
        applied = vector(angular(applied) + lever, linear(applied))
        body.wrench[k] -= applied
        if tree.frame_convention != LOCAL:
            frame.wrench[k] = applied  # for the partial derivatives
