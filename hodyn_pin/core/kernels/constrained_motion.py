"""Rates that obey the constraints, one coefficient after another."""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.constraints import extend_jacobian, place_ends
from hodyn_pin.core.kernels.hybrid import move_base_reference
from hodyn_pin.core.kernels.kinematics import extend_screw, extend_twist, read_motion
from hodyn_pin.core.kernels.least_squares import (
    add_span,
    factor_gram,
    factor_jacobian,
    find_conflict,
    find_slip,
    load_on,
    solve_transposed,
)
from hodyn_pin.core.kernels.rank import are_rates_sound
from hodyn_pin.core.simd.arrays import state_count, store
from hodyn_pin.core.simd.dense import Row, clear, dense
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.layout import BAD_NUMBER, FACTORIAL, LANES, OK, RANK_CHANGES, Tree
from hodyn_pin.core.simd.workspace import Workspace, blocks, workspace


def constrained_motion(
    tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, v_out: NDArray, a_out: NDArray
) -> int:
    """Change the free entries of `v_out` and `a_out`, which start as copies."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        sound = read_motion(tree, work, q, v, a)
        status = obey(tree, work, v_out, a_out, None) if sound else BAD_NUMBER
        if status != OK:
            return status
    return OK


@inlined
def obey(tree: Tree, work: Workspace, v: NDArray, a: NDArray, goals: NDArray | None) -> int:
    """Solve the free entries of `v` and `a`, for a motion that was read. Returns the status."""
    status, sound = project_rates(tree, work, tree.order + 2, goals), True
    if status != OK:
        return status
    for j in tree.entries[: tree.free]:
        i, rate = tree.nodes[j].v, work[j].rate
        sound &= store(work, v, i, rate[0])
        for k in range(tree.order + 1):
            sound &= store(work, a, k, i, rate[k + 1] * FACTORIAL[k + 1])
    if not sound:
        return BAD_NUMBER
    return OK if are_rates_sound(tree, work) else RANK_CHANGES


@routine
def factor_pose(tree: Tree, work: Workspace, closing: bool) -> int:
    """X[0] and its factors, for bodies that are placed. Returns the status."""
    if len(tree.spatial_base):
        move_base_reference(tree, work, work[0].origin)
    place_ends(tree, work)
    extend_jacobian(tree, work, 0, closing)
    factor_jacobian(tree, work)
    return factor_gram(tree, work)


@routine
def project_rates(tree: Tree, work: Workspace, terms: int, goals: NDArray | None) -> int:
    """Make the first coefficients of G v those of `goals`, or else zero. Returns the status.

    With no goals, each coefficient changes as little as it can. With goals, v = G^T y at all times,
    which has the least norm. By Leibniz's rule, coefficient k then starts from what the lower ones
    of y give it, and only the rest is a least change.
    """
    status, arrays = factor_pose(tree, work, closing=False), dense(tree, work)
    change = arrays.residual[0]
    for k in range(terms):
        if k > 0:
            for stage in range(len(tree.stages) - 1):
                extend_twist(tree, work, stage, k - 1)
            for body in blocks(work):
                extend_screw(body, k)
            extend_jacobian(tree, work, k, closing=False)
        if goals is not None:
            for row in range(tree.free):
                change[row] = load_on(tree, work, row, k, 1)
            _add_to_rates(tree, work, change, k)
        find_slip(tree, work, k)
        asked = 0.0
        if goals is not None:
            for i in range(goals.shape[1]):
                arrays.target[i] += goals[k, i]
                asked += abs(goals[k, i])
        if status == OK:
            status = find_conflict(tree, work, k, asked)
        solve_transposed(tree, work, change)
        _add_to_rates(tree, work, change, k)
        if goals is not None:
            clear(arrays.loads[k])
            add_span(tree, work, arrays.loads[k])
    if len(tree.spatial_base):
        move_base_reference(tree, work, -work[0].origin)
    return status


@inlined
def _add_to_rates(tree: Tree, work: Workspace, change: Row, k: int) -> None:
    for j in range(1, len(tree.nodes)):
        if 0 <= tree.row_of[j] < tree.free:
            work[j].rate[k] += tree.nodes[j].multiplier * change[tree.row_of[j]]
