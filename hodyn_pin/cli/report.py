"""What `dynamics` found, as text and as JSON."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hodyn_pin.algorithms.rotors import Rotors
from hodyn_pin.checking.extremes import Extremes
from hodyn_pin.checking.unactuated import base_remainder, base_wrench, passive_remainder
from hodyn_pin.checking.verdict import Verdict
from hodyn_pin.cli.output import table
from hodyn_pin.cli.rotors import rotor_facts, rotor_section
from hodyn_pin.torques.contacts import MOST_FRICTION, Contacts
from hodyn_pin.torques.limits import QUANTITIES, Limits
from hodyn_pin.torques.measured import differences
from hodyn_pin.torques.profile import TorqueProfile, effort_units, entry_names

HIDDEN = 1.02  # a peak between the rows that is this much higher is worth a line
TORQUES = ("torque", "torque_rate")


@dataclass
class Report:
    profile: TorqueProfile
    extremes: Extremes
    limits: Limits
    verdict: Verdict
    rotors: Rotors | None

    def __post_init__(self) -> None:
        self.robot, convention = self.profile.robot, self.profile.convention
        self.names = entry_names(self.robot, convention)
        self.units = effort_units(self.robot, convention)
        self.trajectory = self.extremes.mechanism.trajectory
        self.differences = differences(self.trajectory, self.profile)

    def sections(self) -> list[str]:
        profile, sections = self.profile, [self._peaks()]
        if profile.contacts:
            sections += [_feet(profile.contacts), self._support(profile.contacts)]
        if profile.passive:
            name, left = passive_remainder(profile)
            sections.append(
                f"{len(profile.loops)} closed loop(s); passive: {', '.join(profile.passive)}\n"
                f"left on a passive joint: up to {left.share:.1%} of the largest torque ({name})"
            )
        if self.rotors:
            sections.append(rotor_section(rotor_facts(self.rotors, self.extremes)))
        return [*sections, self._measured()]

    def conclusion(self, advises: bool) -> str:
        """Each reason on its line, then a last one that says all that a pass depends on."""
        verdict, parts = self.verdict, []
        if verdict.excesses:
            parts.append(f"{len(verdict.excesses)} limit(s) exceeded")
        is_curable = all(x.quantity in QUANTITIES[1:] for x in verdict.excesses)
        if (
            advises
            and verdict.excesses
            and is_curable
            and not (self.profile.contacts or self.profile.loops or self.rotors)
        ):
            parts.append("`hodyn-pin retime`, with the same limits, looks for a timing within them")
        if verdict.failures:
            parts.append("the motion cannot be done")
        if verdict.doubts:
            parts.append(f"undecided: {'; '.join(verdict.doubts)}")
        parts = parts or ["no limit is exceeded"]
        if verdict.status == "pass" and self._has_soles():
            parts.append("but soles are taken not to tip: see their centres of pressure")
        if held := self._unexplained():
            parts.append(
                f"but up to {held['force']:.4g} N and {held['moment']:.3g} N m must hold the base: "
                "give --contact for feet, --rotors for a drone, or --fixed-base for a mount"
            )
        return "\n".join([*map(str, verdict.excesses), *verdict.failures, "; ".join(parts)])

    def as_dict(self) -> dict[str, Any]:
        profile, verdict = self.profile, self.verdict
        facts: dict[str, Any] = {
            "verdict": verdict.status,
            "ok": verdict.status == "pass",
            "source": self.trajectory.source,
            "exceeded": [excess._asdict() for excess in verdict.excesses],
            "failures": verdict.failures,
            "undecided": verdict.doubts,
            "peaks": {
                name: {x: self._peak(x, i) for x in self.limits if x in self.extremes.values}
                for i, name in enumerate(self.names)
            },
            "measured_less_model": {x: y._asdict() for x, y in self.differences.items()},
            "unexplained_base_wrench": self._unexplained(),
        }
        if profile.contacts:
            facts["contacts"] = {
                name: foot._asdict() | {"pressure": np.asarray(foot.pressure).tolist()}
                for name, foot in profile.contacts.feet().items()
            }
            if self.robot.floating:
                facts["base_remainder"] = base_remainder(profile)._asdict()
        return facts | (rotor_facts(self.rotors, self.extremes) if self.rotors else {})

    def _has_soles(self) -> bool:
        contacts = self.profile.contacts
        return bool(contacts and any(x.kind == "weld" for x in contacts.constraints))

    def _unexplained(self) -> dict[str, float] | None:
        if not self.robot.floating or self.profile.contacts or self.rotors:
            return None
        force, moment = base_wrench(self.profile)
        return {"force": float(force.max()), "moment": float(moment.max())}

    def _peak(self, quantity: str, i: int) -> dict[str, float]:
        values, start = self.extremes.values[quantity][:, i], self.profile.t[0]
        side = np.abs(values).argmax()
        time = start + self.extremes.elapsed[quantity][side, i]
        return {"value": float(values[side]), "time": float(time)}

    def _peaks(self) -> str:
        """At the rows, as in the output file; but where a limit is exceeded, at its worst."""
        tau, orders = self.profile.tau, min(self.profile.tau.shape[1], 2)
        heading = ["joint", "peak torque", "at (s)", "limit", "peak rate", "at (s)", "limit"]
        excesses = {(x.joint, x.quantity): x for x in self.verdict.excesses}
        sizes = np.abs(tau[:, :orders])
        peak_rows, largest = sizes.argmax(axis=0), sizes.max(axis=(0, 2), initial=0.0)
        rows, hidden = [heading[: 1 + 3 * orders]], []
        for i, name in enumerate(self.names):
            rows.append([name])
            for k, quantity in enumerate(TORQUES[:orders]):
                row, unit = peak_rows[k, i], self.units[i] + "/s" * k
                value, time = tau[row, k, i], self.profile.t[row]
                bound = abs(self.limits[quantity][int(value >= 0), i])
                limit = f"{bound:g}" if bound < np.inf and name not in self.profile.passive else "-"
                if excess := excesses.get((name, quantity)):
                    value, time, limit = (
                        excess.value,
                        excess.time,
                        f"{abs(excess.limit):g} EXCEEDED",
                    )
                rows[-1] += [f"{value: .4g} {unit}", f"{time:.3f}", limit]
                true = self._peak(quantity, i)["value"]
                if abs(true) > HIDDEN * abs(value) + 1e-3 * largest[k]:
                    hidden.append(f"{name} {true:.4g} {unit}")
        return table(rows) + f"\nhigher between the rows: {', '.join(hidden)}" * bool(hidden)

    def _measured(self) -> str:
        if not self.differences:
            return ""
        rows = [["measured less model", "RMS", "mean", "largest", "RMS measured"]]
        for name, figures in self.differences.items():
            unit = self.units[self.robot.velocity_names.index(name)]
            rows.append([f"  {name}", *(f"{x: .3g} {unit}" for x in figures)])
        left, measured = (sum(x[i] for x in self.differences.values()) for i in (0, 3))
        hint = "\nthey hardly agree: are the log's efforts in N m, and do they include gravity?"
        return table(rows) + hint * (left > measured / 2)

    def _support(self, contacts: Contacts) -> str:
        lines, first = [], 6 * self.robot.floating
        if contacts.steps[:, first:].size:
            sizes = np.abs(contacts.steps[:, first:])
            row, i = np.unravel_index(sizes.argmax(), sizes.shape)
            lines.append(
                f"{len(sizes)} steps of torque at touch-down and lift-off, apart from the rates; "
                f"the largest is {contacts.steps[row, first + i]:.3g} {self.units[first + i]} at "
                f"{self.names[first + i]}, {contacts.t[contacts.step_rows[row]]:.3f} s"
            )
        if self.robot.floating:
            (force, moment), left = base_wrench(self.profile), base_remainder(self.profile)
            lines.append(
                f"left on the base: up to {force.max():.3g} N and {moment.max():.3g} N m, "
                f"{left.share:.1%} of the weight"
            )
        if guessed := [x for x in contacts.frames if f"{x}.contact" not in self.trajectory.signals]:
            lines.append(
                "stance is guessed from height and speed, on one level floor; "
                f"columns such as {guessed[0]}.contact would give it"
            )
        return "\n".join(lines)


def _feet(contacts: Contacts) -> str:
    feet = contacts.feet()
    heading = ["contact", "stance", "released", "peak force", "at (s)", "friction needed", "slip"]
    rows = [[*heading, "centre of pressure" * any(x.pressure is not None for x in feet.values())]]
    for name, foot in feet.items():
        friction = "over " * (foot.friction > MOST_FRICTION - 1e-6) + f"{foot.friction:.3g}"
        pressure = ""
        if foot.pressure is not None:
            pressure = "x {:.0f} to {:.0f}, y {:.0f} to {:.0f} mm".format(
                *1e3 * foot.pressure.T.ravel()
            )
        shares = f"{foot.stance:.0%}", f"{foot.released:.0%}"
        force = f"{foot.peak_force:.4g} N", f"{foot.peak_time:.3f}"
        rows.append([name, *shares, *force, friction, f"{1e3 * foot.slip:.1f} mm", pressure])
    return table(rows)
