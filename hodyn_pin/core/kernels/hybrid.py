"""Higher-order hybrid dynamics: H-GHYB-FBS (Algorithm 4).

With nothing prescribed it is forward dynamics, H-GABI-FBS (Algorithm 3).
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    Vector,
    angular,
    apply_symmetric,
    cross,
    dot,
    linear,
    spin,
    times,
    vector,
)
from hodyn_pin.core.kernels.articulated import factor_inertias, solve_accelerations
from hodyn_pin.core.kernels.frames import apply_wrenches
from hodyn_pin.core.kernels.inverse import body_wrench, fold_followers, joint_effort
from hodyn_pin.core.kernels.kinematics import (
    carry_screws,
    extend_screw,
    extend_twists,
    fits,
    move_with_root,
    place_bodies,
    read_accelerations,
)
from hodyn_pin.core.kernels.mimic import accelerate_leaders, factor_leaders, try_sweep
from hodyn_pin.core.simd.arrays import load, state_count, store
from hodyn_pin.core.simd.jit import checking_arrays, inlined, routine
from hodyn_pin.core.simd.lanes import always_less, entry
from hodyn_pin.core.simd.layout import BAD_NUMBER, FACTORIAL, INVERSE_FACTORIAL, LANES, OK, Tree
from hodyn_pin.core.simd.workspace import Record, Workspace, blocks, convolve, workspace, zero


@checking_arrays
def hybrid(
    tree: Tree,
    memory: NDArray,
    q: NDArray,
    v: NDArray,
    a: NDArray,
    tau: NDArray,
    f_ext: NDArray,
    a_out: NDArray,
    tau_out: NDArray,
) -> int:
    """Fill `a_out`, and `tau_out` if `tree.completes`, for one state or a batch."""
    if not fits(tree, q, v):
        return BAD_NUMBER
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        status = start_hybrid(tree, work, q, v, a, tau)
        if status != OK:
            return status
        for k in range(tree.order + 1):
            turn_order(tree, work, k)
            apply_wrenches(tree, work, f_ext, k)
            if tree.unknowns:
                try_sweep(tree, work, k)
                accelerate_leaders(tree, work, k)
            solve_accelerations(tree, work, k)
        if not finish_hybrid(tree, work, a, tau, a_out, tau_out):
            return BAD_NUMBER
    return OK


@inlined
def start_hybrid(
    tree: Tree, work: Workspace, q: NDArray, v: NDArray, a: NDArray, tau: NDArray
) -> int:
    """Place the bodies, and factor their inertias for all orders. Returns the status."""
    if not place_bodies(tree, work, q, v):
        return BAD_NUMBER
    _read_inputs(tree, work, a, tau)
    if len(tree.spatial_base):
        move_base_reference(tree, work, work[0].origin)
    move_with_root(tree, work)
    for stage in range(len(tree.stages) - 1):
        extend_twists(tree, work, stage, 1)
    status = factor_inertias(tree, work)
    if status == OK and tree.unknowns:
        status = factor_leaders(tree, work)
    return status


@inlined
def finish_hybrid(
    tree: Tree, work: Workspace, a: NDArray, tau: NDArray, a_out: NDArray, tau_out: NDArray
) -> bool:
    """Complete the last order, and write the results. Returns whether they are finite."""
    turn_order(tree, work, tree.order + 1)
    if len(tree.spatial_base):
        move_base_reference(tree, work, -work[0].origin)
    return _write_results(tree, work, a, tau, a_out, tau_out)


@inlined
def _read_inputs(tree: Tree, work: Workspace, a: NDArray, tau: NDArray) -> None:
    """Each node's given series. The unknown one starts at zero."""
    for j in range(1, len(tree.nodes)):
        node, body = tree.nodes[j], work[j]
        has_effort = node.v >= 0 and not node.prescribed and not node.follows
        for k in range(tree.order + 1):
            body.rate[k + 1] = 0.0
            given = load(work, tau, k, node.v) if has_effort else zero(work)
            body.effort[k] = INVERSE_FACTORIAL[k] * given
        if node.prescribed:
            read_accelerations(tree, work, j, a)


