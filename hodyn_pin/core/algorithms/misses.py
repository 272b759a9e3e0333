"""How near some frames can come to targets that they cannot reach. It serves only an error."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from hodyn_pin.core.algorithms.charts import configuration_rows
from hodyn_pin.core.algorithms.kinematics import frame_jacobian, frame_motion
from hodyn_pin.core.kernels.records import LEVER
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.flow import flow_of
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Mask

STEPS = 200
_WEIGHTS = np.repeat([1.0, LEVER], 3)


class Miss(NamedTuple):
    frame: str | int
    distance: float  # m
    angle: float  # rad; zero for a target that is only a position


def nearest_miss(
    robot: Robot, q: Array, frames: tuple[Constraint, ...], poses: Array, is_free: Mask
) -> Miss:
    """Return the frame that stays farthest off, after damped steps that only ever come nearer."""
    still, damping = np.zeros(robot.nv), 1e-2
    weights = np.array([_WEIGHTS * (np.arange(6) < x.rows) for x in frames])

    def gaps(q: Array) -> Array:
        found = (frame_motion(robot, q, still, still, x.frame).pose[0] for x in frames)
        return weights * [gap_between(*pair) for pair in zip(found, poses, strict=True)]

    for _ in range(STEPS):
        blocks = [
            frame_jacobian(robot, q, still, still, x.frame, "world_aligned")[0] for x in frames
        ]
        slopes = np.vstack(list(weights[..., None] * blocks)) * is_free
        gram = slopes.T @ slopes + damping * np.eye(robot.nv)
        step = np.linalg.solve(gram, slopes.T @ gaps(q).ravel())
        moved = configuration_rows(robot, q, step, np.zeros((0, robot.nv)), "local").sum(axis=0)
        for start, stop in flow_of(robot, "local")[0].unit_spans:
            moved[start:stop] /= np.linalg.norm(moved[start:stop])
        is_nearer = np.linalg.norm(gaps(moved)) < np.linalg.norm(gaps(q))
        q, damping = (moved, max(damping / 3, 1e-9)) if is_nearer else (q, min(damping * 3, 1e9))
    sizes = np.linalg.norm(gaps(q).reshape(-1, 2, 3), axis=2)
    worst = int(sizes.max(axis=1).argmax())
    return Miss(frames[worst].frame, float(sizes[worst, 0]), float(sizes[worst, 1] / LEVER))


def gap_between(pose: Array, target: Array) -> Array:
    """Return the slide and the turn, in the world's axes, from a pose to a target.

    A target that is only a position has zeros for its rotation, and asks for no turn.
    """
    turn = pin.log3(target[:3, :3] @ pose[:3, :3].T) if target[:3, :3].any() else np.zeros(3)
    return np.append(target[:3, 3] - pose[:3, 3], turn)
