"""What a motion asks of a drone's rotors, also where they cannot give it."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.conventions import convert
from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.kernels.records import ROUNDING
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.profile import profile_of
from hodyn_pin.motion.torques.solver import Solution, TorqueSolver

ROTOR_UNITS = {
    "rotor_speed": "rad/s",
    "rotor_acceleration": "rad/s^2",
    "rotor_thrust": "N",
    "rotor_thrust_rate": "N/s",
}


class RotorDemand(NamedTuple):
    """At n times."""

    speeds: Array  # (n, r + 1, rotors); zero for a rotor that would have to pull
    thrusts: Array  # (n, r + 1, rotors); negative for such a rotor
    unmet: Array  # (n, 6): of the local wrench

    def series(self) -> dict[str, Array]:
        found = dict(zip(list(ROTOR_UNITS)[:2], self.speeds.swapaxes(0, 1), strict=False))
        found |= zip(list(ROTOR_UNITS)[2:], self.thrusts.swapaxes(0, 1), strict=False)
        unmet = np.linalg.norm(self.unmet.reshape(-1, 2, 3), axis=2)
        return found | {"total_thrust": self.thrusts[:, 0].sum(1, keepdims=True), "unmet": unmet}

    def columns(self, frames: tuple[str, ...]) -> tuple[list[str], list[Array]]:
        """Return the titles and the blocks of columns that a saved profile gains."""
        suffixes = [f"_d{k}" * (k > 0) for k in range(self.speeds.shape[1])]
        stems = [f"{x}.{part}" for part in ("speed", "thrust") for x in frames] + ["rotors.thrust"]
        blocks = [self.speeds.swapaxes(1, 2), self.thrusts.swapaxes(1, 2), self.thrusts.sum(axis=2)]
        return [stem + suffix for stem in stems for suffix in suffixes], blocks


def thrust_factors(rotors: Rotors) -> Array:
    """Return each rotor's thrust for the square of its speed."""
    return np.asarray(np.linalg.norm(rotors.allocation[:3], axis=0))


def rotor_demand(rotors: Rotors, solution: Solution, convention: str) -> RotorDemand:
    state = *solution.motion, solution.tau
    local = convert(rotors._robot, *state, source=convention, target="local")
    wrench = np.asarray(local.tau)[..., :6]
    squares = rotors._squares(wrench)
    turning = squares[:, :1] > 10 * ROUNDING * np.abs(squares[:, :1]).max(axis=2, keepdims=True)
    thrusts = squares * thrust_factors(rotors)
    unmet = wrench[:, 0] - squares[:, 0] @ rotors.allocation.T
    return RotorDemand(rotors._roots(np.where(turning, squares, 0.0)), thrusts, unmet)


def demand_along(solver: TorqueSolver, rotors: Rotors, elapsed: Array) -> RotorDemand:
    parts: list[RotorDemand] = []

    def keep(_: Array, solution: Solution) -> None:
        parts.append(rotor_demand(rotors, solution, solver.convention))

    profile_of(solver, elapsed, watch=keep)
    return RotorDemand(*map(np.concatenate, zip(*parts, strict=True)))
