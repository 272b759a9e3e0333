"""The torques along a trajectory: their peaks, and saving them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hodyn_pin.algorithms.dynamics import inverse_dynamics
from hodyn_pin.checks import flag, positive
from hodyn_pin.errors import InputError
from hodyn_pin.files import PathLike, chunks, save_table
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.model.stored import stored
from hodyn_pin.motions.trajectory import Trajectory

NO_LIMIT = 1e12  # N m or N
_FORCES = {"vx": "fx", "vy": "fy", "vz": "fz", "wx": "mx", "wy": "my", "wz": "mz"}


@stored("Peak")
class Peak(NamedTuple):
    """The largest magnitude of one joint's torque or torque rate."""

    value: float  #: with its sign
    time: float
    limit: float | None

    @property
    def exceeded(self) -> bool:
        return self.limit is not None and abs(self.value) > self.limit


@stored("TorqueProfile")
@dataclass(frozen=True)
class TorqueProfile:
    """The torques that a trajectory needs, at its waypoints' times.

    Attributes:
        t: `(n,)`.
        q: `(n, nq)`.
        tau: `(n, r + 1, nv)`, with the base's wrench in `convention`.
    """

    robot: Robot
    t: Array
    q: Array
    tau: Array
    convention: str

    def peaks(self, max_torque_rate: float | None = None) -> dict[str, list[Peak]]:
        """For each entry of tau, its peak and, from order 1, that of its rate.

        The joints' are held against the URDF's effort limit and `max_torque_rate`.
        """
        orders = min(self.tau.shape[1], 2)
        if max_torque_rate is not None:
            max_torque_rate = positive(max_torque_rate, "max_torque_rate")
            if orders < 2:
                raise InputError("a limit on the torque rate needs order 1 or higher")
        efforts, peaks = self.robot._skeleton.gather("effort"), {}
        for i, name in enumerate(entry_names(self.robot, self.convention)):
            effort = float(efforts[i]) if 0 < efforts[i] < NO_LIMIT else None
            limits = (effort, max_torque_rate) if i >= 6 * self.robot.floating else (None, None)
            rows = np.abs(self.tau[:, :orders, i]).argmax(axis=0)
            peaks[name] = [
                Peak(float(self.tau[row, k, i]), float(self.t[row]), limits[k])
                for k, row in enumerate(rows)
            ]
        return peaks

    def save(self, path: PathLike, progress: bool = False) -> None:
        """Write a CSV file, or for a path ending in .npz the arrays `t`, `q`, `tau` and `names`."""
        names = effort_names(self.robot, self.convention)
        entries = np.roll(np.arange(self.robot.nv), -6 * self.robot.floating)  # the base last
        suffixes = [f"_d{k}" if k else "" for k in range(self.tau.shape[1])]
        titles = ["t", *(names[i] + suffix for i in entries for suffix in suffixes)]
        by_entry = self.tau.swapaxes(1, 2)[:, entries].reshape(len(self.t), -1)
        arrays = {"t": self.t, "q": self.q, "tau": self.tau, "names": np.array(names, str)}
        save_table(path, titles, np.column_stack([self.t, by_entry]), arrays, progress)


def torque_profile(
    trajectory: Trajectory, *, convention: str = "local", progress: bool = False
) -> TorqueProfile:
    """Inverse dynamics at each waypoint's time, up to the trajectory's order.

    With `progress`, a long run shows a bar on a terminal.
    """
    if not isinstance(trajectory, Trajectory):
        raise InputError(f"expected a Trajectory, got {type(trajectory).__name__}")
    progress = flag(progress, "progress")
    robot, count, order = trajectory.robot, len(trajectory.times), trajectory.order
    q, tau = np.empty((count, robot.nq)), np.empty((count, order + 1, robot.nv))
    for chunk in chunks(count, "dynamics", progress):
        motion = trajectory._at(trajectory._elapsed[chunk], order, convention)
        q[chunk], tau[chunk] = motion.q, inverse_dynamics(robot, *motion, convention=convention)
    return TorqueProfile(robot, trajectory.times, q, tau, convention)


def entry_names(robot: Robot, convention: str) -> list[str]:
    """A name for each entry of tau: its joint's, or such as "base.fx"."""
    base = [f"base.{_FORCES[entry]}" for entry in base_entries(convention)] * robot.floating
    return [*base, *robot.velocity_names[len(base) :]]


def effort_names(robot: Robot, convention: str) -> list[str]:
    """The title of each entry's column."""
    names = entry_names(robot, convention)
    return [name + ".tau" * (i >= 6 * robot.floating) for i, name in enumerate(names)]


def base_entries(convention: str) -> tuple[str, ...]:
    """The names of the base's entries of v, in their order."""
    entries = tuple(_FORCES)
    return entries[3:] + entries[:3] if convention == "spatial" else entries


def effort_units(robot: Robot, convention: str) -> list[str]:
    """The unit of each entry of tau."""
    screws = [screw for _, primitive, _, _ in robot._skeleton.layout for screw in primitive.screws]
    units = ["N m" if screw[:3].any() else "N" for screw in screws]
    if robot.floating and convention == "spatial":
        units[:6] = units[5::-1]
    return units
