"""Bounds on the quantities that join a torque and a speed."""

import numpy as np

from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.tasks.checking.bounds import SIDES, PeakBounds
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.quantities import WITH_DROOP


def bounds_of_products(
    extremes: Extremes, torque: PeakBounds, limits: Limits
) -> dict[str, PeakBounds]:
    """In a log, the peaks of the two may coincide, or never come near each other."""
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
