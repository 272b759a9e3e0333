"""The partial derivatives of every row of inverse dynamics.

At order 0 they have closed forms in the screws and the composite inertias (Carpentier and Mansard
2018; Singh, Russell and Wensing 2022). With V and A the twist and the acceleration of the body on
which a node's joint is mounted, and M, h and W a subtree's inertia, momentum and wrench:

    swing = ad(V) S      swing rate = ad(A - g) S + ad(V) swing      surge = swing + S'
    B x = M' x - ad(x)^T h
    by q:  S_row . (M swing rate + B swing)      by v:  S_row . (M surge + B S)

where M and B are those of the lower of the two nodes. A row above the column's joint also sees W
turn with the subtree. Here each of these is a series in time, which `spread` turns into the rows.
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    Vector,
    bracket,
    cross,
    dot,
    inertia_times,
    linear,
    spin,
    turn_wrench,
    vector,
)
from hodyn_pin.core.kernels.equations import extend_composite
from hodyn_pin.core.kernels.frames import apply_wrenches
from hodyn_pin.core.kernels.inverse import body_wrench, sum_wrenches
from hodyn_pin.core.kernels.kinematics import follow_motion, place_inertia
from hodyn_pin.core.kernels.variations import follow_groups, spread
from hodyn_pin.core.simd.arrays import state_count
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.layout import BAD_NUMBER, LANES, LOCAL, OK, SPATIAL, Tree
from hodyn_pin.core.simd.workspace import (
    Record,
    Series,
    Workspace,
    blocks,
    convolve,
    workspace,
    zero,
)


def inverse_partials(
    tree: Tree,
    memory: NDArray,
    q: NDArray,
    v: NDArray,
    a: NDArray,
    f_ext: NDArray,
    dq: NDArray,
    dv: NDArray,
    da: NDArray,
) -> int:
    """Add to `dq`, `dv` and `da`, which start as zeros."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        sound = follow_motion(tree, work, q, v, a)
        _sum_subtrees(tree, work, f_ext)
        for body in blocks(work):
            _node_terms(tree, body)
        sound &= _pair_nodes(tree, work, dq, dv, da)
        if tree.frame_convention != LOCAL:
            for row in range(f_ext.shape[-3]):
                sound &= _hold_load(tree, work, row, dq, dv, da)
        if not (sound and follow_groups(tree, work, v, a, dq, dv, da)):
            return BAD_NUMBER
    return OK


@routine
def _sum_subtrees(tree: Tree, work: Workspace, f_ext: NDArray) -> None:
    """The series of each subtree's M, h and W, and of the twist that each node is mounted on."""
    terms = tree.order + 1
    for body in blocks(work):
        place_inertia(body, body)
        extend_composite(body, 0)
        for k in range(terms):
            body.wrench[k] = body_wrench(body, body, tree.gravity, k)
            extend_composite(body, k + 1)
            body.subtree_momentum[k] = convolve(inertia_times, body.composite, body.twist, k)
    for k in range(terms):
        apply_wrenches(tree, work, f_ext, k)
    sum_wrenches(tree, work, 0, len(tree.nodes), terms)
    for j in range(len(tree.nodes) - 1, 0, -1):
        body, parent = work[j], work[tree.nodes[j].parent]
        for k in range(terms + 1):
            parent.composite[k] += body.composite[k]
            body.mount_twist[k] = work[tree.nodes[j].mount].twist[k]
        for k in range(terms):
            parent.subtree_momentum[k] += body.subtree_momentum[k]


@inlined
def _bias_times(body: Record, screws: Series, k: int) -> Vector:
    """Coefficient k of B x."""
    from_inertia = convolve(inertia_times, body.composite_rate, screws, k)
    return from_inertia + convolve(turn_wrench, screws, body.subtree_momentum, k)