@routine
def move_base_reference(tree: Tree, work: Workspace, offset: Vector) -> None:
    """Refer the base's spatial twist and wrench to a point `offset` further on.

    Far from the origin, the pivots of screws through it would cancel to nothing.
    """
    base = tree.spatial_base
    x, y, z = work[base[0]], work[base[1]], work[base[2]]
    about_x, about_y, about_z = work[base[3]], work[base[4]], work[base[5]]
    for k in range(tree.order + 2):
        velocity = cross(vector(about_x.rate[k], about_y.rate[k], about_z.rate[k]), offset)
        moment = cross(vector(x.effort[k], y.effort[k], z.effort[k]), offset)
        for i in range(3):
            work[base[i]].rate[k] += entry(velocity, i)
            work[base[i + 3]].effort[k] += entry(moment, i)
    for i in range(3, 6):
        axis = angular(work[base[i]].screw[0])
        work[base[i]].screw[0] = vector(axis, 0.0, 0.0, 0.0)


@routine
def turn_order(tree: Tree, work: Workspace, k: int) -> None:
    """Complete order k - 1 and prepare order k, in one visit to each stage."""
    count = len(tree.stages) - 1
    for visit in range(count):
        stage = visit if k % 2 == 0 else count - 1 - visit  # start with what the cache still holds
        start, stop = tree.stages[stage, 0], tree.stages[stage + 1, 0]
        if k > 0:
            for body in blocks(work, start, stop):
                _complete_order(tree, body, k - 1)
            carry_screws(tree, work, stage, k)
        if k <= tree.order:
            for body in blocks(work, start, stop):
                _find_bias(tree, body, k)


@inlined
def _find_bias(tree: Tree, body: Record, k: int) -> None:
    """What order k owes to the lower ones: V_bias, tau - tau~, and W^A + M^A V_bias.

    Each is a term of inverse dynamics, taken with the unknown coefficients at zero.
    """
    extend_screw(body, k + 1)
    body.twist[k + 1] = 0.0
    body.wrench[k] = 0.0
    body.spare_effort = body.effort[k] - joint_effort(body, k)
    body.bias_twist = convolve(times, body.screw, body.rate, k + 1) * (k + 1)
    alone = body_wrench(body, body, tree.gravity, k)
    body.wrench[k] = alone + apply_symmetric(body.articulated, body.bias_twist)


@inlined
def _complete_order(tree: Tree, body: Record, k: int) -> None:
    """Put the solved accelerations into the series, and find W = M^A V' + W^A."""
    body.rate[k + 1] += body.joint_acceleration * (1.0 / (k + 1))
    if k == tree.order and not tree.completes:
        return
    acceleration = body.acceleration
    body.wrench[k] += apply_symmetric(body.articulated, acceleration - body.bias_twist)
    if tree.completes and not always_less(0.5, body.driven):
        body.effort[k] = dot(body.screw[0], body.wrench[k]) - body.spare_effort
    if k < tree.order:
        body.twist[k + 1] = acceleration * (1.0 / (k + 1))
        at_com = linear(acceleration) + spin(acceleration, body.com[0])
        body.com[k + 2] += at_com * (1.0 / ((k + 1) * (k + 2)))
        body.force[k] += body.mass * at_com


@routine
def _write_results(
    tree: Tree, work: Workspace, a: NDArray, tau: NDArray, a_out: NDArray, tau_out: NDArray
) -> bool:
    """What was solved for, and what was given as it came. Returns whether all is finite."""
    fold_followers(tree, work)
    finite = True
    for j in range(1, len(tree.nodes)):
        node, body, i = tree.nodes[j], work[j], tree.nodes[j].v
        if i < 0 or node.follows:
            continue
        for k in range(tree.order + 1):
            if node.prescribed:
                finite &= store(work, a_out, k, i, load(work, a, k, i))
                finite &= store(work, tau_out, k, i, body.effort[k] * FACTORIAL[k])
            else:
                finite &= store(work, a_out, k, i, body.rate[k + 1] * FACTORIAL[k + 1])
                if tree.completes:
                    store(work, tau_out, k, i, load(work, tau, k, i))
    return finite
