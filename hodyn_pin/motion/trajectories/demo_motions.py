"""Motions in closed form: the paper's, and a sweep for any robot."""

import numpy as np

from hodyn_pin.core.algorithms.coordinates import MotionState, motion_from_coordinates
from hodyn_pin.core.model.configuration import finite_limits
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Kind

SWEEP_SECONDS = 8.0


def wave(
    t: Array, order: int, period: float, amplitude: Array | float, phase: Array | float = 0.0
) -> Array:
    """The rows (time, order + 3, column) of amplitude * cos(2 pi t / period + phase)."""
    k, rate = np.arange(order + 3)[:, None], 2 * np.pi / period
    return amplitude * rate**k * np.cos(rate * t[:, None, None] + phase + k * np.pi / 2)


def paper_motion(tilthex: Robot, t: Array, order: int, convention: str = "local") -> MotionState:
    """TiltHex flies a circle and yaws, while its joints follow half-cosines for 30 s."""
    start, travel = np.radians([[10, -5, 15, -10, 7, -12], [60, 50, 40, 55, 45, 35]])
    joints = wave(t, order, 60.0, -travel / 2)
    joints[:, 0] += start + travel / 2
    position = wave(t, order, 20.0, np.array([1.0, 1.0, 0.0]), np.array([0.0, -np.pi / 2, 0.0]))
    yaw = wave(t, order, 30.0, np.radians(25), -np.pi / 2)[..., 0]
    return motion_from_coordinates(
        tilthex, joints, position=position, yaw=yaw, convention=convention
    )


def sweep(robot: Robot, t: Array, order: int) -> MotionState:
    """Each joint swings within its limits, as near to zero as they allow; the base rests."""
    lower, upper = finite_limits(robot.skeleton)
    middle, reach = np.zeros(robot.nv), np.full(robot.nv, 0.4)
    for _, primitive, in_q, in_v in robot.skeleton.layout:
        if primitive.kind is Kind.SCREW:
            reach[in_v] = np.minimum(0.4 * (upper[in_q] - lower[in_q]), 0.7)
            middle[in_v] = np.clip(0.0, lower[in_q] + reach[in_v], upper[in_q] - reach[in_v])
    joints = wave(t, order, SWEEP_SECONDS, reach, 0.7 * np.arange(robot.nv, dtype=float))
    joints[:, 0] += middle
    return motion_from_coordinates(robot, joints[..., 6 * robot.floating :])
