"""Bounds on the quantities that join a torque and a speed."""

import numpy as np

from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.tasks.checking.bounds import PeakBounds, exact_bounds
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.quantities import WITH_DROOP


def bounds_of_products(
    extremes: Extremes, torque: PeakBounds, limits: Limits
) -> dict[str, PeakBounds]:
    """In a log, the peaks of the two may coincide, or never come near each other."""
    torques, speeds = torque.high.max(axis=0), np.abs(extremes.values["velocity"]).max(axis=0)
    highs = {"power": np.minimum(torques, 1e150) * speeds[: len(torques)]}
    if limits.curves:
        highs[WITH_DROOP] = [torques[i] + x.droop(speeds[i]) for i, x in limits.curves.items()]
    found = {name: exact_bounds(extremes, name) for name in highs}
    for name, bounds in found.items():
        if not extremes.is_exact():
            bounds.low, bounds.high = np.minimum(bounds.low, 0), np.tile(highs[name], (2, 1))
        bounds.average = bounds.high
    return found
