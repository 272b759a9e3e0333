"""Propellers on a floating base: from their speeds to its wrench, and back."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from operator import sub

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.conventions import convert
from hodyn_pin.core.calls.call import Call, order_error
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.plan import convention_code
from hodyn_pin.core.kernels.records import NEGATIVE, NOT_FINITE, ROUNDING, UNMET
from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import Data, stored
from hodyn_pin.core.simd.layout import MAX_ORDER
from hodyn_pin.support.arguments import (
    finite_array,
    flag,
    overflow_error,
    positive,
    real_array,
    require_finite,
    without_overflow,
)
from hodyn_pin.support.errors import InfeasibleWrenchError, InputError, MotionWarning, warn
from hodyn_pin.support.nonnegative import nonnegative_solution

State = tuple[ArrayLike, ArrayLike, ArrayLike]

ALIKE = 0.4  # rows that differ by less than this share are hardly each other's derivatives

_SQUARES = Kernel("actuators", "squared_speeds")
_LEAST_SQUARES = Kernel("actuators", "least_squares")
_SPEEDS = Kernel("actuators", "rotor_speeds")


@stored("Rotors")
class Rotors:
    """Rotors that push along the z axes of frames on the base.

    At speed w (rad/s) a rotor gives the force `thrust * w**2` and the moment `drag * w**2`.

    Args:
        robot: A robot with a floating base.
        frames: The rotors' frames: fixed to the base, or spinning on it about their own z axis.
        thrust: The thrust coefficient (N s^2), for all rotors or for each.
        drag: The drag coefficient (N m s^2), likewise. Its sign is that of the moment about z.

    Attributes:
        frames: The rotors' frames.
        allocation: `(6, n)`: the "local" base wrench for each unit of squared speed.
    """

    def __init__(
        self, robot: Robot, frames: Sequence[str], thrust: ArrayLike, drag: ArrayLike
    ) -> None:
        require_robot(robot)
        if not robot.floating:
            raise InputError("rotors need a floating base")
        if isinstance(frames, str) or not isinstance(frames, Sequence) or not frames:
            raise InputError(f"frames must list the rotors' frames, got {frames!r}")
        self._robot, self.frames = robot, tuple(frames)
        thrust = finite_array(thrust, "thrust", (), (len(frames),))[..., None]
        drag = finite_array(drag, "drag", (), (len(frames),))[..., None]
        if (thrust <= 0).any():
            raise InputError(f"thrust coefficients must be above zero, got {thrust.min():g}")
        poses = np.array([_pose_on_base(robot, frame) for frame in frames])
        axes, hubs = poses[:, :3, 2], poses[:, :3, 3]
        self._allocate(np.hstack([thrust * axes, thrust * np.cross(hubs, axes) + drag * axes]).T)

    def _as_data(self) -> Data:
        return {"robot": self._robot, "frames": self.frames, "allocation": self.allocation}

    @classmethod
    def _from_data(cls, data: Data) -> Rotors:
        rotors = cls.__new__(cls)
        rotors._robot, rotors.frames = data["robot"], data["frames"]
        rotors._allocate(data["allocation"])
        return rotors

    def _allocate(self, allocation: Array) -> None:
        self.allocation, self._writable = allocation, np.array(allocation)
        self.allocation.flags.writeable = False
        self._inverse = np.linalg.pinv(self.allocation, ROUNDING)
        self._rank = round(np.trace(self.allocation @ self._inverse))

    def wrench(
        self,
        speeds: ArrayLike,
        *,
        convention: str = "local",
        motion: State | None = None,
        batch: bool = False,
    ) -> Array:
        """The base wrench `(r + 1, 6)` from the speeds and their derivatives, `(r + 1, n)`.

        Leading axes make a batch, and `(n,)` gives `(6,)`. Two axes are rows of derivatives, or
        with `batch` states at order 0. A convention other than "local" needs the robot's `motion`,
        `(q, v, a)`, of the same order and batch.
        """
        given = finite_array(speeds, "speeds")
        rows = _as_rows(given, "speeds", len(self.frames), batch)
        squares = np.empty(rows.shape)
        _SQUARES(rows.reshape(-1, *rows.shape[-2:]), squares.reshape(-1, *rows.shape[-2:]))
        wrench = without_overflow(without_overflow(squares) @ self.allocation.T)
        return self._convert(wrench, "local", convention, motion).reshape(*given.shape[:-1], 6)

    def speeds(
        self,
        wrench: ArrayLike,
        *,
        convention: str = "local",
        motion: State | None = None,
        times: ArrayLike | None = None,
        batch: bool = False,
        tolerance: float = ROUNDING,
    ) -> Array:
        """The speeds and their derivatives that give a base wrench, such as `tau[..., :6]`.

        The shapes and keywords are those of `wrench`. Redundant rotors share the load by least
        squares; one that would have to pull is stopped, if the others can do without it.
        `times`, one for each state of a batch, is used in
        errors. `tolerance` is the share of a row's size that may lie in directions that the rotors
        do not span, as a planner's rounding does; that part is dropped.

        Raises:
            InfeasibleWrenchError: At the first instant with a wrench that the rotors cannot give.
        """
        given = real_array(wrench, "wrench")
        tolerance = tolerance if tolerance is ROUNDING else positive(tolerance, "tolerance")
        wanted = _as_rows(given, "wrench", 6, batch)
        if type(convention) is not str or convention != "local":
            require_finite(given, "wrench")
            wanted = self._convert(wanted, convention, "local", motion)
        states = wanted.shape[:-2]
        clock = None if times is None else finite_array(times, "times", states)
        wanted = wanted.reshape(-1, *wanted.shape[-2:])
        squares = self._squares(wanted)
        speeds, fault = np.empty(squares.shape), np.empty(3)
        if status := _SPEEDS(self._writable, wanted, squares, tolerance, speeds, fault):
            require_finite(given, "wrench")
            if status == NOT_FINITE:
                raise overflow_error()
            index = tuple(map(int, np.unravel_index(int(fault[0]), states)))
            time = None if clock is None else float(clock[index])
            raise InfeasibleWrenchError(self._cause(status, int(fault[1]), fault[2]), index, time)
        return speeds.reshape(*given.shape[:-1], len(self.frames))

    def _squares(self, wrenches: Array) -> Array:
        """The squared speeds that come nearest to wrenches of shape (state, row, 6)."""
        squares = np.empty((*wrenches.shape[:2], len(self.frames)))
        if _LEAST_SQUARES(self._inverse, wrenches, squares) and len(self.frames) > self._rank:
            for state in np.flatnonzero((squares[:, 0] < 0).any(axis=1)):
                if np.isfinite(squares[state]).all():
                    squares[state] = self._with_some_stopped(wrenches[state], squares[state])
        return squares

    def _roots(self, squares: Array) -> Array:
        """The speeds, for squares that are all positive or zero in every row."""
        speeds = np.empty(squares.shape)
        if _SPEEDS(
            self._writable, squares @ self.allocation.T, squares, np.inf, speeds, np.empty(3)
        ):
            raise overflow_error()
        return speeds

    def _with_some_stopped(self, wrench: Array, squares: Array) -> Array:
        """The least squared speeds with none negative, if any give the wrench; else `squares`."""
        count, size = len(self.frames), np.abs(self.allocation).max()
        # The faint second block picks the least of the solutions; it only finds who must stop.
        problem = np.vstack([self.allocation / size, 1e-6 * np.eye(count)])
        turning = nonnegative_solution(problem, np.append(wrench[0] / size, np.zeros(count))) > 0
        shared = wrench @ np.linalg.pinv(self.allocation * turning, ROUNDING).T * turning
        shortfall = np.abs((shared - squares) @ self.allocation.T).max()
        return shared if shortfall <= ROUNDING * np.abs(wrench).max() else squares

    def _cause(self, status: int, place: int, share: float) -> str:
        if status == UNMET:
            return (
                f"too few rotors: they span {self._rank} of 6 directions, and row {place} leaves "
                f"them by {share:.1e} of its size; if it is rounding, raise tolerance="
            )
        if status == NEGATIVE:
            return f"rotor {self.frames[place]!r} would need negative thrust"
        return f"rotor {self.frames[place]!r} is at zero thrust, where its speed has no derivative"

    def _convert(self, wrench: Array, source: str, target: str, motion: State | None) -> Array:
        for name in (source, target):
            convention_code(self._robot, name)
        if source == target == "local":
            return wrench
        if not isinstance(motion, Sequence) or len(motion) != 3:
            raise InputError("a convention other than 'local' needs motion=(q, v, a)")
        call = Call(self._robot, *motion)
        if call.rows.shape[:-1] != wrench.shape[:-1]:
            raise InputError(
                f"motion has rows {call.rows.shape[:-1]}; expected {wrench.shape[:-1]}"
            )
        tau, robot = np.zeros(call.rows.shape), self._robot
        tau[..., :6] = wrench
        of_motion = source if target == "local" else target  # the motion's convention
        v, a, _ = convert(robot, call.q, call.v, call.rows, source=of_motion, target=source)
        return np.asarray(convert(robot, call.q, v, a, tau, source=source, target=target).tau)[
            ..., :6
        ]


def _as_rows(array: Array, name: str, width: int, batch: bool) -> Array:
    rows = array if array.ndim > 1 else array.reshape(1, -1)
    if batch is not False and flag(batch, "batch") and array.ndim == 2:
        rows = array[:, None]
    if array.shape[-1:] != (width,) or not rows.shape[-2]:
        raise InputError(f"{name} has shape {array.shape}; expected ({width},) or (r + 1, {width})")
    if rows.shape[-2] > MAX_ORDER + 1:
        raise InputError(f"{order_error(name, rows.shape[-2] - 1)}; for a batch, give batch=True")
    if rows.ndim == 2 and len(rows) > 1 and _look_like_samples(rows.tolist()):
        warn(
            f"the {len(rows)} rows of {name} are read as derivatives, but they look like "
            f"samples. For samples give batch=True; for derivatives, shape {(1, *rows.shape)}",
            MotionWarning,
        )
    return rows


def _look_like_samples(rows: list[list[float]]) -> bool:
    for before, after in pairwise(rows):
        if not max(map(abs, map(sub, after, before))) < ALIKE * max(map(abs, after)):
            return False
    return True


def _pose_on_base(robot: Robot, name: str) -> Array:
    skeleton = robot.skeleton
    frame = find_frame(skeleton, name)
    index, pose = frame.joint, frame.placement
    if index > 0 and skeleton.joints[index].parent == 0:
        joint = skeleton.joints[index]
        screws = np.vstack([primitive.screws for primitive in joint.primitives])
        thrust_line = np.append(pose[:3, 2], np.cross(pose[:3, 3], pose[:3, 2]))
        if len(screws) == 1 and any(np.allclose(screws[0], s * thrust_line) for s in (1, -1)):
            return joint.placement @ joint.primitives[0].placement @ pose
    if index != 0:
        raise InputError(
            f"frame {name!r} moves relative to the base; a rotor may only spin about its own z axis"
        )
    return pose
