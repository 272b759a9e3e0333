"""A path's limits, as conditions on the speed at which it is run.

Along q(u), every quantity that has a limit is a polynomial in u', u'' and u''':

    velocity      v u'
    acceleration  v u'' + a u'^2
    jerk          v u''' + 3 a u' u'' + j u'^3
    torque        m u'' + c u'^2 + d u' + g
    its rate      m u''' + (m' + 2 c) u' u'' + c' u'^3 + d' u'^2 + d u'' + g' u'

A few batches of inverse dynamics, at chosen values of u' and u'', give the coefficients exactly.
"""

from typing import NamedTuple

import numpy as np

from hodyn_pin.algorithms.coordinates import MotionState
from hodyn_pin.algorithms.dynamics import inverse_dynamics
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.torques.limits import QUANTITIES, Limits

# The terms, and the power of a uniform change of speed by which each grows.
ONE, SPEED, SQUARE, CUBE, PUSH, SPEED_PUSH, JERK = range(7)
POWERS = np.array([0, 1, 2, 3, 2, 3, 3])
_TRIALS = np.array([[0, 0], [1, 0], [-1, 0], [2, 0], [0, 1], [1, 1]], float)  # u', u''


def terms_of(speed: Array, push: Array, jerk: Array) -> Array:
    """(term, ...), from u', u'' and u'''."""
    return np.array([np.ones_like(speed), speed, speed**2, speed**3, push, speed * push, jerk])


class Conditions(NamedTuple):
    """For each finite bound: at each station, the sum of terms times coefficients is at most 1."""

    coefficients: Array  # (term, station, bound); that of ONE is what holding still uses
    labels: list[tuple[str, int]]  # each bound's quantity and entry of v

    def usage(self, terms: Array) -> Array:
        return np.einsum("ts,tsb->sb", terms, self.coefficients)

    def slowing(self, terms: Array, margin: float = 0.0) -> float:
        """The largest factor on the speed, up to 1, with which every bound holds."""
        rows = np.nonzero(self.usage(terms) > 1 - margin - 0.2)
        parts = terms[:, rows[0]] * self.coefficients[:, rows[0], rows[1]]
        low, high = 0.0, 1.0
        for _ in range(30):
            factor = high if not low and high == 1 else (low + high) / 2
            if (factor**POWERS @ parts).max(initial=0.0) <= 1 - margin:
                low = factor
                if low == 1:
                    break
            else:
                high = factor * (1 - 1e-15)
        return low


def conditions_along(robot: Robot, path: MotionState, limits: Limits) -> Conditions:
    """`path` has the derivatives by u, at order 1."""
    q, v, (a, j) = path.q, path.v, path.a.swapaxes(0, 1)
    found = {name: np.zeros((len(POWERS), *v.shape)) for name in QUANTITIES[1:]}
    found["velocity"][SPEED] = found["acceleration"][PUSH] = found["jerk"][JERK] = v
    found["acceleration"][SQUARE], found["jerk"][SPEED_PUSH], found["jerk"][CUBE] = a, 3 * a, j
    if np.isfinite([limits["torque"], limits["torque_rate"]]).any():
        trials = [
            inverse_dynamics(
                robot, q, v * x, np.stack([v * y + a * x**2, 3 * a * x * y + j * x**3], 1)
            )
            for x, y in _TRIALS
        ]
        fit = np.linalg.inv(terms_of(_TRIALS[:, 0], _TRIALS[:, 1], _TRIALS[:, 0])[:JERK].T)
        found["torque"][:JERK], found["torque_rate"][:JERK] = np.einsum(
            "ct,tskv->kcsv", fit, trials
        )
        found["torque_rate"][JERK] = found["torque"][PUSH]
        found["torque"][[CUBE, SPEED_PUSH]] = found["torque_rate"][ONE] = 0.0  # only rounding
    columns, labels = [np.zeros((len(POWERS), len(q), 0))], []
    for name, coefficients in found.items():
        for side, sign in enumerate((-1.0, 1.0)):
            entries = np.flatnonzero(np.isfinite(limits[name][side]))
            bounds = sign * limits[name][side, entries]
            # A bound may be zero, or on the far side of it; so its size is that of the range.
            sizes = np.where(
                bounds > 0, bounds, np.minimum(np.ptp(limits[name][:, entries], axis=0), 1e3)
            )
            own = sign * coefficients[..., entries] / sizes
            own[ONE] += 1 - bounds / sizes
            columns.append(own)
            labels += [(name, int(i)) for i in entries]
    return Conditions(np.concatenate(columns, axis=2), labels)
