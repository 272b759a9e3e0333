"""Hybrid dynamics with constraints: M v' + b = tau + G^T lambda, and G v = 0.

Every order meets the matrix [[M, G^T], [G, 0]] of order 0. With G^T = L D Q, its Schur complement
shrinks to the compliance L^T M^-1 L, which redundant constraints leave regular. An order is then a
sweep without lambda[k], a small solve, and a sweep with it.
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import dot, plus_times
from hodyn_pin.core.kernels.articulated import solve_accelerations
from hodyn_pin.core.kernels.constraints import extend_jacobian, place_ends, write_wrenches
from hodyn_pin.core.kernels.frames import apply_wrenches
from hodyn_pin.core.kernels.hybrid import finish_hybrid, start_hybrid, turn_order
from hodyn_pin.core.kernels.least_squares import (
    factor_gram,
    factor_jacobian,
    factor_products,
    find_conflict,
    find_slip,
    is_independent,
    least_loads,
    load_on,
    multiply_transposed,
    reduce_target,
)
from hodyn_pin.core.kernels.mimic import accelerate_leaders, sweep_unit_acceleration, try_sweep
from hodyn_pin.core.kernels.rank import are_rates_sound
from hodyn_pin.core.kernels.symmetric import solve_symmetric
from hodyn_pin.core.simd.arrays import state_count
from hodyn_pin.core.simd.dense import (
    Row,
    add_scaled,
    clear,
    dense,
    inner,
    register_count,
    register_screws,
    registers,
    set_scaled,
)
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.layout import BAD_NUMBER, LANES, OK, RANK_CHANGES, Tree
from hodyn_pin.core.simd.workspace import Workspace, workspace, zero


def constrained_forward(
    tree: Tree,
    memory: NDArray,
    q: NDArray,
    v: NDArray,
    a: NDArray,
    tau: NDArray,
    f_ext: NDArray,
    a_out: NDArray,
    tau_out: NDArray,
    wrenches: NDArray,
) -> int:
    """Fill `a_out` and `wrenches`, and `tau_out` if `tree.completes`."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        status = solve_constrained(tree, work, q, v, a, tau, f_ext, a_out, tau_out, wrenches)
        if status != OK:
            return status
        if not are_rates_sound(tree, work):
            return RANK_CHANGES
    return OK


@inlined
def solve_constrained(
    tree: Tree,
    work: Workspace,
    q: NDArray,
    v: NDArray,
    a: NDArray,
    tau: NDArray,
    f_ext: NDArray,
    a_out: NDArray,
    tau_out: NDArray,
    wrenches: NDArray,
) -> int:
    """The same for one workspace, with no regard to changes of rank."""
    status = start_hybrid(tree, work, q, v, a, tau)
    if status == OK:
        status = _factor_constraints(tree, work)
    if status != OK:
        return status
    for k in range(tree.order + 1):
        turn_order(tree, work, k)
        apply_wrenches(tree, work, f_ext, k)
        extend_jacobian(tree, work, k + 1, closing=False)
        status = _add_loads(tree, work, k)
        if status != OK:
            return status
        solve_accelerations(tree, work, k)
    finite = finish_hybrid(tree, work, a, tau, a_out, tau_out)
    return OK if finite and write_wrenches(tree, work, wrenches) else BAD_NUMBER


@inlined
def _factor_constraints(tree: Tree, work: Workspace) -> int:
    place_ends(tree, work)
    extend_jacobian(tree, work, 0, closing=False)
    factor_jacobian(tree, work)
    _find_compliance(tree, work)
    if tree.unknowns:
        _add_leaders_compliance(tree, work)
    if not is_independent(tree, work) and factor_gram(tree, work) != OK:
        return RANK_CHANGES
    return factor_products(tree, work, dense(tree, work).compliance)


