"""A path as stretches from one stop to the next, each with its shortest timing."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.splines.bspline import Spline
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.motion.trajectories.path import Leg, legs_of
from hodyn_pin.tasks.retiming.straight import least_duration, straight_timing
from hodyn_pin.tasks.retiming.timing import shortest_timing

MANY = 40  # stretches: the best timings of more would take too long


class Stretch(NamedTuple):
    path: MotionCurve
    timing: Spline
    places: Array  # of its waypoints, in the path's own time

    @property
    def duration(self) -> float:
        return float(self.timing.knots[-1])

    def lasting(self, duration: float) -> "Stretch":
        return self._replace(
            timing=self.timing._replace(knots=self.timing.knots / self.duration * duration)
        )


def stretches_of(path: MotionCurve, limits: Limits) -> list[Stretch]:
    if path.waypoints is None:
        return [Stretch(path, shortest_timing(path, limits), path.elapsed)]
    legs, found = legs_of(path.waypoints, path.tolerance), []
    for leg in legs:
        quickest = [_timed(path, leg, limits, len(legs) > MANY)]
        if (
            len(leg.corners) > 2
            and least_duration(leg.corners, limits, path) < quickest[0].duration
        ):
            straight = legs_of(path.waypoints[leg.rows], 0.0, leg.rows.start)
            stopping = [_timed(path, x, limits, len(legs) + len(straight) > MANY) for x in straight]
            quickest = (
                stopping if sum(x.duration for x in stopping) < quickest[0].duration else quickest
            )
        found += quickest
    return found


def _timed(path: MotionCurve, leg: Leg, limits: Limits, is_hurried: bool) -> Stretch:
    numbers = np.arange(leg.rows.start, leg.rows.stop, dtype=float)  # for messages
    leg_path = replace(path, splines=leg.splines, elapsed=leg.places, times=numbers)
    timing = straight_timing(leg_path, limits, is_hurried) if len(leg.corners) == 2 else None
    return Stretch(
        leg_path, timing or shortest_timing(leg_path, limits, is_hurried=is_hurried), leg.places
    )
