"""A path's limits, as conditions on the speed at which it is run.

Along q(u), every quantity that has a limit is a polynomial in u', u'' and u''':

    velocity      v u'
    acceleration  v u'' + a u'^2
    jerk          v u''' + 3 a u' u'' + j u'^3
    torque        m u'' + c u'^2 + d u' + g, with dry friction and loads in g
    its rate      m u''' + (m' + 2 c) u' u'' + c' u'^3 + d' u'^2 + d u'' + g' u'

A few batches of inverse dynamics, at chosen values of u' and u'', give the coefficients exactly.
"""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.coordinates import MotionState
from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.algorithms.kinematics import frame_motion
from hodyn_pin.core.model.followers import followers_of, with_followers
from hodyn_pin.core.model.joint_values import felt_friction
from hodyn_pin.core.model.robot import Robot, frictionless
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.limits.motor_curve import MotorCurve
from hodyn_pin.motion.limits.quantities import ONE_WAY, TORQUES
from hodyn_pin.motion.trajectories.loads import Loads

# The terms, and the power of a uniform change of speed by which each grows.
ONE, SPEED, SQUARE, CUBE, PUSH, SPEED_PUSH, JERK = range(7)
POWERS = np.array([0, 1, 2, 3, 2, 3, 3])
FACETS = 12  # of half a polygon, which then loses under 1% of the disc's radius
_TRIALS = np.array([[0, 0], [1, 0], [-1, 0], [2, 0], [0, 1], [1, 1]], float)  # u', u''


def terms_of(speed: Array, push: Array, jerk: Array) -> Array:
    """(term, ...), from u', u'' and u'''."""
    return np.array([np.ones_like(speed), speed, speed**2, speed**3, push, speed * push, jerk])


class Conditions(NamedTuple):
    """For each finite bound: at each station, the sum of terms times coefficients is at most 1."""

    coefficients: Array  # (term, station, bound); that of ONE is what holding still uses
    labels: list[tuple[str, str]]  # each bound's quantity, and its joint or frame

    def usage(self, terms: Array) -> Array:
        return np.einsum("ts,tsb->sb", terms, self.coefficients)

    def slowing(self, terms: Array, margin: float = 0.0) -> float:
        """The largest factor on the speed, up to 1, with which every bound holds."""
        usage = self.usage(terms)
        if usage.max(initial=0.0) <= 1 - margin:
            return 1.0
        rows = np.nonzero(usage > 1 - margin - 0.2)
        parts = terms[:, rows[0]] * self.coefficients[:, rows[0], rows[1]]
        low, high = 0.0, 1.0
        for _ in range(30):
            factor = (low + high) / 2
            if (factor**POWERS @ parts).max(initial=0.0) <= 1 - margin:
                low = factor
            else:
                high = factor
        return low


def conditions_along(
    robot: Robot, path: MotionState, limits: Limits, loads: Loads | None
) -> Conditions:
    """`path` has the derivatives by u, at order 1."""
    q, v, (a, j) = path.q, path.v, path.a.swapaxes(0, 1)
    followers = followers_of(robot.skeleton)
    v, a, j = (with_followers(followers, x, is_position=False) for x in (v, a, j))
    series = {
        "velocity": {SPEED: v},
        "acceleration": {PUSH: v, SQUARE: a},
        "jerk": {JERK: v, SPEED_PUSH: 3 * a, CUBE: j},
    }
    all_bounds = limits.all_bounds
    for name, way in ONE_WAY.items():
        if np.isfinite(all_bounds[name]).any():
            series[name] = {PUSH: way * np.abs(v), SQUARE: way * np.sign(v) * a}
    if limits.curves or any(np.isfinite(all_bounds[name]).any() for name in TORQUES):
        series |= zip(TORQUES, torque_coefficients(robot, path, loads), strict=True)
    sides_and_entries = {name: np.nonzero(np.isfinite(all_bounds[name])) for name in series}
    labels = [
        (x, limits.names[i]) for x, (_, entries) in sides_and_entries.items() for i in entries
    ]
    columns, first = [np.zeros((len(POWERS), len(q), len(labels)))], 0
    for name, (sides, entries) in sides_and_entries.items():
        signs, block = 2.0 * sides - 1, columns[0][..., first : first + len(entries)]
        bounds, first = signs * all_bounds[name][sides, entries], first + len(entries)
        # A bound may be zero, or on the far side of it; so its size is that of the range.
        ranges = np.minimum(np.ptp(all_bounds[name][:, entries], axis=0), 1e3)
        sizes = np.where(bounds > 0, bounds, ranges)
        for term, coefficients in series[name].items() if len(entries) else ():
            block[term] = coefficients[:, entries] * (signs / sizes)
        block[ONE] += 1 - bounds / sizes
    for entry, curve in limits.curves.items():
        torque = {term: x[:, entry] for term, x in series["torque"].items()}
        columns.append(_curve_coefficients(curve, np.abs(v[:, entry]), torque))
        labels += [("torque_speed", limits.names[entry])] * columns[-1].shape[2]
    for name, frames in limits.tools.items():
        for frame, limit in frames.items():
            columns.append(_tool_coefficients(robot, path, name, frame) / limit)
            labels += [(name, frame)] * columns[-1].shape[2]
    return Conditions(np.concatenate(columns, axis=2) if columns[1:] else columns[0], labels)


