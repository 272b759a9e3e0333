"""One run: from event to event, where a controller is called or an input's pieces end."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.kernels.records import Pieces
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.trajectories.loads import Loads
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.errors import InputError
from hodyn_pin.tasks.simulation.inputs import Controller, ask, follow, held, load_rows
from hodyn_pin.tasks.simulation.motors import motor_state
from hodyn_pin.tasks.simulation.stepper import Stepper


class Inputs(NamedTuple):
    """What drives each run of a batch."""

    controller: Controller | None
    period: float
    trajectory: Trajectory | None
    loads: Loads | None
    load_pieces: Pieces
    order: int | None  # of the rows that are kept


def run(
    stepper: Stepper, inputs: Inputs, batch: tuple[int, ...], index: tuple[int, ...]
) -> tuple[Array, ...]:
    """Integrate to the last sample, and return the samples of q, v, a and tau."""
    robot, times, (controller, period, _, loads, pieces, order) = (
        stepper.robot,
        stepper.samples.t,
        inputs,
    )
    windows, torque = _start(stepper, inputs.trajectory, index), held(np.zeros((1, robot.nv)), 0.0)
    motion, calls, next_call = next(windows), 0, np.inf if controller is None else 0.0
    rows: list[tuple[Array, Array]] = []
    next_rows, pieces.current[0] = np.inf if order is None else 0.0, 0
    while stepper.time < times[-1] or next_rows < np.inf:
        if stepper.time >= motion.ends[-1]:
            motion = next(windows)
        if controller is not None and next_call <= stepper.time < times[-1]:
            motors = motor_state(robot, stepper.state.q, stepper.state.v) if stepper.motors else ()
            torque, calls = (
                ask(controller, stepper.time, (*stepper.links, *motors), batch),
                calls + 1,
            )
            next_call = _snapped(calls * period, times, 1e-9 * period)
        if order is not None and stepper.time >= next_rows:
            # A step's polynomial has poor high derivatives, so each sample gets its own series.
            rows.append(stepper.rows_now(motion, torque, load_rows(loads, stepper.time, order + 1)))
            next_rows = times[len(rows)] if len(rows) < len(times) else np.inf
        stepper.advance(
            min(times[-1], next_call, motion.ends[-1], next_rows), motion, torque, pieces
        )
    q, v, a, tau = stepper.samples[1:5]
    return (q, v, a, tau) if order is None else (q, v, *np.swapaxes(rows, 0, 1)[:, :, : order + 1])


def _start(
    stepper: Stepper, trajectory: Trajectory | None, index: tuple[int, ...]
) -> Iterator[Pieces]:
    """Complete the first state, and return the pieces of the prescribed accelerations."""
    (q, v), mask, convention = (
        stepper.links,
        stepper.plan.prescribed,
        stepper.plan.settings.convention,
    )
    windows: Iterator[Pieces] = repeat(held(np.zeros((1, len(v))), 0.0))
    if trajectory is not None:
        first = trajectory.curve.at(np.zeros(()), 0, convention)
        v[mask] = first.v[mask]
        for joint, _, in_q, in_v in stepper.robot.skeleton.layout:
            if mask[in_v].all():
                q[in_q] = first.q[in_q]
            elif mask[in_v].any():  # the free entries would turn the axes of the others
                raise InputError(f"joint {joint.name!r} can only follow a trajectory as a whole")
        windows = follow(trajectory, mask, stepper.order, stepper.tolerance, convention)
    stepper.hold_constraints()
    if stepper.motors:
        stepper.motors.require_free(stepper.robot, mask)
        stepper.motors.start(stepper.robot, stepper.state.q, stepper.state.v, index)
    return windows


def _snapped(tick: float, times: Array, slack: float) -> float:
    """A tick that is a sample's time but for rounding takes that time, so the sample sees it."""
    nearest = float(times[min(int(np.searchsorted(times, tick - slack)), len(times) - 1)])
    return nearest if abs(nearest - tick) <= slack else tick
