"""`MotionView`: a motion with its torques and its log's efforts, each found once."""

from functools import cached_property

import numpy as np

from hodyn_pin.motion.torques.efforts import Efforts, logged_efforts
from hodyn_pin.motion.torques.profile import TorqueProfile, profile_of
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.view.measured import interpreted


class MotionView:
    """What every task needs to know of a motion. Its times are seconds since the start.

    Attributes:
        solver: It gives the states, the unwrapped positions and the torques at any time.
        trajectory: The motion. Where its log lacks the base's position, the legs have given one.
    """

    def __init__(self, solver: TorqueSolver) -> None:
        self.solver, self.trajectory = solver, solver.trajectory
        self.robot, self.curve = solver.robot, solver.trajectory.curve

    @cached_property
    def profile(self) -> TorqueProfile:
        """The model's torques at the samples."""
        return profile_of(self.solver, self.curve.elapsed)

    @cached_property
    def efforts(self) -> Efforts:
        """The log's own torques, with the model's sign and with gravity."""
        if self.solver.bearing_efforts is not None:
            return self.solver.bearing_efforts
        logged = logged_efforts(self.trajectory)
        return (
            interpreted(logged, self.profile, self.curve.efforts_lack_gravity)
            if logged.entries
            else logged
        )

    def differences(self) -> dict[str, dict[str, float]]:
        """Return, for each joint with efforts, figures of the measured torque less the model's."""
        found = {}
        for entry in self.efforts.entries:
            measured = self.efforts.values[:, entry]
            left = measured - self.profile.tau[:, 0, entry]
            found[self.robot.velocity_names[entry]] = {
                "rms": float(np.sqrt(np.nanmean(left**2))),
                "mean": float(np.nanmean(left)),
                "largest": float(np.nanmax(np.abs(left))),
                "measured_rms": float(np.sqrt(np.nanmean(measured**2))),
            }
        return found
