"""The small symmetric matrices that are the same at every order: factored once, as L D L^T."""

from hodyn_pin.core.simd.dense import Matrix, Row, add_scaled
from hodyn_pin.core.simd.jit import routine
from hodyn_pin.core.simd.lanes import always_less

# Rounding leaves a few 1e-16 of the terms that were summed in a pivot that should be zero.
SMALLEST_PIVOT = 1e-14


@routine
def factor_symmetric(matrix: Matrix, scales: Row) -> int:
    """Leave D L^T above the diagonal and 1 / D on it. Returns -1, or a row that is singular.

    `scales` holds the size of the terms in each diagonal entry.
    """
    for column in range(len(matrix)):
        row, scale = matrix[column], scales[column]
        if not always_less(SMALLEST_PIVOT * scale, abs(row[column])):
            return column
        inverse_pivot = 1.0 / row[column]
        for i in range(column + 1, len(matrix)):
            factor = row[i] * inverse_pivot
            scales[i] += factor * factor * scale
            add_scaled(matrix[i], row, -factor)
        row[column] = inverse_pivot
    return -1


@routine
def solve_symmetric(factored: Matrix, x: Row) -> None:
    """Turn a right-hand side into the solution."""
    for i in range(len(x)):
        row = factored[i]
        share = x[i] * row[i]
        for later in range(i + 1, len(x)):
            x[later] -= row[later] * share
    for i in range(len(x) - 1, -1, -1):
        row, total = factored[i], x[i]
        for later in range(len(x) - 1, i, -1):
            total -= row[later] * x[later]
        x[i] = total * row[i]
