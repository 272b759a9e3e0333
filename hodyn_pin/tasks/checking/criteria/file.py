"""What the files leave in doubt, and rows that do not tell all of the motion."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.motion.limits.limits import has_rate_limit
from hodyn_pin.motion.limits.quantities import ONE_WAY
from hodyn_pin.motion.torques.contacts import contact_columns
from hodyn_pin.support.errors import MotionWarning, listing, warn
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding


def judge_file(view: CheckedView) -> Iterator[Finding]:
    trajectory, limits = view.trajectory, view.inputs.limits
    yield from (Finding("doubt", text) for text in (*trajectory.doubts, *limits.doubts))
    for caution in trajectory.cautions:
        warn(caution, MotionWarning)
        yield Finding("note", caution)
    yield from (Finding("note", text) for text in trajectory.remarks)
    if view.curve.has_steps and has_rate_limit(limits):
        text = "the plan has no accelerations, so they step between its cubic pieces"
        yield Finding("doubt", text)
    if view.curve.has_corners:
        is_limited = np.isfinite([limits.all_bounds[x] for x in ("acceleration", *ONE_WAY)]).any()
        yield Finding(
            "doubt" if is_limited or has_rate_limit(limits) else "note",
            "the plan has only positions, so a controller runs straight lines, with a step of "
            "velocity at each point, and not this spline; `retime` writes a smooth plan",
        )
    joints = slice(6 * view.robot.floating, None)
    speed = np.abs(view.extremes.values["velocity"][:, joints]).sum()
    push = np.abs(view.extremes.values["acceleration"][:, joints]).max(initial=0.0)
    if len(trajectory.times) == 2 and push < 1e-9 < speed:
        text = "two rows are a line at a steady speed, and do not tell how it starts and stops"
        yield Finding("doubt", text)
    used = [x for contact in view.solver.contacts for x in contact_columns(trajectory, contact)]
    unused = [x for x in trajectory.signals if x.endswith(".contact") and x not in used]
    if unused and view.solver.contacts:
        text = f"column {listing(unused)} is not used, since {either('contacts')} lacks its frame"
        yield Finding("note", text)
