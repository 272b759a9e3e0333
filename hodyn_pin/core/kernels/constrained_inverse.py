"""Inverse dynamics with constraints: the loads that leave the least on entries with no motor.

With b the efforts of Algorithm 2 on those entries, the residual r = b - A lambda is the least
where A^T r = 0. Each coefficient of that condition meets only A[0].
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import square_root
from hodyn_pin.core.kernels.constraints import extend_jacobian, place_ends, write_wrenches
from hodyn_pin.core.kernels.inverse import (
    body_wrenches,
    find_efforts,
    fold_followers,
    write_efforts,
)
from hodyn_pin.core.kernels.least_squares import (
    factor_gram,
    factor_jacobian,
    least_loads,
    load_on,
    lower_terms,
    reduce_target,
)
from hodyn_pin.core.kernels.rank import is_resolved, keeps_rank
from hodyn_pin.core.kernels.symmetric import solve_symmetric
from hodyn_pin.core.simd.arrays import load, state_count
from hodyn_pin.core.simd.dense import add_scaled, dense, inner
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.layout import BAD_NUMBER, INVERSE_FACTORIAL, LANES, OK, RANK_CHANGES, Tree
from hodyn_pin.core.simd.workspace import Workspace, workspace, zero


def constrained_inverse(
    tree: Tree,
    memory: NDArray,
    q: NDArray,
    v: NDArray,
    a: NDArray,
    tau_ext: NDArray,
    f_ext: NDArray,
    tau: NDArray,
    wrenches: NDArray,
) -> int:
    """Fill `tau` and `wrenches`. `tau_ext` may have no rows."""
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        if not body_wrenches(tree, work, q, v, a, f_ext):
            return BAD_NUMBER
        find_efforts(tree, work)
        fold_followers(tree, work)
        _subtract_external(tree, work, tau_ext)
        place_ends(tree, work)
        for k in range(tree.order + 1):
            extend_jacobian(tree, work, k, closing=False)
        factor_jacobian(tree, work)
        if factor_gram(tree, work) != OK or not keeps_rank(tree, work, tree.order + 1):
            return RANK_CHANGES
        for k in range(tree.order + 1):
            _share_efforts(tree, work, k)
        if not (write_efforts(tree, work, tau) and write_wrenches(tree, work, wrenches)):
            return BAD_NUMBER
        if tree.order and not is_resolved(tree, work, tree.order + 1):
            return RANK_CHANGES
    return OK


@inlined
def _subtract_external(tree: Tree, work: Workspace, tau_ext: NDArray) -> None:
    for k in range(tau_ext.shape[-2]):
        for j in range(1, len(tree.nodes)):
            if tree.nodes[j].v >= 0:
                work[j].effort[k] -= INVERSE_FACTORIAL[k] * load(work, tau_ext, k, tree.nodes[j].v)


@routine
def _share_efforts(tree: Tree, work: Workspace, k: int) -> None:
    """Coefficient k of lambda, and of the efforts that remain."""
    arrays, squares = dense(tree, work), zero(work)
    lower_terms(tree, work, arrays.residual, k, arrays.target)
    reduce_target(tree, work)
    for row in range(len(tree.entries)):
        effort = work[tree.entries[row]].effort
        squares += effort[k] * effort[k]
        effort[k] -= load_on(tree, work, row, k, 1)
        if row < tree.free:
            add_scaled(arrays.reduced, arrays.left[row], effort[k])
    solve_symmetric(arrays.gram, arrays.reduced)
    least_loads(tree, work, k)
    for row in range(len(tree.entries)):
        effort = work[tree.entries[row]].effort
        effort[k] -= inner(arrays.jacobian[0][row], arrays.loads[k])
        squares += effort[k] * effort[k]
        if row < tree.free:
            arrays.residual[k][row] = effort[k]
    arrays.lengths[k] = square_root(squares)
