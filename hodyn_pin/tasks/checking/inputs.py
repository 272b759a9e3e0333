"""All that a check is given."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.trajectory import Trajectory


@stored("Case")
@dataclass(frozen=True)
class CheckInputs:
    """The arguments of `check`, found sound and made plain."""

    trajectory: Trajectory
    limits: Limits
    convention: str = "local"
    contacts: tuple[Constraint, ...] = ()
    loops: tuple[Constraint, ...] = ()
    passive: tuple[str, ...] = ()
    friction: float | None = None
    rotors: Rotors | None = None
    rotor_limits: dict[str, float] | None = None
    soles: dict[str, Array] | None = None

    def solver(self) -> TorqueSolver:
        is_passive: Any = np.isin(self.trajectory.robot.velocity_names, self.passive)
        return TorqueSolver(
            self.trajectory, self.convention, self.contacts, self.loops, is_passive, self.soles
        )
