"""B-splines: their derivatives at any times, and the normal equations of a fit.

`room` holds three squares of side degree + 1: the bases of each degree d that are not zero at one
time; d over the width of each of the bases of degree d - 1; and a row to work in. It comes in a
tuple, which lets the compiler know that it is contiguous.
"""

from numpy.typing import NDArray

from hodyn_pin.core.simd.jit import inlined


def evaluate(
    knots: NDArray,
    coefficients: NDArray,
    start: NDArray,
    columns: NDArray,
    times: NDArray,
    scratch: tuple[NDArray],
    rows: NDArray,
) -> None:
    """Fill these columns of `rows`, (time, derivative, column), with `start` plus the splines."""
    degree, span = len(knots) - len(coefficients) - 1, -1
    (room,) = scratch
    bases, slopes, differences = room[0], room[1], room[2, 0]
    for i in range(len(times)):
        span = _fill_bases(knots, degree, times[i], span, room)
        for c in range(len(columns)):
            for j in range(degree + 1):
                differences[j] = coefficients[span - degree + j, c]
            for k in range(min(rows.shape[1], degree + 1)):
                total, left = 0.0, degree - k
                for j in range(left + 1):
                    if k:
                        differences[j] = (differences[j + 1] - differences[j]) * slopes[left + 1, j]
                    total += differences[j] * bases[left, j]
                rows[i, k, columns[c]] = total
            rows[i, 0, columns[c]] += start[columns[c]]


def compose(outer: NDArray, inner: NDArray, powers: NDArray, rows: NDArray) -> None:
    """The derivatives of f(s(t)), from those of f by s and of s by t (Faa di Bruno's formula).

    `powers[j, k]` is derivative k of (s(t) - s)^j / j!, and starts as zeros.
    """
    count, powers[0, 0] = rows.shape[1], 1.0
    for i in range(len(rows)):
        for k in range(1, count):
            for j in range(1, k + 1):
                total, binomial = 0.0, 1.0
                for m in range(1, k - j + 2):
                    total += binomial * inner[i, m] * powers[j - 1, k - m]
                    binomial = binomial * (k - m) / m
                powers[j, k] = total
        for k in range(count):
            for c in range(rows.shape[2]):
                total = 0.0
                for j in range(k + 1):
                    total += powers[j, k] * outer[i, j, c]
                rows[i, k, c] = total


def add_samples(
    knots: NDArray,
    derivative: int,
    times: NDArray,
    values: NDArray,
    noise: NDArray,
    scratch: tuple[NDArray],
    band: NDArray,
    right: NDArray,
) -> None:
    """Add samples of a derivative to the normal equations. `band[i, j]` is entry (i + j, i)."""
    degree, span = len(knots) - len(right) - 1, -1
    (room,) = scratch
    bases, slopes, weights = room[0], room[1], room[2, 0]
    for i in range(len(times)):
        span = _fill_bases(knots, degree, times[i], span, room)
        for j in range(degree - derivative + 1):
            weights[j] = bases[degree - derivative, j]
        for d in range(degree - derivative + 1, degree + 1):
            before = 0.0
            for j in range(d):
                before, weights[j] = weights[j] * slopes[d, j], before - weights[j] * slopes[d, j]
            weights[d] = before
        weight = 1.0 / (noise[i] * noise[i])
        for j in range(degree + 1):
            row, share = span - degree + j, weights[j] * weight
            right[row] += share * values[i]
            for other in range(j, degree + 1):
                band[row, other - j] += share * weights[other]


@inlined
def _fill_bases(knots: NDArray, degree: int, time: float, span: int, room: NDArray) -> int:
    """The recurrence of Cox and de Boor. Returns the time's span; `span` is the last one."""
    bases, slopes = room[0], room[1]
    if span < 0 or not knots[span] <= time < knots[span + 1]:
        span, stop = degree, len(knots) - degree - 1
        while stop - span > 1:
            middle = (span + stop) // 2
            span, stop = (middle, stop) if knots[middle] <= time else (span, middle)
        for d in range(1, degree + 1):
            for j in range(d):
                slopes[d, j] = d / (knots[span + 1 + j] - knots[span + 1 + j - d])
    bases[0, 0] = 1.0
    for d in range(1, degree + 1):
        carried, inverse = 0.0, 1.0 / d
        for j in range(d):
            share = bases[d - 1, j] * slopes[d, j] * inverse
            bases[d, j] = carried + share * (knots[span + 1 + j] - time)
            carried = share * (time - knots[span + 1 + j - d])
        bases[d, d] = carried
    return span
