"""Exact samples of a motion whose acceleration or jerk steps. A spline through them overshoots."""

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.noise import differences
from hodyn_pin.motion.fitting.sample_bounds import SampleBounds, sample_bounds_of
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.trajectories.curve import MotionCurve

ROUGH = 0.2  # of a derivative's peak: a step bends it by half or more, from sample to sample
LEAST_BEND = 0.1  # rad/s^3: less is rounding


def samples_if_ringing(curve: MotionCurve, derivative: int) -> tuple[SampleBounds, ...]:
    """Return the columns that move, if one of them makes the spline through them ring.

    Between sparse waypoints the spline is itself the motion, and so are a plan's pieces.
    """
    t = curve.elapsed
    is_given = curve.kind is MotionKind.PLAN or curve.is_flat
    is_made = curve.arrivals is not None or curve.waypoints is not None
    if is_given or is_made or len(t) < FIT.least_samples or np.median(np.diff(t)) > FIT.dense_step:
        return ()
    columns = {i: x for i, x in enumerate(curve.splines.rows(t, 1)[:, 0].T) if np.ptp(x)}
    if not any(_rings(t, x, derivative) for x in columns.values()):
        return ()
    return tuple(sample_bounds_of(i, t, x, noise=None, is_sensor=False) for i, x in columns.items())


def _rings(t: Array, values: Array, derivative: int) -> bool:
    rates = differences(t, values, derivative)
    return bool(np.abs(np.diff(rates, 2)).max() > max(ROUGH * np.abs(rates).max(), LEAST_BEND))
