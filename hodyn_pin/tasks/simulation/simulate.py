"""`simulate`, and what it returns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.dynamics import as_selection
from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.model.constraint import Constraints, as_constraints
from hodyn_pin.core.model.names import base_entries, effort_names
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.motion.formats.columns import chart_columns
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import positive, real_array
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.files import PathLike, save_table
from hodyn_pin.support.options import option
from hodyn_pin.tasks.simulation.inputs import Controller, ask, follow, held
from hodyn_pin.tasks.simulation.stepper import Stepper

MOST_NUMBERS = 5e8  # in the samples: 4 GB
MOST_CALLS = 1e9  # of a controller: some hours


@stored("Simulation")
@dataclass(frozen=True)
class Simulation:
    """A simulated motion at its sample times, first and last included.

    Attributes:
        t: `(n,)`.
        q: `(n, nq)`.
        v: `(n, nv)`.
        a: `(n, nv)`.
        tau: `(n, nv)`: the controller's torques, and those that the prescribed joints needed.
    """

    robot: Robot
    t: Array
    q: Array
    v: Array
    a: Array
    tau: Array
    convention: str

    def save(self, path: PathLike) -> None:
        """Write a CSV file that `read_trajectory` reads back, or the arrays to a .npz file."""
        if self.q.ndim != 2:
            raise InputError(
                "a batch of simulations does not fit one file; save its arrays instead"
            )
        titles, chart = chart_columns(self.robot, self.q)
        speeds = [f"{name}.v" for name in self.robot.velocity_names]
        if self.robot.floating:
            speeds[:6] = [f"base.{entry}" for entry in base_entries(self.convention)]
        titles = ["t", *titles, *speeds, *effort_names(self.robot, self.convention)]
        arrays = {name: getattr(self, name) for name in ("t", "q", "v", "a", "tau")}
        save_table(path, titles, [self.t, chart, self.v, self.tau], arrays)


def simulate(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    duration: float,
    *,
    dt: float = 0.01,
    tol: float = 1e-9,
    controller: Controller | None = None,
    period: float | None = None,
    trajectory: Trajectory | None = None,
    prescribed: Iterable[str] | ArrayLike | None = None,
    convention: str = "local",
    constraints: Constraints = (),
) -> Simulation:
    """Integrate the dynamics by Taylor series, with an adaptive step.

    Nothing holds the robot but its `constraints`: there are no impacts, sliding or joint stops.

    Args:
        robot: The robot.
        q: The first configuration. Leading axes on q and v give one run for each state.
        v: The first velocity.
        duration: How long to simulate (s), from t = 0.
        dt: The time between samples (s). It does not affect the steps.
        tol: The error allowed in each step: absolute, or relative for speeds above 1.
        controller: `(t, q, v) -> tau`, called every `period` and held in between. Rows after the
            first are derivatives: the torque then follows their polynomial. By default, no torque.
        period: The controller's period (s); by default `dt`.
        trajectory: The motion of the prescribed joints, from its start on. It overrides their
            entries of `q` and `v`.
        prescribed: The joints that follow it, as in `hybrid_dynamics`; by default, all that it has.
        convention: That of the base's entries of `v`, `a` and `tau`.
        constraints: Contacts and loops, which hold throughout, pulling if they must. The first
            state must obey them; `constrained_motion` gives one that does.

    Raises:
        SimulationError: If the run diverges, with the time reached.
        SingularInertiaError: If a free joint moves no inertia.
    """
    call = Call(robot, q, v, np.zeros(real_array(v, "v").shape))
    if rubbing := [x.name for x in robot.skeleton.joints if x.friction.any()]:
        raise InputError(
            f"simulate cannot follow dry friction, which sticks and slips, and joint "
            f"{listing(rubbing)} has some; load the robot with {option('joint_friction', 0)}"
        )
    start = call.checked_configuration()
    duration, dt = positive(duration, "duration"), positive(dt, "dt")
    period = dt if period is None else positive(period, "period")
    if not 1e-16 <= positive(tol, "tol") <= 0.1:
        raise InputError(f"tol must be from 1e-16 to 0.1, got {tol!r}")
    if controller is not None and not callable(controller):
        raise InputError(
            f"controller must be a function (t, q, v), got {type(controller).__name__}"
        )
    if duration / dt * (1 + robot.nq + 3 * robot.nv) * math.prod(call.batch) > MOST_NUMBERS:
        raise InputError(f"{duration / dt:.3g} samples would not fit in memory; raise dt")
    if controller is not None and duration / period > MOST_CALLS:
        raise InputError(
            f"period is {period:g} s, so the controller would be called {duration / period:.3g} "
            f"times; the limit is {MOST_CALLS:g}"
        )
    constraints = as_constraints(constraints)
    selection = _followers(robot, trajectory, prescribed, duration)
    times = np.append(dt * np.arange(max(math.ceil(duration / dt - 1e-9), 1)), duration)

    sizes = (robot.nq, robot.nv, robot.nv, robot.nv)
    q, v, a, tau = outputs = [np.empty((*call.batch, len(times), size)) for size in sizes]
    for index in np.ndindex(call.batch):
        stepper = Stepper(robot, times, float(tol), convention, selection, constraints)
        stepper.state.q[:], stepper.state.v[:] = start[index], call.v[index]
        _run(stepper, controller, period, trajectory, convention, call.batch)
        stepper.plan.idle.append(stepper.memory)
        for output, samples in zip(outputs, stepper.samples[1:5], strict=True):
            output[index] = samples
    return Simulation(robot, times, q, v, a, tau, convention)


def _followers(
    robot: Robot, trajectory: object, prescribed: Any, duration: float
) -> tuple[Any, ...]:
    if trajectory is None:
        if prescribed is not None and any(as_selection(prescribed)):
            raise InputError("prescribed joints need a trajectory to follow")
        return ()
    if not isinstance(trajectory, Trajectory):
        raise InputError(f"trajectory must be a Trajectory, got {type(trajectory).__name__}")
    if (trajectory.robot.velocity_names, trajectory.robot.nq) != (robot.velocity_names, robot.nq):
        raise InputError("the trajectory was fitted for a robot with other joints")
    if duration > (available := trajectory.duration) * (1 + 1e-9):
        raise InputError(f"duration is {duration:g} s, but the trajectory lasts {available:g} s")
    return trajectory.joints if prescribed is None else as_selection(prescribed)


def _run(
    stepper: Stepper,
    controller: Controller | None,
    period: float,
    trajectory: Trajectory | None,
    convention: str,
    batch: tuple[int, ...],
) -> None:
    state, mask, end = stepper.state, stepper.plan.prescribed, stepper.samples.t[-1]
    torque = held(np.zeros((1, len(state.v))), 0.0)
    windows: Any = repeat(torque)
    if trajectory is not None:
        first = trajectory.curve.at(np.zeros(()), 0, convention)
        state.v[mask] = first.v[mask]
        for joint, _, in_q, in_v in stepper.robot.skeleton.layout:
            if mask[in_v].all():
                state.q[in_q] = first.q[in_q]
            elif mask[in_v].any():  # the free entries would turn the axes of the others
                raise InputError(f"joint {joint.name!r} can only follow a trajectory as a whole")
        windows = follow(trajectory, mask, stepper.order, stepper.tolerance, convention)
    stepper.hold_constraints()
    motion, calls, next_call = next(windows), 0, np.inf if controller is None else 0.0
    while stepper.time < end:
        if stepper.time >= motion.ends[-1]:
            motion = next(windows)
        if controller is not None and stepper.time >= next_call:
            torque, calls = ask(controller, stepper.time, state.q, state.v, batch), calls + 1
            next_call = _snapped(calls * period, stepper.samples.t, 1e-9 * period)
        stepper.advance(min(end, next_call, motion.ends[-1]), motion, torque)


def _snapped(tick: float, times: Array, slack: float) -> float:
    """A tick that is a sample's time but for rounding takes that time, so the sample sees it."""
    nearest = float(times[min(int(np.searchsorted(times, tick - slack)), len(times) - 1)])
    return nearest if abs(nearest - tick) <= slack else tick
