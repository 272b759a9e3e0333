"""The most torque that a motor gives at each speed."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.support.errors import InputError


@stored("MotorCurve")
class MotorCurve(NamedTuple):
    """Points at the joint, joined by straight lines. It holds either way, and starts at rest."""

    speeds: Array
    torques: Array
    source: str

    @property
    def peak(self) -> float:
        return float(self.torques[0])

    def droop(self, speeds: Array) -> Array:
        """Return by how much the motor falls short of its peak at these speeds."""
        return self.peak - np.interp(np.abs(speeds), self.speeds, self.torques)

    def until_it_flattens(self) -> "MotorCurve":
        """Return the part up to the first corner after which it falls less steeply."""
        slopes = np.diff(self.torques) / np.diff(self.speeds)
        count = 2 + int(np.argmax(np.append(np.diff(slopes) > 1e-9 * self.peak, True)))
        return self._replace(speeds=self.speeds[:count], torques=self.torques[:count])


def motor_curve(points: object, joint: str, source: str) -> MotorCurve:
    owner = f"the torque_speed of joint {joint!r}"
    try:
        pairs = np.array(points, float)
    except (TypeError, ValueError):
        pairs = np.zeros(0)
    if pairs.ndim != 2 or pairs.shape[1:] != (2,) or not len(pairs) or not np.isfinite(pairs).all():
        raise InputError(f"{owner} must be a list of (speed, torque) pairs, got {str(points)[:80]}")
    if (pairs < 0).any() or not (pairs[0, 1] and pairs[-1, 0]):
        raise InputError(
            f"{owner} needs a first torque and a last speed above zero, and no negative number: it "
            "holds either way"
        )
    for i in np.flatnonzero(np.diff(pairs[:, 1]) > 0)[:1]:
        raise InputError(
            f"{owner} rises, from {pairs[i, 1]:g} to {pairs[i + 1, 1]:g}; expected (speed, torque) "
            "pairs, with less torque at more speed"
        )
    if len(pairs) > 1 and pairs[-1, 0] == pairs[-2, 0]:  # a data sheet's drop at the last speed
        pairs = pairs[:-1]
    if (np.diff(pairs[:, 0]) <= 0).any():
        raise InputError(f"{owner} must have rising speeds, got {pairs[:, 0].tolist()}")
    if pairs[0, 0]:
        pairs = np.vstack([[0.0, pairs[0, 1]], pairs])
    return MotorCurve(pairs[:, 0].copy(), pairs[:, 1].copy(), source)
