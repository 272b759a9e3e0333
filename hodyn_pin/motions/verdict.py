"""Whether a robot can do a motion: yes, no, or that it cannot be told."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hodyn_pin.errors import InputError, listing
from hodyn_pin.motions.extremes import Extremes
from hodyn_pin.motions.limits import Limits, unit_of
from hodyn_pin.motions.profile import TorqueProfile, effort_units, entry_names
from hodyn_pin.motions.support import MATERIAL, base_remainder, passive_remainder

POSITION_SLACK = 1e-3  # rad or m: a joint that rests on its stop is measured on both sides of it


class Excess(NamedTuple):
    """The worst breach of one limit."""

    joint: str
    quantity: str
    value: float
    limit: float
    time: float
    unit: str

    def __str__(self) -> str:
        return (
            f"the {self.quantity.replace('_', ' ')} of {self.joint} reaches {self.value:.5g} "
            f"{self.unit} at {self.time:.3f} s; its limit is {self.limit:.5g}"
        )


@dataclass
class Verdict:
    excesses: list[Excess] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # other reasons why it cannot be done
    doubts: list[str] = field(default_factory=list)  # why a pass could not be trusted

    @property
    def status(self) -> str:
        return "fail" if self.excesses or self.failures else "undecided" if self.doubts else "pass"


def require_order(limits: Limits, order: int) -> None:
    for quantity in ("torque_rate", "jerk"):
        if order < 1 and np.isfinite(limits[quantity]).any():
            raise InputError(f"a limit on the {quantity.replace('_', ' ')} needs order 1 or higher")


def judge(
    profile: TorqueProfile, extremes: Extremes, limits: Limits, friction: float | None
) -> Verdict:
    verdict = Verdict(_excesses(profile, extremes, limits))
    verdict.doubts += extremes.mechanism.trajectory.doubts
    has_rate_limit = np.isfinite([limits["jerk"], limits["torque_rate"]]).any()
    if has_rate_limit and extremes.mechanism.trajectory._has_steps:
        verdict.doubts.append(
            "the plan has no accelerations, so they step between its cubic pieces"
        )
    if not profile.robot.inertias.any():
        verdict.doubts.append("the robot has no masses, so every torque is zero")
        return verdict
    if profile.contacts and profile.robot.floating:
        left = base_remainder(profile)
        if left.share > MATERIAL:
            verdict.failures.append(
                f"the contacts leave {left.share:.0%} of the robot's weight on the base at "
                f"{left.time:.3f} s, and over {MATERIAL:.0%} for {left.duration:.0%} of the time"
            )
    if profile.contacts and friction is not None:
        needs = {name: x.friction for name, x in profile.contacts.feet().items()}
        if slipping := [name for name in needs if needs[name] > friction]:
            verdict.failures.append(
                f"with this sharing of the load, {listing(slipping)} would need a friction of "
                f"{max(needs.values()):.3g}; there is {friction:g}"
            )
    if profile.passive:
        name, left = passive_remainder(profile)
        if left.share > MATERIAL:
            verdict.failures.append(
                f"joint {name!r} is passive, but needs {left.share:.0%} of the largest torque at "
                f"{left.time:.3f} s"
            )
    return verdict


def _excesses(profile: TorqueProfile, extremes: Extremes, limits: Limits) -> list[Excess]:
    robot, excesses = profile.robot, []
    names, units = entry_names(robot, profile.convention), effort_units(robot, profile.convention)
    start = extremes.mechanism.trajectory.times[0]
    for quantity in (x for x in limits if x in extremes.values):
        values, bounds = extremes.values[quantity], limits[quantity]
        over = (values - bounds) * [[-1], [1]] - POSITION_SLACK * (quantity == "position")
        for i in np.flatnonzero(over.max(axis=0) > 0):
            if not (quantity.startswith("torque") and names[i] in profile.passive):
                at = over[:, i].argmax(), i
                figures = map(
                    float, (values[at], bounds[at], start + extremes.elapsed[quantity][at])
                )
                value, limit, time = figures
                excesses.append(
                    Excess(names[i], quantity, value, limit, time, unit_of(quantity, units[i]))
                )
    return excesses
