"""All that a check is given."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import Data, fields_of, stored
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.loads import Loads
from hodyn_pin.motion.trajectories.trajectory import Trajectory

LOAD_SAMPLES = 3_000  # as many as a page shows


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
    loads: Loads | None = None

    def _as_data(self) -> Data:
        """A load's function may not pickle, so its rows at the samples and between them do."""
        curve, loads = self.trajectory.curve, self.loads
        if loads and not loads.is_constant:
            between = np.linspace(curve.times[0], curve.times[-1], LOAD_SAMPLES)
            times = np.union1d(curve.times, between)
            loads = loads.sampled(times, self.trajectory.order + 1 + 2 * curve.is_flat)
        return fields_of(self) | {"loads": loads}

    def solver(self) -> TorqueSolver:
        is_passive: Any = np.isin(self.trajectory.robot.velocity_names, self.passive)
        f_ext, f_ext_convention = self.loads or (None, "local")
        constraints = self.contacts, self.loops, is_passive, self.soles
        return TorqueSolver(self.trajectory, self.convention, *constraints, f_ext, f_ext_convention)
