"""The torques along a trajectory: their peaks, and saving them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.conventions import converted_efforts
from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.core.model.constraint import Constraint, Constraints
from hodyn_pin.core.model.names import effort_names, effort_units, entry_names
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.core.model.stored import stored
from hodyn_pin.motion.limits.described import described_limits
from hodyn_pin.motion.plots.figure import Marks, torque_figure
from hodyn_pin.motion.torques.contacts import Contacts, Patterns, centres_of_pressure
from hodyn_pin.motion.torques.soles import Soles
from hodyn_pin.motion.torques.solver import Solution, TorqueSolver
from hodyn_pin.motion.trajectories.loads import AppliedLoads, ExternalWrenches
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import flag, positive
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.files import PathLike, chunks, save_table
from hodyn_pin.support.notebook import summary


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
        contacts: What the contacts did, if any were given.
        loops: The closed loops that were used.
        passive: The entries of `tau` that have no motor, and hold what the loops cannot supply.
        friction: `(n, nv)`: the dry friction in row 0, if there is any. Its steps are in no rate.
        loads: The `frames`, `positions` and "world_aligned" `wrenches` of the loads, if any.
    """

    robot: Robot
    t: Array
    q: Array
    tau: Array
    convention: str
    contacts: Contacts | None = None
    loops: tuple[Constraint, ...] = ()
    passive: tuple[str, ...] = ()
    friction: Array | None = None
    loads: AppliedLoads | None = None

    def figure(self) -> Any:
        """A Matplotlib figure of the torques and their derivatives, with the robot's own limits."""
        largest = np.abs(self.tau[:, 0]).max(axis=0)
        marks = Marks(
            described_limits(self.robot).bounds["torque"], np.outer(largest, np.ones(4)), []
        )
        return self.marked_figure([marks])

    def marked_figure(self, marks: list[Marks]) -> Any:
        """The figure with a verdict's marks. For the package's own use."""
        names, units = (x(self.robot, self.convention) for x in (entry_names, effort_units))
        return torque_figure(self.t - self.t[0], self.tau, names, units, marks)

    def _repr_html_(self) -> str:
        names, units = (x(self.robot, self.convention) for x in (entry_names, effort_units))
        rows = zip(names, units, *np.abs(self.tau).max(axis=0), strict=True)
        titles = ["joint", "unit", *(f"peak of order {k}" for k in range(self.tau.shape[1]))]
        heading = f"Torques of {self.robot.name!r}, at {len(self.t):,} times"
        return summary(heading, rows=[titles, *rows])

    def peaks(self, max_torque_rate: float | None = None) -> dict[str, list[Peak]]:
        """For each entry of tau, its peak and, from order 1, that of its rate.

        The joints' are held against the URDF's effort limit and `max_torque_rate`, at the rows
        alone. That is no verdict: `hp.check` also looks at positions and speeds, between the
        rows, and at the noise.
        """
        orders = min(self.tau.shape[1], 2)
        if max_torque_rate is not None:
            max_torque_rate = positive(max_torque_rate, "max_torque_rate")
            if orders < 2:
                raise InputError("a limit on the torque rate needs order 1 or higher")
        efforts, peaks = described_limits(self.robot).bounds["torque"], {}
        for i, name in enumerate(entry_names(self.robot, self.convention)):
            torque, (lower, upper) = self.tau[:, 0, i], efforts[:, i]
            rows = np.abs(self.tau[:, :orders, i]).argmax(axis=0)
            if (excess := np.maximum(lower - torque, torque - upper)).max() > 0:
                rows[0] = excess.argmax()  # with unequal bounds, it need not be the largest
            effort = float(upper if torque[rows[0]] >= 0 else -lower)
            limits = effort if effort < np.inf else None, max_torque_rate
            is_driven = i >= 6 * self.robot.floating and name not in self.passive
            peaks[name] = [
                Peak(
                    float(self.tau[row, k, i]), float(self.t[row]), limits[k] if is_driven else None
                )
                for k, row in enumerate(rows)
            ]
        return peaks

    def save(self, path: PathLike, progress: bool = False) -> None:
        """Write a CSV file, or for a path ending in .npz the arrays `t`, `q`, `tau` and `names`.

        With contacts, also `contacts`, `stance` and `wrenches`.
        """
        save_table(path, *self.table(), progress)

    def table(self) -> tuple[list[str], list[Array], dict[str, Any]]:
        """The titles and blocks of columns of a CSV file, and the arrays of a .npz file."""
        names = effort_names(self.robot, self.convention)
        entries = np.roll(np.arange(self.robot.nv), -6 * self.robot.floating)  # the base last
        suffixes = [f"_d{k}" if k else "" for k in range(self.tau.shape[1])]
        titles = ["t", *(names[i] + suffix for i in entries for suffix in suffixes)]
        base, joints = np.split(self.tau.swapaxes(1, 2), [6 * self.robot.floating], axis=1)
        arrays: dict[str, Any] = {
            "t": self.t,
            "q": self.q,
            "tau": self.tau,
            "names": np.array(names, str),
        }
        blocks = [self.t, joints, base]
        if self.contacts:
            more_titles, more_blocks = self.contacts.columns()
            titles, blocks = titles + more_titles, blocks + more_blocks
            arrays["contacts"] = np.array(self.contacts.frames, str)
            arrays |= {"stance": self.contacts.stance, "wrenches": self.contacts.wrenches}
        return titles, blocks, arrays


