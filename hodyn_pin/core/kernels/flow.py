"""How q moves: q' = f(q, v) is a table of products, so nothing here knows a joint type.

A `series` has a row for each Taylor coefficient, and the columns q, v, the number 1, and
intermediate products.
"""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.records import Flow
from hodyn_pin.core.simd.jit import routine


@routine
def start_series(series: NDArray, q: NDArray, v: NDArray) -> None:
    for k in range(len(series)):
        for i in range(series.shape[1]):
            series[k, i] = 0.0
    for i in range(len(q)):
        series[0, i] = q[i]
    for i in range(len(v)):
        series[0, len(q) + i] = v[i]
    series[0, len(q) + len(v)] = 1.0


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
    start_series(series, q, step)
    integrate_series(flow, series, len(q), len(step))
    for i in range(len(q)):
        q[i] += series[1, i]
    normalise(flow, q)
