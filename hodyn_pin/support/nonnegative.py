"""Least squares with no negative unknown, whose answer is checked before anything rests on it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.support.errors import HodynError

Array = NDArray[np.float64]

ORDERS = 8
OPTIMAL = 1e-7  # of the steepest slope that the error could have


def nonnegative_solution(matrix: Array, target: Array) -> Array:
    """Return the x >= 0 that brings `matrix @ x` nearest to `target`.

    SciPy 1.15's `nnls` now and then stops short, with no word. It then tries again with the
    columns in other orders, and at last a slower solver takes over.
    """
    if not matrix.shape[1]:
        return np.zeros(0)
    for found in _attempts(matrix, target):
        if _is_optimal(matrix, target, found):
            return found
    raise HodynError("SciPy could not share a load among the feet or the rotors; upgrade it")


def _attempts(matrix: Array, target: Array) -> Iterator[Array]:
    from scipy.optimize import lsq_linear, nnls

    count = matrix.shape[1]
    with suppress(RuntimeError):  # it ran out of iterations
        yield nnls(matrix, target, maxiter=100 * count)[0]
    for seed in range(ORDERS):
        # Columns of equal size tie at each pivot, so their sizes are changed too.
        rng = np.random.default_rng(seed)
        order, sizes = rng.permutation(count), rng.uniform(0.5, 2.0, count)
        with suppress(RuntimeError):
            found = nnls(matrix[:, order] * sizes, target, maxiter=100 * count)[0] * sizes
            yield found[np.argsort(order)]
    found = lsq_linear(matrix, target, (0, np.inf), "bvls", 1e-14, max_iter=100 * count).x
    yield np.maximum(found, 0.0)


def _is_optimal(matrix: Array, target: Array, x: Array) -> bool:
    """Tell whether no unknown could lower the error, by growing or by shrinking towards zero."""
    slopes = (target - matrix @ x) @ matrix
    gain = np.where(x > 0, np.abs(slopes), slopes).max()
    return bool(gain <= OPTIMAL * np.abs(matrix).max() * np.abs(target).sum() and x.min() >= 0)
