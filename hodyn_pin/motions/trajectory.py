"""A smooth motion through waypoints."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hodyn_pin.algorithms.coordinates import (
    Joints,
    MotionState,
    chart_of,
    gather_coordinates,
    motion_of_chart,
)
from hodyn_pin.checks import finite_array, positive, rising_times, whole
from hodyn_pin.errors import InputError, MotionWarning, warn
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.model.stored import Data, stored
from hodyn_pin.motions.continuity import doubts, made_continuous
from hodyn_pin.motions.splines import Splines, least_degree
from hodyn_pin.simd.layout import MAX_ORDER

MOST_ORDER = 12  # splines of a higher degree are too ill-conditioned to differentiate
QUATERNION_TOLERANCE = 0.02  # files round, and sensors drift


@stored("Trajectory")
class Trajectory:
    """A robot's motion as splines in time. Get one from `fit_trajectory` or `read_trajectory`.

    Attributes:
        robot: The robot.
        times: The times of the waypoints (s).
        duration: From the first to the last (s).
        order: The order of dynamics that is continuous along it.
        joints: The joints, a floating base among them, that had waypoints. Others rest at zero.
        signals: What else its file held, at `times`: "<frame>.contact", which is 1 in stance.
    """

    def __init__(
        self,
        robot: Robot,
        start: float,
        elapsed: Array,
        chart: Array,
        joints: tuple[str, ...],
        order: int,
        smooth: bool | float,
    ) -> None:
        self.robot, self.joints, self.order = robot, joints, whole(order, "order", 0, MOST_ORDER)
        if len(elapsed) <= least_degree(order):
            raise InputError(
                f"order {order} needs at least {least_degree(order) + 1} rows of waypoints, "
                f"got {len(elapsed)}" + "; order 0 needs 4" * (order > 0)
            )
        smooth = smooth if isinstance(smooth, bool) else positive(smooth, "smooth")
        self.times, self._elapsed = start + elapsed, elapsed
        self.duration = float(elapsed[-1])
        self.signals: dict[str, Array] = {}
        self.doubts: tuple[str, ...] = ()
        chart = made_continuous(robot._skeleton, chart)
        self._splines = Splines(elapsed, chart, order, smooth)
        fitted = self._splines.rows(elapsed, 1)[:, 0] if smooth else chart
        for doubt in doubts(robot._skeleton, chart, fitted):
            warn(doubt, MotionWarning)

    def _as_data(self) -> Data:
        data = {
            name: getattr(self, name) for name in ("robot", "joints", "order", "times", "signals")
        }
        return data | {"elapsed": self._elapsed, "splines": self._splines.as_data()}

    @classmethod
    def _from_data(cls, data: Data) -> "Trajectory":
        self = cls.__new__(cls)
        self.robot, self.joints, self.order = data["robot"], data["joints"], data["order"]
        self.times, self._elapsed = data["times"], data["elapsed"]
        self.duration, self._splines = float(self._elapsed[-1]), Splines.from_data(data["splines"])
        self.signals = data.get("signals", {})
        return self

    def __call__(
        self, t: ArrayLike | None = None, order: int | None = None, convention: str = "local"
    ) -> MotionState:
        """`q`, `v` and `a` at a time or an array of times; by default, at the waypoints' times."""
        elapsed = self._elapsed if t is None else finite_array(t, "t") - self.times[0]
        slack = 1e-9 * self.duration + 2 * np.spacing(np.abs(self.times[[0, -1]]).max())
        if np.any(elapsed < -slack) or np.any(elapsed > self.duration + slack):
            raise InputError(f"t must lie from {self.times[0]:g} to {self.times[-1]:g} s")
        order = self.order if order is None else whole(order, "order", 0, MAX_ORDER)
        if order > (supported := self._splines.degree - 3):
            warn(
                f"this fit supports dynamics up to order {supported}, not {order}: the higher rows "
                f"jump, or are zero. Fit it with order={order}",
                MotionWarning,
            )
        return self._at(np.asarray(elapsed), order, convention)

    def _is_known(self, elapsed: Array) -> NDArray[np.bool_]:
        return elapsed == elapsed

    def _at(self, elapsed: Array, order: int, convention: str) -> MotionState:
        return motion_of_chart(self.robot, self._splines.rows(elapsed, order + 3), convention)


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
    smooth: bool | float = False,
) -> Trajectory:
    """Fit splines to waypoints, smooth enough for dynamics of this order.

    The coordinates are those of `motion_from_coordinates`, with a row for each of the rising
    `times`. Wrapped angles and flipped quaternions are made continuous.

    Args:
        smooth: For measured data. A time in seconds fits by least squares with knots that far
            apart; True chooses it for each coordinate; False passes through every waypoint.
    """
    times = rising_times(times, "times")
    if quaternion_xyzw is not None:
        if rpy is not None or yaw is not None:
            raise InputError("give only one of rpy, yaw and quaternion_xyzw")
        yaw = np.zeros(len(times))
    coordinates = gather_coordinates(robot, joints, position, rpy, yaw)
    if coordinates.shape[:-1] != times.shape:
        raise InputError(f"there are {len(times)} times, but waypoints of {coordinates.shape[:-1]}")
    chart = chart_of(robot, coordinates[:, None])[:, 0]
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
