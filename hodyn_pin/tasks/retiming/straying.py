"""How far a spline through waypoints strays from the straight segments between them."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.kinematics import frame_motion
from hodyn_pin.motion.splines.polyline import nearest_on_segments
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.support.files import chunks

FRACTIONS = np.linspace(0, 1, 41)[1:-1]  # of each step between two waypoints
PROBES = 200_000  # in all; the fractions are thinned to fit


class Stray(NamedTuple):
    joints: float  # rad or m
    frame: str  # the robot's last
    metres: float  # of that frame


def stray_of(path: MotionCurve) -> Stray:
    robot, frame = path.robot, path.robot.frame_names[-1]
    stride = min(len(path.elapsed) * len(FRACTIONS) // PROBES + 1, len(FRACTIONS))
    fractions, joints, metres = FRACTIONS[stride // 2 :: stride], 0.0, 0.0
    for part in chunks(len(path.elapsed) - 1, "segments", progress=False):
        t = path.elapsed[part.start : part.stop + 1]
        given = path.splines.rows(t, 1)
        passed = path.splines.rows(t[:-1, None] + np.diff(t)[:, None] * fractions, 1)[:, :, 0]
        # A spline may run a little past a waypoint, and so along the next segment.
        segments = np.clip(np.arange(len(t) - 1) + np.arange(-1, 2)[:, None], 0, len(t) - 2)
        options = nearest_on_segments(passed, given[segments], given[segments + 1])
        distances = np.linalg.norm(options - passed, axis=3)
        nearest = np.take_along_axis(options, distances.argmin(axis=0)[None, ..., None], axis=0)[0]
        rows = np.zeros((2, *passed.shape[:2], 3, passed.shape[2]))
        rows[..., 0, :] = passed, nearest
        places = frame_motion(robot, *path.of_rows(rows, "local"), frame).pose[..., 0, :3, 3]
        joints = max(joints, distances.min(axis=0).max())
        metres = max(metres, np.linalg.norm(places[0] - places[1], axis=2).max())
    return Stray(float(joints), frame, float(metres))
