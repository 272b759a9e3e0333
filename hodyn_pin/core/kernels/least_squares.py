"""Least squares in A(t), the free rows of X, while its rank stays the same.

A[0] is factored once as L D Q. The rows of Q are orthonormal; D holds all that is small in A; and
L, a triangle with ones on its diagonal and no larger entry, is well conditioned. So the normal
equations in L lose nothing (the method of Peters and Wilkinson):

    A+ = Q^T D^-1 (L^T L)^-1 L^T

States in the lanes of a batch may differ in rank, so past its rank each has zeros.
"""

import math

from hodyn_pin.core.kernels.algebra import Number, plus_times, square_root
from hodyn_pin.core.kernels.records import SMALLEST_SIZE
from hodyn_pin.core.kernels.symmetric import factor_symmetric, solve_symmetric
from hodyn_pin.core.simd.dense import (
    Matrix,
    Row,
    add_scaled,
    clear,
    dense,
    inner,
    pick_row,
    register_count,
    registers,
    set_scaled,
)
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import always_less, if_less
from hodyn_pin.core.simd.layout import CONFLICT, OK, RANK_CHANGES, Tree
from hodyn_pin.core.simd.workspace import Workspace, zero

# Of the terms of a sum that should vanish. A loop that is only nearly flat leaves some.
MOST_CONFLICT = 2e-4
NOISE = 1e-10  # what a robot at rest may leave in such a sum


@routine
def factor_jacobian(tree: Tree, work: Workspace) -> None:
    """L, D and Q, by Gram and Schmidt's method on the rows, the longest first."""
    arrays, longest, following = dense(tree, work), zero(work), zero(work)
    remainder, sizes = arrays.remainder, arrays.remainder_sizes
    for row in range(tree.free):
        set_scaled(remainder[row], arrays.jacobian[0][row], 1.0)
        sizes[row] = inner(remainder[row], remainder[row])
        following = if_less(longest, sizes[row], float(row), following)
        longest = if_less(longest, sizes[row], sizes[row], longest)
    for row in range(tree.free, len(tree.entries)):
        size = inner(arrays.jacobian[0][row], arrays.jacobian[0][row])
        longest = if_less(longest, size, size, longest)
    least = SMALLEST_SIZE**2 * longest + 1e-24
    for step in range(len(arrays.basis)):
        direction, chosen = arrays.basis[step], following
        pick_row(direction, remainder, chosen)
        size, largest, following = inner(direction, direction), zero(work), zero(work)
        inverse_square = if_less(least, size, 1.0 / size, zero(work))
        for row in range(tree.free):
            share = zero(work)
            if not always_less(sizes[row], -longest):  # a row that has been chosen is spent
                along = inner(remainder[row], direction)
                share = along * inverse_square
                add_scaled(remainder[row], direction, -share)
                left = sizes[row] - if_less(abs(chosen - row), 0.5, math.inf, along * share)
                sizes[row], following = left, if_less(largest, left, float(row), following)
                largest = if_less(largest, left, left, largest)
            arrays.left[row][step] = share
        arrays.inverse_sizes[step] = square_root(inverse_square)
        arrays.dropped[step] = if_less(least, size, 0.0, 1.0)
        set_scaled(direction, direction, arrays.inverse_sizes[step])


@routine
def multiply_transposed(first: Matrix, second: Matrix, product: Matrix) -> None:
    """product = first^T second."""
    for part in range(register_count(product)):
        for i in range(len(product)):
            total = registers(second[0])[part] * first[0][i]
            for row in range(1, len(first)):
                total = plus_times(total, registers(second[row])[part], first[row][i])
            registers(product[i])[part] = total


@routine
def factor_products(tree: Tree, work: Workspace, matrix: Matrix) -> int:
    """Factor a matrix L^T W L, with ones on its diagonal past the rank. Returns the status."""
    arrays = dense(tree, work)
    for i in range(len(matrix)):
        matrix[i][i] += arrays.dropped[i]
        arrays.scales[i] = abs(matrix[i][i])
    return OK if factor_symmetric(matrix, arrays.scales) < 0 else RANK_CHANGES


@routine
def factor_gram(tree: Tree, work: Workspace) -> int:
    arrays = dense(tree, work)
    multiply_transposed(arrays.left, arrays.left, arrays.gram)
    return factor_products(tree, work, arrays.gram)


@inlined
def reduce_target(tree: Tree, work: Workspace) -> None:
    """`reduced` = D^-1 Q c, for c in `target`: the same conditions, on L^T x instead of A^T x."""
    arrays = dense(tree, work)
    for i in range(len(arrays.basis)):
        arrays.reduced[i] = inner(arrays.basis[i], arrays.target) * arrays.inverse_sizes[i]


