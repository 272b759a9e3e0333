"""The quantities that a check watches: their names, units and limits, and their values."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.coordinates import MotionState
from hodyn_pin.core.algorithms.kinematics import frame_motion
from hodyn_pin.core.model.followers import followers_of, with_followers
from hodyn_pin.core.model.names import effort_units, entry_names
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits import quantities
from hodyn_pin.motion.limits.limits import for_recordings
from hodyn_pin.motion.limits.quantities import MOTIONS, ONE_WAY, QUANTITIES, TOOL_UNITS, TORQUES
from hodyn_pin.motion.torques.dry_friction import directions
from hodyn_pin.motion.torques.solver import Solution, TorqueSolver
from hodyn_pin.tasks.checking.inputs import CheckInputs
from hodyn_pin.tasks.checking.rotor_demand import ROTOR_UNITS, rotor_demand

Series = dict[str, Array]  # for each quantity, (time, entry)

SIDES = np.array([[-1.0], [1.0]])  # the signs that make a quantity's least and largest into peaks
RATES = ("jerk", "torque_rate", "rotor_acceleration", "rotor_thrust_rate")  # they need order 1
WITH_DROOP = "torque_with_droop"  # a torque's size, and what its motor has lost at that speed


class LimitedQuantity(NamedTuple):
    """One quantity of some joints, frames or rotors."""

    names: list[str]
    units: list[str]
    limits: Array  # (side, entry): the lower and the upper; infinite where there is none

    @property
    def room(self) -> Array:
        """The limits on each side's peak."""
        return SIDES * self.limits

    def label(self, entry: int) -> tuple[str, str]:
        return self.names[entry], self.units[entry]

    def worst(self, rows: Array) -> tuple[float, int, int]:
        """Return by how much these rows pass a limit at most, with that row and that entry."""
        over = np.maximum(rows - self.limits[1], self.limits[0] - rows)
        row, entry = divmod(int(over.argmax()), over.shape[1])
        return float(over[row, entry]), row, entry


def limited_quantities(inputs: CheckInputs) -> dict[str, LimitedQuantity]:
    """Describe each quantity that the trajectory's order gives."""
    robot, found = inputs.limits.robot, {}
    names, units = entry_names(robot, inputs.convention), effort_units(robot, inputs.convention)
    for follower in followers_of(robot.skeleton):
        names.append(follower.joint.name)
        units.append("N m" if follower.joint.primitives[0].screws[0, :3].any() else "N")
    is_recording = inputs.trajectory.curve.is_recording
    bounds = for_recordings(inputs.limits) if is_recording else inputs.limits.all_bounds
    for quantity in (*QUANTITIES, *(x for x in ONE_WAY if np.isfinite(bounds[x]).any())):
        count = bounds[quantity].shape[1]
        in_units = [quantities.unit_of(quantity, unit) for unit in units[:count]]
        found[quantity] = LimitedQuantity(names[:count], in_units, bounds[quantity].copy())
    for quantity in TORQUES:  # what is left on a passive joint is judged apart
        found[quantity].limits[:, np.isin(found[quantity].names, inputs.passive)] *= np.inf
    found["power"] = _sizes(names[: robot.nv], "W", np.inf)
    if entries := list(inputs.limits.curves):  # judged by its own criterion
        found[WITH_DROOP] = _sizes([names[i] for i in entries], "", np.inf)
    for quantity, frames in inputs.limits.tools.items():
        if frames:
            found[quantity] = _sizes(list(frames), TOOL_UNITS[quantity], list(frames.values()))
    if inputs.rotors:
        for quantity, unit in ROTOR_UNITS.items():
            limit = (inputs.rotor_limits or {}).get(quantity, np.inf)
            found[quantity] = _sizes(list(inputs.rotors.frames), unit, limit)
    return {x: limited for x, limited in found.items() if inputs.trajectory.order or x not in RATES}


def _sizes(names: list[str], unit: str, limits: float | list[float]) -> LimitedQuantity:
    return LimitedQuantity(names, [unit] * len(names), SIDES * np.broadcast_to(limits, len(names)))


def series_of_motion(
    inputs: CheckInputs, solver: TorqueSolver, elapsed: Array, motion: MotionState
) -> Series:
    """Return the quantities that need no dynamics: of the joints, the followers and the tools."""
    robot, (q, v, a), convention = solver.robot, motion, solver.convention
    followers, rows = followers_of(robot.skeleton), [solver.positions(elapsed, q), v]
    series = {
        name: with_followers(followers, values, is_position=name == "position")
        for name, values in zip(MOTIONS, [*rows, *a.swapaxes(0, 1)], strict=False)
    }
    if one_way := [x for x in ONE_WAY if np.isfinite(inputs.limits.more_bounds[x]).any()]:
        # The fit tells which way a joint moves, since one sample's noise could turn that round.
        curve = solver.trajectory.curve
        speeds = curve.at(elapsed, 0, convention).v if curve.sample_bounds else v
        ways = directions(with_followers(followers, speeds, is_position=False), np.array(1e-12))
        series |= {name: ONE_WAY[name] * ways * series["acceleration"] for name in one_way}
    for row, (name, frames) in enumerate(inputs.limits.tools.items()):
        twists = [
            frame_motion(robot, q, v, a[:, :1], x, "world_aligned", convention=convention).twist
            for x in frames
        ]
        if twists:
            series[name] = np.linalg.norm(np.array(twists)[:, :, row, :3], axis=2).T
    return series


def series_of_dynamics(inputs: CheckInputs, solution: Solution) -> Series:
    series = dict(zip(TORQUES, solution.tau.swapaxes(0, 1), strict=False))
    torques, speeds = series["torque"], solution.motion.v
    series["power"] = torques * speeds
    if curves := inputs.limits.curves.items():
        sizes = [np.abs(torques[:, i]) + x.droop(speeds[:, i]) for i, x in curves]
        series[WITH_DROOP] = np.transpose(sizes)
    if solution.friction is not None:
        series["friction"] = solution.friction
    if inputs.rotors:
        series |= rotor_demand(inputs.rotors, solution, inputs.convention).series()
    return series
