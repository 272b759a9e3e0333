"""A report as text: tables, then the verdict in one word, then a line for each reason."""

from collections.abc import Sequence

import numpy as np

from hodyn_pin.motion.limits.quantities import TOOL_UNITS, TORQUES
from hodyn_pin.motion.torques.contacts import ENDLESS_FRICTION
from hodyn_pin.support.errors import listing
from hodyn_pin.support.printing import printable, table
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.facts import Facts
from hodyn_pin.tasks.checking.findings import Finding
from hodyn_pin.tasks.checking.quantities import LimitedQuantity
from hodyn_pin.tasks.checking.rotor_demand import ROTOR_UNITS
from hodyn_pin.tasks.checking.verdict import verdict_of

HIDDEN = 1.02  # a peak between the samples that is this much higher is worth a line
ROUNDING = 1e-9  # of the largest torque or rate: anything smaller prints as 0
WIDE, MOST_RANGES = 0.2, 4  # of the largest peak; joints
FEW_JOINTS = 12  # more do not fit a glance, and are sorted by how near they come to a limit


def text_of(view: CheckedView, findings: Sequence[Finding], facts: Facts) -> str:
    text = _Sections(view, facts)
    sections = [
        text.peaks(),
        ranges_text(facts, view.quantities),
        text.motors(),
        text.tools(),
        text.feet(),
        text.support(),
        text.friction(),
        text.passive(),
        text.rotors(),
        text.measured(),
        unlimited_text(facts),
        clock_text(text.start),
        "\n".join([facts["verdict"], *(reason for reason, _ in reasons_of(findings))]),
    ]
    return printable("\n\n".join(filter(None, sections)))


def reasons_of(findings: Sequence[Finding]) -> list[tuple[str, Finding | None]]:
    """Return a line for each finding, beside that finding. The worst breach is first."""

    def depth(finding: Finding) -> float:
        if not (excess := finding.excess) or finding.severity != "fail":
            return -1.0
        return abs(excess.value - excess.limit) / max(abs(excess.limit), 1e-3)

    verdict = verdict_of(findings)
    labels = {"undecided": "also in doubt: " * (verdict == "fail"), "note": "note: ", "fail": ""}
    lines = [(labels[x.severity] + x.text, x) for x in sorted(findings, key=depth, reverse=True)]
    return [*[("no limit is exceeded", None)] * (verdict == "pass"), *lines]


def unlimited_text(facts: Facts) -> str:
    """Name the joints that lack one of the two limits which every motor has."""
    lacking = {x: facts.get("unlimited", {}).get(x) for x in ("velocity", "torque")}
    parts = [f"the {x} of {listing(names, 6)}" for x, names in lacking.items() if names]
    return f"no limit to be held against: {'; '.join(parts)}" if parts else ""


def clock_text(start: float) -> str:
    text = f"times count from the motion's start, which is {start:.3f} s on the file's clock"
    return text if round(start, 3) else ""


def wide_peaks(facts: Facts, limited: LimitedQuantity, quantity: str) -> list[tuple[str, int]]:
    """Describe each large peak that the samples leave much in doubt, beside its entry."""
    peaks, parts = [facts["peaks"][name][quantity] for name in limited.names], []
    largest = max((abs(peak["value"]) for peak in peaks), default=0.0)
    for i in sorted(range(len(peaks)), key=lambda i: -abs(peaks[i]["value"]))[:MOST_RANGES]:
        low, high = peaks[i]["low"], peaks[i]["high"]
        if high is None:
            parts.append((f"{limited.names[i]} at least {low:.3g} {limited.units[i]}", i))
        elif high - low > WIDE * largest:
            parts.append((f"{limited.names[i]} {low:.3g} to {high:.3g} {limited.units[i]}", i))
    return parts


def ranges_text(facts: Facts, limited: dict[str, LimitedQuantity]) -> str:
    return "\n".join(
        f"the true peak {quantity.replace('_', ' ')}: {', '.join(text for text, _ in parts)}"
        for quantity in TORQUES
        if quantity in limited and (parts := wide_peaks(facts, limited[quantity], quantity))
    )


