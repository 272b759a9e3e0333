"""`Report`: the answer of a check."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hodyn_pin.core.model.stored import stored
from hodyn_pin.motion.limits.quantities import TORQUES
from hodyn_pin.motion.plots.figure import Marks
from hodyn_pin.motion.torques.profile import TorqueProfile, profile_of
from hodyn_pin.support.files import PathLike, save_table
from hodyn_pin.support.notebook import summary
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.facts import facts_of
from hodyn_pin.tasks.checking.findings import Excess, Finding
from hodyn_pin.tasks.checking.inputs import CheckInputs
from hodyn_pin.tasks.checking.quantities import limited_quantities
from hodyn_pin.tasks.checking.report_page import show_of
from hodyn_pin.tasks.checking.report_text import reasons_of, text_of
from hodyn_pin.tasks.checking.rotor_demand import demand_along
from hodyn_pin.tasks.checking.verdict import findings_of
from hodyn_pin.viewer.animate import display
from hodyn_pin.viewer.show import Show, display_times


@stored("BoundedPeak")
class BoundedPeak(NamedTuple):
    """The peak of one quantity, with bounds on its true size: `low <= abs(value) <= high`."""

    value: float  #: with its sign
    time: float  #: on the file's clock
    low: float
    high: float | None  #: None if the samples give no upper bound


@stored("CheckReport")
@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `check` found. It is true only for a pass, and prints as the command does.

    Attributes:
        profile: The torques at the trajectory's samples.
        findings: The reasons for the verdict and the notes on it, the gravest first.
    """

    profile: TorqueProfile
    findings: tuple[Finding, ...]
    _inputs: CheckInputs
    _facts: dict[str, Any]
    _text: str

    @classmethod
    def _from_data(cls, data: dict[str, Any]) -> Report:
        return cls(**data) if "findings" in data else cls(**_upgraded(data))

    @cached_property
    def _view(self) -> CheckedView:
        return CheckedView(self._inputs, self._inputs.solver())

    @property
    def peaks(self) -> dict[str, dict[str, BoundedPeak]]:
        """For each joint, the peak of each quantity from "position" to "torque_rate"."""
        return {
            name: {quantity: BoundedPeak(**peak) for quantity, peak in peaks.items()}
            for name, peaks in self._facts["peaks"].items()
        }

    @property
    def verdict(self) -> str:
        """One of "pass", "fail" and "undecided"."""
        return str(self._facts["verdict"])

    @property
    def ok(self) -> bool:
        """Whether the verdict is "pass"."""
        return self.verdict == "pass"

    @property
    def exceeded(self) -> list[Excess]:
        """The worst breach of each limit that is exceeded."""
        return [Excess(**excess) for excess in self._facts["exceeded"]]

    @property
    def failures(self) -> list[str]:
        """The other reasons why the motion cannot be done."""
        return list(self._facts["failures"])

    @property
    def undecided(self) -> list[str]:
        """Why a pass could not be trusted, each with what would settle it."""
        return list(self._facts["undecided"])

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<Report on {self.profile.robot.name!r}: {self.verdict}>"

    def as_dict(self) -> dict[str, Any]:
        """What `hodyn-pin dynamics --json` prints."""
        return deepcopy(self._facts)

    def save(self, path: PathLike, progress: bool = False) -> None:
        """Write the profile as `profile.save` does, and the rotors' speeds and thrusts with it."""
        titles, blocks, arrays = self.profile.table()
        if rotors := self._inputs.rotors:
            demand = demand_along(self._view.solver, rotors, self._view.curve.elapsed)
            more_titles, more_blocks = demand.columns(rotors.frames)
            titles, blocks = titles + more_titles, blocks + more_blocks
            arrays["rotors"] = np.array(rotors.frames)
            arrays |= {"speeds": demand.speeds, "thrusts": demand.thrusts}
        save_table(path, titles, blocks, arrays, progress)

    def figure(self) -> Any:
        """A Matplotlib figure of the torques and their derivatives, for one column of a paper.

        Limits that are near are dotted. A bar shows the bounds on a peak, and a ring a breach.
        """
        start, marks = self.profile.t[0], []
        for quantity, (names, _, limits) in limited_quantities(self._inputs).items():
            if quantity in TORQUES:
                peaks = [BoundedPeak(**self._facts["peaks"][name][quantity]) for name in names]
                rows = np.array([(x.time - start, x.value, x.low, x.high) for x in peaks], float)
                own = [x for x in self.exceeded if x.quantity == quantity]
                breaches = [(names.index(x.joint), x.time - start, x.value) for x in own]
                marks.append(Marks(limits, np.nan_to_num(rows, nan=np.inf), breaches))
        profile = self.profile
        if len(times := display_times(self._inputs.trajectory)) > len(profile.t):  # sparse rows
            profile = profile_of(self._view.solver, times)
        return profile.marked_figure(marks)

    def _repr_html_(self) -> str:
        titles = ["torque", "torque_rate", "rms_torque", "power", "velocity"]
        rows = [
            [name, *(peaks[x].value if x in peaks else None for x in titles)]
            for name, peaks in self.peaks.items()
        ]
        heading = ["peaks, in SI units", *(x.replace("_", " ") for x in titles)]
        return summary(self.verdict, (x for x, _ in reasons_of(self.findings)), [heading, *rows])

    def _show(self) -> Show:
        return show_of(self._view, self.findings, self._facts)

    def save_page(self, path: PathLike) -> Path:
        """Write a page that opens on the verdict, plays the motion and plots it with its limits."""
        return Path(display(self._show(), path))


def report_of(view: CheckedView) -> Report:
    findings = findings_of(view)
    facts = facts_of(view, findings)
    text = text_of(view, findings, facts)
    report = Report(view.profile, tuple(findings), view.inputs, facts, text)
    vars(report)["_view"] = view  # only a report from a pickle has to make it again
    return report


def _upgraded(data: dict[str, Any]) -> dict[str, Any]:
    """Give a report of format version 3 its findings, from the lists that it has."""
    facts, data = data["_facts"], dict(data)
    findings = [Finding("breach", str(Excess(**x)), excess=Excess(**x)) for x in facts["exceeded"]]
    findings += [Finding("breach", text) for text in facts["failures"]]
    findings += [Finding("doubt", text) for text in facts["undecided"]]
    findings += [Finding("note", text) for text in facts["remarks"]]
    data["_inputs"] = data.pop("_case")
    return data | {"findings": tuple(findings)}
