"""From the signals of a robot's chart to its curve."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.coordinates import chart_of
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.fit import Smooth, checked_smooth, fit_signals
from hodyn_pin.motion.fitting.logger_faults import look_filtered
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.fitting.unwrapping import make_continuous, oddities
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.splines.curves import Splines, degree_for
from hodyn_pin.motion.trajectories.curve import MotionCurve, is_outside
from hodyn_pin.support.arguments import flag
from hodyn_pin.support.errors import InputError, MotionWarning, listing, warn

MOST_ORDER = 12  # splines of a higher degree are too ill-conditioned to differentiate

MOST_SECONDS = 1e20  # and its inverse is the least


class Fitted(NamedTuple):
    curve: MotionCurve
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def fit_curve(
    robot: Robot,
    signals: list[Signal],
    *,
    start: float,
    elapsed: Array,
    order: int,
    smooth: Smooth,
    kind: MotionKind = MotionKind.TABLE,
    rest: dict[int, float] | None = None,
    unwrap: bool = True,
    recorded: bool | None = None,
) -> Fitted:
    """The curve at these times. A column with no signal stays at its `rest`, or at neutral."""
    smooth = checked_smooth(smooth)
    recorded = None if recorded is None else flag(recorded, "recorded")
    kind = MotionKind.LOG if recorded else kind
    if not 1 / MOST_SECONDS < (span := elapsed[-1] - elapsed[0]) < MOST_SECONDS:
        raise InputError(f"the motion lasts {span:.1e} s, so its derivatives would overflow")
    unwrapped = make_continuous(
        robot.skeleton, signals, unwrap, is_literal=kind is not MotionKind.TABLE
    )
    fit = fit_signals(signals, order, smooth, kind)
    if unwrapped:
        fit.notes.insert(0, f"{listing(unwrapped, 4)} taken as wrapped, and moved by whole turns")
    origin = chart_of(robot, np.zeros(robot.nv))
    for column, value in ((rest or {}) | fit.start).items():
        origin[column] = value
    known = elapsed[is_outside(fit.unknown, elapsed)]
    if len(known) < 2:
        raise InputError("the motion needs at least two rows at which all of it is known")
    first, degree = known[0], degree_for(order, len(elapsed))
    forced = Splines(origin, fit.groups, degree, 1.0) if isinstance(smooth, float) else None
    fit.warnings += oddities(robot.skeleton, signals, forced)
    # In a recording, a jump of the base alone is its estimator's, and hides nothing of the joints.
    excused = [x for x in fit.interruptions if recorded and x.is_left_out and x.is_of_base]
    doubts = tuple(x.doubt(first) for x in fit.interruptions if x not in excused)
    for message in (*fit.warnings, *doubts):
        warn(message, MotionWarning)
    groups = [(columns, x._replace(knots=x.knots - first)) for columns, x in fit.groups]
    curve = MotionCurve(
        robot,
        times=start + known,
        elapsed=known - first,
        splines=Splines(origin, groups, degree, known[-1] - first),
        kind=kind,
        unknown=tuple((a - first, b - first) for a, b in fit.unknown),
        has_steps=fit.has_steps,
        unwrapped=tuple(unwrapped),
        sample_bounds=tuple(replace(x, start=x.start - first) for x in fit.sample_bounds),
        breaks=tuple((a - first, b - first) for a, b in fit.breaks),
        is_smoothed_freely=smooth in (True, "auto") and not isinstance(smooth, float),
        has_corners=kind is MotionKind.PLAN and not any(x.rates for x in signals),
        recorded=recorded,
        looks_filtered=kind is MotionKind.TABLE
        and not fit.sample_bounds
        and look_filtered(signals),
        logged_speeds={
            x.column: np.interp(known, x.t, x.rates[1])
            for x in signals
            if 1 in x.rates and fit.sample_bounds
        },
    )
    return Fitted(
        curve, tuple(dict.fromkeys(fit.notes)), doubts, tuple(x.doubt(first) for x in excused)
    )