class _Sections:
    """Each method gives its part of the text, or none."""

    def __init__(self, view: CheckedView, facts: Facts) -> None:
        self.facts, self.profile, self.limited = facts, view.profile, view.quantities
        self.names, self.units, _ = view.quantities["torque"]
        self.least = ROUNDING * max(np.abs(view.profile.tau[:, :2]).max(initial=0.0), 1e-3)
        self.start, self.limits = view.curve.times[0], view.inputs.limits

    def when(self, time: float) -> str:
        return f"{max(time - self.start, 0.0):.3f}"

    def shown(self, value: float) -> float:
        return float(value) if abs(value) > self.least else 0.0

    def peaks(self) -> str:
        """Tabulate the peaks at the samples; but where a limit is exceeded, the worst value."""
        quantities = [x for x in TORQUES if x in self.limited]
        heading = ["joint", "peak torque", "at (s)", "limit", "peak rate", "at (s)", "limit"]
        rows, shares, hidden = [[name] for name in self.names], np.zeros(len(self.names)), []
        excesses = {(x["joint"], x["quantity"]): x for x in self.facts["exceeded"]}
        for k, quantity in enumerate(quantities):
            sizes, described = np.abs(self.profile.tau[:, k]), self.limited[quantity]
            largest = sizes.max(initial=0.0)
            for i, sample in enumerate(sizes.argmax(axis=0)):
                name, unit = self.names[i], described.units[i]
                value, time = self.profile.tau[sample, k, i], self.profile.t[sample]
                peak = self.facts["peaks"][name][quantity]
                if abs(peak["value"]) < abs(value):  # the fit has passed what the samples allow
                    value, time = peak["value"], peak["time"]
                bound = abs(described.limits[int(value >= 0), i])
                limit = f"{bound:g}" if bound < np.inf else "-"
                if excess := excesses.get((name, quantity)):
                    value, time, bound = excess["value"], excess["time"], abs(excess["limit"])
                    limit = f"{bound:g} EXCEEDED"
                rows[i] += [f"{self.shown(value): .4g} {unit}", self.when(time), limit]
                shares[i] = max(shares[i], abs(value) / max(bound, 1e-9))
                true = self.shown(peak["value"])
                if abs(true) > HIDDEN * abs(value) + 1e-3 * largest:
                    hidden.append(f"{name} {true:.4g} {unit}")
        if len(rows) > FEW_JOINTS + 6 * self.profile.robot.floating:
            heading[0] = "joint, worst first"
            rows = [rows[i] for i in np.argsort(-shares, kind="stable")]
        lines = [table([heading[: 1 + 3 * len(quantities)], *rows])]
        if hidden:
            lines.append(f"higher between the samples: {', '.join(hidden)}")
        return "\n".join(lines)

    def motors(self) -> str:
        """Tabulate what sizes a motor, for the joints that have a curve or a limit on heat."""
        rows, limits = [["motor", "RMS torque", "limit", "peak power", "at (s)"]], self.limits
        for i, limit in enumerate(limits.more_bounds["rms_torque"][1]):
            if limit < np.inf or i in limits.curves:
                peaks = self.facts["peaks"][self.names[i]]
                rms, power = (self.shown(peaks[x]["value"]) for x in ("rms_torque", "power"))
                heat = f"{rms:.4g} {self.units[i]}", f"{limit:g}" if limit < np.inf else "-"
                when = self.when(peaks["power"]["time"])
                rows.append([self.names[i], *heat, f"{power: .4g} W", when])
        return table(rows) if rows[1:] else ""

    def tools(self) -> str:
        rows = [["frame", "", "peak", "at (s)", "limit"]]
        for quantity, unit in TOOL_UNITS.items():
            for frame, limit in self.limits.tools[quantity].items():
                peak = self.facts["tools"][frame][quantity]
                figures = f"{round(peak['value'], 9):.4g} {unit}", self.when(peak["time"])
                rows.append([frame, quantity.removeprefix("tool_"), *figures, f"{limit:g}"])
        return table(rows) if rows[1:] else ""

    def feet(self) -> str:
        feet = self.facts.get("contacts", {})
        rows = [["contact", "stance", "released", "peak force", "at (s)", "friction used", "slip"]]
        has_soles = any(foot["pressure"] for foot in feet.values())
        rows[0].append("centre of pressure" if has_soles else "")
        for name, foot in feet.items():
            friction, pressure = f"{round(foot['friction'], 6):.3g}", ""
            if foot["friction"] > ENDLESS_FRICTION - 1e-6:
                friction = f"over {friction}"
            if foot["pressure"]:
                corners = 1e3 * np.transpose(foot["pressure"]).ravel()
                pressure = "x {:.0f} to {:.0f}, y {:.0f} to {:.0f} mm".format(*corners)
            shares = f"{foot['stance']:.0%}", f"{foot['released']:.0%}"
            force = f"{self.shown(foot['peak_force']):.4g} N", self.when(foot["peak_time"])
            rows.append([name, *shares, *force, friction, f"{1e3 * foot['slip']:.1f} mm", pressure])
        return table(rows) if feet else ""

    def support(self) -> str:
        if not (contacts := self.profile.contacts):
            return ""
        lines, first = [], 6 * self.profile.robot.floating
        if contacts.steps[:, first:].size:
            sizes = np.abs(contacts.steps[:, first:])
            row, i = np.unravel_index(sizes.argmax(), sizes.shape)
            step = self.shown(contacts.steps[row, first + i])
            largest = step, self.names[first + i], contacts.t[contacts.step_rows[row]]
            lines.append(self._steps(len(sizes), "at touch-down and lift-off", *largest))
        if support := self.facts.get("support"):
            left, margin = support["left"], support["margin"]
            lines.append(
                f"left on the base, over 0.1 s: up to {left['force']:.1%} of the weight, and a "
                f"moment of that weight at {1e3 * left['lever']:.1f} mm"
            )
            if margin is not None:
                least = f"{round(1e3 * margin)} mm, at {self.when(support['margin_time'])} s"
                lines.append(f"least margin to the edge of the support, over 0.1 s: {least}")
            if support["friction_needed"] is not None:
                lines.append(f"least friction that would do: {support['friction_needed']:.2f}")
        return "\n".join(lines)

    def friction(self) -> str:
        if not (steps := self.facts.get("friction_steps")):
            return ""
        cause = "as dry friction starts, stops or turns round"
        return self._steps(steps["count"], cause, steps["largest"], steps["joint"], steps["time"])

    def _steps(self, count: int, cause: str, largest: float, joint: str, time: float) -> str:
        unit = self.units[self.names.index(joint)]
        size = f"{largest:.3g} {unit} at {joint}, {self.when(time)} s"
        return f"{count} steps of torque {cause}, apart from the rates; the largest is {size}"

    def passive(self) -> str:
        loops, passive = self.profile.loops, self.profile.passive
        return f"{len(loops)} closed loop(s); passive: {', '.join(passive)}" if passive else ""

    def rotors(self) -> str:
        if not (rotors := self.facts.get("rotors")):
            return ""
        quantities = list(next(iter(rotors.values())))
        titles = [f"{x.replace('_', ' ')} ({ROTOR_UNITS[f'rotor_{x}']})" for x in quantities]
        rows = [["rotor", *titles]]
        for frame, ranges in rotors.items():
            least = ROUNDING * np.abs(list(ranges.values())).max()
            shown = [np.where(np.abs(x) > max(least, self.least), x, 0) for x in ranges.values()]
            rows.append([frame, *("{:.4g} to {:.4g}".format(*x) for x in shown)])
        unmet = self.facts["unmet"]
        total = "{:.4g} to {:.4g}".format(*map(self.shown, self.facts["total_thrust"]))
        return (
            f"{table(rows)}\ntotal thrust: {total} N; they cannot give up to "
            f"{self.shown(unmet['force']):.2g} N and {self.shown(unmet['moment']):.2g} N m, "
            f"{unmet['share']:.2%} of the wrench"
        )

    def measured(self) -> str:
        if not (differences := self.facts["measured_less_model"]):
            return ""
        rows = [["measured less model", "RMS", "mean", "largest", "RMS measured"]]
        for name, figures in differences.items():
            unit = self.units[self.profile.robot.velocity_names.index(name)]
            rows.append([f"  {name}", *(f"{self.shown(x): .3g} {unit}" for x in figures.values())])
        return table(rows)
