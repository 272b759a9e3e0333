"""Integration by Taylor series: higher-order hybrid dynamics gives each step's polynomial."""

import math

from numpy.typing import NDArray

from hodyn_pin.core.kernels.closing import settle
from hodyn_pin.core.kernels.constrained_forward import solve_constrained
from hodyn_pin.core.kernels.flow import evaluate_series, integrate_series, start_series
from hodyn_pin.core.kernels.hybrid import hybrid
from hodyn_pin.core.kernels.rank import keeps_rank
from hodyn_pin.core.kernels.records import Closure, Flow, Pieces, Samples, State
from hodyn_pin.core.kernels.springs import load_springs, move_motors
from hodyn_pin.core.simd.jit import routine
from hodyn_pin.core.simd.layout import OK, RANK_CHANGES, Tree
from hodyn_pin.core.simd.workspace import workspace

SAFETY = 0.8
ROUNDING = 1e-14  # no step is rejected for less
SHORTEST_STEP = 1e-9  # s, in trying to step over a pose where constraints are singular
JUDGED_TERMS = 4  # from rest, or by symmetry, some of the last terms may vanish

_hybrid = routine(hybrid)


def advance(
    tree: Tree,
    memory: NDArray,
    state: State,
    flow: Flow,
    closure: Closure | None,
    motion: Pieces,
    torque: Pieces,
    loads: Pieces,
    samples: Samples,
    stop: float,
    tolerance: float,
    most_steps: int,
) -> int:
    """Step `state` towards the time `stop`, recording the samples on the way.

    Returns the status of the dynamics.
    """
    q, v, series = state.q, state.v, state.series
    is_expanded, longest = False, state.longest[0]
    for _ in range(most_steps):
        now, filled = state.time[0], samples.filled[0]
        if now >= stop:
            break
        boundary = min(stop, _current_piece(motion, now), _current_piece(torque, now))
        boundary = min(boundary, _current_piece(loads, now))
        if not is_expanded:
            status = _expand(tree, memory, state, flow, closure, motion, torque, loads, now)
            if status != OK:
                return status
        end = min(boundary, now + min(longest, _step_size(series, len(q), len(v), tolerance)))
        _record(state, flow, samples, now, end)
        _predict(state, end - now)
        evaluate_series(series, flow, end - now, q, v)
        if closure is not None:
            settle(tree, memory, flow, closure, q, v)
        # From rest, all the last terms may vanish and promise too long a step. So the next step's
        # series must confirm the slope that this one predicted.
        status = _expand(tree, memory, state, flow, closure, motion, torque, loads, end)
        if status == OK and _drift(state, end - now) <= max(tolerance, ROUNDING):
            state.time[0], is_expanded, longest = end, end < boundary, math.inf
        else:
            evaluate_series(state.start, flow, 0.0, q, v)
            samples.filled[0], is_expanded, longest = filled, False, (end - now) / 2
            if status <= RANK_CHANGES and longest < SHORTEST_STEP:
                return status
    state.longest[0] = longest
    return OK


@routine
def _record(state: State, flow: Flow, samples: Samples, now: float, end: float) -> None:
    """Read the samples before `end` off this step's polynomials, and the run's last one at it."""
    while samples.filled[0] < len(samples.t):
        i = samples.filled[0]
        if samples.t[i] > end or samples.t[i] == end < samples.t[-1]:
            break
        evaluate_series(state.series, flow, samples.t[i] - now, samples.q[i], samples.v[i])
        _shift(state.a, 0, samples.t[i] - now, samples.a[i])
        _shift(state.tau, 0, samples.t[i] - now, samples.tau[i])
        samples.filled[0] += 1


@routine
def _predict(state: State, step: float) -> None:
    """Keep the step's start, and the slope of q and v that its series gives at its end."""
    for i in range(len(state.slope)):
        state.start[0, i], state.slope[i] = state.series[0, i], 0.0
    for k in range(len(state.series) - 1, 0, -1):
        for i in range(len(state.slope)):
            state.slope[i] = state.slope[i] * step + k * state.series[k, i]


