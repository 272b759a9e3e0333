"""A stretch whose ends move: it cannot be slowed as a whole, since that would change them."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.limits import Limits, replaced
from hodyn_pin.motion.splines.bspline import Spline, composed, hermite, subdivided
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import option
from hodyn_pin.tasks.checking.findings import Excess
from hodyn_pin.tasks.retiming.speed_profile import Ends
from hodyn_pin.tasks.retiming.stretches import Stretch
from hodyn_pin.tasks.retiming.timing import timing_between

AT_REST = 1e-9  # rad/s and rad/s^2
RAMP = 6  # rows: an acceleration or a torque that changes within fewer is overshot between them
EASINGS = (0.5, 0.3, 0.15, 0.07, 0.03)  # of the duration: in which it slows down, and speeds up
MARGINS = (1e-3, 5e-3, 2e-2, 0.1)  # of each limit: kept free, since a peak may lie between stations


def moving_ends(path: MotionCurve) -> Ends:
    _, v, a = path.at(path.elapsed[[0, -1]], 0)
    first, last = (np.abs(v).max(axis=1) > AT_REST) | (np.abs(a).max(axis=(1, 2)) > AT_REST)
    return bool(first), bool(last)


def splices(
    path: MotionCurve, limits: Limits, rate: float | None, duration: float | None
) -> Iterator[list[Stretch]]:
    """Yield timings that keep the ends, with ever more in reserve. The path's own is the last."""
    tighter, moving = limits if rate is None else _gentle(limits, rate), moving_ends(path)
    for margin in MARGINS:
        timing = timing_between(path, tighter, moving, margin)
        shortest = Stretch(path, timing, path.elapsed)
        if shortest.duration > path.elapsed[-1] and duration is None:
            yield [shortest._replace(timing=_own_timing(path))]
        if duration is None:
            yield [shortest]
        elif duration < shortest.duration:
            raise too_short(duration, shortest.duration)
        else:
            yield from _lasting(shortest, duration)
    if duration is None:
        yield [shortest._replace(timing=_own_timing(path))]


def ends_refusal(excess: Excess, rate: float | None) -> InputError:
    rows = f", with rows at {rate:g} Hz" if rate else ""
    return InputError(
        f"no timing within the limits has the motion's own velocity and acceleration at its ends"
        f"{rows}: the {excess.quantity.replace('_', ' ')} of {excess.joint} is too high. Splice it "
        f"where it is slower, or leave out {option('keep_ends')}"
    )


def _own_timing(path: MotionCurve) -> Spline:
    span = path.elapsed[[0, -1]]
    return Spline(span.repeat(2), span[:, None])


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


def _lasting(stretch: Stretch, duration: float) -> Iterator[list[Stretch]]:
    """Yield its shortest timing, then the path's own, eased to another pace between the ends."""
    for base, easing in product((stretch.timing, _own_timing(stretch.path)), EASINGS):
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
        yield [stretch._replace(timing=timing)]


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
