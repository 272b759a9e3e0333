"""From a path and its limits to a plan that is known to keep them."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.core.model.stored import stored
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.formats.writing import row_times
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.splines.bspline import Spline
from hodyn_pin.motion.splines.curves import AnySplines, Joined, Retimed
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.motion.trajectories.path import arrivals_of
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import option
from hodyn_pin.tasks.retiming.controller_plan import (
    for_rate,
    needed_slowing,
    on_rows,
    too_few_rows,
    with_local_reserves,
)
from hodyn_pin.tasks.retiming.cooling import cooled
from hodyn_pin.tasks.retiming.splicing import ends_refusal, moving_ends, splices, too_short
from hodyn_pin.tasks.retiming.stretches import MANY, Stretch, stretches_of
from hodyn_pin.tasks.retiming.timing import MARGIN
from hodyn_pin.tasks.retiming.verifying import excesses_of

ROWS_PER_SECOND, MOST_ROWS = 1_000, 100_000  # of the result's `times`
SLOWINGS = (0, *(MARGIN * 2.0**k for k in range(12)))  # shares of the duration, tried in turn
NOTICEABLE = 0.01  # of the duration: rows that change it by more get a warning


@stored("Retiming")
class Retiming(NamedTuple):
    """What `retime` was asked, found sound. Its plan keeps it, to be saved at any rate."""

    path: Trajectory
    limits: Limits
    rate: float | None
    duration: float | None
    keep_ends: bool

    def plan(self) -> Trajectory:
        """Return the quickest of the timings that passes `check` with these limits."""
        path, limits, rate, duration = self.path.curve, self.limits, self.rate, self.duration
        is_spliced = self.keep_ends and any(moving_ends(path))
        timings = splices if is_spliced else _from_rest_to_rest
        for stretches in timings(path, limits, rate, duration):
            curve, doubts = _joined(path, stretches), self.path.doubts
            plan = Trajectory.from_curve(curve, joints=self.path.joints, order=1, doubts=doubts)
            if not (excesses := excesses_of(plan, limits, rate, path.loads)):
                plan.origin = self
                return plan
        if is_spliced:
            raise ends_refusal(excesses[0], rate)
        raise too_few_rows(rate) if rate else InputError(f"no timing can help: {excesses[0]}")

    @compiling_late()
    def for_rows(self, plan: Trajectory, rate: float) -> Trajectory:
        """Return the plan if its rows at this rate keep the limits, and else one whose rows do."""
        if rate == self.rate or not excesses_of(plan, self.limits, rate, self.path.curve.loads):
            return plan
        other = self._replace(rate=rate).plan()
        if abs(other.duration / plan.duration - 1) > NOTICEABLE:
            logging.getLogger("hodyn_pin").warning(
                f"rows at {rate:g} Hz keep the limits only if the plan takes {other.duration:.4g} "
                f"s, and not {plan.duration:.4g} s, so that plan is saved; "
                f"{option('output_rate', rate)} makes retime return it"
            )
        return other


def _from_rest_to_rest(
    path: MotionCurve, limits: Limits, rate: float | None, duration: float | None
) -> Iterator[list[Stretch]]:
    """Yield the shortest timing, then ever slower ones, since a peak may hide between stations."""
    shortest = stretches_of(path, limits)
    if rate:
        row_times(duration or sum(x.duration for x in shortest), rate)  # refuses too many
        if len(shortest) <= MANY:
            shortest = [with_local_reserves(stretch, limits, rate) for stretch in shortest]
    shortest = cooled(shortest, limits)
    for share in SLOWINGS:
        exact = [x.lasting(x.duration * (1 + share)) for x in shortest]
        least = [for_rate(x, limits, rate) for x in exact] if rate else exact
        yield least if duration is None else _lasting(exact, least, limits, rate, duration)


def _lasting(
    exact: list[Stretch], least: list[Stretch], limits: Limits, rate: float | None, duration: float
) -> list[Stretch]:
    """Stretch a timing to a duration. `least` is its shortest form on the controller's rows."""
    ends = np.cumsum([stretch.duration for stretch in least])
    if duration < ends[-1] * (1 - 1e-12):
        raise too_short(duration, ends[-1])
    if not rate:
        return [x.lasting(x.duration * duration / ends[-1]) for x in least]
    steps = np.round(np.diff(ends, prepend=0.0) * rate)
    spare = np.floor(duration * rate + 1e-6) - steps.sum()
    steps += np.diff(np.round(spare * ends / ends[-1]), prepend=0.0)
    stretches = [on_rows(x, int(count), rate) for x, count in zip(exact, steps, strict=True)]
    if min(needed_slowing(x, limits) for x in stretches) < 1:
        raise too_few_rows(rate)
    if (rest := duration - steps.sum() / rate) > 1e-9:  # less than a step: it waits at the goal
        knots, places = stretches[-1].timing
        knots, places = (
            np.append(knots[:-3], [knots[-1] + rest] * 4),
            np.vstack([places, places[-1]]),
        )
        stretches[-1] = stretches[-1]._replace(timing=Spline(knots, places))
    return stretches


def _joined(path: MotionCurve, stretches: list[Stretch]) -> MotionCurve:
    parts: list[AnySplines] = [Retimed(x.path.splines, x.timing) for x in stretches]
    whole = Joined(parts, np.array([x.duration for x in stretches]))
    arrivals = [
        start + arrivals_of(x.timing, x.places)[1:]
        for start, x in zip(whole.starts, stretches, strict=False)
    ]
    duration = whole.starts[-1]
    times = np.linspace(0, duration, int(np.clip(duration * ROWS_PER_SECOND, 200, MOST_ROWS)) + 1)
    return MotionCurve(
        path.robot,
        times=times,
        elapsed=times,
        splines=whole if parts[1:] else parts[0],
        kind=MotionKind.PLAN,
        has_steps=path.has_steps and stretches[0].path.waypoints is None,
        has_angles=path.has_angles,
        arrivals=np.concatenate([[0.0], *arrivals]),
    )
