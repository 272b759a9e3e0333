"""A controller's torques, a trajectory's accelerations and the loads, as polynomial pieces."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.kernels.records import Pieces
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.core.simd.layout import FACTORIAL, INVERSE_FACTORIAL
from hodyn_pin.motion.trajectories.loads import Loads
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import real_array
from hodyn_pin.support.errors import InputError, MotionWarning, SimulationError, warn

Controller = Callable[..., ArrayLike]

WINDOW = 256  # spline pieces expanded at a time
MOST_HALVINGS = 40
LOAD_DEGREE = 9  # of the polynomials that stand for a load's function
MOST_LOAD_PIECES = 2_000  # for one interval between samples


def held(rows: Array, start: float) -> Pieces:
    """The polynomial that has these derivatives at `start`, for ever."""
    return Pieces(np.array([np.inf]), np.array([start]), np.array([rows]), np.zeros(1, np.int64))


def ask(
    controller: Controller, time: float, state: tuple[Array, ...], batch: tuple[int, ...]
) -> Pieces:
    """The controller's torques from now on."""
    given = real_array(controller(time, *(x.copy() for x in state)), "the controller's result")
    v = state[1]
    if not time and given.shape[:-1] == batch and math.prod(batch) > 1:
        warn(
            f"the controller's result of shape {given.shape} is read as derivatives: it is called "
            f"for each run. Give ({len(v)},) for a torque, or {(1, *given.shape)} for rows",
            MotionWarning,
        )
    rows = given[0] if given.shape[:-2] == (1,) else np.atleast_2d(given)
    if not given.ndim or rows.ndim != 2 or rows.shape[1] != len(v) or not len(rows):
        expected = f"({len(v)},) or (r + 1, {len(v)})"
        raise InputError(
            f"at t = {time:g} s the controller gave shape {given.shape}; expected {expected}"
        )
    return held(np.ascontiguousarray(rows), time)


def follow(
    trajectory: Trajectory, mask: Mask, order: int, tolerance: float, convention: str
) -> Iterator[Pieces]:
    """The trajectory's accelerations, a window at a time; the last piece never ends."""
    breaks = trajectory.curve.splines.breaks
    for first in range(0, len(breaks) - 1, WINDOW):
        edges = breaks[first : first + WINDOW + 1]
        # A joint's spline is its own series. A rotation's is not, so halve until it is as good.
        for _ in range(MOST_HALVINGS):
            centres, reach = (edges[1:] + edges[:-1]) / 2, np.diff(edges)[:, None] / 2
            rows = trajectory.curve.at(centres, order + 2, convention).a * mask
            last = np.arange(order + 1, order + 3)
            left_out = np.abs(rows[:, last]).max(axis=2) * reach**last * INVERSE_FACTORIAL[last]
            coarse = left_out.max(axis=1) > tolerance
            if not coarse.any():
                break
            edges = np.union1d(edges, centres[coarse])
        else:
            raise SimulationError(
                float(centres[coarse][0]), "the trajectory's rotation is singular"
            )
        ends = np.where(edges[1:] == breaks[-1], np.inf, edges[1:])
        yield Pieces(ends, centres, np.ascontiguousarray(rows), np.zeros(1, np.int64))


def load_rows(loads: Loads | None, time: float, count: int) -> Pieces:
    """Return the loads' own first rows at one time, side by side."""
    rows = loads.rows(np.array([time]), count).values() if loads else ()
    return held(np.hstack([np.zeros((count, 0)), *(x[0] for x in rows)]), time)


def load_pieces(loads: Loads | None, times: Array, tolerance: float) -> Pieces:
    """Return polynomials that stay within the tolerance of the loads, from the first time on.

    They interpolate the values at Chebyshev's points, so a function need give no derivatives.
    """
    if loads is None or loads.is_constant:
        return load_rows(loads, 0.0, 1)
    # Just inside each span, since a load may step at its end.
    nodes = (1 - 1e-12) * np.polynomial.chebyshev.chebpts2(LOAD_DEGREE + 1)
    to_chebyshev = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, LOAD_DEGREE))
    to_powers = np.linalg.inv(np.polynomial.polynomial.polyvander(nodes, LOAD_DEGREE))
    pieces: list[tuple[float, float, Array]] = []
    for interval in pairwise(times.tolist()):
        spans, first = [interval], len(pieces)
        while spans:
            start, end = spans.pop()
            centre, reach = (start + end) / 2, (end - start) / 2
            values = np.hstack([x[:, 0] for x in loads.rows(centre + reach * nodes, 1).values()])
            error = np.abs(to_chebyshev[-2:] @ values).max() / max(np.abs(values).max(), 1.0)
            is_close = error < max(tolerance, 1e-14)
            if not is_close and reach > max(tolerance, 1e-12) * (interval[1] - interval[0]):
                spans += [(centre, end), (start, centre)]
                continue
            scales = FACTORIAL[: LOAD_DEGREE + 1] / reach ** np.arange(LOAD_DEGREE + 1)
            rows = to_powers @ (values - values[0]) * scales[:, None] * is_close  # or it is a step
            rows[0] += values[0]
            pieces.append((end, centre, rows))
            if len(pieces) - first > MOST_LOAD_PIECES:
                raise InputError(f"f_ext is no smooth function of time near t = {centre:g} s")
    ends, centres, rows = map(np.array, zip(*pieces, strict=True))
    ends[-1] = np.inf
    return Pieces(ends, centres, rows, np.zeros(1, np.int64))
