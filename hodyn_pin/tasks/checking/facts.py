"""What a check found, as the plain data that the command prints as JSON."""

from typing import Any

import numpy as np

from hodyn_pin.motion.torques.limits import QUANTITIES, TOOL_UNITS
from hodyn_pin.motion.torques.measured import differences
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.tasks.checking.case import Case
from hodyn_pin.tasks.checking.efforts_verdict import REVERSAL
from hodyn_pin.tasks.checking.findings import Findings
from hodyn_pin.tasks.checking.gauges import Gauge
from hodyn_pin.tasks.checking.peaks import Peaks
from hodyn_pin.tasks.checking.rotor_verdict import rotor_facts
from hodyn_pin.tasks.checking.unactuated import base_remainder, unexplained_wrench

Facts = dict[str, Any]


def facts_of(
    case: Case,
    profile: TorqueProfile,
    peaks: Peaks,
    gauges: dict[str, Gauge],
    findings: Findings,
) -> Facts:
    is_unheld = profile.robot.floating and not (profile.contacts or case.rotors)
    facts: Facts = {
        "verdict": findings.verdict,
        "ok": findings.verdict == "pass",
        "source": case.trajectory.source,
        "exceeded": [excess._asdict() for excess in findings.excesses],
        "failures": findings.failures,
        "undecided": findings.doubts,
        "remarks": findings.remarks,
        "peaks": _peaks(peaks, {x: gauges[x] for x in QUANTITIES if x in gauges}),
        "measured_less_model": {
            name: figures._asdict()
            for name, figures in differences(case.trajectory, profile).items()
        },
        "unexplained_base_wrench": unexplained_wrench(profile) if is_unheld else None,
    }
    if tools := {x: gauges[x] for x in TOOL_UNITS if x in gauges}:
        facts["tools"] = _peaks(peaks, tools)
    if profile.friction is not None:
        facts["friction_steps"] = _friction_steps(profile, gauges["torque"].names)
    if profile.contacts:
        facts["contacts"] = {
            name: foot._asdict() | {"pressure": np.asarray(foot.pressure).tolist()}
            for name, foot in profile.contacts.feet().items()
        }
        if profile.robot.floating:
            facts["base_remainder"] = base_remainder(profile)._asdict()
    if case.rotors:
        facts |= rotor_facts(case.rotors, peaks.extremes)
    return facts | findings.facts


def _peaks(peaks: Peaks, gauges: dict[str, Gauge]) -> Facts:
    """By name and quantity."""
    found: Facts = {}
    for quantity, gauge in gauges.items():
        for i, name in enumerate(gauge.names):
            found.setdefault(name, {})[quantity] = peaks.fact(quantity, i)
    return found


def _friction_steps(profile: TorqueProfile, names: list[str]) -> Facts | None:
    """A reversal counts as one step, though the joint seems to rest for an instant within it."""
    assert profile.friction is not None
    steps = []
    for name, friction in zip(names, profile.friction.T, strict=True):
        rows = np.flatnonzero(np.diff(friction)) + 1
        for together in np.split(rows, np.flatnonzero(np.diff(profile.t[rows]) > REVERSAL) + 1):
            if len(together):
                size = np.ptp(friction[together[0] - 1 : together[-1] + 1])
                steps.append((float(size), name, float(profile.t[together[0]])))
    if not steps:
        return None
    largest, joint, time = max(steps, key=lambda step: step[0])
    return {"count": len(steps), "largest": largest, "joint": joint, "time": time}
