"""A smooth motion through waypoints."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hodyn_pin.core.algorithms.coordinates import (
    Joints,
    MotionState,
    chart_of,
    gather_coordinates,
)
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.core.model.stored import Data, stored
from hodyn_pin.core.simd.layout import MAX_ORDER
from hodyn_pin.motion.fitting.fit import Smooth
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.formats.columns import QUATERNION_TOLERANCE, column_groups
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.formats.writing import require_plan_path, row_times, write_plan
from hodyn_pin.motion.splines.curves import splines_from_data
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.motion.trajectories.from_signals import MOST_ORDER, fit_curve
from hodyn_pin.support.arguments import finite_array, positive, rising_times, whole
from hodyn_pin.support.errors import InputError, MotionWarning, listing, warn
from hodyn_pin.support.files import PathLike
from hodyn_pin.support.notebook import summary

_STORED_APART = ("splines", "kind", "sample_bounds")
_OF_THE_CURVE = [x.name for x in fields(MotionCurve) if x.name not in _STORED_APART]
_OWN = (
    "joints",
    "order",
    "signals",
    "blanks",
    "source",
    "doubts",
    "cautions",
    "remarks",
    "left_out",
)


class Origin(Protocol):
    """What made a plan, and knows the limits that it must keep."""

    def for_rows(self, plan: Trajectory, rate: float) -> Trajectory:
        """Return the plan whose rows to write at this rate."""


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
        blanks: For an effort that the file has only in part, the rows at which it has no value.
        source: One line on what its file was taken for, and how it was read and fitted.
        doubts: Why its peaks may not be the motion's: gaps, jumps, too much smoothing.
        cautions: What a controller would make of it, for `check` to warn of.
        remarks: What a verdict on it does not cover, for `check` to note.
        left_out: The joints that move in its file, and that the robot lacks.
        curve: The motion as a function of time, for the package's own use.
        origin: What `retime` made it from, for the package's own use.
    """

    blanks: dict[str, Mask]
    cautions: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    origin: Origin | None = None

    def __init__(
        self,
        robot: Robot,
        start: float,
        elapsed: Array,
        chart: Array,
        joints: tuple[str, ...],
        order: int,
        smooth: Smooth,
        recorded: bool | None = None,
    ) -> None:
        """Fit rows of the chart, which is q with an angle for each cos-sin pair."""
        order = whole(order, "order", 0, MOST_ORDER)
        names = [group.prefix for group in column_groups(robot) for _ in group.entries]
        signals = [Signal(name, i, elapsed, chart[:, i]) for i, name in enumerate(names)]
        curve, notes, doubts, self.remarks = fit_curve(
            robot,
            signals,
            start=start,
            elapsed=elapsed,
            order=order,
            smooth=smooth,
            recorded=recorded,
        )
        self._hold(curve, joints, order, {}, "; ".join(notes), doubts)

    @classmethod
    def from_curve(
        cls,
        curve: MotionCurve,
        *,
        joints: tuple[str, ...],
        order: int,
        signals: Mapping[str, Array] | None = None,
        blanks: Mapping[str, Mask] | None = None,
        source: str = "",
        doubts: tuple[str, ...] = (),
        cautions: tuple[str, ...] = (),
        remarks: tuple[str, ...] = (),
        left_out: tuple[str, ...] = (),
    ) -> Trajectory:
        """A trajectory whose curve is already made. For the package's own use."""
        trajectory = cls.__new__(cls)
        trajectory._hold(curve, joints, order, dict(signals or {}), source, doubts)
        trajectory.cautions, trajectory.remarks, trajectory.left_out = cautions, remarks, left_out
        trajectory.blanks = dict(blanks or {})
        return trajectory

    @property
    def arrivals(self) -> Array:
        """When it passes each waypoint (s). After `retime`, those are its path's."""
        return self.times if self.curve.arrivals is None else self.curve.arrivals

    @property
    def course(self) -> MotionCurve:
        """The name under which `curve` was released."""
        return self.curve

    def _repr_html_(self) -> str:
        extent = f"{len(self.times):,} samples over {self.duration:.4g} s, of order {self.order}"
        lines = [*self.doubts, self.source, f"it moves {listing(self.joints)}"]
        return summary(f"Trajectory of {self.robot.name!r}: {extent}", filter(None, lines))

    def with_robot(self, robot: Robot) -> Trajectory:
        """The same motion, for a robot with the same joints, such as one with a payload."""
        require_robot(robot)
        ours, theirs = (
            [(x.name, x.type) for x in y.skeleton.joints if x.nv] for y in (self.robot, robot)
        )
        if ours != theirs or (robot.nq, robot.nv) != (self.robot.nq, self.robot.nv):
            ours_text, theirs_text = (listing(" ".join(x[::-1]) for x in y) for y in (ours, theirs))
            raise InputError(
                f"the motion is of the joints {ours_text}, but that robot has {theirs_text}"
            )
        return self.with_curve(replace(self.curve, robot=robot))

    def with_curve(self, curve: MotionCurve) -> Trajectory:
        """The same in all but its curve. For the package's own use."""
        return Trajectory.from_curve(curve, **{name: getattr(self, name) for name in _OWN})

    def _hold(
        self,
        curve: MotionCurve,
        joints: tuple[str, ...],
        order: int,
        signals: dict[str, Array],
        source: str,
        doubts: tuple[str, ...],
    ) -> None:
        self.curve, self.robot, self.times = curve, curve.robot, curve.times
        self.duration = float(curve.elapsed[-1])
        self.joints, self.order, self.signals = joints, order, signals
        self.source, self.doubts, self.blanks = source, doubts, {}

    def _as_data(self) -> Data:
        data = {name: getattr(self.curve, name) for name in _OF_THE_CURVE}
        data |= {name: getattr(self, name) for name in _OWN}
        data |= {"splines": self.curve.splines.as_data(), "kind": self.curve.kind.value}
        return data | {"evidence": self.curve.sample_bounds, "origin": self.origin}

    @classmethod
    def _from_data(cls, data: Data) -> Trajectory:
        curve = MotionCurve(
            splines=splines_from_data(data["splines"]),
            kind=MotionKind(data.get("kind", "table")),
            sample_bounds=data.get("evidence", ()),
            **{name: data[name] for name in _OF_THE_CURVE if name in data},
        )
        trajectory = cls.from_curve(curve, **{name: data[name] for name in _OWN if name in data})
        trajectory.origin = data.get("origin")
        return trajectory

    def __call__(
        self, t: ArrayLike | None = None, order: int | None = None, convention: str = "local"
    ) -> MotionState:
        """`q`, `v` and `a` at a time or an array of times; by default, at the waypoints' times."""
        curve = self.curve
        if isinstance(t, float) and 0 <= (since := t - self.times.item(0)) <= self.duration:
            elapsed = np.array(since)  # as in a control loop
        else:
            elapsed = curve.elapsed if t is None else self._since_start(t)
        order = self.order if order is None else whole(order, "order", 0, MAX_ORDER)
        if order > (supported := curve.splines.degree - 3 - 2 * curve.is_flat):
            warn(
                f"this fit supports dynamics up to order {supported}, not {order}: the higher rows "
                f"jump, or are zero. Fit it with order={order}",
                MotionWarning,
            )
        return curve.at(elapsed, order, convention)

    def save(self, path: PathLike, rate: float = 1000.0) -> int:
        """Write positions, velocities and accelerations for a controller, from t = 0.

        The rows of a plan from `retime` keep its limits. If it was not made for this rate, that
        may take a little longer.

        Args:
            path: A CSV file; or for .yaml and .json, a ROS 2 JointTrajectory.
            rate: Rows a second. The last row is the motion's end.

        Returns:
            How many rows were written.
        """
        require_plan_path(path)
        if self.curve.has_gaps:
            raise InputError("the motion is not known across a gap or a jump, so it is no plan")
        rate = positive(rate, "output_rate")
        curve = (self.origin.for_rows(self, rate) if self.origin else self).curve
        t = row_times(float(curve.elapsed[-1]), rate)
        q, v, a = curve.at(t, 0)
        chart = None if curve.has_angles else curve.splines.rows(t, 1)[:, 0]
        write_plan(path, self.robot, self.joints, t, (q, v, a[:, 0]), chart)
        return len(t)

    def _since_start(self, t: ArrayLike) -> Array:
        elapsed = np.asarray(finite_array(t, "t") - self.times[0])
        slack = 1e-9 * self.duration + 2 * np.spacing(np.abs(self.times[[0, -1]]).max())
        if np.any(elapsed < -slack) or np.any(elapsed > self.duration + slack):
            raise InputError(f"t must lie from {self.times[0]:g} to {self.times[-1]:g} s")
        return elapsed