@routine
def _find_compliance(tree: Tree, work: Workspace) -> None:
    """L^T M^-1 L is the sum of u u^T / pivot, where u is what the backward sweep leaves of L.

    The columns of L take that sweep together, a register at a time.
    """
    arrays = dense(tree, work)
    carried = register_screws(arrays.subtree_loads)
    for part in range(register_count(arrays.reduced)):
        clear(arrays.subtree_loads)
        for j in range(len(tree.nodes) - 1, 0, -1):
            body, row, bias = work[j], tree.row_of[j], carried[j]
            if 0 <= row < tree.free and not tree.nodes[j].follows:
                spare = registers(arrays.left[row])[part] - dot(body.screw[0], bias)
                registers(arrays.swept[row])[part] = spare
                acceleration = spare * body.inverse_pivot
                registers(arrays.swept_over_pivot[row])[part] = acceleration
                bias = plus_times(bias, body.coupling, acceleration)
            carried[tree.nodes[j].parent] += bias
    multiply_transposed(arrays.swept, arrays.swept_over_pivot, arrays.compliance)


@routine
def _add_leaders_compliance(tree: Tree, work: Workspace) -> None:
    """The sweeps hold mimic leaders still. Their giving way adds R^T (their inertia)^-1 R."""
    arrays = dense(tree, work)
    reach = arrays.leader_reach
    for leader in range(tree.unknowns):
        sweep_unit_acceleration(tree, work, leader)
        work[tree.coupled[leader, 0]].joint_acceleration = zero(work) + 1.0
        clear(reach[leader])
        _add_accelerations(tree, work, reach[leader], 1.0)
    for i in range(len(arrays.compliance)):
        for leader in range(tree.unknowns):
            arrays.leaders[leader] = reach[leader][i]
        solve_symmetric(arrays.leader_inertia, arrays.leaders)
        for leader in range(tree.unknowns):
            add_scaled(arrays.compliance[i], reach[leader], arrays.leaders[leader])


@inlined
def _add_accelerations(tree: Tree, work: Workspace, total: Row, factor: float) -> None:
    """Add a multiple of L^T q'', as the last sweep left it."""
    left = dense(tree, work).left
    for row in range(tree.free):
        add_scaled(total, left[row], factor * work[tree.entries[row]].joint_acceleration)


@routine
def _add_loads(tree: Tree, work: Workspace, k: int) -> int:
    """Add coefficient k of G^T lambda to the spare efforts, such that that of (G v)' is zero."""
    arrays = dense(tree, work)
    find_slip(tree, work, k + 1)
    status = find_conflict(tree, work, k + 1, 0.0)
    reduce_target(tree, work)
    set_scaled(arrays.reduced, arrays.reduced, k + 1.0)
    for row in range(len(tree.entries) if k else 0):
        work[tree.entries[row]].spare_effort += load_on(tree, work, row, k, 1)
    try_sweep(tree, work, k)
    _add_accelerations(tree, work, arrays.reduced, -1.0)
    if tree.unknowns:
        _solve_with_leaders(tree, work)
    else:
        solve_symmetric(arrays.compliance, arrays.reduced)
    for row in range(tree.free):
        work[tree.entries[row]].spare_effort += inner(arrays.left[row], arrays.reduced)
    least_loads(tree, work, k)
    for row in range(tree.free, len(tree.entries)):
        work[tree.entries[row]].spare_effort += inner(arrays.jacobian[0][row], arrays.loads[k])
    if tree.unknowns:
        accelerate_leaders(tree, work, k)
    return status


@routine
def _solve_with_leaders(tree: Tree, work: Workspace) -> None:
    """Eliminate the leaders, solve for the loads, and add those to the leaders' spare efforts."""
    arrays = dense(tree, work)
    unloaded = arrays.leader_scales
    set_scaled(unloaded, arrays.leaders, 1.0)
    solve_symmetric(arrays.leader_inertia, unloaded)
    for leader in range(tree.unknowns):
        add_scaled(arrays.reduced, arrays.leader_reach[leader], -unloaded[leader])
    solve_symmetric(arrays.compliance, arrays.reduced)
    for leader in range(tree.unknowns):
        arrays.leaders[leader] += inner(arrays.leader_reach[leader], arrays.reduced)
