"""Poses at or near which the constraints change their rank, where a series means nothing.

Both tests continue a generic vector x[0] to a series with A(t) x(t) constant, in `loads`.
"""

import math

from hodyn_pin.core.kernels.algebra import Number, square_root
from hodyn_pin.core.kernels.least_squares import NOISE, add_span, factor_gram, load_on, remove_span
from hodyn_pin.core.kernels.symmetric import solve_symmetric
from hodyn_pin.core.simd.dense import Row, add_scaled, clear, dense, inner
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import always_less
from hodyn_pin.core.simd.layout import OK, Tree
from hodyn_pin.core.simd.workspace import Workspace, zero

MOST_GROWTH = 1e-3  # of the terms of a sum that should vanish, as in a loop that is nearly flat
ROUNDING, MOST_ERROR = 1e-16, 1e-3  # of a coefficient's usual size at that speed


@routine
def keeps_rank(tree: Tree, work: Workspace, count: int) -> bool:
    """Whether A(t) has the rank of A[0], in so many coefficients: else lambda has no series.

    It has, if a vector that A[0] does not see extends to one that A(t) does not see.
    """
    arrays = dense(tree, work)
    unseen, pull = arrays.loads, arrays.residual[0]
    if always_less(inner(arrays.dropped, arrays.dropped), 0.5):
        return True
    _set_generic(unseen[0])
    remove_span(tree, work, unseen[0])
    for k in range(1, count):
        _cancel_lower_terms(tree, work, k)
        terms = zero(work)
        for i in range(1, k + 1):
            terms += _length_of_jacobian(tree, work, i) * _length(unseen[k - i])
        for row in range(tree.free):
            left = pull[row] + inner(arrays.left[row], arrays.reduced)
            if not always_less(abs(left), MOST_GROWTH * terms + NOISE):
                return False
    return True


@routine
def are_rates_sound(tree: Tree, work: Workspace) -> bool:
    """Both tests, for the series of the velocity."""
    count = tree.order + 2
    if tree.order == 0:  # so low a row is resolved wherever the rank is
        return keeps_rank(tree, work, count)
    for k in range(count):
        squares = zero(work)
        for j in tree.entries:
            squares += work[j].rate[k] * work[j].rate[k]
        dense(tree, work).lengths[k] = square_root(squares)
    return is_resolved(tree, work, count) and keeps_rank(tree, work, count)


@routine
def is_resolved(tree: Tree, work: Workspace, count: int) -> bool:
    """Whether the coefficients of a solution, of these `lengths`, are more than its rounding.

    A change of rank nearby is a pole of the rounding's series. The solution may have none there,
    as a parallelogram's motion has none, and then its higher coefficients are lost.
    """
    arrays, size = dense(tree, work), _length_of_jacobian(tree, work, 0)
    errors, lengths = arrays.loads, arrays.lengths
    condition = size * _length(arrays.inverse_sizes)
    worst = misplacement = ROUNDING * condition  # of a pose whose loops close to rounding
    for _ in range(count):
        worst = worst * condition
    if always_less(worst, MOST_ERROR):
        return True
    if factor_gram(tree, work) != OK:
        return False
    _set_generic(arrays.reduced)
    clear(errors[0])
    add_span(tree, work, errors[0])
    for k in range(1, count):
        _cancel_lower_terms(tree, work, k)
        usual, error = zero(work), zero(work)
        for i in range(k + 1):
            usual += _length_of_jacobian(tree, work, i) * lengths[k - i]
            error += _length(errors[i]) * lengths[k - i]
        if not always_less(misplacement * size * size * error, MOST_ERROR * usual + NOISE):
            return False
    return True


@inlined
def _set_generic(vector: Row) -> None:
    for i in range(len(vector)):
        vector[i] = math.sqrt(2.0 + 7.0 * i) % 1.0 - 0.5


@inlined
def _length(vector: Row) -> Number:
    return square_root(inner(vector, vector))


@routine
def _cancel_lower_terms(tree: Tree, work: Workspace, k: int) -> None:
    """Set `loads[k]` so that it best cancels what the lower ones add to coefficient k of A lambda.

    Those terms are left in `residual[0]`, and L^-1 of what cancels them in `reduced`.
    """
    arrays = dense(tree, work)
    clear(arrays.reduced)
    for row in range(tree.free):
        arrays.residual[0][row] = load_on(tree, work, row, k, 1)
        add_scaled(arrays.reduced, arrays.left[row], -arrays.residual[0][row])
    solve_symmetric(arrays.gram, arrays.reduced)
    clear(arrays.loads[k])
    add_span(tree, work, arrays.loads[k])


@inlined
def _length_of_jacobian(tree: Tree, work: Workspace, k: int) -> Number:
    jacobian, squares = dense(tree, work).jacobian[k], zero(work)
    for row in range(len(tree.entries)):
        squares += inner(jacobian[row], jacobian[row])
    return square_root(squares)
