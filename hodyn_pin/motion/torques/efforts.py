"""The efforts that a log holds."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.log import COMPUTED, EFFORT
from hodyn_pin.motion.trajectories.trajectory import Trajectory


class Efforts(NamedTuple):
    """What a log says that the motors gave."""

    entries: list[int]  # of v; none if its efforts are no torques
    values: Array  # (time, entry), with the model's sign, and with gravity
    is_measured: bool  # and not the controller's own model
    remark: str  # how they had to be read


def logged_efforts(trajectory: Trajectory) -> Efforts:
    """As the file has them."""
    names, signals = trajectory.robot.velocity_names, trajectory.signals
    for part in (EFFORT, COMPUTED):
        if entries := [i for i, name in enumerate(names) if f"{name}.{part}" in signals]:
            values = np.column_stack([signals[f"{names[i]}.{part}"] for i in entries])
            remark = (
                "" if part == EFFORT else "its torques are the controller's model's, not measured"
            )
            return Efforts(entries, values, part == EFFORT, remark)
    return Efforts([], np.zeros((len(trajectory.times), 0)), False, "")
