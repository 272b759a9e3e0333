"""A stretch whose ends move: it cannot be slowed as a whole, since that would change them."""

from itertools import product

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.writing import row_times
from hodyn_pin.motion.splines.bspline import Spline, composed, hermite, subdivided
from hodyn_pin.motion.torques.limits import Limits, replaced
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import option
from hodyn_pin.tasks.retiming.controller_plan import needed_slowing, too_few_rows
from hodyn_pin.tasks.retiming.speed_profile import Ends
from hodyn_pin.tasks.retiming.stretches import Stretch, stretches_of
from hodyn_pin.tasks.retiming.timing import MARGIN, conditions_at, steady

AT_REST = 1e-9  # rad/s and rad/s^2
RAMP = 6  # rows: an acceleration or a torque that changes within fewer is overshot between them
EASINGS = (0.5, 0.3, 0.15, 0.07, 0.03)  # of the duration: in which it slows down, and speeds up
MOST_TRIES = 8
# The power of the speed with which each quantity grows.
POWERS = {"velocity": 1, "acceleration": 2, "torque": 2, "jerk": 3, "torque_rate": 3}


def moving_ends(path: MotionCurve) -> Ends:
    _, v, a = path.at(path.elapsed[[0, -1]], 0)
    first, last = (np.abs(v).max(axis=1) > AT_REST) | (np.abs(a).max(axis=(1, 2)) > AT_REST)
    return bool(first), bool(last)


def spliced(
    path: MotionCurve, limits: Limits, rate: float | None, duration: float | None
) -> Stretch:
    tighter = limits if rate is None else _gentle(limits, rate)
    for _ in range(MOST_TRIES):
        (stretch,) = stretches_of(path, tighter, moving_ends(path))
        if duration is not None:
            stretch = _lasting(stretch, duration, limits)
        if rate is None:
            return stretch
        if (slowing := needed_slowing(stretch, limits, row_times(stretch.duration, rate))) == 1:
            return stretch
        tighter = replaced(tighter, "jerk", None)
        # A large overshoot between rows is that of a rate; only a slight one is of the others.
        for name, power in POWERS.items():
            if power == 3 or slowing > 0.995:
                tighter.bounds[name] *= (slowing * (1 - MARGIN)) ** power
    raise too_few_rows(rate or 0.0)


def too_short(duration: float, least: float) -> InputError:
    return InputError(
        f"the path takes at least {least:.4f} s within these limits, so it cannot have "
        f"{option('duration', duration)}"
    )


def _gentle(limits: Limits, rate: float) -> Limits:
    gentle = replaced(limits, "jerk", None)
    for quantity, its_rate in (("acceleration", "jerk"), ("torque", "torque_rate")):
        steepest = np.abs(limits.bounds[quantity]).max(axis=0) * rate / RAMP
        gentle.bounds[its_rate] = np.clip(limits.bounds[its_rate], -steepest, steepest)
    return gentle


def _lasting(stretch: Stretch, duration: float, limits: Limits) -> Stretch:
    """Its shortest timing, or else the path's own, eased to another pace between the ends."""
    if duration < stretch.duration:
        raise too_short(duration, stretch.duration)
    span = stretch.path.elapsed[[0, -1]]
    unchanged = Spline(span.repeat(2), span[:, None])
    for base, easing in product((stretch.timing, unchanged), EASINGS):
        pace = 1 - (1 - base.knots[-1] / duration) / (1 - easing)
        if pace <= 0:
            continue
        clock = _eased(duration, easing * duration, pace, base.knots[-1])
        nodes = np.union1d(
            subdivided(np.unique(clock.knots), 20),
            clock.inverse(np.unique(base.knots)[1:-1]),
        )
        nodes = nodes[np.append(np.diff(nodes) > 1e-4 * duration, True)]
        nodes[0] = 0.0
        inner = clock.rows(nodes, 4)[..., 0]
        timing = hermite(nodes, composed(base.rows(inner[:, 0], 4), inner))
        checks = subdivided(nodes, 8)
        conditions = conditions_at(stretch.path, timing, checks, limits)
        if conditions.slowing(steady(len(checks)), -2 * MARGIN) == 1:
            return stretch._replace(timing=timing)
    raise InputError(
        f"no timing was found that keeps the ends and takes {duration:g} s; the shortest takes "
        f"{stretch.duration:.4f} s"
    )


def _eased(duration: float, easing: float, pace: float, old: float) -> Spline:
    """The old time in the new: its slope goes from 1 to `pace`, and back."""
    eased = easing * (1 + pace) / 2
    nodes: Array = np.array(
        [
            [0, 0, 1],
            [easing, eased, pace],
            [duration - easing, old - eased, pace],
            [duration, old, 1],
        ]
    )
    nodes = nodes[np.append(True, np.diff(nodes[:, 0]) > 1e-9 * duration)]
    return hermite(nodes[:, 0], np.pad(nodes[:, 1:], [(0, 0), (0, 2)])[..., None])