def torque_coefficients(
    robot: Robot, path: MotionState, loads: Loads | None
) -> list[dict[int, Array]]:
    """Return those of the torques and of their rates: `(station, entry)` for each term."""
    q, v, (a, j) = path.q, path.v, path.a.swapaxes(0, 1)
    smooth, keywords = frictionless(robot), loads.keywords(np.zeros(len(q)), 1) if loads else {}
    trials = [
        inverse_dynamics(
            smooth, q, v * x, np.stack([v * y + a * x**2, 3 * a * x * y + j * x**3], 1), **keywords
        )
        for x, y in _TRIALS
    ]
    fit = np.linalg.inv(terms_of(_TRIALS[:, 0], _TRIALS[:, 1], _TRIALS[:, 0])[:JERK].T)
    by_term = np.tensordot(fit, trials, 1)
    torque = {term: by_term[term, :, 0] for term in (ONE, SPEED, SQUARE, PUSH)}
    rate = {term: by_term[term, :, 1] for term in (SPEED, SQUARE, CUBE, PUSH, SPEED_PUSH)}
    torque[ONE] += felt_friction(robot.skeleton) * np.sign(v)
    return [torque, rate | {JERK: torque[PUSH]}]


def _curve_coefficients(curve: MotorCurve, speeds: Array, torque: dict[int, Array]) -> Array:
    """(term, station, bound), for: either sign of the torque <= a line of the motor's curve.

    At each station, the lines count that are not below the curve at the path's own pace. The least
    of them is the curve there, and is nowhere above it, even if the curve flattens again.
    """
    slopes = np.diff(curve.torques) / np.diff(curve.speeds)
    at_rest = curve.torques[:-1] - slopes * curve.speeds[:-1]

    def counting(speeds: Array) -> Mask:
        most = curve.peak * (1 - 1e-12) - curve.droop(speeds)
        return np.asarray(at_rest + np.outer(speeds, slopes) >= most[:, None])

    # A line that cannot hold the robot even where it begins gives way to those of a lower speed.
    is_weak = np.abs(torque[ONE])[:, None] > 0.98 * curve.torques[:-1]
    pace = np.minimum(speeds, curve.speeds[-1])
    for corner in curve.speeds[-2:0:-1]:
        is_stuck = (counting(pace) & is_weak).any(axis=1)
        pace = np.where(is_stuck, np.minimum(pace, corner * (1 - 1e-6)), pace)
    found = np.zeros((len(POWERS), len(speeds), 2, len(slopes)))
    for term, coefficients in torque.items():
        found[term] = np.outer(coefficients, [-1.0, 1.0])[..., None]
    found[ONE] += curve.peak - at_rest
    found[SPEED] -= np.outer(speeds, slopes)[:, None]
    found *= counting(pace)[:, None] / curve.peak
    return found.reshape(len(POWERS), len(speeds), -1)


def _tool_coefficients(robot: Robot, path: MotionState, quantity: str, frame: str) -> Array:
    """(term, station, bound). The disc of allowed accelerations becomes a polygon inside it."""
    twist = frame_motion(robot, path.q, path.v, path.a[:, :1], frame, "world_aligned").twist
    tangent, bend = twist[:, 0, :3], twist[:, 1, :3]
    speed = np.linalg.norm(tangent, axis=1, keepdims=True)
    if quantity == "tool_speed":
        return np.eye(len(POWERS))[SPEED, :, None, None] * speed
    along = np.sum(bend * tangent, axis=1, keepdims=True) / np.maximum(speed, 1e-300)
    across = np.sqrt(np.maximum(np.sum(bend**2, axis=1, keepdims=True) - along**2, 0.0))
    angles = (np.arange(FACETS) + 0.5) * np.pi / FACETS
    found = np.zeros((len(POWERS), len(speed), FACETS))
    found[PUSH] = speed * np.cos(angles)
    found[SQUARE] = along * np.cos(angles) + across * np.sin(angles)
    return found / np.cos(angles[0])
