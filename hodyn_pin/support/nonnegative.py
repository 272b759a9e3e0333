"""Least squares with no negative unknown, whose answer is checked before anything rests on it."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.support.errors import HodynError

Array = NDArray[np.float64]

OPTIMAL = 1e-7  # of the steepest slope that the error could have


def nonnegative_solution(matrix: Array, target: Array) -> Array:
    """Return the x >= 0 that brings `matrix @ x` nearest to `target`.

    SciPy 1.15's `nnls` now and then stops short, with no word. A slower solver then takes over.
    """
    from scipy.optimize import lsq_linear, nnls

    if not matrix.shape[1]:
        return np.zeros(0)
    with suppress(RuntimeError):  # it ran out of iterations
        found = nnls(matrix, target, maxiter=100 * matrix.shape[1])[0]
        if _is_optimal(matrix, target, found):
            return np.asarray(found)
    found = lsq_linear(matrix, target, (0, np.inf), "bvls", 1e-14, max_iter=100 * matrix.shape[1]).x
    if not _is_optimal(matrix, target, found := np.maximum(found, 0.0)):
        raise HodynError("SciPy could not share a load among the feet or the rotors; upgrade it")
    return np.asarray(found)


def _is_optimal(matrix: Array, target: Array, x: Array) -> bool:
    """Tell whether no unknown could lower the error, by growing or by shrinking towards zero."""
    slopes = (target - matrix @ x) @ matrix
    gain = np.where(x > 0, np.abs(slopes), slopes).max()
    return bool(gain <= OPTIMAL * np.abs(matrix).max() * np.abs(target).sum() and x.min() >= 0)
