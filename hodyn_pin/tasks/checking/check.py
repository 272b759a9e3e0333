"""`check`: whether a robot can do a motion."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.core.model.constraint import Constraints
from hodyn_pin.motion.limits.limits import Limits, limits_for
from hodyn_pin.motion.torques.contacts import Patterns
from hodyn_pin.motion.torques.soles import Soles
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.loads import ExternalWrenches
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import flag, positive
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import argument, option
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.inputs import CheckInputs
from hodyn_pin.tasks.checking.quantities import RATES
from hodyn_pin.tasks.checking.report import Report, report_of


@compiling_late()
def check(
    trajectory: Trajectory,
    limits: Limits | None = None,
    *,
    contacts: Patterns = (),
    soles: Soles = None,
    friction: float | None = None,
    rotors: Rotors | None = None,
    loops: Constraints | None = None,
    passive: Iterable[str] | None = None,
    max_rotor_speed: float | None = None,
    max_rotor_acceleration: float | None = None,
    max_rotor_thrust: float | None = None,
    max_rotor_thrust_rate: float | None = None,
    convention: str = "local",
    progress: bool = False,
    f_ext: ExternalWrenches = None,
    f_ext_convention: str = "local",
) -> Report:
    """Whether the robot can do this motion: "pass", "fail" or "undecided", with the reasons.

    Args:
        trajectory: The motion. The command reads its file with `order=1, smooth="auto"`.
        limits: By default, the URDF's.
        contacts: The frames that may touch the ground, as for `torque_profile`.
        soles: Their outlines, as for `torque_profile`.
        friction: The ground's coefficient, to hold the contacts against.
        rotors: A drone's, which must give all that its base needs.
        loops: The closed loops, as for `torque_profile`.
        passive: The joints with no motor. A floating base among them must move freely.
        max_rotor_speed: For each rotor (rad/s).
        max_rotor_acceleration: For each rotor (rad/s^2).
        max_rotor_thrust: For each rotor (N).
        max_rotor_thrust_rate: For each rotor (N/s).
        convention: That of the base's wrench.
        progress: Whether a long run shows a bar on a terminal.
        f_ext: Loads on the robot, as for `torque_profile`.
        f_ext_convention: That of each load.
    """
    solver = TorqueSolver(
        trajectory, convention, contacts, loops, passive, soles, f_ext, f_ext_convention
    )
    rotor_limits = {
        "rotor_speed": max_rotor_speed,
        "rotor_acceleration": max_rotor_acceleration,
        "rotor_thrust": max_rotor_thrust,
        "rotor_thrust_rate": max_rotor_thrust_rate,
    }
    inputs = CheckInputs(
        trajectory,
        limits_for(trajectory.robot, limits),
        convention,
        solver.contacts,
        solver.loops,
        solver.passive,
        None if friction is None else positive(friction, "friction"),
        rotors,
        {x: positive(size, f"max_{x}") for x, size in rotor_limits.items() if size is not None},
        solver.soles,
        solver.loads,
    )
    _require_sound(inputs)
    return report_of(CheckedView(inputs, solver, flag(progress, "progress")))


def require_order(limits: Limits, rotor_limits: Iterable[str], order: int) -> None:
    limited = [name for name, bounds in limits.bounds.items() if np.isfinite(bounds).any()]
    for name in (*limited, *rotor_limits):
        if order < 1 and name in RATES:
            cause = f"a limit on the {name.replace('_', ' ')} needs order 1 or higher"
            raise InputError(f"{cause}; give {option('order', 1)}")


def _require_sound(inputs: CheckInputs) -> None:
    require_order(inputs.limits, inputs.rotor_limits or (), inputs.trajectory.order)
    if inputs.friction is not None and not inputs.contacts:
        raise InputError(f"{argument('friction')} needs {option('contacts')}")
    if inputs.rotors is None:
        if inputs.rotor_limits:
            raise InputError(f"a limit on the rotors needs {option('rotors')}")
        return
    if not isinstance(inputs.rotors, Rotors):
        given = type(inputs.rotors).__name__
        raise InputError(f"rotors must be hp.Rotors(robot, ...), got {given}")
    if inputs.rotors._robot.velocity_names != inputs.trajectory.robot.velocity_names:
        raise InputError("the rotors are of another robot than the motion")
    if inputs.contacts:
        cause = "nothing says how they would share the load"
        raise InputError(f"give {option('rotors')} or {option('contacts')}: {cause}")
