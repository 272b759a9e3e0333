"""Higher-order inverse dynamics: H-GRNE-FBS (Algorithm 2)."""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import Number, Vector, cross, dot, spin_momentum, vector
from hodyn_pin.core.kernels.frames import apply_wrenches
from hodyn_pin.core.kernels.kinematics import (
    extend_inertia,
    extend_point,
    extend_twists,
    fits,
    move_with_root,
    place_inertia,
    read_motion,
)
from hodyn_pin.core.simd.arrays import state_count, store
from hodyn_pin.core.simd.jit import checking_arrays, inlined, routine
from hodyn_pin.core.simd.lanes import always_less, formula, if_less
from hodyn_pin.core.simd.layout import BAD_NUMBER, FACTORIAL, LANES, OK, Tree
from hodyn_pin.core.simd.workspace import (
    Record,
    Workspace,
    block_of,
    blocks,
    convolve,
    workspace,
    zero,
)

NO_FRICTION = 1e-300


@checking_arrays
def inverse(
    tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, f_ext: NDArray, tau: NDArray
) -> int:
    """Fill `tau`, for one state or a batch."""
    if not fits(tree, q, v):
        return BAD_NUMBER
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        usable = body_wrenches(tree, work, q, v, a, f_ext)
        find_efforts(tree, work)
        fold_followers(tree, work)
        if not (usable and write_efforts(tree, work, tau)):
            return BAD_NUMBER
    return OK


@inlined
def body_wrenches(
    tree: Tree, work: Workspace, q: NDArray, v: NDArray, a: NDArray, f_ext: NDArray
) -> bool:
    """The forward recursion: each body's own W = Pi' - W_grav - W_ext. Is q usable?"""
    scratch = block_of(work, tree.scratch)  # one block for all bodies stays in the cache
    usable = read_motion(tree, work, q, v, a)
    move_with_root(tree, work)
    for stage in range(len(tree.stages) - 1):
        extend_twists(tree, work, stage, tree.order + 2)
        for body in blocks(work, tree.stages[stage, 0], tree.stages[stage + 1, 0]):
            place_inertia(body, scratch)
            for k in range(tree.order + 1):
                body.wrench[k] = body_wrench(body, scratch, tree.gravity, k)
    for k in range(tree.order + 1):
        apply_wrenches(tree, work, f_ext, k)
    return usable


@formula
def _no_wrench(nothing: Number) -> Vector:
    return vector(*[nothing] * 6)


@inlined
def body_wrench(body: Record, moving: Record, gravity: Vector, k: int) -> Vector:
    """Coefficient k of Pi' - W_grav: force m (c'' - g), moment (I w)' + c x force.

    This extends the series of c, I and the force in `moving`, so it is called for each k in turn.
    """
    if always_less(body.has_inertia, 0.5):
        return _no_wrench(zero(body))
    if k == 0:
        extend_point(moving.com, body.twist, 1)
    extend_point(moving.com, body.twist, k + 2)
    extend_inertia(moving.inertia, body.twist, k + 1)
    acceleration = moving.com[k + 2] * ((k + 1) * (k + 2))
    if k == 0:
        acceleration -= vector(gravity)
    moving.force[k] = body.mass * acceleration
    moment = convolve(spin_momentum, moving.inertia, body.twist, k + 1) * (k + 1)
    return vector(moment + convolve(cross, moving.com, moving.force, k), moving.force[k])


@routine
def find_efforts(tree: Tree, work: Workspace) -> None:
    """The backward recursion: sum the wrenches of each subtree, and project them on its screw."""
    for stage in range(len(tree.stages) - 2, -1, -1):
        start, stop = tree.stages[stage, 0], tree.stages[stage + 1, 0]
        sum_wrenches(tree, work, start, stop, tree.order + 1)
        for body in blocks(work, start, stop):
            for k in range(tree.order + 1):
                body.effort[k] = joint_effort(body, k)


@inlined
def sum_wrenches(tree: Tree, work: Workspace, start: int, stop: int, terms: int) -> None:
    """W_parent += W, for these nodes, children first."""
    first = max(start, 1)
    for k in range(terms):
        total = work[stop - 1].wrench[k]
        for j in range(stop - 1, first - 1, -1):
            parent = work[tree.nodes[j].parent]
            total += parent.wrench[k]
            parent.wrench[k] = total
            if tree.nodes[j].parent != j - 1:  # along a chain, the sum stays in registers
                total = work[j - 1].wrench[k]


@inlined
def joint_effort(body: Record, k: int) -> Number:
    """Coefficient k of Q = S^T W + armature q'' + damping q' + friction sign(q')."""
    in_the_joint = body.armature * body.rate[k + 1] * (k + 1) + joint_loss(body, k)
    return convolve(dot, body.screw, body.wrench, k) + in_the_joint


@inlined
def joint_loss(body: Record, k: int) -> Number:
    """Coefficient k of damping q' + friction sign(q'). The sign is constant but at a reversal."""
    loss = body.damping * body.rate[k]
    if k == 0 and not always_less(body.friction, NO_FRICTION):
        backward = if_less(body.rate[0], 0.0, -body.friction, zero(body))
        loss += if_less(0.0, body.rate[0], body.friction, backward)
    return loss


@inlined
def fold_followers(tree: Tree, work: Workspace) -> None:
    """Add each mimic follower's effort, through its multiplier, to its leader's."""
    for row in range(len(tree.followers)):
        follower, leader = tree.followers[row, 0], tree.followers[row, 1]
        for k in range(tree.order + 1):
            work[leader].effort[k] += tree.nodes[follower].multiplier * work[follower].effort[k]


@routine
def write_efforts(tree: Tree, work: Workspace, tau: NDArray) -> bool:
    """Store the efforts. Returns whether they are finite."""
    finite = True
    for j in range(1, len(tree.nodes)):
        node, effort = tree.nodes[j], work[j].effort
        if node.v >= 0 and not node.follows:
            for k in range(tree.order + 1):
                finite &= store(work, tau, k, node.v, effort[k] * FACTORIAL[k])
    return finite