def require_trajectory(trajectory: object) -> None:
    if not isinstance(trajectory, Trajectory):
        raise InputError(f"expected a Trajectory, got {type(trajectory).__name__}")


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
    recorded: bool | None = None,
) -> Trajectory:
    """Fit splines to waypoints, smooth enough for dynamics of this order.

    The coordinates are those of `motion_from_coordinates`, with a row for each of the rising
    `times`. Wrapped angles and flipped quaternions are made continuous.

    Args:
        smooth: False passes through every waypoint, and warns if noise then dominates. True removes
            the noise, with knots where the motion is; "auto" does so only where it would dominate.
            A time in seconds fits by least squares with knots that far apart.
        recorded: True if a real robot did this; False if it is a proposal, however noisy. By
            default, its format and its noise tell. `check` asks whether a proposal can be done, but
            of a recording only whether it stayed within the limits.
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
    names = [joint.name for joint in robot.skeleton.joints[robot.floating :] if joint.nv]
    given = [] if joints is None else list(joints) if isinstance(joints, Mapping) else names
    if any(part is not None for part in (position, rpy, yaw)):
        given.insert(0, robot.joint_names[0])
    return Trajectory(
        robot, times[0], times - times[0], chart, tuple(given), order, smooth, recorded
    )


def off_unit(quaternions: Array) -> NDArray[np.intp]:
    """The rows that are too far from unit length to be meant as quaternions."""
    return np.flatnonzero(np.abs(np.hypot.reduce(quaternions, axis=1) - 1) > QUATERNION_TOLERANCE)
