"""Noticing that the pose in an arm's log is that of its tool, not of its base."""

from typing import Any

import numpy as np

from hodyn_pin.core.algorithms.coordinates import chart_of, motion_of_chart
from hodyn_pin.core.algorithms.kinematics import frame_motion
from hodyn_pin.core.model.frame_keys import JointFrame
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.motion.fitting.signal import Signal

SAMPLES, LEAST_TRAVEL, LIKENESS = 40, 5e-3, 0.05  # m; of the travel
SERIAL = 0.6  # of the joints: an arm has as many in one chain


def carries_its_tool(robot: Robot, signals: list[Signal]) -> bool:
    """Whether the base's position is that of a point of the last link, were the base fixed."""
    place = [x for x in signals if x.column < 3]
    if not (
        robot.floating and place and len(place[0].t) >= 6 and any(x.column > 6 for x in signals)
    ):
        return False
    depths = [0]
    for parent in robot.parents[1:]:
        depths.append(depths[parent] + 1 if parent >= 0 else 0)
    t = place[0].t[np.unique(np.linspace(0, len(place[0].t) - 1, SAMPLES).astype(int))]
    chart = chart_of(robot, np.zeros((len(t), 3, robot.nv)))
    chart[:, 1:] = 0.0
    for signal in signals:
        chart[:, 0, signal.column] = np.interp(t, signal.t, signal.values)
    logged = chart[:, 0, :3] - chart[:, 0, :3].mean(axis=0)
    if max(depths) < SERIAL * (len(depths) - 1) or np.abs(logged).max() < LEAST_TRAVEL:
        return False
    chart[:, 0, :7] = np.eye(7)[6]
    tool: Any = JointFrame(int(np.argmax(depths)))
    states = zip(*motion_of_chart(robot, chart, "local"), strict=True)
    poses = np.array([frame_motion(robot, q, v, a, tool).pose[0, :3] for q, v, a in states])
    poses -= poses.mean(axis=0)
    for turn in ([1, 1, 1], [-1, -1, 1]):  # some controllers' base frame is turned half round
        lever, left = poses[..., :3].reshape(-1, 3), (logged * turn - poses[..., 3]).ravel()
        offset = np.linalg.lstsq(lever, left, rcond=None)[0]
        if (
            np.abs(lever @ offset - left).max() < LIKENESS * np.abs(logged).max()
            and np.abs(offset).max() < 1
        ):
            return True
    return False