@routine
def _drift(state: State, step: float) -> float:
    """The step's error, from the slope that it missed by: the error is of its degree or higher."""
    missed = 0.0
    for i in range(len(state.slope)):
        missed = max(missed, abs(state.series[1, i] - state.slope[i]))
    return missed * step / (len(state.series) * _speed(state.series, len(state.q), len(state.v)))


@routine
def _shift(rows: NDArray, k: int, elapsed: float, out: NDArray) -> None:
    """Derivative k, `elapsed` later, of the polynomial with these derivatives."""
    for i in range(len(out)):
        out[i] = 0.0
    for m in range(len(rows) - 1, k - 1, -1):
        factor = elapsed / (m - k + 1)
        for i in range(len(out)):
            out[i] = out[i] * factor + rows[m, i]


@routine
def _current_piece(pieces: Pieces, now: float) -> float:
    """Move on to the piece of an input that holds this time, and return when it ends."""
    while pieces.current[0] < len(pieces.ends) - 1 and pieces.ends[pieces.current[0]] <= now:
        pieces.current[0] += 1
    return pieces.ends[pieces.current[0]]


@routine
def _expand(
    tree: Tree,
    memory: NDArray,
    state: State,
    flow: Flow,
    closure: Closure | None,
    motion: Pieces,
    torque: Pieces,
    loads: Pieces,
    now: float,
) -> int:
    """The series about the present state, with the current pieces. Returns the dynamics' status."""
    a, tau = state.given_a, state.given_tau
    for pieces, rows in ((motion, a), (torque, tau)):
        piece = pieces.current[0]
        for k in range(len(rows)):
            _shift(pieces.rows[piece], k, now - pieces.centres[piece], rows[k])
    piece, f_ext = loads.current[0], state.f_ext
    for frame in range(len(f_ext)):
        wrench = loads.rows[piece, :, 6 * frame : 6 * frame + 6]
        for k in range(f_ext.shape[1]):
            _shift(wrench, k, now - loads.centres[piece], f_ext[frame, k])
    q, v, tau, status = state.q, state.v, state.link_tau, OK
    for first in range(0, len(a), 2 if len(state.stiffness) else len(a)):
        load_springs(state, first)
        if closure is None:
            links = q[: tree.nq], v[: tree.nv]  # any motors come after them
            status = _hybrid(tree, memory, *links, a, tau, f_ext, state.a, state.tau)
        else:
            # Rounding that outgrows the high rows only shortens the step, so it is not refused.
            work, wrenches = workspace(tree, memory, q, 0), closure.wrenches
            status = solve_constrained(
                tree, work, q, v, a, tau, f_ext, state.a, state.tau, wrenches
            )
            if status == OK and not keeps_rank(tree, work, tree.order + 1):
                status = RANK_CHANGES
        if status != OK:
            break
        move_motors(state, first)
    start_series(state.series, q, v, state.a)
    integrate_series(flow, state.series, len(q), len(v))
    return status


@routine
def _speed(series: NDArray, nq: int, nv: int) -> float:
    """What errors in v are relative to."""
    speed = 1.0
    for i in range(nv):
        speed = max(speed, abs(series[0, nq + i]))
    return speed


@routine
def _step_size(series: NDArray, nq: int, nv: int, tolerance: float) -> float:
    """The radius of convergence that the last terms suggest, times tolerance^(1 / degree)."""
    speed, degree = _speed(series, nq, nv), len(series) - 2
    inverse_radius = 0.0
    for k in range(max(degree - JUDGED_TERMS + 1, 1), degree + 1):
        size = 0.0
        for i in range(nq + nv):
            size = max(size, abs(series[k, i]) / (1.0 if i < nq else speed))
        inverse_radius = max(inverse_radius, size ** (1.0 / k))
    return SAFETY * tolerance ** (1.0 / degree) / inverse_radius
