"""The arrays that the Taylor integrator works on. All are contiguous; counters have one entry."""

from typing import NamedTuple

from numpy.typing import NDArray


class State(NamedTuple):
    """The state of a run, and room for one step."""

    time: NDArray
    longest: NDArray  # the next step's limit, after one was rejected
    q: NDArray
    v: NDArray
    given_a: NDArray
    given_tau: NDArray
    f_ext: NDArray
    a: NDArray
    tau: NDArray
    series: NDArray
    start: NDArray  # (1, nq + nv): q and v to go back to, if the step is rejected
    slope: NDArray  # their rates at the step's end, as predicted


class Kinematics(NamedTuple):
    """q' = f(q, v), as weighted products of two columns of the series."""

    terms: NDArray  # rows (x, y, out): adds to q' if `out` is a column of q, else to that column
    weights: NDArray
    unit_spans: NDArray  # rows (start, stop) of the quaternions and cos-sin pairs in q


class Pieces(NamedTuple):
    """A piecewise polynomial input, by its derivatives at one time in each piece."""

    ends: NDArray
    centres: NDArray
    rows: NDArray
    current: NDArray


class Samples(NamedTuple):
    """The output."""

    t: NDArray
    q: NDArray
    v: NDArray
    a: NDArray
    tau: NDArray
    filled: NDArray
