"""A controller's torques and a trajectory's accelerations, as polynomial pieces."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.kernels.records import Pieces
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.core.simd.layout import INVERSE_FACTORIAL
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import real_array
from hodyn_pin.support.errors import InputError, MotionWarning, SimulationError, warn

Controller = Callable[[float, Array, Array], ArrayLike]

WINDOW = 256  # spline pieces expanded at a time
MOST_HALVINGS = 40


def held(rows: Array, start: float) -> Pieces:
    """The polynomial that has these derivatives at `start`, for ever."""
    return Pieces(np.array([np.inf]), np.array([start]), np.array([rows]), np.zeros(1, np.int64))


def ask(controller: Controller, time: float, q: Array, v: Array, batch: tuple[int, ...]) -> Pieces:
    """The controller's torques from now on."""
    given = real_array(controller(time, q.copy(), v.copy()), "the controller's result")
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
