"""What the kernels share with Python: records of arrays, thresholds and codes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LEVER = 0.1  # m: a moment over this counts as a force, and a turn times this as a gap
# Of the longest row of G^T. A planar loop whose file writes pi / 2 as 1.5708 is flat to this.
SMALLEST_SIZE = 3e-5
# A loop with more constraints than freedom closes only as well as its file's numbers are rounded.
LARGEST_GAP = 2e-5  # m

OUT_OF_REACH = 1  # a status of inverse kinematics, which has no inertia to be singular

ROUNDING = 1e-9  # of a wrench's size: less than this is no shortfall of the rotors
NOT_FINITE, UNMET, NEGATIVE, RESTARTING = range(1, 5)  # why the rotors have no speeds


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
    stiffness: NDArray  # (nv,), with zeros for rigid joints; or empty, if all are rigid
    motor_inertia: NDArray
    deflection: NDArray  # the rows of motor less link
    link_tau: NDArray  # the rows of the torques on the links; `given_tau` itself, if all are rigid


class Flow(NamedTuple):
    """q' = f(q, v), as weighted products of two columns of the series."""

    terms: NDArray  # rows (x, y, out): adds to q' if `out` is a column of q, else to that column
    weights: NDArray
    unit_spans: NDArray  # rows (start, stop) of the quaternions and cos-sin pairs in q


class Closure(NamedTuple):
    """Room for bringing one state onto its constraints."""

    anchors: NDArray  # (ends, 7): the pose that each contact keeps
    gaps: NDArray  # (ends,): how far each constraint is from holding, at its last end
    guess: NDArray  # (nq,)
    step: NDArray  # (nv,)
    series: NDArray  # two rows, for the flow
    wrenches: NDArray


class Goals(NamedTuple):
    """Room for targets that move."""

    twists: NDArray  # (terms, rows of G): the series that G v is to have
    series: NDArray  # of q, for going on along a path
    row: NDArray  # (1,): the state at hand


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


# A step of `replay` is scale * x * y + weight * z, or another operation on x, y, z and w.
REPLAYED = ("sum", "divide", "fabs", "sqrt", "sin", "cos", "tanh", "atan2", "if_less")
STEP = np.dtype(
    [("scale", np.float64), ("weight", np.float64)]
    + [(name, np.int32) for name in ("kind", "target", "x", "y", "z", "w")],
    align=True,
)
