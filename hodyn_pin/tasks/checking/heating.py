"""The root mean square of each torque over a motion, by which a motor heats."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.splines.bspline import subdivided
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.support.files import chunks
from hodyn_pin.tasks.checking.bounds import PeakBounds
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.quantities import SIDES

LEAST_SPANS, POINTS_PER_SPAN = 200, 4  # of Gauss's rule
DENSE = 5_000  # rows of a table: between so many, nothing hides that an average would show


class RmsTorques(NamedTuple):
    """Each is `(nv,)`."""

    values: Array
    low: Array
    high: Array


def rms_torques(extremes: Extremes, profile: TorqueProfile, peaks: PeakBounds) -> RmsTorques:
    """The torques are taken to be as unsure everywhere as their peaks are."""
    solver, curve = extremes.solver, extremes.solver.trajectory.curve
    is_dense = len(curve.elapsed) > DENSE and curve.kind is not MotionKind.PLAN
    if is_dense or solver.contacts or curve.sample_bounds or curve.has_gaps:
        squares = row_weights(curve) @ profile.tau[:, 0] ** 2
    else:
        times, weights = gauss_rule(curve.splines.breaks)
        squares = np.zeros(solver.robot.nv)
        for part in chunks(len(times), "RMS torques", progress=False):
            squares += weights[part] @ solver.solve(times[part], 0).tau[:, 0] ** 2
    most = np.maximum(peaks.high, SIDES * extremes.values["torque"])
    errors, highest = (most - peaks.low).max(axis=0), np.maximum(peaks.high.max(axis=0), 0.0)
    values = np.minimum(np.sqrt(squares), highest)
    low, high = np.maximum(values - errors, 0.0), np.minimum(values + errors, highest)
    return RmsTorques(values, low, high)


def row_weights(curve: MotionCurve) -> Array:
    """Return each row's share of the time that is known."""
    steps = np.diff(curve.elapsed) * curve.is_known((curve.elapsed[1:] + curve.elapsed[:-1]) / 2)
    return np.asarray((np.append(steps, 0) + np.append(0, steps)) / max(2 * steps.sum(), 1e-300))


def gauss_rule(breaks: Array) -> tuple[Array, Array]:
    """Return times within these pieces, and their weights in a mean."""
    edges = subdivided(breaks, -(-LEAST_SPANS // (len(breaks) - 1)))
    points, weights = np.polynomial.legendre.leggauss(POINTS_PER_SPAN)
    halves = np.diff(edges)[:, None] / 2
    times = edges[:-1, None] + halves * (1 + points)
    return times.ravel(), (halves * weights).ravel() / np.ptp(edges)
