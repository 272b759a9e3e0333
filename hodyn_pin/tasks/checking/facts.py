"""What a check found, as the plain data that the command prints as JSON."""

from typing import Any

import numpy as np

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.motion.limits.quantities import QUANTITIES, TOOL_UNITS, TORQUES
from hodyn_pin.motion.torques.dry_friction import friction_steps
from hodyn_pin.motion.torques.profile import base_load
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.criteria.rotors import unmet_share
from hodyn_pin.tasks.checking.findings import Finding
from hodyn_pin.tasks.checking.quantities import SIDES
from hodyn_pin.tasks.checking.rotor_demand import ROTOR_UNITS
from hodyn_pin.tasks.checking.torques_on_feet import unbalanced_shares
from hodyn_pin.tasks.checking.verdict import verdict_of

Facts = dict[str, Any]

MATERIAL = 0.05  # of the weight: `base_remainder` counts the rows at which more is left


def facts_of(view: CheckedView, findings: list[Finding]) -> Facts:
    profile, rotors, verdict = view.profile, view.inputs.rotors, verdict_of(findings)
    fails = [x for x in findings if x.severity == "fail"]
    facts: Facts = {
        "verdict": verdict,
        "ok": verdict == "pass",
        "source": view.trajectory.source,
        "exceeded": [x.excess._asdict() for x in fails if x.excess],
        "failures": [x.text for x in fails if not x.excess],
        "undecided": [x.text for x in findings if x.severity == "undecided"],
        "remarks": [x.text for x in findings if x.severity == "note"],
        "peaks": _peaks(view, (*QUANTITIES, "power")),
        "limit_sources": [view.source_of(x.excess) for x in fails if x.excess],
        "unlimited": _unlimited(view),
        "measured_less_model": view.differences(),
        "unexplained_base_wrench": None,
    }
    for name, value, low, high in zip(view.quantities["torque"].names, *view.rms, strict=True):
        facts["peaks"][name]["rms_torque"] = _peak(value, view.curve.times[-1], low, high)
    if profile.robot.floating and not (profile.contacts or rotors):
        force, moment = base_load(profile).max(axis=0).tolist()
        facts["unexplained_base_wrench"] = {"force": force, "moment": moment}
    if tools := _peaks(view, tuple(TOOL_UNITS)):
        facts["tools"] = tools
    if profile.friction is not None:
        names = view.quantities["torque"].names
        facts["friction_steps"] = friction_steps(profile.t, profile.friction, names)
    if profile.contacts:
        facts["contacts"] = {
            name: foot._asdict() | {"pressure": np.asarray(foot.pressure).tolist()}
            for name, foot in profile.contacts.feet().items()
        }
        if profile.robot.floating:
            facts["base_remainder"] = _base_remainder(view)
    if rotors:
        facts |= _of_rotors(view, rotors)
    return facts | {key: value for x in findings for key, value in x.figures.items()}


def _peaks(view: CheckedView, quantities: tuple[str, ...]) -> Facts:
    """Return the larger side's value and time, with bounds on its size, by name and quantity."""
    found: Facts = {}
    for quantity in (x for x in quantities if x in view.quantities):
        (values, elapsed), bounds = view.estimate(quantity), view.bounds[quantity]
        sizes = np.maximum(SIDES * values, 0.0)
        low, high = np.max([bounds.low, bounds.high], axis=1, initial=0.0)
        for i, name in enumerate(view.quantities[quantity].names):
            side = sizes[:, i].argmax()
            at_peak = SIDES[side, 0] * sizes[side, i], view.curve.times[0] + elapsed[side, i]
            found.setdefault(name, {})[quantity] = _peak(*at_peak, low[i], high[i])
    return found


def _peak(value: float, time: float, low: float, high: float) -> Facts:
    most = float(high) if high < np.inf else None
    return {"value": float(value) + 0.0, "time": float(time), "low": float(low), "high": most}


def _unlimited(view: CheckedView) -> dict[str, list[str]]:
    """Return, for each quantity, the joints that had no limit to be held against."""
    found, first = {}, 6 * view.robot.floating
    for quantity in (x for x in QUANTITIES if x in view.quantities):
        names, _, limits = view.quantities[quantity]
        is_free = ~np.isfinite(limits).any(axis=0)
        if quantity in TORQUES:
            is_free &= ~view.solver.is_passive
            is_free[list(view.inputs.limits.curves)] &= quantity != "torque"
        found[quantity] = [names[i] for i in np.flatnonzero(is_free) if i >= first]
    return found


def _base_remainder(view: CheckedView) -> Facts:
    """Return what the feet leave on the base at one row."""
    assert view.solver.ground
    shares = unbalanced_shares(view.solver.ground, view.profile)
    time, duration = view.profile.t[shares.argmax()], np.mean(shares > MATERIAL)
    return {"share": float(shares.max()), "time": float(time), "duration": float(duration)}


def _of_rotors(view: CheckedView, rotors: Rotors) -> Facts:
    """Return the least and the largest of each quantity of the rotors."""
    known = {x: view.estimate(x).values for x in ROTOR_UNITS if x in view.quantities}
    force, moment = view.extremes.values["unmet"][1].tolist()
    return {
        "rotors": {
            frame: {x.removeprefix("rotor_"): values[:, i].tolist() for x, values in known.items()}
            for i, frame in enumerate(rotors.frames)
        },
        "total_thrust": view.extremes.values["total_thrust"][:, 0].tolist(),
        "unmet": {"force": force, "moment": moment, "share": unmet_share(view, rotors)[0]},
    }
