"""`validate`: which checks run on a robot."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.simd.layout import MAX_ORDER
from hodyn_pin.loading.mjcf.states import MujocoWitness
from hodyn_pin.support.arguments import whole
from hodyn_pin.support.errors import InputError, SingularInertiaError
from hodyn_pin.validation.higher_orders import HIGHEST, HigherOrders
from hodyn_pin.validation.loops import LoopTrial
from hodyn_pin.validation.oracle import running_pinocchio
from hodyn_pin.validation.report import Check, ValidationReport
from hodyn_pin.validation.trial import PARTIAL_ORDER, CannotRun, Outcome, Trial


def validate(robot: Robot, *, order: int = 5, samples: int = 8, seed: int = 0) -> ValidationReport:
    """Check the algorithms on a robot, and on its closed loops, at seeded random states.

    Orders 0 to 5 are compared with Pinocchio; all orders, by the residuals of round trips. A
    check that cannot run is skipped, with its reason. Edits to `robot.model` make no difference.

    Args:
        robot: The robot.
        order: The highest order of the round trips.
        samples: How many states to try.
        seed: The seed of the states.
    """
    require_robot(robot)
    order, samples = whole(order, "order", 1, MAX_ORDER), whole(samples, "samples", 1)
    trial = Trial(robot, order, samples, np.random.default_rng(whole(seed, "seed", 0)))
    highest = min(order - 1, PARTIAL_ORDER)
    checks: dict[str, Callable[[], Outcome]] = {
        "inverse, order 0, against pin.rnea": lambda: trial.inverse(0),
        "inverse, order 1, against RNEA derivatives": lambda: trial.inverse(1),
        "forward, order 0, against pin.aba": lambda: trial.forward(0),
        "forward, order 1, against ABA derivatives": lambda: trial.forward(1),
        f"inverse round trip, orders 0 to {order}": lambda: trial.round_trip(1.0),
        f"forward round trip, orders 0 to {order}": lambda: trial.round_trip(0.0),
        f"hybrid round trip, orders 0 to {order}": lambda: trial.round_trip(0.5),
        "partials, order 0, against RNEA derivatives": trial.partials,
        f"partials, orders 0 to {highest}, against the next row": trial.higher_partials,
    }
    higher = HigherOrders(trial, np.random.default_rng([seed, 1]))
    for name, check in ("inverse", higher.inverse), ("forward", higher.forward):
        for k in range(2, min(order, HIGHEST) + 1):
            checks[f"{name}, order {k}, against pin.rnea along a path"] = partial(check, k)
    if witness := robot.skeleton.mujoco:
        checks["as its file has it, against mujoco.mj_inverse"] = lambda: _against_mujoco(witness)
    if robot.loops:
        loops = LoopTrial(trial)
        checks["loops close, by pin.forwardKinematics (m)"] = loops.closure
        checks["loops, forward, against pin.rnea and its frames"] = loops.forward
        checks[f"loops, inverse round trip, orders 0 to {order}"] = loops.round_trip
    outcomes = tuple(_run(robot, name, check) for name, check in checks.items())
    return ValidationReport(robot.name, outcomes, running_pinocchio())


def _against_mujoco(witness: MujocoWitness) -> Outcome:
    """Pinocchio has the converted model, so only MuJoCo can show a fault of the conversion."""
    errors = inverse_dynamics(witness.robot, *witness.motion) - witness.torques
    return float(np.abs(errors).max() / (np.abs(witness.torques).max() or 1.0)), 1e-9


def _run(robot: Robot, name: str, check: Callable[[], Outcome]) -> Check:
    if not robot.nv:
        return Check(name, skipped="the robot has no moving joint")
    try:
        return Check(name, *check())
    except CannotRun as reason:
        return Check(name, skipped=str(reason))
    except SingularInertiaError as error:
        cause = "a massless subtree, or a repeated axis"
        return Check(name, skipped=f"joint {error.joint!r} moves no inertia ({cause})")
    except InputError as error:  # the states are sound, so an overflow, or a joint with no partials
        return Check(name, skipped=str(error))
