"""A multirotor's base from its flat outputs.

Only gravity and the thrust act on the robot, so the base's z axis lies along com'' - g, whatever
its arms do. The attitude is that of the heading, then a pitch, then a roll. Each of these turns
is the sum of the two directions that it lies between, so no angle is ever taken.
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    Number,
    Vector,
    conjugate,
    dot,
    quaternion_product,
    square_root,
    vector,
)
from hodyn_pin.core.kernels.charts import find_spin, read_place, read_turn, unit_turn, write_body
from hodyn_pin.core.kernels.frames import extend_rotation, place_frame
from hodyn_pin.core.simd.arrays import load, state_count, store
from hodyn_pin.core.simd.jit import routine
from hodyn_pin.core.simd.lanes import entry, formula, if_less
from hodyn_pin.core.simd.layout import BAD_NUMBER, LANES, OK, Tree
from hodyn_pin.core.simd.workspace import Record, Series, convolve, workspace


def flat_motion(
    tree: Tree,
    memory: NDArray,
    q: NDArray,
    v: NDArray,
    a: NDArray,
    heading: NDArray,
    thrust: NDArray,
    com: NDArray,
    offset: NDArray,
    side: NDArray,
) -> int:
    """Fill the base's entries of `q`, `v` and `a`.

    `heading` is the base's columns of a chart; `offset` the centre of mass in the base's frame.
    Where `side` is negative, the base rolls over to turn upside down; else it pitches over.
    """
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        frame = work[tree.frames[0, 0]]
        read_turn(tree, work, frame, heading, 3, 4)
        read_place(tree, work, frame, thrust, 0, 3)
        _tilt(tree, frame, load(work, side, 0))
        read_place(tree, work, frame, offset, 0, 3)
        _turn_to_world(tree, frame)
        read_place(tree, work, frame, com, 0, 3)
        for k in range(tree.order + 3):
            frame.com[k] -= frame.position[k]
        finite = write_body(tree, work, frame, tree.motions[0], q, v, a)
        for i in range(3):
            finite &= store(work, q, i, entry(frame.com[0], i))
        if not finite:
            return BAD_NUMBER
    return OK


@formula
def _before(quaternion: Vector, direction: Vector) -> Vector:
    return quaternion_product(conjugate(quaternion), vector(direction, 0.0))


@formula
def _after(product: Vector, quaternion: Vector) -> Vector:
    return quaternion_product(product, quaternion)[:3]


@formula
def _in_pitch_plane(first: Vector, second: Vector) -> Number:
    return first[0] * second[0] + first[2] * second[2]


@formula
def _product(first: Number, second: Number) -> Number:
    return first * second


@formula
def _turned(rotation: Vector, point: Vector) -> Vector:
    return rotation.reshape(3, 3) @ point


@routine
def _extend_root(root: Series, square: Number, sign: Number, k: int) -> None:
    """Coefficient k of a square root."""
    if k == 0:
        root[0] = sign * square_root(square)
    else:
        root[k] = 0.0
        root[k] = (square - convolve(_product, root, root, k)) / (2.0 * root[0])


@routine
def _tilt(tree: Tree, frame: Record, side: Number) -> None:
    """Pitch and roll the series `quaternion`, until its z axis is along the series `com`."""
    terms, along, size, in_plane = tree.order + 3, frame.force, frame.square, frame.root
    for k in range(terms):
        frame.turn[k] = convolve(_before, frame.quaternion, frame.com, k)
        along[k] = convolve(_after, frame.turn, frame.quaternion, k)
        _extend_root(size, convolve(dot, along, along, k), side * side, k)
        _extend_root(in_plane, convolve(_in_pitch_plane, along, along, k), side, k)
    for axis in (1, 0):
        for k in range(terms):
            x, y, z = entry(along[k], 0), entry(along[k], 1), entry(along[k], 2)
            upright = vector(-y, 0.0, 0.0, size[k] + in_plane[k])
            roll = if_less(0.0, side, upright, vector(size[k] - in_plane[k], 0.0, 0.0, -y))
            forward, over = (
                vector(0.0, x, 0.0, in_plane[k] + z),
                vector(0.0, in_plane[k] - z, 0.0, x),
            )
            pitch = if_less(0.0, side * entry(along[0], 2), forward, over)  # one turn, two forms
            frame.turn[k] = pitch if axis else roll
        for k in range(terms - 1, -1, -1):
            frame.quaternion[k] = convolve(quaternion_product, frame.quaternion, frame.turn, k)


@routine
def _turn_to_world(tree: Tree, frame: Record) -> None:
    """Put in `position` the series `com`, turned by the series `quaternion`."""
    find_spin(tree, frame)
    place_frame(frame, vector(unit_turn(frame), frame.com[0]))
    for k in range(tree.order + 2):
        frame.wrench[k] = vector(frame.force[k], 0.0, 0.0, 0.0)
        extend_rotation(frame, frame.wrench, k + 1)
    for k in range(tree.order + 3):
        frame.position[k] = convolve(_turned, frame.rotation, frame.com, k)
