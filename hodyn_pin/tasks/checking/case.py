"""All that a check is given."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.motion.torques.limits import Limits
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.trajectory import Trajectory


@stored("Case")
@dataclass(frozen=True)
class Case:
    """The arguments of `check`, found sound and made plain."""

    trajectory: Trajectory
    limits: Limits
    convention: str
    contacts: tuple[Constraint, ...]
    loops: tuple[Constraint, ...]
    passive: tuple[str, ...]
    friction: float | None
    rotors: Rotors | None
    rotor_limits: dict[str, float]
    soles: dict[str, Array]

    def solver(self) -> TorqueSolver:
        is_passive = [name in self.passive for name in self.trajectory.robot.velocity_names]
        mask: Any = np.array(is_passive, bool)
        solver = TorqueSolver(
            self.trajectory, self.convention, self.contacts, self.loops, mask, self.soles
        )
        return self.applied_to(solver)

    def applied_to(self, solver: TorqueSolver) -> TorqueSolver:
        """Its feet then share the load within this friction and these limits, where they can."""
        if solver.ground:
            solver.ground.friction = self.friction or solver.ground.friction
            solver.ground.bounds = None if self.passive else self.limits.bounds["torque"]
        return solver
