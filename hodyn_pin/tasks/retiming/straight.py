"""The timing of a straight segment from rest to rest, in closed form: an S-curve."""

from itertools import pairwise

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.limits.quantities import MOTIONS
from hodyn_pin.motion.splines.bspline import Spline, from_polynomials, subdivided
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.tasks.retiming.path_limits import JERK, ONE, PUSH, SPEED, Conditions
from hodyn_pin.tasks.retiming.timing import MARGIN, conditions_at, steady

SHORTEST_RAMP = 1e-3  # of the duration: with no limit on a rate, an acceleration still takes this
STATIONS = 30  # along the segment, and in each phase


def s_curve(length: float, speed: float, push: float, jerk: float) -> Spline:
    """The shortest, within these bounds on the first three derivatives. One may be infinite."""
    if np.isinf(jerk):
        jerk = push / (SHORTEST_RAMP * max(2 * np.sqrt(length / push), length / speed))
    ramp = min(push / jerk, np.sqrt(speed / jerk), (length / jerk / 2) ** (1 / 3))
    push = jerk * ramp
    speed = min(speed, push * (np.sqrt(ramp**2 / 4 + length / push) - ramp / 2))
    hold = speed / push - ramp
    widths = np.array([ramp, hold, ramp, length / speed - 2 * ramp - hold, ramp, hold, ramp])
    is_real = widths > 1e-9 * widths.sum()
    widths, state, rows = widths[is_real], np.zeros(4), []
    for width, sign in zip(widths, np.array([1, 0, -1, 0, -1, 0, 1])[is_real], strict=True):
        state[3] = sign * jerk / 6
        rows.append(state.copy())
        state[:3] = [
            [1, width, width**2, width**3],
            [0, 1, 2 * width, 3 * width**2],
            [0, 0, 1, 3 * width],
        ] @ state
    taylor = np.array(rows)[..., None] * (length / state[0])
    return from_polynomials(np.append(0.0, np.cumsum(widths)), taylor)


def straight_timing(path: MotionCurve, limits: Limits, must_do: bool) -> Spline | None:
    """The shortest, if only the joints' motion binds. Else None; or if it `must_do`, a safe one."""
    length = float(path.elapsed[-1])
    conditions = conditions_at(path, None, np.linspace(0, length, STATIONS), limits)
    for quantities in (MOTIONS, None)[: 1 + must_do]:
        speed, push, jerk = _most(conditions, quantities)
        if min(push, jerk) < np.inf:
            timing = s_curve(length, speed, push, jerk)
            checks = subdivided(np.unique(timing.knots), STATIONS)
            checks = np.append(checks, checks[STATIONS::STATIONS] - 1e-9 * checks[-1])
            slowing = conditions_at(path, timing, checks, limits).slowing(
                steady(len(checks)), MARGIN
            )
            if slowing == 1 or quantities is None:
                return timing._replace(knots=timing.knots / slowing)
    return None


def least_duration(corners: Array, limits: Limits, path: MotionCurve) -> float:
    """Of stopping at each of these corners, whatever else is limited."""
    total = 0.0
    for start, end in pairwise(corners):
        rows = np.zeros((4, len(start)))
        rows[0], rows[1] = start, end - start
        rates = np.abs(path.of_rows(rows, "local").v)
        with np.errstate(divide="ignore"):
            most = [
                (np.abs(limits.bounds[x][:, : len(rates)]).max(axis=0) / rates).min()
                for x in MOTIONS[1:]
            ]
        total += s_curve(1.0, *most).knots[-1] if min(most[1:]) < np.inf else 1 / most[0]
    return float(total)


def _most(conditions: Conditions, quantities: tuple[str, ...] | None) -> Array:
    """The speed, acceleration and jerk along the segment, that each alone could have."""
    is_counted = [quantities is None or name in quantities for name, _ in conditions.labels]
    coefficients = conditions.coefficients[..., is_counted]
    sizes = np.abs(coefficients[[SPEED, PUSH, JERK]]) / (1 - 2 * MARGIN - coefficients[ONE])
    with np.errstate(divide="ignore"):
        return np.asarray(1 / sizes.max(axis=(1, 2), initial=0.0))