@routine
def solve_transposed(tree: Tree, work: Workspace, x: Row) -> None:
    """The least x that brings A^T x nearest to `target`."""
    arrays = dense(tree, work)
    reduce_target(tree, work)
    solve_symmetric(arrays.gram, arrays.reduced)
    for row in range(tree.free):
        x[row] = inner(arrays.left[row], arrays.reduced)


@routine
def remove_span(tree: Tree, work: Workspace, vector: Row) -> None:
    """Leave only the part that A does not see: (1 - Q^T Q) vector."""
    basis = dense(tree, work).basis
    for i in range(len(basis)):
        add_scaled(vector, basis[i], -inner(basis[i], vector))


@inlined
def add_span(tree: Tree, work: Workspace, vector: Row) -> None:
    """Add Q^T D^-1 w, the least vector that A turns into L w, for w in `reduced`."""
    arrays = dense(tree, work)
    for i in range(len(arrays.basis)):
        add_scaled(vector, arrays.basis[i], arrays.reduced[i] * arrays.inverse_sizes[i])


@inlined
def is_independent(tree: Tree, work: Workspace) -> bool:
    """Whether no constraint repeats others, in every lane."""
    arrays = dense(tree, work)
    rank_is_full = always_less(inner(arrays.dropped, arrays.dropped), 0.5)
    return rank_is_full and len(arrays.basis) == len(arrays.target)


@routine
def lower_terms(tree: Tree, work: Workspace, series: Matrix, k: int, total: Row) -> None:
    """What the lower coefficients of a series x add to coefficient k of A^T x."""
    jacobian = dense(tree, work).jacobian
    clear(total)
    for i in range(1, k + 1):
        for row in range(tree.free):
            add_scaled(total, jacobian[i][row], series[k - i][row])


@inlined
def load_on(tree: Tree, work: Workspace, row: int, k: int, first: int) -> Number:
    """One entry of coefficient k of X lambda, from the terms with X[first] and higher."""
    arrays, total = dense(tree, work), zero(work)
    for i in range(first, k + 1):
        total += inner(arrays.jacobian[i][row], arrays.loads[k - i])
    return total


@routine
def least_loads(tree: Tree, work: Workspace, k: int) -> None:
    """Coefficient k of the least lambda(t), given w in `reduced`, where A[0] lambda[k] = L w.

    The least lambda is A^T y at all times. That fixes the part of each coefficient that A[0] does
    not see, which the order-0 pseudo-inverse alone would leave at zero.
    """
    arrays = dense(tree, work)
    loads = arrays.loads[k]
    if is_independent(tree, work):
        clear(loads)
        add_span(tree, work, loads)
        return
    lower_terms(tree, work, arrays.generator, k, arrays.inherited)
    set_scaled(loads, arrays.inherited, 1.0)
    if k > 0:
        remove_span(tree, work, loads)
    add_span(tree, work, loads)
    if k < tree.order:
        set_scaled(arrays.target, loads, 1.0)
        add_scaled(arrays.target, arrays.inherited, -1.0)
        solve_transposed(tree, work, arrays.generator[k])


@routine
def find_conflict(tree: Tree, work: Workspace, k: int, asked: float) -> int:
    """OK if some motion of the free entries gives the `target` of `find_slip`; else the row.

    `asked` is the size of what has been added to that target.
    """
    arrays, terms = dense(tree, work), zero(work) + asked
    if is_independent(tree, work):
        return OK
    for i in range(k + 1):
        for row in range(len(tree.entries)):
            size = square_root(inner(arrays.jacobian[i][row], arrays.jacobian[i][row]))
            terms += size * abs(work[tree.entries[row]].rate[k - i])
    set_scaled(arrays.inherited, arrays.target, 1.0)
    remove_span(tree, work, arrays.inherited)
    for i in range(len(arrays.inherited)):
        if not always_less(abs(arrays.inherited[i]), MOST_CONFLICT * terms + NOISE):
            return CONFLICT - i
    return OK


@routine
def find_slip(tree: Tree, work: Workspace, k: int) -> None:
    """`target` = what coefficient k of G v lacks to be zero."""
    arrays = dense(tree, work)
    clear(arrays.target)
    for i in range(k + 1):
        for row in range(len(tree.entries)):
            add_scaled(arrays.target, arrays.jacobian[i][row], -work[tree.entries[row]].rate[k - i])
