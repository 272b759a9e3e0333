"""A log's own torques, beside the model's."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.formats.log import EFFORT
from hodyn_pin.model.skeleton import Array
from hodyn_pin.torques.profile import TorqueProfile
from hodyn_pin.trajectories.trajectory import Trajectory


class Difference(NamedTuple):
    """Of one joint's measured torque less the model's."""

    rms: float
    mean: float
    largest: float
    measured_rms: float


def measured_torques(trajectory: Trajectory, t: Array) -> Array | None:
    """(time, nv), with NaN for joints that have none; or None."""
    signals = [trajectory.signals.get(f"{x}.{EFFORT}") for x in trajectory.robot.velocity_names]
    if all(signal is None for signal in signals):
        return None
    return np.column_stack(
        [np.nan * t if x is None else np.interp(t, trajectory.times, x) for x in signals]
    )


def differences(trajectory: Trajectory, profile: TorqueProfile) -> dict[str, Difference]:
    found = {}
    for i, name in enumerate(trajectory.robot.velocity_names):
        if (measured := trajectory.signals.get(f"{name}.{EFFORT}")) is not None:
            left = measured - profile.tau[:, 0, i]
            figures = (
                np.mean(left**2) ** 0.5,
                left.mean(),
                np.abs(left).max(),
                np.mean(measured**2) ** 0.5,
            )
            found[name] = Difference(*map(float, figures))
    return found
