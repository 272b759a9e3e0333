"""The constraints' matrix X = G^T as a series, and the wrenches that its loads lambda stand for.

A column of X is one component of the world-aligned twist of a constraint's frame, less that of its
other end. A weld's moments are counted in units of `LEVER` newton metres.
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    Vector,
    angular,
    compose,
    cross,
    dot,
    linear,
    position,
    spin,
    vector,
)
from hodyn_pin.core.kernels.frames import extend_frame, to_frame_axes
from hodyn_pin.core.kernels.kinematics import extend_point
from hodyn_pin.core.kernels.records import LEVER
from hodyn_pin.core.simd.arrays import load, store
from hodyn_pin.core.simd.dense import Row, clear, dense
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import entry, if_less
from hodyn_pin.core.simd.layout import FACTORIAL, LOCAL, SPATIAL, Tree
from hodyn_pin.core.simd.workspace import Record, Workspace, convolve

# A loop that is open by less counts as closed, and both its ends act at one point. Otherwise the
# gap would be a lever, with which vast forces in the loop could move the whole robot.
CLOSED = 1e-3  # m


@routine
def place_ends(tree: Tree, work: Workspace) -> None:
    """Each end's pose, and in `origin` the offset from it to the point where it acts."""
    for end in tree.ends:
        frame = work[end.record]
        frame.pose = compose(work[end.node].pose, frame.home_pose)
        frame.position[0] = position(frame.pose)
        gap = work[end.first].position[0] - frame.position[0]
        frame.origin = gap * if_less(dot(gap, gap), CLOSED * CLOSED, 1.0, 0.0)


@routine
def extend_jacobian(tree: Tree, work: Workspace, k: int, closing: bool) -> None:
    """Coefficient k of X, from that of the screws and the lower ones of the twists.

    In `closing` a loop, joints that carry both its ends are left out: they only turn the gap.
    """
    jacobian = dense(tree, work).jacobian[k]
    clear(jacobian)
    for end in tree.ends:
        frame, j = work[end.record], end.node
        if k > 0:
            extend_point(frame.position, work[j].twist, k)
        while j > (end.fork if closing else 0):
            if tree.row_of[j] >= 0:
                row, screw = jacobian[tree.row_of[j]], work[j].screw
                share = end.sign * tree.nodes[j].multiplier
                lever = convolve(spin, screw, frame.position, k) + spin(screw[k], frame.origin)
                add_three(row, end.column, (linear(screw[k]) + lever) * share)
                if end.welded:
                    add_three(row, end.column + 3, angular(screw[k]) * (share * LEVER))
            j = tree.nodes[j].parent


@inlined
def add_three(row: Row, start: int, values: Vector) -> None:
    row[start] += entry(values, 0)
    row[start + 1] += entry(values, 1)
    row[start + 2] += entry(values, 2)


@inlined
def three(row: Row, start: int) -> Vector:
    return vector(row[start], row[start + 1], row[start + 2])


@routine
def write_wrenches(tree: Tree, work: Workspace, wrenches: NDArray) -> bool:
    """Store the wrench on each frame, in the frames' convention. Returns whether all is finite."""
    loads, finite = dense(tree, work).loads, True
    for end in tree.ends:
        frame = work[end.record]
        for k in range(tree.order + 1):
            force = three(loads[k], end.column) * end.sign
            moment = cross(frame.origin, force)
            if end.welded:
                moment += three(loads[k], end.column + 3) * (end.sign * LEVER)
            wrench = _express(tree, work, frame, work[end.node], force, moment, k) * FACTORIAL[k]
            for i in range(6):
                value = entry(wrench, i)
                if end.adds:
                    value += load(work, wrenches, end.output, k, i)
                finite &= store(work, wrenches, end.output, k, i, value)
    return finite


@inlined
def _express(
    tree: Tree, work: Workspace, frame: Record, body: Record, force: Vector, moment: Vector, k: int
) -> Vector:
    """Coefficient k of a world-aligned wrench in the frames' convention, for each k in turn."""
    frame.wrench[k] = vector(force, moment)
    if tree.frame_convention == LOCAL:
        extend_frame(frame, body, k)
        return convolve(to_frame_axes, frame.rotation, frame.wrench, k)
    if tree.frame_convention == SPATIAL:
        frame.force[k] = force
        frame.com[k] = frame.position[k]  # from the world's origin, which drifts in this frame
        if k == 0:
            frame.com[0] += work[0].origin
        elif k == 1:
            frame.com[1] -= linear(work[0].twist[0])
        return vector(moment + convolve(cross, frame.com, frame.force, k), force)
    return frame.wrench[k]
