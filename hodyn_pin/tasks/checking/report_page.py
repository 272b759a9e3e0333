"""A report as a page: its verdict, and plots with their limits."""

from collections.abc import Iterator, Sequence

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.quantities import MOTIONS
from hodyn_pin.motion.plots.curves import MOST_POINTS, Curves, MotorPlot, by_unit
from hodyn_pin.motion.splines.means import interpolated
from hodyn_pin.motion.torques.profile import profile_of
from hodyn_pin.motion.torques.solver import Solution
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.facts import Facts
from hodyn_pin.tasks.checking.findings import Finding
from hodyn_pin.tasks.checking.quantities import WITH_DROOP, Series
from hodyn_pin.tasks.checking.report_text import clock_text, ranges_text, reasons_of, unlimited_text
from hodyn_pin.viewer.animate import Show, display_times, profile_show
from hodyn_pin.viewer.plots import MOST_CURVES

# The quantities that share a tab, each the rate of the one before.
TABS = {
    "Joint motion": MOTIONS,
    "Speeding up": ("speeding_up",),
    "Deceleration": ("deceleration",),
    "Power": ("power",),
    "Tool speed": ("tool_speed",),
    "Tool acceleration": ("tool_acceleration",),
    "Rotor speeds": ("rotor_speed", "rotor_acceleration"),
    "Thrusts": ("rotor_thrust", "rotor_thrust_rate"),
}
OF_JOINTS = list(TABS.values())[:4]


def show_of(view: CheckedView, findings: Sequence[Finding], facts: Facts) -> Show:
    """Describe the page. Like the text, it counts time from the motion's start."""
    elapsed, parts, start = display_times(view.trajectory), [], view.curve.times[0]

    def keep(times: Array, solution: Solution) -> None:
        parts.append(view.series(times, solution))

    profile = profile_of(view.solver, elapsed, watch=keep)
    series = {name: np.concatenate([part[name] for part in parts]) for name in view.quantities}
    limits, peaks = {}, {}
    for quantity, (names, _, limited) in view.quantities.items():
        limits[quantity] = dict(zip(names, limited.T.tolist(), strict=True))
        peaks[quantity] = dict(zip(names, view.estimate(quantity).values.T.tolist(), strict=True))
    reasons = [
        {"text": text, "breach": x and x._replace(time=x.time - start)._asdict()}
        for text, x in reasons_of(findings)
    ]
    more = [
        *ranges_text(facts, view.quantities).splitlines(),
        unlimited_text(facts),
        clock_text(start),
    ]
    reasons += [{"text": text, "breach": None} for text in more if text]
    efforts = view.efforts
    return profile_show(profile)._replace(
        t=elapsed,
        measured=interpolated(elapsed, view.curve.elapsed, efforts.values)
        if efforts.entries
        else None,
        more_tabs=tuple(_tabs(view, series, facts)),
        motors=tuple(_motors(view, elapsed, series)),
        limits=limits,
        peaks=peaks,
        verdict={"word": facts["verdict"], "reasons": reasons},
    )


def _motors(view: CheckedView, elapsed: Array, series: Series) -> Iterator[MotorPlot]:
    torques, velocities = view.quantities["torque"], view.quantities["velocity"]
    for k, (i, curve) in enumerate(view.inputs.limits.curves.items()):
        # Of each bucket of times, the one that comes nearest to the curve.
        buckets = np.array_split(np.arange(len(elapsed)), min(len(elapsed), MOST_POINTS))
        rows = [x[series[WITH_DROOP][x, k].argmax()] for x in buckets]
        points = np.abs([elapsed[rows], series["velocity"][rows, i], series["torque"][rows, i]])
        units = velocities.units[i], torques.units[i]
        yield MotorPlot(
            torques.names[i], units, np.column_stack(curve[:2]).tolist(), points.T.tolist()
        )


def _tabs(view: CheckedView, series: Series, facts: Facts) -> list[Curves]:
    """Make a tab for each unit of each group. Of many joints, show only those with a breach."""
    tabs = []
    for title, group in TABS.items():
        if quantities := tuple(x for x in group if x in view.quantities):
            names, units, _ = view.quantities[quantities[0]]
            entries = list(range(6 * view.robot.floating * (group in OF_JOINTS), len(names)))
            if group in OF_JOINTS and len(entries) > MOST_CURVES:
                breached = {x["joint"] for x in facts["exceeded"] if x["quantity"] in quantities}
                entries = [i for i in entries if names[i] in breached]
            rows = np.stack([series[quantity] for quantity in quantities], axis=1)
            tabs += by_unit(Curves(title, "", names, rows, quantities=quantities), units, entries)
    return tabs
