"""How much of each limit a motion uses, and which binds when."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.trajectories.loads import Loads
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.tasks.retiming.path_limits import conditions_along, terms_of

BINDING = 0.95  # of the most that is used of any limit, which a low rate of rows may keep under 1
SAMPLES = 4_000


class Phase(NamedTuple):
    start: float
    end: float
    quantity: str
    joint: str


class Usage(NamedTuple):
    t: Array
    shares: dict[str, Array]  # for each quantity, the largest share of a limit at each time
    phases: list[Phase]


def usage_of(trajectory: Trajectory, limits: Limits, loads: Loads | None = None) -> Usage:
    t = np.linspace(0, trajectory.duration, SAMPLES)
    conditions = conditions_along(
        trajectory.robot, trajectory.curve.at(t, 1, "local"), limits, loads
    )
    usage = conditions.usage(terms_of(np.ones(len(t)), 0 * t, 0 * t))
    names = np.array([name for name, _ in conditions.labels])
    shares = {str(name): usage[:, names == name].max(axis=1) for name in dict.fromkeys(names)}
    binding = np.where(usage.max(axis=1) > BINDING * usage.max(), usage.argmax(axis=1), -1)
    phases = []
    labels = [conditions.labels[bound] if bound >= 0 else None for bound in binding]
    for label, run in groupby(range(len(t)), labels.__getitem__):
        if label and len(rows := list(run)) > 1:
            phases.append(Phase(t[rows[0]], t[rows[-1]], *label))
    return Usage(t, shares, phases)
