"""`simulate`, and what it returns."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.dynamics import as_selection
from hodyn_pin.core.algorithms.elastic import PerJoint
from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.model.constraint import Constraints, as_constraints
from hodyn_pin.core.model.names import base_entries, effort_names
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.core.simd.layout import MAX_ORDER
from hodyn_pin.motion.formats.columns import chart_columns
from hodyn_pin.motion.trajectories.loads import ExternalWrenches, loads_of
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import positive, real_array, whole
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.files import PathLike, save_table
from hodyn_pin.support.options import option
from hodyn_pin.tasks.simulation.inputs import Controller, load_pieces
from hodyn_pin.tasks.simulation.motors import motor_state, motors_of
from hodyn_pin.tasks.simulation.running import Inputs, run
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
        a: `(n, nv)`; or with an order r, `(n, r + 1, nv)`.
        tau: Shaped as `a`: the controller's torques, and those that the prescribed joints needed.
        motor_angle: `(n, nv)`, if there are elastic joints.
        motor_speed: `(n, nv)`, if there are elastic joints.
    """

    robot: Robot
    t: Array
    q: Array
    v: Array
    a: Array
    tau: Array
    convention: str
    motor_angle: Array | None = None
    motor_speed: Array | None = None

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
        efforts, a, tau = effort_names(self.robot, self.convention), self.a, self.tau
        arrays = {"t": self.t, "q": self.q, "v": self.v}
        arrays |= {"a": a, "tau": tau} if a.ndim == 2 else {"a": a[:, 0], "tau": tau[:, 0]}
        titles, blocks = ["t", *titles, *speeds, *efforts], [self.t, chart, self.v, arrays["tau"]]
        if a.ndim == 3:
            arrays |= {"a_rows": a, "tau_rows": tau}
            titles += [f"{x}_d{k}" for k in range(1, a.shape[1]) for x in efforts]
            titles += [f"{x}_d{k}" for k in range(1, a.shape[1] + 1) for x in speeds]
            blocks += [tau[:, 1:], a]
        if self.motor_angle is not None and self.motor_speed is not None:
            for name, values in (("angle", self.motor_angle), ("speed", self.motor_speed)):
                arrays[f"motor_{name}"] = values
                titles += [f"{x}.motor_{name}" for x in self.robot.velocity_names]
                blocks.append(values)
        save_table(path, titles, blocks, arrays)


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
    f_ext: ExternalWrenches = None,
    f_ext_convention: str = "local",
    order: int | None = None,
    stiffness: PerJoint | None = None,
    motor_inertia: PerJoint | None = None,
    motor_angle: ArrayLike | None = None,
    motor_speed: ArrayLike | None = None,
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
        f_ext: Loads on the robot, `{frame: wrench}`. A wrench is `(6,)`, or a function of time that
            gives it, or its rows. With an `order`, that function must give `order + 1` rows.
        f_ext_convention: That of each wrench, relative to its frame, as in `inverse_dynamics`.
        order: How many derivatives of `a` and `tau` to return, as further rows.
        stiffness: Makes joints elastic, as in `elastic_feedforward`. The controller then drives the
            motors, and is called as `(t, q, v, motor_angle, motor_speed)`.
        motor_inertia: That of the motors behind the springs, as in `elastic_feedforward`.
        motor_angle: `(nv,)`: where the motors start. By default, the springs are relaxed.
        motor_speed: `(nv,)`: their first speeds. By default, the links'.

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

    loads = loads_of(robot, f_ext, f_ext_convention)
    motors = motors_of(robot, stiffness, motor_inertia, motor_angle, motor_speed, call.batch)
    if order is not None:
        order = whole(order, "order", 0, MAX_ORDER - 2 * (trajectory is not None))
    rows = () if order is None else (order + 1,)
    if len(times) * 2 * math.prod((*call.batch, *rows)) * robot.nv > MOST_NUMBERS:
        raise InputError(f"{len(times)} samples of order {order} would not fit in memory; raise dt")
    links = motors.with_rigid_motors(robot) if motors else robot
    inputs = Inputs(controller, period, trajectory, loads, load_pieces(loads, times, tol), order)
    extra = 0 if motors is None else robot.nv
    shapes = (robot.nq + 2 * extra,), (robot.nv + extra,), (*rows, robot.nv), (*rows, robot.nv)
    q, v, a, tau = outputs = [np.empty((*call.batch, len(times), *shape)) for shape in shapes]
    for index in np.ndindex(call.batch):
        settings = float(tol), convention, selection, constraints, loads, motors, order or 0
        stepper = Stepper(links, times, *settings)
        stepper.links[0][:], stepper.links[1][:] = start[index], call.v[index]
        found = run(stepper, inputs, call.batch, index)
        stepper.plan.idle.append(stepper.memory)
        for output, samples in zip(outputs, found, strict=True):
            output[index] = samples
    of_motors = motor_state(robot, q, v) if motors else ()
    q, v = np.ascontiguousarray(q[..., : robot.nq]), np.ascontiguousarray(v[..., : robot.nv])
    return Simulation(robot, times, q, v, a, tau, convention, *of_motors)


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
