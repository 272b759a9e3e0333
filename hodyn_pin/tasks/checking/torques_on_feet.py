"""Bounds on the torques of a robot on its feet, whose fit is not to be believed at an impact."""

import numpy as np

from hodyn_pin.core.algorithms.conventions import converted_efforts
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.limits.quantities import TORQUES
from hodyn_pin.motion.plots.curves import spans_of
from hodyn_pin.motion.splines.means import running_means
from hodyn_pin.motion.torques.ground import Ground
from hodyn_pin.motion.torques.profile import TorqueProfile, base_load
from hodyn_pin.motion.torques.stance import IMPACT
from hodyn_pin.motion.trajectories.curve import is_outside
from hodyn_pin.tasks.checking.averages import TOLERANCES
from hodyn_pin.tasks.checking.bounds import PeakBounds, exact_bounds
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.quantities import SIDES

LONG = 0.1  # s: a mean over this outlasts an impact, and so proves a torque
UNBALANCED = 0.01  # of the weight: a sharing of the load never leaves so much by choice


def bounds_on_feet(extremes: Extremes, profile: TorqueProfile) -> dict[str, PeakBounds]:
    ground, curve, found = extremes.solver.ground, extremes.solver.trajectory.curve, {}
    assert ground
    names = [name for name in TORQUES if name in extremes.values]
    if extremes.is_exact():
        return {name: exact_bounds(extremes, name) for name in names}
    t, brief = curve.elapsed, TOLERANCES.quickest_change
    for k, name in enumerate(names):
        tau = profile.tau[:, k]
        long = SIDES[..., None] * running_means(t, tau, LONG)
        short = SIDES[..., None] * (running_means(t, tau, brief) if curve.sample_bounds else tau)
        counts = is_outside(ground.impacts.tolist(), t)
        if name == "torque" and curve.is_recording:
            error = _of_remainder(ground, profile)
            short = np.where(glitches(ground, profile), long, short) + error
            # A motor feels an impact. With no efforts to show how much, the fit must tell.
            counts |= ground.efforts is None
            # An estimator strays before it jumps, so the fit is not believed beside a jump.
            is_known = is_outside([(a - IMPACT, b + IMPACT) for a, b in curve.breaks], t)
            long, counts = np.where(is_known[:, None], long - error, 0.0), counts & is_known
        low, elapsed = long.max(axis=1), t[long.argmax(axis=1)]
        high = np.maximum(low, short[:, counts].max(axis=1, initial=-np.inf))
        found[name] = PeakBounds(low, high, elapsed, np.full(low.shape, LONG))
    return found


def glitches(ground: Ground, profile: TorqueProfile) -> Mask:
    """Tell where a leg stands while, briefly, no forces on the feet give the fit: `(n, nv)`.

    A recording's fit is wrong there, and pins the centre of pressure to the support's edge. The
    momentum before and after is still known, and so is that leg's mean torque.
    """
    spans = spans_of(ground.t, unbalanced_shares(ground, profile) > UNBALANCED)
    blur = TOLERANCES.quickest_change
    is_brief = ~is_outside([(a - blur, b + blur) for a, b in spans if b - a < LONG], ground.t)
    return is_brief[:, None] & ground.standing_entries()


def unbalanced_shares(ground: Ground, profile: TorqueProfile) -> Array:
    """Return the share of the weight left on the base at each row; a moment at a leg's reach."""
    if not ground.robot.floating:
        return np.zeros(len(ground.t))
    forces = (base_load(profile) / [1.0, ground.reach]).max(axis=1)
    return np.asarray(forces / max(ground.weight, 1e-9))


def _of_remainder(ground: Ground, profile: TorqueProfile) -> Array:
    """Return what each joint might bear more, if the feet gave what is left on the base."""
    if not ground.robot.floating:
        return np.zeros(profile.tau[:, 0].shape)
    left = converted_efforts(ground.robot, profile.q, profile.tau[:, 0], ground.convention, "local")
    means = running_means(ground.t, left[:, :6], LONG).reshape(-1, 2, 3)
    feet = np.maximum(ground.near.sum(axis=1), 1)
    sizes = np.linalg.norm(means, axis=2) @ [ground.reach, 1.0] / feet
    return np.outer(sizes, np.isin(np.arange(ground.robot.nv), ground.legs))
