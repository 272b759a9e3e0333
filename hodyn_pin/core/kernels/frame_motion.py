"""The motion and the Jacobian of one frame, with their time derivatives."""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import Vector, angular, cross, linear, spin, vector
from hodyn_pin.core.kernels.frames import extend_frame, to_frame_axes
from hodyn_pin.core.kernels.kinematics import extend_screw, follow_motion
from hodyn_pin.core.simd.arrays import load, state_count, store
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import entry
from hodyn_pin.core.simd.layout import BAD_NUMBER, FACTORIAL, LANES, LOCAL, OK, SPATIAL, Tree
from hodyn_pin.core.simd.workspace import Record, Series, Workspace, blocks, convolve, workspace


def frame_motion(
    tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, pose: NDArray, twist: NDArray
) -> int:
    """Fill a zeroed `pose` with C and its derivatives, and the frame's twist and its own."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        sound = follow_motion(tree, work, q, v, a)
        frame, body = work[tree.frames[0, 0]], work[tree.frames[0, 1]]
        sound &= write_pose(tree, work, frame, body, pose)
        for k in range(tree.order + 2):
            expressed = _express(tree, work, frame, body.twist, k) * FACTORIAL[k]
            for i in range(6):
                sound &= store(work, twist, k, i, entry(expressed, i))
        if not sound:
            return BAD_NUMBER
    return OK


@inlined
def write_pose(tree: Tree, work: Workspace, frame: Record, body: Record, pose: NDArray) -> bool:
    """Fill a zeroed `pose` with the frame's C and its derivatives. Returns whether it is finite."""
    finite = True
    for k in range(tree.order + 3):
        extend_frame(frame, body, k)
        rotation, position = frame.rotation[k] * FACTORIAL[k], frame.position[k] * FACTORIAL[k]
        if k == 0:
            position += work[0].origin
        for i in range(3):
            for column in range(3):
                finite &= store(work, pose, k, i, column, entry(rotation, 3 * i + column))
            finite &= store(work, pose, k, i, 3, entry(position, i))
    store(work, pose, 0, 3, 3, 1.0)
    return finite


def frame_jacobian(
    tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, jacobian: NDArray
) -> int:
    """Add to a zeroed `jacobian` its columns: the screws between the world and the frame."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        sound = follow_motion(tree, work, q, v, a)
        for body in blocks(work):
            extend_screw(body, tree.order + 2)
        frame, j = work[tree.frames[0, 0]], tree.frames[0, 1]
        for k in range(tree.order + 3):
            extend_frame(frame, work[j], k)
        while j > 0:
            node = tree.nodes[j]
            for k in range(tree.order + 3 if node.v >= 0 else 0):
                screw = _express(tree, work, frame, work[j].screw, k)
                screw = screw * (node.multiplier * FACTORIAL[k])
                for i in range(6):
                    total = load(work, jacobian, k, i, node.v) + entry(screw, i)
                    sound &= store(work, jacobian, k, i, node.v, total)
            j = node.parent
        if not sound:
            return BAD_NUMBER
    return OK


@routine
def _express(tree: Tree, work: Workspace, frame: Record, screws: Series, k: int) -> Vector:
    """Coefficient k of a spatial screw in the frame's convention. Called for each k in turn."""
    axis, moment = angular(screws[k]), linear(screws[k])
    if tree.frame_convention == SPATIAL:
        return vector(axis, moment + cross(work[0].origin, axis))
    frame.twist[k] = vector(moment + convolve(spin, screws, frame.position, k), axis)
    if tree.frame_convention == LOCAL:
        return convolve(to_frame_axes, frame.rotation, frame.twist, k)
    return frame.twist[k]
