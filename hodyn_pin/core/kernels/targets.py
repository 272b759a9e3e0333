"""Inverse kinematics at any order: constraints whose anchors move.

The first ends of the tree are frames with targets. Newton's method brings each to its target's
pose. Then G v is set to the target's twist, one coefficient after another.
"""

import math

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import Vector, cross, dot, length, vector
from hodyn_pin.core.kernels.closing import MOST_STEPS, newton, search
from hodyn_pin.core.kernels.constrained_motion import obey
from hodyn_pin.core.kernels.constraints import add_three, three
from hodyn_pin.core.kernels.flow import evaluate_series, integrate_series, normalise, start_series
from hodyn_pin.core.kernels.kinematics import read_motion
from hodyn_pin.core.kernels.records import LARGEST_GAP, LEVER, OUT_OF_REACH, Closure, Flow, Goals
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.layout import BAD_NUMBER, INVERSE_FACTORIAL, OK, UNIT_TOLERANCE, Tree
from hodyn_pin.core.simd.workspace import workspace


def reach_targets(
    tree: Tree,
    memory: NDArray,
    flow: Flow,
    closure: Closure,
    goals: Goals,
    targets: NDArray,
    steps: NDArray,
    q: NDArray,
    v: NDArray,
    a: NDArray,
) -> int:
    """Solve each row of `q`, `v` and `a` in place. Returns the status of `goals.row`, the last one.

    `targets` is (state, frame, derivative, 4, 4). With `steps`, the states are a path: each starts
    from where the one before leads in that time, and so keeps to its branch.
    """
    for row in range(len(q)):
        goals.row[0], is_continued = row, row > 0 and len(steps) > 0
        if is_continued:
            _continue(
                flow, goals.series, q[row - 1], v[row - 1], a[row - 1], steps[row - 1], q[row]
            )
        _clear_free_rates(tree, v[row], a[row])
        work = workspace(tree, memory, q[row], 0)
        sound = read_motion(tree, work, q[row], v[row], a[row]) and math.isfinite(q[row].sum())
        for end in range(targets.shape[1]):
            sound &= _read_target(tree, targets[row, end], end, closure.anchors[end], goals.twists)
        if not sound:
            return BAD_NUMBER
        normalise(flow, q[row])
        if is_continued:
            is_reached = newton(tree, memory, flow, closure, q[row], MOST_STEPS) < LARGEST_GAP
        else:
            is_reached = search(tree, memory, flow, closure, q[row])
        if not is_reached:
            return OUT_OF_REACH
        read_motion(tree, work, q[row], v[row], a[row])
        status = obey(tree, work, v[row], a[row], goals.twists)
        if status != OK:
            return status
    return OK if math.isfinite(v.sum() + a.sum()) else BAD_NUMBER


@routine
def _continue(
    flow: Flow, series: NDArray, q: NDArray, v: NDArray, a: NDArray, step: float, later: NDArray
) -> None:
    """Set `later` to where the Taylor series of this motion leads."""
    start_series(series, q, v, a)
    integrate_series(flow, series, len(q), len(v))
    evaluate_series(series, flow, step, later, v[:0])


@inlined
def _clear_free_rates(tree: Tree, v: NDArray, a: NDArray) -> None:
    for node in tree.nodes:
        if node.v >= 0 and not node.prescribed:
            v[node.v] = 0.0
            for k in range(len(a)):
                a[k, node.v] = 0.0


@inlined
def _column(rows: NDArray, k: int, column: int) -> Vector:
    """Coefficient k of an axis of the pose, or for column 3 of its position."""
    return vector(rows[k, 0, column], rows[k, 1, column], rows[k, 2, column]) * INVERSE_FACTORIAL[k]


@routine
def _read_target(tree: Tree, rows: NDArray, index: int, anchor: NDArray, twists: NDArray) -> bool:
    """A target's pose, and the series of its twist: p' and w = sum of r x r' / 2 over its axes."""
    end, total = tree.ends[index], 0.0
    for i in range(3):
        anchor[i + 4] = rows[0, i, 3]
    for k in range(len(twists)):
        for i in range(6 if end.welded else 3):
            twists[k, end.column + i] = 0.0
        add_three(twists[k], end.column, _column(rows, k + 1, 3) * (k + 1))
        for axis in range(3 if end.welded else 0):
            for i in range(k + 1):
                spin = cross(_column(rows, k - i, axis), _column(rows, i + 1, axis))
                add_three(twists[k], end.column + 3, spin * (0.5 * (i + 1) * LEVER))
        total += twists[k].sum()
    is_finite = math.isfinite(total + anchor[4:].sum())
    if not end.welded:
        return is_finite
    _put_quaternion(rows[0], anchor)
    return is_finite and _is_rigid(rows, three(twists[0], end.column + 3) * (1 / LEVER))


@routine
def _is_rigid(rows: NDArray, spin: Vector) -> bool:
    """Whether the axes are a right-handed unit frame, and their rates those of this spin."""
    x, y, z = _column(rows, 0, 0), _column(rows, 0, 1), _column(rows, 0, 2)
    error = abs(length(x) - 1.0) + abs(length(y) - 1.0) + abs(dot(x, y)) + length(cross(x, y) - z)
    for axis in range(3):
        slip = length(_column(rows, 1, axis) - cross(spin, _column(rows, 0, axis)))
        error += 0.1 * slip / (1.0 + length(spin))  # a rate may come from a finite difference
    return error < UNIT_TOLERANCE


@routine
def _put_quaternion(pose: NDArray, quaternion: NDArray) -> None:
    """Set four entries to the pose's quaternion: the longest row of 4 X X^T, normalised."""
    trace, i = pose[0, 0] + pose[1, 1] + pose[2, 2], 0
    for axis in (1, 2):
        i = axis if pose[axis, axis] > pose[i, i] else i
    j, k = (i + 1) % 3, (i + 2) % 3
    if trace > pose[i, i]:
        quaternion[i], quaternion[j] = pose[k, j] - pose[j, k], pose[i, k] - pose[k, i]
        quaternion[k], quaternion[3] = pose[j, i] - pose[i, j], 1.0 + trace
    else:
        quaternion[i], quaternion[j] = 1.0 + 2.0 * pose[i, i] - trace, pose[j, i] + pose[i, j]
        quaternion[k], quaternion[3] = pose[k, i] + pose[i, k], pose[k, j] - pose[j, k]
    size = length(vector(quaternion[0], quaternion[1], quaternion[2], quaternion[3]))
    for entry in range(4):
        quaternion[entry] /= size
