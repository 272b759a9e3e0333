"""The nearest rates that obey the constraints: the least change to each coefficient, in turn."""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.constraints import extend_jacobian, place_ends
from hodyn_pin.core.kernels.hybrid import move_base_reference
from hodyn_pin.core.kernels.kinematics import extend_screw, extend_twist, read_motion
from hodyn_pin.core.kernels.least_squares import (
    factor_gram,
    factor_jacobian,
    find_conflict,
    find_slip,
    solve_transposed,
)
from hodyn_pin.core.kernels.rank import are_rates_sound
from hodyn_pin.core.simd.arrays import state_count, store
from hodyn_pin.core.simd.dense import dense
from hodyn_pin.core.simd.jit import routine
from hodyn_pin.core.simd.layout import BAD_NUMBER, FACTORIAL, LANES, OK, RANK_CHANGES, Tree
from hodyn_pin.core.simd.workspace import Workspace, blocks, workspace


def constrained_motion(
    tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, v_out: NDArray, a_out: NDArray
) -> int:
    """Change the free entries of `v_out` and `a_out`, which start as copies."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        sound = read_motion(tree, work, q, v, a)
        status = project_rates(tree, work, tree.order + 2) if sound else BAD_NUMBER
        if status != OK:
            return status
        for j in tree.entries[: tree.free]:
            i, rate = tree.nodes[j].v, work[j].rate
            sound &= store(work, v_out, i, rate[0])
            for k in range(tree.order + 1):
                sound &= store(work, a_out, k, i, rate[k + 1] * FACTORIAL[k + 1])
        if not sound:
            return BAD_NUMBER
        if not are_rates_sound(tree, work):
            return RANK_CHANGES
    return OK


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
def project_rates(tree: Tree, work: Workspace, terms: int) -> int:
    """Make the first coefficients of G v zero. Returns the status."""
    status, change = factor_pose(tree, work, closing=False), dense(tree, work).residual[0]
    for k in range(terms):
        if k > 0:
            for stage in range(len(tree.stages) - 1):
                extend_twist(tree, work, stage, k - 1)
            for body in blocks(work):
                extend_screw(body, k)
            extend_jacobian(tree, work, k, closing=False)
        find_slip(tree, work, k)
        if status == OK:
            status = find_conflict(tree, work, k)
        solve_transposed(tree, work, change)
        for j in range(1, len(tree.nodes)):
            if 0 <= tree.row_of[j] < tree.free:
                work[j].rate[k] += tree.nodes[j].multiplier * change[tree.row_of[j]]
    if len(tree.spatial_base):
        move_base_reference(tree, work, -work[0].origin)
    return status
