"""Leibniz's rule on plain arrays of shape (state, derivative, component)."""

from numpy.typing import NDArray


def bilinear(terms: NDArray, weights: NDArray, x: NDArray, y: NDArray, out: NDArray) -> None:
    """Add to `out` the derivatives of a bilinear map, given as terms (of x, of y, of out).

    Rows are filled in order, so if `out` is x from its row 1 on, this solves x' = map(x, y).
    """
    for state in range(len(out)):
        for k in range(out.shape[1]):
            binomial = 1.0
            for i in range(k + 1):
                for t in range(len(terms)):
                    product = x[state, i, terms[t, 0]] * y[state, k - i, terms[t, 1]]
                    out[state, k, terms[t, 2]] += binomial * weights[t] * product
                binomial = binomial * (k - i) / (i + 1)


def power(x: NDArray, exponent: float, y: NDArray) -> None:
    """Fill in the derivatives of y = x^p, whose row 0 is given, from x y' = p x' y."""
    for state in range(len(x)):
        for c in range(x.shape[2]):
            for k in range(1, x.shape[1]):
                total, binomial = 0.0, 1.0
                for i in range(1, k + 1):
                    binomial = binomial * (k - i + 1) / i
                    weight = binomial * (exponent * i - (k - i)) / k
                    total += weight * x[state, i, c] * y[state, k - i, c]
                y[state, k, c] = total / x[state, 0, c] if total != 0.0 else 0.0
