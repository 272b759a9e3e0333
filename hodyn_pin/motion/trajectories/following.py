"""`follow_frame`: the joints' motion that takes a frame along a path.

A spline in space passes through the samples. The joints are solved on it at a grid of times, each
from where the last one's series leads. A second spline joins those solutions. Wherever that one
leaves the first, the grid is made finer.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.charts import chart_along
from hodyn_pin.core.algorithms.coordinates import MotionState, motion_of_chart
from hodyn_pin.core.algorithms.kinematics import frame_motion
from hodyn_pin.core.algorithms.targets import Reacher
from hodyn_pin.core.calls.plan import convention_code
from hodyn_pin.core.kernels.records import LEVER
from hodyn_pin.core.model.frame_keys import JointFrame
from hodyn_pin.core.model.from_screws import from_screws
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.splines.bspline import Spline, subdivided
from hodyn_pin.motion.splines.curves import Splines, least_degree, through
from hodyn_pin.motion.trajectories.branches import nearest_solution
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.motion.trajectories.from_signals import MOST_ORDER
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import finite_array, rising_times, whole
from hodyn_pin.support.errors import InputError, StateError

ON_PATH = 1e-7  # m: the most that the frame may stray midway between two times of the grid
LEAST_SPANS, MOST_HALVINGS = 40, 12
LEAST_DEGREE = 7  # of both splines: a quintic's jerk is poor near its ends
PREDICTING = 3  # the order of the series that lead from one time to the next


def follow_frame(
    robot: Robot,
    frame: str | int,
    times: ArrayLike,
    path: ArrayLike,
    *,
    start: ArrayLike | None = None,
    order: int = 2,
    convention: str = "local",
) -> Trajectory:
    """A plan that takes a frame through these positions or poses, and along a spline between them.

    Where freedom is left, the velocity has the least norm, as in `motion_from_frames`.

    Args:
        robot: The robot.
        frame: The frame's name, or its Pinocchio index.
        times: `(n,)`, rising (s).
        path: `(n, 3)` positions or `(n, 4, 4)` poses, in the world. They are taken as exact.
        start: A configuration. The plan is on the branch that begins nearest to it. By default,
            that is the one nearest to neutral among those within the joints' limits.
        order: The order of dynamics that is continuous along the plan.
        convention: It changes nothing, since a trajectory gives its states in any convention.

    Raises:
        InputError: Naming the time and the distance, where the path leaves the frame's reach,
            meets a singular pose, or could go on only by a jump to another branch.
    """
    require_robot(robot)
    convention_code(robot, convention)
    times, order = rising_times(times, "times"), whole(order, "order", 0, MOST_ORDER)
    samples = finite_array(path, "path", (len(times), 3), (len(times), 4, 4))
    if len(times) < 2:
        raise InputError("a path needs at least two times")
    elapsed, degree = times - times[0], max(least_degree(order), LEAST_DEGREE)
    wanted = through(elapsed, _as_chart(samples), degree)
    reacher = Reacher(
        robot, PREDICTING, "local", ((frame, "weld" if samples.ndim == 3 else "point"),)
    )
    grid = subdivided(elapsed, -(-LEAST_SPANS // (len(times) - 1)))
    try:
        first = nearest_solution(reacher, _pose_rows(wanted, grid[:1]), start)
    except StateError as error:
        raise StateError(f"at t = {times[0]:.10g} s: {error.cause}") from None
    for _ in range(MOST_HALVINGS):
        chart = chart_along(robot, grid, *_solved(reacher, wanted, grid, first, times[0]), "local")
        spline = through(grid, chart[:, 0] - chart[0, 0], degree)
        columns = np.arange(chart.shape[2], dtype=np.int64)
        splines = Splines(chart[0, 0].copy(), [(columns, spline)], degree, elapsed[-1])
        curve = MotionCurve(robot, times.copy(), elapsed, splines, MotionKind.PLAN)
        middles = (grid[1:] + grid[:-1]) / 2
        strays = _strays(curve, reacher, wanted, middles)
        if strays.max() < ON_PATH:
            joints = tuple(joint.name for joint in robot.skeleton.joints if joint.nv)
            return Trajectory.from_curve(curve, joints=joints, order=order)
        jumps = np.linalg.norm(np.diff(chart[:, 0], axis=0), axis=1)
        worst = int((jumps / np.diff(grid)).argmax())
        grid = np.union1d(grid, middles[strays > ON_PATH / 10])
    raise StateError(
        f"at t = {times[0] + middles[worst]:.6g} s: {frame!r} can go on only if the joints jump by "
        f"{jumps[worst]:.2g} rad, to another branch or through a singular pose. It would leave its "
        f"path by {strays.max():.2g} m"
    )


def _as_chart(samples: Array) -> Array:
    """Return positions, each with a quaternion of the sign that is nearest to the one before."""
    from scipy.spatial.transform import Rotation

    if samples.ndim == 2:
        return np.hstack([samples, np.tile([0.0, 0.0, 0.0, 1.0], (len(samples), 1))])
    rotations = samples[:, :3, :3]
    errors = np.abs(rotations @ rotations.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2))
    for i in np.flatnonzero((errors > 1e-3) | (np.linalg.det(rotations) < 0))[:1]:
        raise InputError(f"path[{i}] is not a rigid transform")
    turns = Rotation.from_matrix(rotations).as_quat()
    turns[1:] *= np.cumprod(np.where(np.sum(turns[1:] * turns[:-1], axis=1) < 0, -1, 1))[:, None]
    return np.hstack([samples[:, :3, 3], turns])


@cache
def _free_body() -> Robot:
    return from_screws(np.zeros((0, 6)), [np.eye(4)], [np.eye(6)], base="floating")


def _pose_rows(wanted: Spline, elapsed: Array) -> Array:
    """Return the path's poses and their derivatives, as the targets of one frame."""
    motion = motion_of_chart(_free_body(), wanted.rows(elapsed, PREDICTING + 3), "local")
    return frame_motion(_free_body(), *motion, JointFrame(0)).pose[:, None]  # type: ignore[arg-type]


def _solved(
    reacher: Reacher, wanted: Spline, grid: Array, first: Array, start: float
) -> MotionState:
    nv = reacher.robot.nv
    rates = np.zeros((len(grid), nv)), np.zeros((len(grid), PREDICTING + 1, nv))
    motion = MotionState(np.tile(first, (len(grid), 1)), *rates)
    try:
        reacher.solve(_pose_rows(wanted, grid), *motion, np.diff(grid), grid.shape)
    except StateError as error:
        raise StateError(f"at t = {start + grid[error.index]:.10g} s: {error.cause}") from None
    return motion


def _strays(curve: MotionCurve, reacher: Reacher, wanted: Spline, elapsed: Array) -> Array:
    """Return how far the frame is from its path at these times. A turn counts at a lever."""
    (frame, kind, _), targets = reacher.frames[0], _pose_rows(wanted, elapsed)[:, 0, 0]
    errors = frame_motion(curve.robot, *curve.at(elapsed, 0), frame).pose[:, 0] - targets
    turns = np.abs(errors[:, :3, :3]).max(axis=(1, 2)) * LEVER * (kind == "weld")
    return np.maximum(np.linalg.norm(errors[:, :3, 3], axis=1), turns)
