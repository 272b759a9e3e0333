"""The quantities that a check watches, with their names, units and limits."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.coordinates import MotionState
from hodyn_pin.core.algorithms.kinematics import frame_motion
from hodyn_pin.core.model.configuration import coordinates_of
from hodyn_pin.core.model.followers import followers_of, with_followers
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.limits import MOTIONS, TOOL_UNITS, TORQUES, Limits, unit_of
from hodyn_pin.motion.torques.profile import effort_units, entry_names
from hodyn_pin.motion.torques.solver import Solution
from hodyn_pin.tasks.checking.case import Case
from hodyn_pin.tasks.checking.rotor_demand import ROTOR_UNITS, rotor_demand

Quantities = dict[str, Array]  # each (time, entry)

RATES = ("jerk", "torque_rate", "rotor_acceleration", "rotor_thrust_rate")  # they need order 1


class Gauge(NamedTuple):
    """One quantity of some joints, frames or rotors."""

    names: list[str]
    units: list[str]
    bounds: Array  # (2, entry): infinite where there is no limit


def gauges_of(case: Case) -> dict[str, Gauge]:
    """For each quantity that the trajectory's order gives."""
    gauges = joint_gauges(case.limits, case.convention)
    for quantity in TORQUES:  # what is left on a passive joint is judged apart
        gauges[quantity].bounds[:, np.isin(gauges[quantity].names, case.passive)] *= np.inf
    for quantity, frames in case.limits.tools.items():
        if frames:
            gauges[quantity] = _sizes(list(frames), TOOL_UNITS[quantity], list(frames.values()))
    for quantity, unit in ROTOR_UNITS.items() if case.rotors else ():
        assert case.rotors
        limit = case.rotor_limits.get(quantity, np.inf)
        gauges[quantity] = _sizes(list(case.rotors.frames), unit, limit)
    return {x: gauge for x, gauge in gauges.items() if case.trajectory.order or x not in RATES}


def joint_gauges(limits: Limits, convention: str) -> dict[str, Gauge]:
    robot = limits.robot
    names, units = entry_names(robot, convention), effort_units(robot, convention)
    for follower in followers_of(robot.skeleton):
        names.append(follower.joint.name)
        units.append("N m" if follower.joint.primitives[0].screws[0, :3].any() else "N")
    gauges = {}
    for quantity, bounds in limits.bounds.items():
        count = bounds.shape[1]
        own_units = [unit_of(quantity, unit) for unit in units[:count]]
        gauges[quantity] = Gauge(names[:count], own_units, bounds.copy())
    return gauges


def _sizes(names: list[str], unit: str, limits: float | list[float]) -> Gauge:
    bounds = np.outer([-1.0, 1.0], np.broadcast_to(limits, len(names)))
    return Gauge(names, [unit] * len(names), bounds)


def measure(case: Case, solution: Solution) -> Quantities:
    robot = case.trajectory.robot
    quantities = motion_quantities(robot, solution.motion, case.limits, case.convention)
    quantities |= zip(TORQUES, solution.tau.swapaxes(0, 1), strict=False)
    if solution.friction is not None:
        quantities["friction"] = solution.friction
    if case.rotors:
        quantities |= rotor_demand(case.rotors, solution, case.convention).quantities()
    return quantities


def motion_quantities(
    robot: Robot, motion: MotionState, limits: Limits, convention: str
) -> Quantities:
    """Those that need no dynamics: of the joints, the followers and the tools."""
    (q, v, a), followers = motion, followers_of(robot.skeleton)
    series = [coordinates_of(robot.skeleton, q), v, *a.swapaxes(0, 1)]
    quantities = {
        name: with_followers(followers, values, is_position=name == "position")
        for name, values in zip(MOTIONS, series, strict=False)
    }
    for row, (name, frames) in enumerate(limits.tools.items()):
        twists = [
            frame_motion(robot, q, v, a[:, :1], x, "world_aligned", convention=convention).twist
            for x in frames
        ]
        if twists:
            quantities[name] = np.linalg.norm(np.array(twists)[:, :, row, :3], axis=2).T
    return quantities
