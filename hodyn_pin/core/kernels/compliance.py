"""The inverse of the mass matrix, at a cost that falls as the tree branches.

Eliminating from the last joint to the first gives M = L^T D L with no new nonzeros (Featherstone
2005), so each loop skips the pairs of joints of which neither carries the other.
"""

from numpy.typing import NDArray

from hodyn_pin.core.simd.jit import inlined


def invert(matrices: tuple[NDArray, NDArray]) -> None:
    """Fill the second stack with the inverses of the first, which is overwritten.

    They come in a tuple, which lets the compiler know that they are contiguous.
    """
    masses, inverses = matrices
    for state in range(len(masses)):
        _factor(masses[state])
        _invert_factors(masses[state], inverses[state])


@inlined
def _factor(mass: NDArray) -> None:
    """Leave L below the diagonal, and 1 / D on it."""
    for k in range(len(mass) - 1, -1, -1):
        row = mass[k]
        row[k] = 1.0 / row[k]
        for i in range(k - 1, -1, -1):
            if row[i] != 0.0:
                share, above = row[i] * row[k], mass[i]
                for j in range(i + 1):
                    above[j] -= share * row[j]
                row[i] = share


@inlined
def _invert_factors(factors: NDArray, inverse: NDArray) -> None:
    """L M^-1 = D^-1 L^-T has nothing below its diagonal, which gives each row from those before."""
    for k in range(len(factors)):
        row, shares = inverse[k], factors[k]
        row[:k], diagonal = 0.0, shares[k]
        for i in range(k):
            if shares[i] != 0.0:
                share, above = shares[i], inverse[i]
                for j in range(k):
                    row[j] -= share * above[j]
        for j in range(k):
            inverse[j, k] = row[j]
            diagonal -= shares[j] * row[j]
        row[k] = diagonal
