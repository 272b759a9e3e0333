"""What a noisy column of a log proves of its own peaks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.noise import estimate_noise
from hodyn_pin.motion.fitting.sample_bounds import ladder, sample_bounds_of
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.limits.quantities import TORQUES
from hodyn_pin.motion.torques.dry_friction import REVERSAL
from hodyn_pin.motion.trajectories.curve import MotionCurve, is_outside
from hodyn_pin.tasks.checking.quantities import SIDES

BY_THE_SENSOR = "by the log's own efforts, less their noise"


class Proof(NamedTuple):
    """What some samples prove of the peaks of their value, or of its rate. Each is `(side,)`."""

    low: Array
    elapsed: Array
    error: Array  # that was taken off
    lone: Array | float = -np.inf  # the largest sample less its noise: an impact, or a glitch


def proofs_of(curve: MotionCurve, values: Array, reversals: Array | None) -> dict[str, Proof]:
    """Bound the peaks from below. A rate needs the reversals, since friction's steps are none."""
    from scipy.ndimage import median_filter

    t, values = curve.elapsed[np.isfinite(values)], values[np.isfinite(values)]
    proofs = {x: Proof(np.full(2, -np.inf), np.zeros(2), np.zeros(2)) for x in TORQUES}
    if len(t) < FIT.block:  # too few to tell their noise
        rows = (SIDES * values).argmax(axis=1)
        proofs["torque"] = Proof(SIDES[:, 0] * values[rows], t[rows], np.zeros(2))
        return proofs
    noise, largest = estimate_noise(t, values), (SIDES * values).max(axis=1)
    proofs["torque"] = proofs["torque"]._replace(lone=largest - FIT.sure_deviations * noise.level)
    # A median of three takes out lone spikes, so that friction's steps need not count as noise.
    values = median_filter(values, 3, mode="nearest")
    samples = sample_bounds_of(0, t, values, None, is_sensor=False)
    samples = replace(samples, variances=np.full(1, (noise.level * noise.colour) ** 2))
    for width, times in ladder(t[0], t[-1], samples.step, reach=1):
        rows, errors = samples.averages(times, width, 1 if reversals is None else 2)
        for k, proof in enumerate(list(proofs.values())[: rows.shape[1]]):
            spans = [(a - width, b + width) for a, b in curve.breaks]
            if k and reversals is not None:
                spans += [(x - REVERSAL - width, x + REVERSAL + width) for x in reversals]
            low = np.where(is_outside(spans, times), SIDES * rows[:, k] - errors[:, k], -np.inf)
            best, is_more = low.argmax(axis=1), low.max(axis=1) > proof.low
            proof.low[is_more] = low.max(axis=1)[is_more]
            proof.error[is_more] = errors[best, k][is_more]
            proof.elapsed[is_more] = times[best][is_more]
    return proofs
