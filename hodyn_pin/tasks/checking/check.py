"""`check`: whether a robot can do a motion."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.core.model.constraint import Constraints
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.contacts import Patterns
from hodyn_pin.motion.torques.limits import TORQUES, Limits, limits_for
from hodyn_pin.motion.torques.profile import TorqueProfile, profile_of
from hodyn_pin.motion.torques.soles import Soles
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import flag, positive
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import argument, option
from hodyn_pin.tasks.checking.bounds import Range, ranges_of
from hodyn_pin.tasks.checking.case import Case
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.facts import facts_of
from hodyn_pin.tasks.checking.gauges import RATES, Quantities, gauges_of, measure, motion_quantities
from hodyn_pin.tasks.checking.peaks import Peaks
from hodyn_pin.tasks.checking.report import Report
from hodyn_pin.tasks.checking.report_text import text_of
from hodyn_pin.tasks.checking.torques_on_feet import ranges_on_feet
from hodyn_pin.tasks.checking.verdict import judge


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
) -> Report:
    """Whether the robot can do this motion: "pass", "fail" or "undecided", with the reasons.

    Args:
        trajectory: The motion. The command reads its file with `order=1, smooth="auto"`.
        limits: By default, the URDF's.
        contacts: The frames that may touch the ground, as for `torque_profile`.
        soles: Their outlines, likewise.
        friction: The ground's coefficient, to hold the contacts against.
        rotors: A drone's, which must give all that its base needs.
        loops: The closed loops, as for `torque_profile`.
        passive: The joints with no motor, likewise.
        max_rotor_speed: For each rotor (rad/s).
        max_rotor_acceleration: Likewise (rad/s^2).
        max_rotor_thrust: Likewise (N).
        max_rotor_thrust_rate: Likewise (N/s).
        convention: That of the base's wrench.
        progress: Whether a long run shows a bar on a terminal.
    """
    solver = TorqueSolver(trajectory, convention, contacts, loops, passive, soles)
    rotor_limits = {
        "rotor_speed": max_rotor_speed,
        "rotor_acceleration": max_rotor_acceleration,
        "rotor_thrust": max_rotor_thrust,
        "rotor_thrust_rate": max_rotor_thrust_rate,
    }
    case = Case(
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
    )
    _require_sound(case)
    case.applied_to(solver)
    gauges, extremes = gauges_of(case), Extremes(solver, partial(measure, case))
    elapsed = trajectory.curve.elapsed
    profile = profile_of(solver, elapsed, flag(progress, "progress"), extremes.add)
    extremes.look_between_rows()
    peaks = Peaks(extremes, _ranges(case, extremes, profile, list(gauges)))
    findings = judge(case, profile, peaks, gauges)
    facts = facts_of(case, profile, peaks, gauges, findings)
    return Report(profile, case, facts, text_of(facts, profile, gauges))


def _ranges(
    case: Case, extremes: Extremes, profile: TorqueProfile, names: list[str]
) -> dict[str, Range]:
    solver, order = extremes.solver, min(case.trajectory.order, 1)

    def of_motion(times: Array, chart: Array) -> Quantities:
        motion = solver.motion(times, order, chart)
        return motion_quantities(solver.robot, motion, case.limits, case.convention)

    def of_dynamics(times: Array, chart: Array) -> Quantities:
        return measure(case, solver.solve(times, order, chart))

    if not solver.contacts:
        return ranges_of(extremes, names, of_dynamics)
    ranges = ranges_of(extremes, [x for x in names if x not in TORQUES], of_motion)
    return ranges | ranges_on_feet(extremes, profile)


def require_order(limits: Limits, rotor_limits: Iterable[str], order: int) -> None:
    limited = [name for name, bounds in limits.bounds.items() if np.isfinite(bounds).any()]
    for name in (*limited, *rotor_limits):
        if order < 1 and name in RATES:
            raise InputError(
                f"a limit on the {name.replace('_', ' ')} needs order 1 or higher; give "
                f"{option('order', 1)}"
            )


def _require_sound(case: Case) -> None:
    require_order(case.limits, case.rotor_limits, case.trajectory.order)
    if case.friction is not None and not case.contacts:
        raise InputError(f"{argument('friction')} needs {option('contacts')}")
    if case.rotors is None:
        if case.rotor_limits:
            raise InputError(f"a limit on the rotors needs {option('rotors')}")
        return
    if not isinstance(case.rotors, Rotors):
        raise InputError(f"rotors must be hp.Rotors(robot, ...), got {type(case.rotors).__name__}")
    if case.rotors._robot.velocity_names != case.trajectory.robot.velocity_names:
        raise InputError("the rotors are of another robot than the motion")
    if case.contacts:
        raise InputError(
            f"give {option('rotors')} or {option('contacts')}: nothing says how they would share "
            "the load"
        )
