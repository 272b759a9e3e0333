"""Bounds on the torques of a robot on its feet, whose fit is not to be believed at an impact."""

import numpy as np

from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.limits.quantities import TORQUES
from hodyn_pin.motion.splines.means import running_means
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.motion.trajectories.curve import is_outside
from hodyn_pin.tasks.checking.bounds import SIDES, PeakBounds
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.quantities import WITH_DROOP

LONG = 0.1  # s: a mean over this outlasts an impact, and so proves a torque
SHORT = 0.03  # s: a mean over this may be real, if no foot lands within it


def bounds_on_feet(extremes: Extremes, profile: TorqueProfile) -> dict[str, PeakBounds]:
    ground, curve, found = extremes.solver.ground, extremes.solver.trajectory.curve, {}
    assert ground
    t, is_calm = curve.elapsed, is_outside(ground.impacts.tolist(), curve.elapsed)
    for k, name in enumerate(x for x in TORQUES if x in extremes.values):
        sizes, tau = SIDES * extremes.values[name], profile.tau[:, k]
        if extremes.is_exact():
            found[name] = PeakBounds(sizes, sizes, extremes.elapsed[name], np.zeros(sizes.shape))
            continue
        long = SIDES[..., None] * running_means(t, tau, LONG)
        short = SIDES[..., None] * (running_means(t, tau, SHORT) if curve.sample_bounds else tau)
        low, elapsed = long.max(axis=1), t[long.argmax(axis=1)]
        high = np.maximum(low, short[:, is_calm].max(axis=1, initial=-np.inf))
        found[name] = PeakBounds(low, high, elapsed, np.full(sizes.shape, LONG))
    return found


def products_on_feet(
    extremes: Extremes, torque: PeakBounds, limits: Limits
) -> dict[str, PeakBounds]:
    """Bound the quantities that join a torque and a speed. In a log, their peaks may coincide."""
    torques, speeds = torque.high.max(axis=0), np.abs(extremes.values["velocity"]).max(axis=0)
    highs = {"power": np.minimum(torques, 1e150) * speeds[: len(torques)]}
    if limits.curves:
        highs[WITH_DROOP] = np.array(
            [torques[i] + x.droop(speeds[i]) for i, x in limits.curves.items()]
        )
    found = {}
    for name, high in highs.items():
        least = most = fitted = SIDES * extremes.values[name]
        if not extremes.is_exact():
            least, most = np.minimum(fitted, 0), np.tile(high, (2, 1))
        found[name] = PeakBounds(least, most, extremes.elapsed[name], 0 * fitted, average=most)
    return found
