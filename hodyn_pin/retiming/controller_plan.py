"""A retimed motion as a controller gets it: rows at a steady rate, with quintics between them."""

import logging
import math
import tempfile
import warnings
from pathlib import Path

import numpy as np

from hodyn_pin.checking.extremes import Extremes
from hodyn_pin.checking.verdict import Excess, judge
from hodyn_pin.errors import InputError
from hodyn_pin.files import PathLike
from hodyn_pin.formats.log import MOST_SAMPLES
from hodyn_pin.formats.writing import write_plan
from hodyn_pin.model.skeleton import Array
from hodyn_pin.retiming.retime import retime_within, timed
from hodyn_pin.splines.curves import Retimed
from hodyn_pin.torques.limits import Limits
from hodyn_pin.torques.mechanism import Mechanism
from hodyn_pin.torques.profile import profile_of
from hodyn_pin.trajectories.reading import read_trajectory
from hodyn_pin.trajectories.trajectory import Trajectory

RAMP = 6  # rows: a torque or an acceleration that changes within fewer is overshot between them
LEAST_ROWS, MOST_TRIES = 8, 40
POWERS = {"velocity": 1, "acceleration": 2, "torque": 2, "jerk": 3, "torque_rate": 3}


def retime_for_rate(path: Trajectory, limits: Limits, rate: float) -> Trajectory:
    """A whole number of rows long, and within the limits when its rows are read back."""
    fast = retime_within(path, _gentle(path, limits, rate))
    for excess in _excesses(path, limits):
        if excess.quantity == "position":
            raise InputError(
                f"no timing can help: on the spline through the waypoints, {excess}. If the "
                "waypoints are within the limits, add more of them, or space their times evenly"
            )
    assert isinstance(fast._splines, Retimed)
    timing, steps = fast._splines.timing, max(math.ceil(fast.duration * rate), LEAST_ROWS)
    for attempt in range(MOST_TRIES):
        if steps > MOST_SAMPLES:
            raise InputError(f"at {rate:g} Hz it would have more than {MOST_SAMPLES:,} rows")
        result = timed(
            path, timing._replace(knots=timing.knots / timing.knots[-1] * (steps / rate))
        )
        if not (slower := _needed_slowing(result, limits, rate)):
            return result
        steps = max(math.ceil(steps * (min(slower, 1.5) + 2e-4 * attempt)), steps + 1)
    raise InputError(
        f"rows at {rate:g} Hz are too few to keep this path within its limits; raise --rate"
    )


def _gentle(path: Trajectory, limits: Limits, rate: float) -> Limits:
    if path._has_steps:
        return limits
    gentle = dict(limits)
    for quantity, its_rate in (("acceleration", "jerk"), ("torque", "torque_rate")):
        steepest = np.abs(limits[quantity]).max(axis=0) * rate / RAMP
        gentle[its_rate] = np.clip(limits[its_rate], -steepest, steepest)
    return gentle


def _excesses(trajectory: Trajectory, limits: Limits) -> list[Excess]:
    extremes = Extremes(mechanism := Mechanism(trajectory))
    profile = profile_of(mechanism, trajectory._elapsed, watch=extremes.add)
    extremes.look_between_rows()
    return judge(profile, extremes, limits, None).excesses


def row_times(trajectory: Trajectory, rate: float) -> Array:
    """In whole nanoseconds, as a message holds them."""
    return np.round(np.arange(round(trajectory.duration * rate) + 1) * (1e9 / rate)) / 1e9


def save_plan(path: PathLike, trajectory: Trajectory, rate: float) -> int:
    """Returns how many rows it has."""
    t = row_times(trajectory, rate)
    q, v, a = trajectory._at(t, 0, "local")
    write_plan(path, trajectory.robot, trajectory.joints, t, q, v, a[:, 0])
    return len(t)


def _needed_slowing(trajectory: Trajectory, limits: Limits, rate: float) -> float:
    """0 if its file passes the check; else about the factor by which it must be longer."""
    logger = logging.getLogger("hodyn_pin")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        save_plan(file := Path(folder, "plan.csv"), trajectory, rate)
        logger.addFilter(_is_not_about_reading)
        try:
            read = read_trajectory(trajectory.robot, file, order=1, smooth="auto", partial=True)
        finally:
            logger.removeFilter(_is_not_about_reading)
    factors = [
        max(abs(x.value / (x.limit or 1.0)), 1.0) ** (1 / POWERS.get(x.quantity, 1))
        for x in _excesses(read, limits)
    ]
    return max(factors, default=0.0)


def _is_not_about_reading(record: logging.LogRecord) -> bool:
    return not record.getMessage().startswith("read ")
