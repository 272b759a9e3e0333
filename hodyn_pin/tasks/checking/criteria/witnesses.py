"""Whether a recording's own velocities bear out a breach that its positions show."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding
from hodyn_pin.tasks.checking.quantities import SIDES


@dataclass(frozen=True)
class Tolerances:
    #: Logged velocities witness nothing if their RMS error is over this share of the fit's RMS.
    most_apart: float = 0.1


TOLERANCES = Tolerances()


def judge_witnesses(view: CheckedView) -> Iterator[Finding]:
    curve = view.curve
    if not (curve.is_recording and curve.sample_bounds and curve.logged_speeds):
        return
    over = view.bounds["velocity"].low - view.quantities["velocity"].room
    for entry, column in view.robot.skeleton.one_axis_columns:
        if over[:, entry].max() <= 0 or (logged := curve.logged_speeds.get(column)) is None:
            continue
        fitted = curve.splines.rows(curve.elapsed, 2)[:, 1, column]
        if np.linalg.norm(logged - fitted) > TOLERANCES.most_apart * np.linalg.norm(fitted):
            continue
        side = int(over[:, entry].argmax())
        excess, most = view.excess("velocity", side, entry), (SIDES[side] * logged).max()
        if most < abs(excess.limit):
            denial = f"but the log's own velocities reach only {most:.4g}"
            text = f"by the positions {excess.text(curve.times[0])}, {denial}"
            yield Finding("refutation", text, "sensor", excess)
