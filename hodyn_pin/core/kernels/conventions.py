"""A frame's twist or wrench in the three conventions. Every conversion is by way of world-aligned.

The frame's series hold its pose in the world; `twist` holds the world-aligned rows, linear first.
"""

import math

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    Vector,
    angular,
    compose,
    cross,
    length,
    linear,
    position,
    spin,
    square_root,
    translation,
    vector,
)
from hodyn_pin.core.kernels.frames import (
    extend_rotation,
    halves_swapped,
    place_frame,
    to_frame_axes,
    to_world_axes,
)
from hodyn_pin.core.simd.arrays import load, state_count, store
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import always_less, entry, formula
from hodyn_pin.core.simd.layout import (
    BAD_NUMBER,
    FACTORIAL,
    INVERSE_FACTORIAL,
    LANES,
    LOCAL,
    MAX_ANGLE,
    OK,
    SPATIAL,
    UNIT_TOLERANCE,
    Tree,
)
from hodyn_pin.core.simd.workspace import Record, Series, Workspace, convolve, workspace

first_half, second_half = angular, linear  # of rows that are linear first


def convert(tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, tau: NDArray) -> int:
    """Convert the base's entries of `v`, `a` and `tau`, which may have no rows, in place."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        frame = work[tree.frames[0, 0]]
        sound = _place_base(work, frame, q)
        for k in range(tree.order + 2):
            given = _load_rate(work, v, a, k) * INVERSE_FACTORIAL[k]
            follow_twist(
                frame, _aligned(frame, tree.source_convention, given, frame.screw, k, False), k
            )
            twist = from_aligned(frame, tree.frame_convention, frame.twist, k, False)
            sound &= store_rate(work, v, a, k, 0, twist * FACTORIAL[k], 0, 6)
        for k in range(tau.shape[-2]):
            given = _load_row(work, tau, k) * INVERSE_FACTORIAL[k]
            frame.twist[k] = _aligned(frame, tree.source_convention, given, frame.screw, k, True)
            wrench = from_aligned(frame, tree.frame_convention, frame.twist, k, True)
            for i in range(6):
                sound &= store(work, tau, k, i, entry(wrench, i) * FACTORIAL[k])
        if not (sound and _is_sound(tree, work, q, v, a, tau)):
            return BAD_NUMBER
    return OK


@inlined
def _place_base(work: Workspace, frame: Record, q: NDArray) -> bool:
    turn = vector(load(work, q, 3), load(work, q, 4), load(work, q, 5), load(work, q, 6))
    base_pose = vector(
        turn * (1.0 / length(turn)), load(work, q, 0), load(work, q, 1), load(work, q, 2)
    )
    place_frame(frame, compose(mount_of(work, frame), base_pose))
    return always_less(abs(length(turn) - 1.0), UNIT_TOLERANCE)


@inlined
def mount_of(work: Workspace, frame: Record) -> Vector:
    """The pose in the world to which the base's entries of q are relative."""
    return compose(translation(position(work[0].home_pose)), frame.home_pose)


@routine
def _is_sound(
    tree: Tree, work: Workspace, q: NDArray, v: NDArray, a: NDArray, tau: NDArray
) -> bool:
    """Whether the joints' entries, which only pass through, would do for the other kernels."""
    sound = True
    for motion in tree.motions:
        squares = load(work, q, motion.q) * 0.0
        for i in range(motion.q, motion.q + motion.nq):
            sound &= always_less(abs(load(work, q, i)), MAX_ANGLE if motion.turns else math.inf)
            if i >= motion.q + motion.nq - motion.unit_size:
                squares += load(work, q, i) * load(work, q, i)
        sound &= motion.nq == 1 or always_less(abs(square_root(squares) - 1.0), UNIT_TOLERANCE)
    for i in range(6, v.shape[-1]):
        sound &= always_less(abs(load(work, v, i)), math.inf)
        for k in range(a.shape[-2]):
            sound &= always_less(abs(load(work, a, k, i)), math.inf)
        for k in range(tau.shape[-2]):
            sound &= always_less(abs(load(work, tau, k, i)), math.inf)
    return sound


@inlined
def _load_row(work: Workspace, rows: NDArray, k: int) -> Vector:
    first = vector(load(work, rows, k, 0), load(work, rows, k, 1), load(work, rows, k, 2))
    return vector(first, load(work, rows, k, 3), load(work, rows, k, 4), load(work, rows, k, 5))


@inlined
def _load_rate(work: Workspace, v: NDArray, a: NDArray, k: int) -> Vector:
    if k > 0:
        return _load_row(work, a, k - 1)
    first = vector(load(work, v, 0), load(work, v, 1), load(work, v, 2))
    return vector(first, load(work, v, 3), load(work, v, 4), load(work, v, 5))


@routine
def store_rate(
    work: Workspace, v: NDArray, a: NDArray, k: int, start: int, six: Vector, first: int, stop: int
) -> bool:
    """Put some of six numbers in derivative k of v, from entry `start` on. Are they finite?"""
    finite = True
    for i in range(first, stop):
        if k == 0:
            finite &= store(work, v, start + i - first, entry(six, i))
        else:
            finite &= store(work, a, k - 1, start + i - first, entry(six, i))
    return finite


@inlined
def follow_twist(frame: Record, aligned: Vector, k: int) -> None:
    """Take coefficient k of the world-aligned twist, and extend the frame's pose by it."""
    frame.twist[k] = aligned
    frame.wrench[k] = halves_swapped(aligned)
    extend_rotation(frame, frame.wrench, k + 1)
    frame.position[k + 1] = first_half(aligned) * (1.0 / (k + 1))


@formula
def _second_cross(six: Vector, point: Vector) -> Vector:
    return cross(six[3:], point)


@routine
def _aligned(
    frame: Record, convention: int, given: Vector, kept: Series, k: int, is_wrench: bool
) -> Vector:
    """Coefficient k of a twist or a wrench, world-aligned, for each k in turn."""
    kept[k] = given
    if convention == LOCAL:
        return convolve(to_world_axes, frame.rotation, kept, k)
    if convention != SPATIAL:
        return given
    if is_wrench:
        return vector(
            linear(given), angular(given) + convolve(_second_cross, kept, frame.position, k)
        )
    return vector(linear(given) + convolve(spin, kept, frame.position, k), angular(given))


@routine
def from_aligned(
    frame: Record, convention: int, aligned: Series, k: int, is_wrench: bool
) -> Vector:
    """Coefficient k of a world-aligned twist or wrench, in a convention."""
    if convention == LOCAL:
        return convolve(to_frame_axes, frame.rotation, aligned, k)
    if convention != SPATIAL:
        return aligned[k]
    first, second = first_half(aligned[k]), second_half(aligned[k])
    if is_wrench:
        return vector(second - convolve(spin, aligned, frame.position, k), first)
    return vector(second, first - convolve(_second_cross, aligned, frame.position, k))
