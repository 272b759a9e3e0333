"""`Report`: the answer of a check."""

from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hodyn_pin.core.model.stored import stored
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.support.files import PathLike, save_table
from hodyn_pin.tasks.checking.case import Case
from hodyn_pin.tasks.checking.findings import Excess
from hodyn_pin.tasks.checking.report_page import show_of
from hodyn_pin.tasks.checking.rotor_demand import demand_along
from hodyn_pin.viewer.animate import Show, display


@stored("CheckReport")
@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `check` found. It is true only for a pass, and prints as the command does.

    Attributes:
        profile: The torques at the trajectory's samples.
    """

    profile: TorqueProfile
    _case: Case
    _facts: dict[str, Any]
    _text: str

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
        if rotors := self._case.rotors:
            elapsed = self._case.trajectory.curve.elapsed
            demand = demand_along(self._case.solver(), rotors, elapsed)
            more_titles, more_blocks = demand.columns(rotors.frames)
            titles, blocks = titles + more_titles, blocks + more_blocks
            arrays["rotors"] = np.array(rotors.frames)
            arrays |= {"speeds": demand.speeds, "thrusts": demand.thrusts}
        save_table(path, titles, blocks, arrays, progress)

    def save_page(self, path: PathLike) -> Path:
        """Write a page that opens on the verdict, plays the motion and plots it with its limits."""
        return Path(display(report_show(self), path))


def report_show(report: Report) -> Show:
    return show_of(report._case, report.profile, report._facts)