@compiling_late()
def torque_profile(
    trajectory: Trajectory,
    *,
    convention: str = "local",
    progress: bool = False,
    contacts: Patterns = (),
    loops: Constraints | None = None,
    passive: Iterable[str] | None = None,
    soles: Soles = None,
    f_ext: ExternalWrenches = None,
    f_ext_convention: str = "local",
) -> TorqueProfile:
    """Inverse dynamics at each waypoint's time, up to the trajectory's order.

    Args:
        progress: Whether a long run shows a bar on a terminal.
        contacts: The frames that may touch the ground: names or patterns such as "*_foot", with
            ":weld" after a sole's. Each is down as the trajectory's signal `<frame>.contact` says,
            or else while it is at the floor. They share the least load where the ground could give
            that, and else in a way that it could. Logged efforts settle the sharing.
        loops: The closed loops; by default `robot.loops`. They move the passive joints.
        passive: The joints with no motor; by default `robot.passive`, or else the joints of a loop
            that have no waypoints.
        soles: For frames or patterns, a sole's `(length, width)` or `(length, width, x, y)` in that
            frame (m). By default, outlines come from the collision shapes.
        f_ext: Loads on the robot, `{frame: wrench}`. A wrench is `(6,)`, or a function of the
            trajectory's time that gives its `(order + 1, 6)` rows; two more for flat outputs.
        f_ext_convention: That of each wrench, relative to its frame, as in `inverse_dynamics`.
    """
    solver = TorqueSolver(
        trajectory, convention, contacts, loops, passive, soles, f_ext, f_ext_convention
    )
    return profile_of(solver, trajectory.curve.elapsed, flag(progress, "progress"))


def profile_of(
    solver: TorqueSolver,
    elapsed: Array,
    progress: bool = False,
    watch: Callable[[Array, Solution], None] | None = None,
) -> TorqueProfile:
    """Solve the profile at these rising times since the start. `watch` sees each chunk."""
    trajectory, robot, count = solver.trajectory, solver.robot, len(elapsed)
    order, t = trajectory.order, trajectory.times[0] + elapsed
    q, tau = np.empty((count, robot.nq)), np.empty((count, order + 1, robot.nv))
    stance, is_reshared = solver.down_at(elapsed), np.zeros(count, bool)
    wrenches, friction = np.empty((*stance.shape, order + 1, 6)), []
    for rows in chunks(count, "dynamics", progress):
        solution = solver.solve(elapsed[rows], order)
        q[rows], tau[rows], wrenches[rows] = solution.motion.q, solution.tau, solution.wrenches
        stance[rows], is_reshared[rows] = solution.stance, solution.is_reshared
        if solution.friction is not None:
            friction.append(solution.friction)
        if watch:
            watch(elapsed[rows], solution)
    contacts = None
    if solver.contacts:
        contacts = _contacts(solver, elapsed, tau[:, 0], wrenches, stance, is_reshared)
    profile = TorqueProfile(
        robot,
        t,
        q,
        tau,
        solver.convention,
        contacts,
        solver.loops,
        solver.passive,
        np.concatenate(friction) if friction else None,
        solver.loads and solver.loads.applied(robot, t, q),
    )
    vars(profile)["_states"] = lambda rows: solver.motion(elapsed[rows], 0)  # for a page's wrenches
    return profile


def _contacts(
    solver: TorqueSolver,
    elapsed: Array,
    tau: Array,
    wrenches: Array,
    stance: Mask,
    is_reshared: Mask,
) -> Contacts:
    ground = solver.ground
    assert ground
    paths = ground.paths if elapsed is ground.t else ground.paths_at(elapsed)
    down = ground.down[ground.rows_near(elapsed)] | stance
    pushes = ground.pushes[ground.rows_near(elapsed)]
    is_least = ~(is_reshared[1:] | is_reshared[:-1])
    has_changed = np.where(is_least[:, None], stance[1:] != stance[:-1], pushes[1:] != pushes[:-1])
    changes = np.flatnonzero(has_changed.any(axis=1)) + 1
    # The same instant on the feet of the row before: what is left is the step alone.
    before, exact = tau[changes - 1], changes[is_least[changes - 1]]
    before[is_least[changes - 1]] = solver.least_load(elapsed[exact], 0, stance[exact - 1]).tau[
        :, 0
    ]
    corners = ground.corners(paths)
    return Contacts(
        constraints=solver.contacts,
        t=solver.trajectory.times[0] + elapsed,
        down=down,
        stance=stance,
        positions=paths.positions,
        wrenches=wrenches,
        pressure=centres_of_pressure(wrenches[:, :, 0], paths, corners, solver.contacts, ground.up),
        up=ground.up,
        step_rows=changes,
        steps=tau[changes] - before,
        corners=corners,
    )


def base_load(profile: TorqueProfile) -> Array:
    """Return the sizes of the force on a floating base and of the moment about it: `(n, 2)`."""
    tau = converted_efforts(
        profile.robot, profile.q, profile.tau[:, 0], profile.convention, "local"
    )
    return np.asarray(np.linalg.norm(tau[:, :6].reshape(-1, 2, 3), axis=2))
