"""C, V, S and W about the world's origin: what Algorithms 1 and 2 compute on their way."""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import Vector, angular, cross, linear, vector
from hodyn_pin.core.kernels.frame_motion import write_pose
from hodyn_pin.core.kernels.inverse import body_wrench, sum_wrenches
from hodyn_pin.core.kernels.kinematics import extend_screw, follow_motion, place_inertia
from hodyn_pin.core.simd.arrays import state_count, store
from hodyn_pin.core.simd.jit import inlined
from hodyn_pin.core.simd.lanes import entry
from hodyn_pin.core.simd.layout import BAD_NUMBER, FACTORIAL, LANES, OK, Tree
from hodyn_pin.core.simd.workspace import Workspace, block_of, blocks, workspace


def body_series(
    tree: Tree,
    memory: NDArray,
    q: NDArray,
    v: NDArray,
    a: NDArray,
    poses: NDArray,
    twists: NDArray,
    screws: NDArray,
    wrenches: NDArray,
) -> int:
    """Fill the zeroed arrays, each (derivative, body or entry, ...). The frames are the joints'."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        sound, scratch = follow_motion(tree, work, q, v, a), block_of(work, tree.scratch)
        for block in blocks(work):
            extend_screw(block, tree.order + 2)
            place_inertia(block, scratch)
            for k in range(tree.order + 1):
                block.wrench[k] = body_wrench(block, scratch, tree.gravity, k)
        sum_wrenches(tree, work, 0, len(tree.nodes), tree.order + 1)
        origin = work[0].origin
        for i in range(len(tree.frames)):
            frame, body = work[tree.frames[i, 0]], work[tree.frames[i, 1]]
            sound &= write_pose(tree, work, frame, body, poses[..., i, :, :])
            for k in range(tree.order + 2):
                sound &= _write(work, twists, k, i, _twist_about_world(body.twist[k], origin))
            for k in range(tree.order + 1):
                moment, force = angular(body.wrench[k]), linear(body.wrench[k])
                sound &= _write(work, wrenches, k, i, vector(moment + cross(origin, force), force))
        for j in range(1, len(tree.nodes)):
            node = tree.nodes[j]
            for k in range(tree.order + 3 if node.v >= 0 and not node.follows else 0):
                sound &= _write(
                    work, screws, k, node.v, _twist_about_world(work[j].screw[k], origin)
                )
        if not sound:
            return BAD_NUMBER
    return OK


@inlined
def _twist_about_world(twist: Vector, origin: Vector) -> Vector:
    return vector(angular(twist), linear(twist) + cross(origin, angular(twist)))


@inlined
def _write(work: Workspace, out: NDArray, k: int, row: int, coefficient: Vector) -> bool:
    finite = True
    for i in range(6):
        finite &= store(work, out, k, row, i, entry(coefficient, i) * FACTORIAL[k])
    return finite
