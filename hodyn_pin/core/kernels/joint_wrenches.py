"""The wrench that each joint transmits: W of Algorithm 2, taken to the joint's own frame."""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import angular, cross, linear, vector
from hodyn_pin.core.kernels.frames import extend_frame, to_frame_axes
from hodyn_pin.core.kernels.inverse import body_wrenches, sum_wrenches
from hodyn_pin.core.simd.arrays import state_count, store
from hodyn_pin.core.simd.lanes import entry
from hodyn_pin.core.simd.layout import BAD_NUMBER, FACTORIAL, LANES, OK, Tree
from hodyn_pin.core.simd.workspace import convolve, workspace


def joint_wrenches(
    tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, f_ext: NDArray, out: NDArray
) -> int:
    """Fill `out` with Ad(C)^T W, linear first. The joints' frames come after the loaded ones."""
    loads = f_ext.shape[-3]
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        sound = body_wrenches(tree, work, q, v, a, f_ext)
        sum_wrenches(tree, work, 0, len(tree.nodes), tree.order + 1)
        for row in range(loads, len(tree.frames)):
            frame, body = work[tree.frames[row, 0]], work[tree.frames[row, 1]]
            for k in range(tree.order + 1):
                extend_frame(frame, body, k)
                frame.force[k] = linear(body.wrench[k])
                moment = angular(body.wrench[k]) - convolve(cross, frame.position, frame.force, k)
                frame.wrench[k] = vector(frame.force[k], moment)
                in_frame = convolve(to_frame_axes, frame.rotation, frame.wrench, k) * FACTORIAL[k]
                for i in range(6):
                    sound &= store(work, out, k, row - loads, i, entry(in_frame, i))
        if not sound:
            return BAD_NUMBER
    return OK
