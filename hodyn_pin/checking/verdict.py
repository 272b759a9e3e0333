"""Whether a robot can do a motion: yes, no, or that it cannot be told."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hodyn_pin.checking.extremes import Extremes
from hodyn_pin.checking.unactuated import (
    MOST_REMAINDER,
    base_remainder,
    leg_reach,
    passive_remainder,
)
from hodyn_pin.errors import InputError, listing
from hodyn_pin.torques.limits import QUANTITIES, Limits, unit_of
from hodyn_pin.torques.profile import TorqueProfile, effort_units, entry_names

POSITION_SLACK = 1e-3  # rad or m: a joint that rests on its stop is measured on both sides of it
MOST_SLIP, LONGEST_SOLE, LEVEL = 0.1, 0.2, 0.12  # of a leg's reach; the sole from its frame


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
    speeds, pushes = (extremes.values[x][:, 6 * profile.robot.floating :] for x in QUANTITIES[1:3])
    if len(profile.t) == 2 and np.abs(pushes).max(initial=0.0) < 1e-9 < np.abs(speeds).sum():
        verdict.doubts.append(
            "two rows are a line at a steady speed, and do not tell how it starts and stops"
        )
    if not profile.robot.inertias.any():
        verdict.doubts.append("the robot has no masses, so every torque is zero")
        return verdict
    if profile.contacts:
        _judge_contacts(verdict, profile, friction)
    if profile.passive:
        name, left = passive_remainder(profile)
        if left.share > MOST_REMAINDER:
            verdict.failures.append(
                f"joint {name!r} is passive, but needs {left.share:.0%} of the largest torque at "
                f"{left.time:.3f} s"
            )
    return verdict


def _judge_contacts(verdict: Verdict, profile: TorqueProfile, friction: float | None) -> None:
    assert profile.contacts
    contacts, feet, reach = profile.contacts, profile.contacts.feet(), leg_reach(profile)
    if profile.robot.floating and (left := base_remainder(profile)).share > MOST_REMAINDER:
        verdict.failures.append(
            f"the contacts leave {left.share:.0%} of the robot's weight on the base at "
            f"{left.time:.3f} s, and over {MOST_REMAINDER:.0%} for {left.duration:.0%} of the time"
        )
    if friction is not None:
        if slipping := [name for name, foot in feet.items() if foot.friction > friction]:
            verdict.failures.append(
                f"with this sharing of the load, {listing(slipping)} would need a friction of "
                f"{max(foot.friction for foot in feet.values()):.3g}; there is {friction:g}"
            )
        heights = contacts.positions[contacts.stance] @ contacts.up
        if heights.size and np.ptp(heights) > LEVEL * reach:
            verdict.doubts.append(
                f"the friction is that of level ground, but the feet stand at heights up to "
                f"{np.ptp(heights):.2g} m apart; on a slope it takes more"
            )
    if sliding := {name: x.slip for name, x in feet.items() if x.slip > MOST_SLIP * reach}:
        verdict.doubts.append(
            f"{listing(sliding)} move(s) by up to {max(sliding.values()):.2g} m within a stance, "
            "but the torques are those of feet that hold"
        )
    soles = {name: np.abs(x.pressure).max() for name, x in feet.items() if x.pressure is not None}
    if tipping := [name for name in soles if soles[name] > LONGEST_SOLE * reach]:
        verdict.doubts.append(
            f"the centre of pressure of {listing(tipping)} is up to {max(soles.values()):.2g} m "
            "from its frame, so the sole may tip"
        )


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
