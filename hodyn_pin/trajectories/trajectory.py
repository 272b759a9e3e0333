"""A smooth motion through waypoints."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hodyn_pin.algorithms.coordinates import (
    Joints,
    MotionState,
    chart_of,
    gather_coordinates,
    motion_of_chart,
)
from hodyn_pin.algorithms.flatness import flat_motion
from hodyn_pin.checks import finite_array, rising_times, whole
from hodyn_pin.errors import InputError, MotionWarning, listing, warn
from hodyn_pin.fitting.fit import Smooth, checked_smooth, fit_signals
from hodyn_pin.fitting.signal import Signal
from hodyn_pin.fitting.unwrapping import make_continuous, oddities
from hodyn_pin.formats.columns import QUATERNION_TOLERANCE, column_groups
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.model.stored import Data, stored
from hodyn_pin.simd.layout import MAX_ORDER
from hodyn_pin.splines.curves import Retimed, Splines, curve_from_data, degree_for

MOST_ORDER = 12  # splines of a higher degree are too ill-conditioned to differentiate

# What is stored beside the splines, with the defaults of those that version 1 lacks.
_FIELDS = ("robot", "joints", "order", "times")
_LATER_FIELDS: Data = {
    "signals": {},
    "source": "",
    "doubts": (),
    "_unknown": (),
    "_has_steps": False,
    "_has_angles": False,
    "_is_flat": False,
}


@stored("Trajectory")
class Trajectory:
    """A robot's motion as splines in time. Get one from `fit_trajectory` or `read_trajectory`.

    Attributes:
        robot: The robot.
        times: The times of the waypoints (s).
        duration: From the first to the last (s).
        order: The order of dynamics that is continuous along it.
        joints: The joints, a floating base among them, that had waypoints. Others rest at zero.
        signals: What else its file held, at `times`: "<frame>.contact", "<joint>.effort".
        source: One line on what its file was taken for, and how it was read and fitted.
        doubts: Why its peaks may not be the motion's: gaps, jumps, too much smoothing.
    """

    robot: Robot
    times: Array
    duration: float
    order: int
    joints: tuple[str, ...]
    signals: dict[str, Array]
    source: str
    doubts: tuple[str, ...]
    _elapsed: Array
    _splines: Splines | Retimed
    _unknown: tuple[tuple[float, float], ...]  # open spans of time that the fit only bridges
    _has_steps: bool  # whether the acceleration jumps
    _has_angles: bool  # whether the splines are of roll, pitch and yaw, not of quaternions
    _is_flat: bool  # whether the base's columns are the centre of mass and the heading

    def __init__(
        self,
        robot: Robot,
        start: float,
        elapsed: Array,
        chart: Array,
        joints: tuple[str, ...],
        order: int,
        smooth: Smooth,
    ) -> None:
        names = [group.prefix for group in column_groups(robot) for _ in group.entries]
        signals = [Signal(name, i, elapsed, chart[:, i]) for i, name in enumerate(names)]
        vars(self).update(vars(fitted(robot, start, elapsed, signals, joints, order, smooth)))

    def _as_data(self) -> Data:
        data = {name.lstrip("_"): getattr(self, name) for name in (*_FIELDS, *_LATER_FIELDS)}
        return data | {"elapsed": self._elapsed, "splines": self._splines.as_data()}

    @classmethod
    def _from_data(cls, data: Data) -> "Trajectory":
        return cls._of(**{**data, "splines": curve_from_data(data["splines"])})

    @classmethod
    def _of(cls, *, elapsed: Array, splines: Splines | Retimed, **fields: Any) -> "Trajectory":
        self = cls.__new__(cls)
        vars(self).update({name: fields[name] for name in _FIELDS})
        for name, default in _LATER_FIELDS.items():
            setattr(self, name, fields.get(name.lstrip("_"), copy(default)))
        self._elapsed, self._splines, self.duration = elapsed, splines, float(elapsed[-1])
        return self

    def __call__(
        self, t: ArrayLike | None = None, order: int | None = None, convention: str = "local"
    ) -> MotionState:
        """`q`, `v` and `a` at a time or an array of times; by default, at the waypoints' times."""
        if isinstance(t, float) and 0 <= (since := t - self.times.item(0)) <= self.duration:
            elapsed = np.array(since)  # as in a control loop
        else:
            elapsed = self._elapsed if t is None else self._since_start(t)
        order = self.order if order is None else whole(order, "order", 0, MAX_ORDER)
        if order > (supported := self._splines.degree - 3 - 2 * self._is_flat):
            warn(
                f"this fit supports dynamics up to order {supported}, not {order}: the higher rows "
                f"jump, or are zero. Fit it with order={order}",
                MotionWarning,
            )
        return self._at(elapsed, order, convention)

    def _since_start(self, t: ArrayLike) -> Array:
        elapsed = np.asarray(finite_array(t, "t") - self.times[0])
        slack = 1e-9 * self.duration + 2 * np.spacing(np.abs(self.times[[0, -1]]).max())
        if np.any(elapsed < -slack) or np.any(elapsed > self.duration + slack):
            raise InputError(f"t must lie from {self.times[0]:g} to {self.times[-1]:g} s")
        return elapsed

    def _is_known(self, elapsed: Array) -> NDArray[np.bool_]:
        return _is_outside(self._unknown, elapsed)

    def _at(self, elapsed: Array, order: int, convention: str) -> MotionState:
        if self._is_flat:
            rows = self._splines.rows(elapsed, order + 5)
            return flat_motion(
                self.robot, rows[..., :3], rows[..., :-2, :], self._has_angles, convention
            )
        rows = self._splines.rows(elapsed, order + 3)
        return motion_of_chart(self.robot, rows, convention, self._has_angles)


