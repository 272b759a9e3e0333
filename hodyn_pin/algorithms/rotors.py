"""Propellers on a floating base: from their speeds to its wrench, and back."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.algorithms import derivative_rows
from hodyn_pin.algorithms.conventions import base_motion
from hodyn_pin.calls.call import Call, order_error
from hodyn_pin.calls.plan import convention_code
from hodyn_pin.checks import finite_array, flag, positive, without_overflow
from hodyn_pin.errors import InfeasibleWrenchError, InputError, MotionWarning, warn
from hodyn_pin.model.frames import find_frame
from hodyn_pin.model.robot import Robot, require_robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.model.stored import Data, stored
from hodyn_pin.simd.layout import MAX_ORDER

State = tuple[ArrayLike, ArrayLike, ArrayLike]

ROUNDING = 1e-9  # of a wrench's size: less than this is no shortfall
ALIKE = 0.4  # rows that differ by less than this share are hardly each other's derivatives

_square = derivative_rows.Bilinear(np.multiply, 1, 1)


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
    def _from_data(cls, data: Data) -> "Rotors":
        rotors = cls.__new__(cls)
        rotors._robot, rotors.frames = data["robot"], data["frames"]
        rotors._allocate(data["allocation"])
        return rotors

    def _allocate(self, allocation: Array) -> None:
        self.allocation = allocation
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
        by_rotor = np.moveaxis(_as_rows(given, "speeds", len(self.frames), batch), -1, 0)[..., None]
        squares = np.moveaxis(_square(by_rotor, by_rotor)[..., 0], 0, -1)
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
        squares, but none goes below zero speed. `times`, one for each state of a batch, is used in
        errors. `tolerance` is the share of a row's size that may lie in directions that the rotors
        do not span, as a planner's rounding does; that part is dropped.

        Raises:
            InfeasibleWrenchError: At the first instant with a wrench that the rotors cannot give.
        """
        given = finite_array(wrench, "wrench")
        tolerance = positive(tolerance, "tolerance")
        wanted = self._convert(_as_rows(given, "wrench", 6, batch), convention, "local", motion)
        clock = None if times is None else finite_array(times, "times", wanted.shape[:-2])
        squares = without_overflow(wanted @ self._inverse.T)
        if len(self.frames) > self._rank:
            for state in map(tuple, np.argwhere((squares[..., 0, :] < 0).any(axis=-1))):
                squares[state] = self._with_some_stopped(wanted[state], squares[state])

        # Rounding in a row is set by the rows before it too: the rate of a steady wrench is noise.
        size = np.maximum.accumulate(np.abs(wanted).max(axis=-1, keepdims=True), axis=-2)
        shortfall = np.abs(squares @ self.allocation.T - wanted) / np.maximum(size, 1e-300)
        unmet = shortfall > tolerance
        noise = ROUNDING * np.maximum.accumulate(
            np.abs(squares).max(axis=-1, keepdims=True), axis=-2
        )
        negative = squares[..., 0, :] < -noise[..., 0, :]
        stopped = np.abs(squares[..., 0, :]) <= noise[..., 0, :]
        restarting = stopped & (np.abs(squares) > noise).any(axis=-2)
        failed = unmet.any(axis=(-2, -1)) | (negative | restarting).any(axis=-1)
        if failed.any():
            index = tuple(map(int, np.unravel_index(np.argmax(failed), failed.shape)))
            cause = self._cause(shortfall[index] * unmet[index], negative[index], restarting[index])
            raise InfeasibleWrenchError(
                cause, index, None if clock is None else float(clock[index])
            )
        squares = np.where(stopped[..., None, :] & (squares[..., :1, :] <= 0), 0.0, squares)
        speeds = without_overflow(derivative_rows.power(squares, 0.5))
        return speeds.reshape(*given.shape[:-1], len(self.frames))

    def _with_some_stopped(self, wrench: Array, squares: Array) -> Array:
        """The least squared speeds with none negative, if any give the wrench; else `squares`."""
        from scipy.optimize import nnls

        count, size = len(self.frames), np.abs(self.allocation).max()
        # The faint second block picks the least of the solutions; it only finds who must stop.
        problem = np.vstack([self.allocation / size, 1e-6 * np.eye(count)])
        turning = (
            nnls(problem, np.append(wrench[0] / size, np.zeros(count)), maxiter=100 * count)[0] > 0
        )
        shared = wrench @ np.linalg.pinv(self.allocation * turning, ROUNDING).T * turning
        shortfall = np.abs((shared - squares) @ self.allocation.T).max()
        return shared if shortfall <= ROUNDING * np.abs(wrench).max() else squares

    def _cause(self, unmet: Array, negative: Array, restarting: Array) -> str:
        if unmet.any():
            row = np.argwhere(unmet)[0, 0]
            return (
                f"too few rotors: they span {self._rank} of 6 directions, and row {row} leaves "
                f"them by {unmet[row].max():.1e} of its size; if it is rounding, raise tolerance="
            )
        if negative.any():
            return f"rotor {self.frames[np.argmax(negative)]!r} would need negative thrust"
        rotor = self.frames[np.argmax(restarting)]
        return f"rotor {rotor!r} is at zero thrust, where its speed has no derivative"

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
        _, pose = base_motion(call, target if source == "local" else source)
        assert pose is not None  # the base floats
        return pose.convert(wrench, source, target, is_wrench=True)


def _as_rows(array: Array, name: str, width: int, batch: bool) -> Array:
    rows = array[:, None] if flag(batch, "batch") and array.ndim == 2 else np.atleast_2d(array)
    if array.shape[-1:] != (width,) or not rows.shape[-2]:
        raise InputError(f"{name} has shape {array.shape}; expected ({width},) or (r + 1, {width})")
    if rows.shape[-2] > MAX_ORDER + 1:
        raise InputError(f"{order_error(name, rows.shape[-2] - 1)}; for a batch, give batch=True")
    if rows.ndim == 2 and len(rows) > 1:
        steps, sizes = np.abs(np.diff(rows, axis=0)).max(axis=1), np.abs(rows[1:]).max(axis=1)
        if (steps < ALIKE * sizes).all():
            warn(
                f"the {len(rows)} rows of {name} are read as derivatives, but they look like "
                f"samples. For samples give batch=True; for derivatives, shape {(1, *rows.shape)}",
                MotionWarning,
            )
    return rows


def _pose_on_base(robot: Robot, name: str) -> Array:
    skeleton = robot._skeleton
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
