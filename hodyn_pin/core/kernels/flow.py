"""How q moves: q' = f(q, v) is a table of products, so nothing here knows a joint type.

A `series` has a row for each Taylor coefficient, and the columns q, v, the number 1, and
intermediate products.
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.records import Flow
from hodyn_pin.core.simd.jit import routine
from hodyn_pin.core.simd.layout import INVERSE_FACTORIAL


@routine
def start_series(series: NDArray, q: NDArray, v: NDArray, a: NDArray | None) -> None:
    """Put in the state, and the series of v that the rows of `a` give."""
    for k in range(len(series)):
        for i in range(series.shape[1]):
            series[k, i] = 0.0
    for i in range(len(q)):
        series[0, i] = q[i]
    for i in range(len(v)):
        series[0, len(q) + i] = v[i]
    series[0, len(q) + len(v)] = 1.0
    if a is not None:
        for k in range(len(a)):
            for i in range(len(v)):
                series[k + 1, len(q) + i] = a[k, i] * INVERSE_FACTORIAL[k + 1]


@routine
def integrate_series(flow: Flow, series: NDArray, nq: int, nv: int) -> None:
    """The series of q from that of v, one order after another."""
    for k in range(len(series) - 1):
        for row in range(len(flow.terms)):
            x, y, out = flow.terms[row, 0], flow.terms[row, 1], flow.terms[row, 2]
            total = 0.0
            for m in range(1 if x == nq + nv else k + 1):
                total += series[m, x] * series[k - m, y]
            if out < nq:
                series[k + 1, out] += flow.weights[row] * total / (k + 1)
            else:
                series[k, out] += flow.weights[row] * total


@routine
def normalise(flow: Flow, q: NDArray) -> None:
    """Put the rotations back on their groups."""
    for row in range(len(flow.unit_spans)):
        start, stop, squared = flow.unit_spans[row, 0], flow.unit_spans[row, 1], 0.0
        for i in range(start, stop):
            squared += q[i] * q[i]
        for i in range(start, stop):
            q[i] /= squared**0.5


@routine
def displace(flow: Flow, series: NDArray, q: NDArray, step: NDArray) -> None:
    """Move q by a step that is laid out as v, to first order. `series` has two rows."""
    start_series(series, q, step, None)
    integrate_series(flow, series, len(q), len(step))
    for i in range(len(q)):
        q[i] += series[1, i]
    normalise(flow, q)


@routine
def evaluate_series(series: NDArray, flow: Flow, elapsed: float, q: NDArray, v: NDArray) -> None:
    """The state `elapsed` into the step, with its rotations put back on their groups."""
    for i in range(len(q) + len(v)):
        value = 0.0
        for k in range(len(series) - 1, -1, -1):
            value = value * elapsed + series[k, i]
        if i < len(q):
            q[i] = value
        else:
            v[i - len(q)] = value
    normalise(flow, q)
