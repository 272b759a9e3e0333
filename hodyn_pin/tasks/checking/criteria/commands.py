"""What concerns commands alone: a plan's own efforts, and soft limits in a recording."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.motion.formats.log import FEEDFORWARD
from hodyn_pin.motion.limits.quantities import QUANTITIES, TORQUES
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.criteria.limits import TOLERANCES
from hodyn_pin.tasks.checking.findings import Excess, Finding, breach
from hodyn_pin.tasks.checking.quantities import SIDES


def judge_feedforward(view: CheckedView) -> Iterator[Finding]:
    """The controller adds a plan's efforts to its command, and joins them by straight lines."""
    times = view.curve.times
    for entry, name in enumerate(view.robot.velocity_names):
        if (efforts := view.trajectory.signals.get(f"{name}.{FEEDFORWARD}")) is None:
            continue
        rates = np.diff(efforts) / np.diff(view.curve.elapsed)
        for quantity, values in zip(TORQUES, (efforts, rates), strict=True):
            if not (limited := view.quantities.get(quantity)):
                continue
            limits = limited.limits[:, entry]
            if (over := SIDES * (values - limits[:, None])).max() > 0:
                side, row = np.unravel_index(over.argmax(), over.shape)
                value, limit, time = map(float, (values[row], limits[side], times[row]))
                excess = Excess(name, quantity, value, limit, time, limited.units[entry])
                text = f"by the plan's own effort, {excess.text(times[0])}"
                yield breach(text, "samples", excess)


def judge_soft_limits(view: CheckedView) -> Iterator[Finding]:
    """A real joint may pass a limit that its commands keep, so in a recording that is a note."""
    limits = view.inputs.limits
    for quantity in (x for x in QUANTITIES if x in view.quantities and view.curve.is_recording):
        soft, low = SIDES * limits.bounds[quantity], view.bounds[quantity].low
        is_past = low > soft + TOLERANCES.position_slack * (quantity == "position")
        for side, entry in np.argwhere(is_past & ~np.isnan(limits.hard_bounds[quantity])).tolist():
            limit, source = (x[quantity][side, entry] for x in (limits.bounds, limits.sources))
            excess = view.excess(quantity, side, entry)._replace(limit=limit)
            yield Finding("note", f"{excess.text(view.curve.times[0])} for commands, from {source}")