def _is_outside(spans: Sequence[tuple[float, float]], elapsed: Array) -> NDArray[np.bool_]:
    starts, ends = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return np.searchsorted(starts, elapsed, "left") == np.searchsorted(ends, elapsed, "right")


def fitted(
    robot: Robot,
    start: float,
    elapsed: Array,
    signals: list[Signal],
    joints: tuple[str, ...],
    order: int,
    smooth: Smooth,
    is_plan: bool | None = None,
) -> Trajectory:
    """The trajectory at these times. A column of the chart that has no signal rests at neutral."""
    order, smooth = whole(order, "order", 0, MOST_ORDER), checked_smooth(smooth)
    unwrapped = make_continuous(robot._skeleton, signals, is_literal=is_plan is not None)
    fit = fit_signals(signals, order, smooth, is_plan, start)
    if unwrapped:
        fit.notes.insert(0, f"{listing(unwrapped, 4)} taken as wrapped, and moved by whole turns")
    origin = chart_of(robot, np.zeros(robot.nv))
    origin[list(fit.start)] = list(fit.start.values())
    known = elapsed[_is_outside(fit.unknown, elapsed)]
    if len(known) < 2:
        raise InputError("the motion needs at least two rows at which all of it is known")
    first, degree = known[0], degree_for(order, len(elapsed))
    forced = Splines(origin, fit.groups, degree, 1.0) if isinstance(smooth, float) else None
    fit.warnings += oddities(robot._skeleton, signals, forced)
    for message in (*fit.warnings, *fit.doubts):
        warn(message, MotionWarning)
    groups = [(columns, x._replace(knots=x.knots - first)) for columns, x in fit.groups]
    return Trajectory._of(
        robot=robot,
        joints=joints,
        order=order,
        times=start + known,
        elapsed=known - first,
        splines=Splines(origin, groups, degree, known[-1] - first),
        source="; ".join(dict.fromkeys(fit.notes)),
        doubts=tuple(fit.doubts),
        unknown=tuple((a - first, b - first) for a, b in fit.unknown),
        has_steps=fit.has_steps,
    )


def fit_trajectory(
    robot: Robot,
    times: ArrayLike,
    joints: Joints | None = None,
    *,
    position: ArrayLike | None = None,
    rpy: ArrayLike | None = None,
    yaw: ArrayLike | None = None,
    quaternion_xyzw: ArrayLike | None = None,
    order: int = 2,
    smooth: Smooth = False,
) -> Trajectory:
    """Fit splines to waypoints, smooth enough for dynamics of this order.

    The coordinates are those of `motion_from_coordinates`, with a row for each of the rising
    `times`. Wrapped angles and flipped quaternions are made continuous.

    Args:
        smooth: False passes through every waypoint, and warns if noise then dominates. True removes
            the noise, with knots where the motion is; "auto" does so only where it would dominate.
            A time in seconds fits by least squares with knots that far apart.
    """
    times = rising_times(times, "times")
    if quaternion_xyzw is not None:
        if rpy is not None or yaw is not None:
            raise InputError("give only one of rpy, yaw and quaternion_xyzw")
        yaw = np.zeros(len(times))
    coordinates = gather_coordinates(robot, joints, position, rpy, yaw)
    if coordinates.shape[:-1] != times.shape:
        raise InputError(f"there are {len(times)} times, but waypoints of {coordinates.shape[:-1]}")
    chart = chart_of(robot, coordinates)
    if quaternion_xyzw is not None:
        chart[:, 3:7] = finite_array(quaternion_xyzw, "quaternion_xyzw", (len(times), 4))
        if (off := off_unit(chart[:, 3:7])).size:
            raise InputError(f"quaternion_xyzw[{off[0]}] does not have length 1")
    names = [joint.name for joint in robot._skeleton.joints[robot.floating :] if joint.nv]
    given = [] if joints is None else list(joints) if isinstance(joints, Mapping) else names
    if any(part is not None for part in (position, rpy, yaw)):
        given.insert(0, robot.joint_names[0])
    return Trajectory(robot, times[0], times - times[0], chart, tuple(given), order, smooth)


def off_unit(quaternions: Array) -> NDArray[np.intp]:
    """The rows that are too far from unit length to be meant as quaternions."""
    return np.flatnonzero(np.abs(np.hypot.reduce(quaternions, axis=1) - 1) > QUATERNION_TOLERANCE)
