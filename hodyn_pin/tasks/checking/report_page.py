"""A report as a page: its verdict, and plots with their limits."""

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.plots.curves import Curves
from hodyn_pin.motion.torques.limits import MOTIONS
from hodyn_pin.motion.torques.measured import measured_torques
from hodyn_pin.motion.torques.profile import TorqueProfile, profile_of
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.support.files import chunks
from hodyn_pin.tasks.checking.case import Case
from hodyn_pin.tasks.checking.facts import Facts
from hodyn_pin.tasks.checking.gauges import Gauge, Quantities, gauges_of, motion_quantities
from hodyn_pin.tasks.checking.reasons import reasons_of
from hodyn_pin.tasks.checking.report_text import ranges_text
from hodyn_pin.tasks.checking.rotor_demand import demand_along
from hodyn_pin.viewer.animate import Show, display_times, profile_show
from hodyn_pin.viewer.plots import MOST_CURVES

# The quantities that share a tab, each the rate of the one before.
TABS = {
    "Joint motion": MOTIONS,
    "Tool speed": ("tool_speed",),
    "Tool acceleration": ("tool_acceleration",),
    "Rotor speeds": ("rotor_speed", "rotor_acceleration"),
    "Thrusts": ("rotor_thrust", "rotor_thrust_rate"),
}


def show_of(case: Case, profile: TorqueProfile, facts: Facts) -> Show:
    solver, gauges = case.solver(), gauges_of(case)
    elapsed = display_times(case.trajectory)
    if elapsed is not case.trajectory.curve.elapsed:
        profile = profile_of(solver, elapsed)
    series = _series(case, solver, elapsed)
    tabs = []
    for title, quantities in TABS.items():
        if known := tuple(x for x in quantities if x in gauges):
            tabs += _tabs(title, known, series, gauges[known[0]], _shown(case, facts, known))
    limits = {
        quantity: dict(zip(gauge.names, gauge.bounds.T.tolist(), strict=True))
        for quantity, gauge in gauges.items()
    }
    reasons = [
        {"text": x.text, "breach": x.breach and x.breach._asdict()} for x in reasons_of(facts)
    ]
    reasons += [{"text": x, "breach": None} for x in ranges_text(facts, gauges).splitlines()]
    return profile_show(profile)._replace(
        measured=measured_torques(case.trajectory, profile.t),
        more_tabs=tuple(tabs),
        limits=limits,
        verdict={"word": facts["verdict"], "reasons": reasons},
    )


def _series(case: Case, solver: TorqueSolver, elapsed: Array) -> Quantities:
    robot, order, parts = solver.robot, min(case.trajectory.order, 1), []
    for rows in chunks(len(elapsed), "page", progress=False):
        motion = solver.motion(elapsed[rows], order)
        parts.append(motion_quantities(robot, motion, case.limits, case.convention))
    series = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if case.rotors:
        series |= demand_along(solver, case.rotors, elapsed).quantities()
    return series


def _shown(case: Case, facts: Facts, quantities: tuple[str, ...]) -> list[str] | None:
    """Of many joints, only those with a breach; None stands for all entries."""
    if quantities[0] != "position":
        return None
    joints = list(case.limits.names[6 * case.trajectory.robot.floating :])
    breached = {x["joint"] for x in facts["exceeded"] if x["quantity"] in quantities}
    return joints if len(joints) <= MOST_CURVES else [x for x in joints if x in breached]


def _tabs(
    title: str,
    quantities: tuple[str, ...],
    series: Quantities,
    gauge: Gauge,
    shown: list[str] | None,
) -> list[Curves]:
    """One for each unit."""
    by_unit: dict[str, list[int]] = {}
    for i, (name, unit) in enumerate(zip(gauge.names, gauge.units, strict=True)):
        if shown is None or name in shown:
            by_unit.setdefault(unit, []).append(i)
    return [
        Curves(
            title if len(by_unit) == 1 else f"{title} ({unit})",
            unit,
            [gauge.names[i] for i in entries],
            np.stack([series[quantity][:, entries] for quantity in quantities], axis=1),
            quantities=quantities,
        )
        for unit, entries in by_unit.items()
    ]