@routine
def _node_terms(tree: Tree, body: Record) -> None:
    """All that a node contributes to a pair, as its row or as its column."""
    screw, inertia = body.screw, body.composite
    for k in range(tree.order + 1):
        body.composite_rate[k] = inertia[k + 1] * (k + 1)
        body.drift[k] = body.mount_twist[k + 1] * (k + 1)
        if k == 0:
            body.drift[0] -= vector(0.0, 0.0, 0.0, tree.gravity)
        body.swing[k] = convolve(bracket, body.mount_twist, screw, k)
        carried = convolve(bracket, body.mount_twist, body.swing, k)
        body.swing_rate[k] = convolve(bracket, body.drift, screw, k) + carried
        body.surge[k] = body.swing[k] + screw[k + 1] * (k + 1)
        body.momentum[k] = convolve(inertia_times, inertia, screw, k)
        from_inertia = convolve(inertia_times, body.composite_rate, screw, k)
        from_momentum = convolve(turn_wrench, screw, body.subtree_momentum, k)
        body.transposed_bias[k] = from_inertia - from_momentum
        by_q = convolve(inertia_times, inertia, body.swing_rate, k)
        body.wrench_by_q[k] = by_q + _bias_times(body, body.swing, k)
        by_v = convolve(inertia_times, inertia, body.surge, k)
        body.wrench_by_v[k] = by_v + from_inertia + from_momentum
        body.turned_wrench[k] = body.wrench_by_q[k] + convolve(turn_wrench, screw, body.wrench, k)


@routine
def _pair_nodes(tree: Tree, work: Workspace, dq: NDArray, dv: NDArray, da: NDArray) -> bool:
    """Each node against each of its ancestors. Mimic followers add to their leaders' entries."""
    finite, out = True, (dq, dv, da)
    for j in range(1, len(tree.nodes)):
        start, body, i = tree.nodes[j], work[j], j
        while i > 0 and start.v >= 0:
            other, above = tree.nodes[i], work[i]
            share = start.multiplier * other.multiplier
            for k in range(tree.order + 1 if other.v >= 0 else 0):
                by_q = convolve(dot, body.momentum, above.swing_rate, k)
                by_q += convolve(dot, body.transposed_bias, above.swing, k)
                by_v = convolve(dot, body.momentum, above.surge, k)
                by_v += convolve(dot, body.transposed_bias, above.screw, k)
                by_a = convolve(dot, body.momentum, above.screw, k)
                if i == j and k == 0:
                    by_v, by_a = by_v + body.damping, by_a + body.armature
                finite &= spread(tree, work, out, start.v, other.v, k, share, by_q, by_v, by_a)
                if i != j:
                    pull = body.wrench_by_q if start.mount == other.mount else body.turned_wrench
                    by_q = convolve(dot, above.screw, pull, k)
                    by_v = convolve(dot, above.screw, body.wrench_by_v, k)
                    finite &= spread(tree, work, out, other.v, start.v, k, share, by_q, by_v, by_a)
            i = other.parent
    return finite


@routine
def _hold_load(
    tree: Tree, work: Workspace, row: int, dq: NDArray, dv: NDArray, da: NDArray
) -> bool:
    """So far a load has turned with its body. Undo that: it is held in the world's axes."""
    frame, finite, out = work[tree.frames[row, 0]], True, (dq, dv, da)
    j = tree.frames[row, 1]
    while j > 0:
        column, screw = tree.nodes[j], work[j].screw
        for k in range(tree.order + 1):
            frame.wrench_by_q[k] = convolve(turn_wrench, screw, frame.wrench, k)
            if tree.frame_convention != SPATIAL:  # its point of attack still moves
                frame.com[k] = linear(screw[k]) + convolve(spin, screw, frame.position, k)
                frame.wrench_by_q[k] -= vector(
                    convolve(cross, frame.com, frame.force, k), 0.0, 0.0, 0.0
                )
        i = tree.frames[row, 1]
        while i > 0 and column.v >= 0:
            node, nothing = tree.nodes[i], zero(work)
            share = node.multiplier * column.multiplier
            for k in range(tree.order + 1 if node.v >= 0 else 0):
                by_q = convolve(dot, work[i].screw, frame.wrench_by_q, k)
                finite &= spread(
                    tree, work, out, node.v, column.v, k, share, by_q, nothing, nothing
                )
            i = node.parent
        j = column.parent
    return finite
