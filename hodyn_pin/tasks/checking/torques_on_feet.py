"""Bounds on the torques of a robot on its feet, whose fit is not to be believed at an impact."""

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.limits import TORQUES
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.motion.trajectories.curve import is_outside
from hodyn_pin.tasks.checking.bounds import SIDES, Range
from hodyn_pin.tasks.checking.extremes import Extremes

LONG, SHORT = 0.1, 0.03  # s: a mean over the first proves a torque; one over the second may be real


def ranges_on_feet(extremes: Extremes, profile: TorqueProfile) -> dict[str, Range]:
    solver = extremes.solver
    curve, ranges = solver.trajectory.curve, {}
    assert solver.ground
    t, is_calm = curve.elapsed, is_outside(solver.ground.impacts.tolist(), curve.elapsed)
    for k, name in enumerate(x for x in TORQUES if x in extremes.values):
        own, times = SIDES * extremes.values[name], extremes.elapsed[name]
        if extremes.is_exact():
            ranges[name] = Range(own, own, times, np.zeros(own.shape))
            continue
        long, short = (SIDES[..., None] * _means(t, profile.tau[:, k], x) for x in (LONG, SHORT))
        calm = short if curve.sample_bounds else SIDES[..., None] * profile.tau[:, k]
        high = np.maximum(long.max(axis=1), calm[:, is_calm].max(axis=1, initial=-np.inf))
        ranges[name] = Range(
            long.max(axis=1), high, t[long.argmax(axis=1)], np.full(own.shape, LONG)
        )
    return ranges


def _means(t: Array, values: Array, span: float) -> Array:
    """Around each time; near the ends, over the first or the last such span."""
    span = min(span, t[-1])
    sums = np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(t)[:, None], axis=0)
    starts = np.clip(t - span / 2, 0, t[-1] - span)
    columns = [
        np.diff(np.interp([starts, starts + span], t, np.append(0, x)), axis=0)[0] for x in sums.T
    ]
    return np.column_stack(columns) / span
