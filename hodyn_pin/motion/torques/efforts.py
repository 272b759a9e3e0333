"""The efforts that a log holds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.log import COMPUTED, EFFORT
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.options import either


class Efforts(NamedTuple):
    """What a log says that the motors gave."""

    entries: list[int]  # of v; none if its efforts are no torques
    values: Array  # (time, nv): NaN for other entries, and wherever the log has no value
    is_measured: bool  # and not the controller's own model
    remark: str  # how they had to be read
    has_model_gravity: bool = False  # the log's lacked it, and the model's has been added

    def rows(self) -> NDArray[np.intp]:
        """Return the rows at which some joint has an effort."""
        return np.flatnonzero(np.isfinite(self.values).any(axis=1))

    def turned_round(self) -> "Efforts":
        remark = (
            "its efforts have the opposite sign to the model's, and are turned round; "
            f"{either('flip_efforts')} says so"
        )
        return self._replace(values=-self.values, remark=remark)

    def set_aside(self, cause: str) -> "Efforts":
        return Efforts([], self.values * np.nan, False, f"{cause}; they are not used")


def logged_efforts(trajectory: Trajectory) -> Efforts:
    """Return the efforts as the file has them."""
    names, signals = trajectory.robot.velocity_names, trajectory.signals
    shape = len(trajectory.times), len(names)
    for part in (EFFORT, COMPUTED):
        titles = {i: f"{x}.{part}" for i, x in enumerate(names) if f"{x}.{part}" in signals}
        if entries := [i for i, x in titles.items() if not np.all(trajectory.blanks.get(x, False))]:
            values = np.full(shape, np.nan)
            for i, title in titles.items():
                values[:, i] = np.where(trajectory.blanks.get(title, False), np.nan, signals[title])
            remark = "its torques are the controller's model's, not measured" * (part == COMPUTED)
            return Efforts(entries, values, part == EFFORT, remark)
    return Efforts([], np.broadcast_to(np.nan, shape), False, "")
