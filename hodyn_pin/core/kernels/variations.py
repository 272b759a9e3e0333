"""From the series of the order-0 partial derivatives to the partial derivatives of each row.

Row k of tau is derivative k of f(q, v, a), so its variation is derivative k of

    f_q dq(t) + f_v dv(t) + M da(t),    with dv' = da and dq' = dv - ad(v) dq.
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import Number, Vector, turn_wrench, vector
from hodyn_pin.core.simd.arrays import load, store
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import entry
from hodyn_pin.core.simd.layout import FACTORIAL, INVERSE_FACTORIAL, Tree
from hodyn_pin.core.simd.workspace import Record, Workspace

Outputs = tuple[NDArray, NDArray, NDArray]


@inlined
def _add(work: Workspace, matrix: NDArray, k: int, row: int, column: int, term: Number) -> bool:
    return store(work, matrix, k, row, column, load(work, matrix, k, row, column) + term)


@inlined
def _add_by_a(
    work: Workspace, da: NDArray, k: int, j: int, row: int, column: int, term: Number
) -> bool:
    return store(work, da, k, j, row, column, load(work, da, k, j, row, column) + term)


@inlined
def spread(
    tree: Tree,
    work: Workspace,
    out: Outputs,
    row: int,
    column: int,
    m: int,
    share: float,
    by_q: Number,
    by_v: Number,
    by_a: Number,
) -> bool:
    """Add coefficient m of one entry of f_q, f_v and M to all that it reaches, without ad(v)."""
    dq, dv, da = out
    by_q, by_v, by_a = by_q * share, by_v * share, by_a * share
    finite = _add(work, dq, m, row, column, by_q * FACTORIAL[m])
    finite &= _add(work, dv, m, row, column, by_v * FACTORIAL[m])
    if m < tree.order:
        finite &= _add(work, dv, m + 1, row, column, by_q * FACTORIAL[m + 1])
    for k in range(m, tree.order + 1):
        scale = FACTORIAL[k] * INVERSE_FACTORIAL[k - m]
        finite &= _add_by_a(work, da, k, k - m, row, column, by_a * scale)
        if k > m:
            finite &= _add_by_a(work, da, k, k - m - 1, row, column, by_v * scale)
        if k > m + 1:
            finite &= _add_by_a(work, da, k, k - m - 2, row, column, by_q * scale)
    return finite


@routine
def follow_groups(
    tree: Tree, work: Workspace, v: NDArray, a: NDArray, dq: NDArray, dv: NDArray, da: NDArray
) -> bool:
    """Add f_q times what ad(v) makes of dq(t), for planar, spherical and floating joints."""
    scratch, finite = work[tree.scratch], True
    for motion in tree.motions:
        if motion.nv == 1 or not tree.order:
            continue
        _read_twist(tree, work, scratch, motion, v, a)
        for row in range(dq.shape[-1]):
            finite &= _follow_row(tree, work, scratch, motion, (dq, dv, da), row)
    return finite


@inlined
def _place(motion: Record, column: int) -> int:
    """Where an entry of a joint's v lies in a twist, angular first."""
    if motion.unit_size == 2:
        return 2 if column == 2 else 3 + column
    return (column + 3) % 6 if motion.nv == 6 else column


@inlined
def _unit(i: int) -> Vector:
    first = vector(1.0 * (i == 0), 1.0 * (i == 1), 1.0 * (i == 2))
    return vector(first, 1.0 * (i == 3), 1.0 * (i == 4), 1.0 * (i == 5))


@routine
def _read_twist(
    tree: Tree, work: Workspace, scratch: Record, motion: Record, v: NDArray, a: NDArray
) -> None:
    """The derivatives of a joint's own twist."""
    for k in range(tree.order):
        scratch.twist[k] = 0.0
        for column in range(motion.nv):
            i = motion.v + column
            rate = load(work, a, k - 1, i) if k else load(work, v, i)
            scratch.twist[k] += _unit(_place(motion, column)) * rate


@routine
def _follow_row(
    tree: Tree, work: Workspace, scratch: Record, motion: Record, out: Outputs, row: int
) -> bool:
    """One row of tau, by the adjoint: no 6x6 transition matrix is ever formed.

    Each derivative of dq(t) has a weight in row k. From the highest down, each passes its weight on
    to the lower ones through -ad(v) dq; and derivative p holds row p - 1 of dv(t).
    """
    dq, dv, da = out
    direct, passed, finite = scratch.screw, scratch.wrench, True
    for k in range(tree.order + 1):
        direct[k] = 0.0
        for column in range(motion.nv):
            direct[k] += _unit(_place(motion, column)) * load(work, dq, k, row, motion.v + column)
    for k in range(1, tree.order + 1):
        for p in range(k + 1):
            passed[p] = 0.0
        for p in range(k, 0, -1):
            weight = passed[p] + direct[k - p] * _binomial(k, p)
            for lower in range(p):
                turned = turn_wrench(scratch.twist[p - 1 - lower], weight)
                passed[lower] += turned * _binomial(p - 1, lower)
        for column in range(motion.nv):
            i, place = motion.v + column, _place(motion, column)
            finite &= _add(work, dq, k, row, i, entry(passed[0], place))
            finite &= _add(work, dv, k, row, i, entry(passed[1], place))
            for p in range(2, k):
                finite &= _add_by_a(work, da, k, p - 2, row, i, entry(passed[p], place))
    return finite


@inlined
def _binomial(k: int, p: int) -> float:
    return FACTORIAL[k] * INVERSE_FACTORIAL[p] * INVERSE_FACTORIAL[k - p]
