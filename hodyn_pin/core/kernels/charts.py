"""From coordinates and their time derivatives to q, v and a.

A *chart* is q with an angle in place of each cos-sin pair; its quaternions may have any length, or
give way to roll, pitch and yaw. Every joint of several degrees of freedom is here a free body.
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    Vector,
    compose,
    conjugate,
    dot,
    length,
    quaternion_product,
    rotate,
    sin_cos,
    times,
    translation,
    vector,
)
from hodyn_pin.core.kernels.conventions import follow_twist, from_aligned, mount_of, store_rate
from hodyn_pin.core.kernels.frames import place_frame
from hodyn_pin.core.simd.arrays import load, state_count, store
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import entry, formula
from hodyn_pin.core.simd.layout import (
    BAD_NUMBER,
    FACTORIAL,
    INVERSE_FACTORIAL,
    LANES,
    LOCAL,
    OK,
    Tree,
)
from hodyn_pin.core.simd.workspace import Record, Workspace, convolve, workspace, zero


def chart_motion(
    tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, chart: NDArray
) -> int:
    """Fill `q`, `v` and `a` from the r + 3 rows of `chart`."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        frame, finite = work[tree.frames[0, 0]], True
        for motion in tree.motions:
            last = motion.chart + motion.nv - 1
            if motion.unit_size == 2:
                pair = sin_cos(load(work, chart, 0, last))
                finite &= store(work, q, motion.q + motion.nq - 2, entry(pair, 1))
                finite &= store(work, q, motion.q + motion.nq - 1, entry(pair, 0))
            slides = motion.nq - motion.unit_size
            for i in range(slides):
                finite &= store(work, q, motion.q + i, load(work, chart, 0, motion.chart + i))
            if motion.nv == 1:
                finite &= store(work, v, motion.v, load(work, chart, 1, last))
                for k in range(tree.order + 1):
                    finite &= store(work, a, k, motion.v, load(work, chart, k + 2, last))
                continue
            read_place(tree, work, frame, chart, motion.chart, slides)
            read_turn(tree, work, frame, chart, motion.chart + slides, motion.unit_size)
            finite &= write_body(tree, work, frame, motion, q, v, a)
        if not finite:
            return BAD_NUMBER
    return OK


@routine
def read_place(
    tree: Tree, work: Workspace, frame: Record, rows: NDArray, start: int, count: int
) -> None:
    """The series of a position, in `com`, from `count` columns."""
    for k in range(tree.order + 3):
        x = load(work, rows, k, start) if count > 0 else zero(work)
        y = load(work, rows, k, start + 1) if count > 1 else zero(work)
        z = load(work, rows, k, start + 2) if count > 2 else zero(work)
        frame.com[k] = vector(x, y, z) * INVERSE_FACTORIAL[k]


@routine
def read_turn(
    tree: Tree, work: Workspace, frame: Record, chart: NDArray, start: int, size: int
) -> None:
    """The series of a quaternion: as given, from roll, pitch and yaw, or from a plane's angle."""
    if size == 4 and not tree.has_angles:
        for k in range(tree.order + 3):
            xy = vector(load(work, chart, k, start), load(work, chart, k, start + 1))
            zw = vector(load(work, chart, k, start + 2), load(work, chart, k, start + 3))
            frame.quaternion[k] = vector(xy, zw) * INVERSE_FACTORIAL[k]
        return
    for k in range(tree.order + 3):
        frame.quaternion[k] = vector(0.0, 0.0, 0.0, 1.0 * (k == 0))
    first = 0 if size == 4 else 2
    for axis in range(first, 3):
        unit, column = (
            vector(1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2), 0.0),
            start + axis - first,
        )
        pair = sin_cos(0.5 * load(work, chart, 0, column))
        frame.turn[0] = unit * entry(pair, 0) + vector(0.0, 0.0, 0.0, entry(pair, 1))
        for k in range(tree.order + 2):  # X' = (angle' / 2) unit X
            frame.rate[k] = load(work, chart, k + 1, column) * INVERSE_FACTORIAL[k]
            scaled = convolve(times, frame.turn, frame.rate, k)
            frame.turn[k + 1] = quaternion_product(unit, scaled) * (0.5 / (k + 1))
        for k in range(tree.order + 2, -1, -1):
            frame.quaternion[k] = convolve(quaternion_product, frame.turn, frame.quaternion, k)


@formula
def _twice_spin(rate: Vector, quaternion: Vector) -> Vector:
    return 2.0 * quaternion_product(rate, conjugate(quaternion))[:3]


@routine
def find_spin(tree: Tree, frame: Record) -> None:
    """The series of the angular velocity, in `force`, from |X|^2 w = 2 X' X*."""
    for k in range(tree.order + 2):
        frame.square[k] = convolve(dot, frame.quaternion, frame.quaternion, k)
        frame.turn[k] = frame.quaternion[k + 1] * (k + 1)
        frame.force[k] = 0.0
        lower = convolve(times, frame.force, frame.square, k)
        frame.force[k] = (
            convolve(_twice_spin, frame.turn, frame.quaternion, k) - lower
        ) / frame.square[0]


@inlined
def unit_turn(frame: Record) -> Vector:
    return frame.quaternion[0] * (1.0 / length(frame.quaternion[0]))


@routine
def write_body(
    tree: Tree, work: Workspace, frame: Record, motion: Record, q: NDArray, v: NDArray, a: NDArray
) -> bool:
    """A joint's quaternion and rates, from the series `com` and `quaternion`. Are they finite?"""
    find_spin(tree, frame)
    turn, finite = unit_turn(frame), True
    for i in range(4 if motion.unit_size == 4 else 0):
        finite &= store(work, q, motion.q + motion.nq - 4 + i, entry(turn, i))
    mount = mount_of(work, frame) if motion.is_base else translation(0.0 * frame.com[0])
    convention = tree.frame_convention if motion.is_base else LOCAL
    place_frame(frame, compose(mount, vector(turn, frame.com[0])))
    for k in range(tree.order + 2):
        velocity = frame.com[k + 1] * (k + 1)
        follow_twist(frame, vector(rotate(mount, velocity), rotate(mount, frame.force[k])), k)
        twist = from_aligned(frame, convention, frame.twist, k, False) * FACTORIAL[k]
        if motion.unit_size == 2:
            finite &= store_rate(work, v, a, k, motion.v, twist, 0, 2)
            finite &= store_rate(work, v, a, k, motion.v + 2, twist, 5, 6)
        else:
            finite &= store_rate(work, v, a, k, motion.v, twist, 6 - motion.nv, 6)
    return finite
