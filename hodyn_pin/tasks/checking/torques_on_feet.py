"""Bounds on the torques of a robot on its feet, whose fit is not to be believed at an impact."""

import numpy as np

from hodyn_pin.core.algorithms.conventions import converted_efforts
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.quantities import TORQUES
from hodyn_pin.motion.splines.means import running_means
from hodyn_pin.motion.torques.ground import Ground
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.motion.torques.stance import IMPACT
from hodyn_pin.motion.trajectories.curve import is_outside
from hodyn_pin.tasks.checking.averages import TOLERANCES
from hodyn_pin.tasks.checking.bounds import SIDES, PeakBounds
from hodyn_pin.tasks.checking.extremes import Extremes

LONG = 0.1  # s: a mean over this outlasts an impact, and so proves a torque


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
        short = SIDES[..., None] * (
            running_means(t, tau, TOLERANCES.quickest_change) if curve.sample_bounds else tau
        )
        counts = is_calm
        if name == "torque" and curve.is_recording:
            # At an impact the remainder is the fit's blur of it, and no error of the torques.
            error = _of_remainder(ground, profile)
            long, short = long - error, short + error * is_calm[:, None]
            # But a motor feels the impact. With no efforts to show how much, the fit must tell.
            counts = is_calm | (ground.efforts is None)
            # An estimator strays before it jumps, so the fit is not believed beside a jump.
            is_known = is_outside([(a - IMPACT, b + IMPACT) for a, b in curve.breaks], t)
            long, counts = np.where(is_known[:, None], long, 0.0), counts & is_known
        low, elapsed = long.max(axis=1), t[long.argmax(axis=1)]
        high = np.maximum(low, short[:, counts].max(axis=1, initial=-np.inf))
        found[name] = PeakBounds(low, high, elapsed, np.full(sizes.shape, LONG))
    return found


def _of_remainder(ground: Ground, profile: TorqueProfile) -> Array:
    """Return what each joint might bear more, if the feet gave what is left on the base."""
    if not ground.robot.floating:
        return np.zeros(profile.tau[:, 0].shape)
    left = converted_efforts(ground.robot, profile.q, profile.tau[:, 0], ground.convention, "local")
    means = running_means(ground.t, left[:, :6], LONG).reshape(-1, 2, 3)
    sizes = (
        np.linalg.norm(means, axis=2) @ [ground.reach, 1.0] / np.maximum(ground.near.sum(axis=1), 1)
    )
    return np.outer(sizes, np.isin(np.arange(ground.robot.nv), ground.legs))
