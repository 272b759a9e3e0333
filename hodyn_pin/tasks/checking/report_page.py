"""A report as a page: its verdict, and plots with their limits."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.quantities import MOTIONS, TORQUES
from hodyn_pin.motion.plots.curves import MOST_POINTS, Curves, MotorPlot, by_unit
from hodyn_pin.motion.splines.means import interpolated
from hodyn_pin.motion.torques.profile import profile_of
from hodyn_pin.motion.torques.solver import Solution
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.facts import Facts
from hodyn_pin.tasks.checking.findings import Finding
from hodyn_pin.tasks.checking.quantities import WITH_DROOP, Series
from hodyn_pin.tasks.checking.report_text import clock_text, reasons_of, unlimited_text, wide_peaks
from hodyn_pin.viewer.plots import MOST_CURVES
from hodyn_pin.viewer.show import Show, display_times, profile_show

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
    reasons = [_reason(text, finding, start) for text, finding in reasons_of(findings)]
    reasons += [_reason(x.text, x, start) for x in _wide_peaks(view, facts)]
    reasons += [_reason(x, None, start) for x in (unlimited_text(facts), clock_text(start)) if x]
    return profile_show(profile)._replace(
        t=elapsed,
        measured=_measured(view, findings, elapsed) if view.efforts.entries else None,
        more_tabs=tuple(_tabs(view, series, findings)),
        motors=tuple(_motors(view, elapsed, series)),
        limits=limits,
        peaks=peaks,
        verdict={"word": facts["verdict"], "reasons": reasons},
    )


def _reason(text: str, finding: Finding | None, start: float) -> dict[str, Any]:
    """Describe a line of the verdict, with its place in a plot: a "breach", or else a "doubt"."""
    if not (finding and (excess := finding.excess)):
        return {"text": text, "breach": None}
    place = excess._replace(time=excess.time - start)._asdict()
    place["limit"] = excess.limit if np.isfinite(excess.limit) else None
    if finding.between:
        sign = np.sign(excess.limit or excess.value)
        place["band"] = [float(sign * x) for x in finding.between]
    if finding.severity == "fail":
        return {"text": text, "breach": place}
    return {"text": text, "breach": None, "doubt": place}


def _wide_peaks(view: CheckedView, facts: Facts) -> Iterator[Finding]:
    for quantity in (x for x in TORQUES if x in view.quantities):
        for text, entry in wide_peaks(facts, view.quantities[quantity], quantity):
            peak = facts["peaks"][view.quantities[quantity].names[entry]][quantity]
            yield Finding(
                "note",
                f"the true peak {quantity.replace('_', ' ')}: {text}",
                excess=view.excess(quantity, int(peak["value"] > 0), entry),
                between=(peak["low"], peak["high"] or peak["low"]),
            )


def _measured(view: CheckedView, findings: Sequence[Finding], elapsed: Array) -> Array:
    """Return the log's efforts, and their rates where a reason is about one: those are noisy."""
    efforts, times = view.efforts.values, view.curve.elapsed
    rates = np.full(efforts.shape, np.nan)
    for excess in (x.excess for x in findings if x.basis == "sensor" and x.excess):
        if excess.quantity == "torque_rate":
            i = view.quantities["torque"].names.index(excess.joint)
            rates[1:, i] = np.diff(efforts[:, i]) / np.diff(times)
    return np.stack([interpolated(elapsed, times, x) for x in (efforts, rates)], axis=1)


def _motors(view: CheckedView, elapsed: Array, series: Series) -> Iterator[MotorPlot]:
    torques, velocities = view.quantities["torque"], view.quantities["velocity"]
    for k, (i, curve) in enumerate(view.inputs.limits.curves.items()):
        # Of each bucket of times, the one that comes nearest to the curve.
        buckets = np.array_split(np.arange(len(elapsed)), min(len(elapsed), MOST_POINTS))
        rows = [x[series[WITH_DROOP][x, k].argmax()] for x in buckets]
        points = np.abs([elapsed[rows], series["velocity"][rows, i], series["torque"][rows, i]])
        units = velocities.units[i], torques.units[i]
        corners = np.column_stack(curve[:2]).tolist()
        yield MotorPlot(torques.names[i], units, corners, points.T.tolist())


def _tabs(view: CheckedView, series: Series, findings: Sequence[Finding]) -> list[Curves]:
    """Make a tab for each unit of each group. Of many joints, show those that a reason names."""
    tabs, named = [], {x.excess[:2] for x in findings if x.excess}
    for title, group in TABS.items():
        if quantities := tuple(x for x in group if x in view.quantities):
            names, units, _ = view.quantities[quantities[0]]
            entries = list(range(6 * view.robot.floating * (group in OF_JOINTS), len(names)))
            if group in OF_JOINTS and len(entries) > MOST_CURVES:
                entries = [i for i in entries if any((names[i], x) in named for x in quantities)]
            rows = np.stack([series[quantity] for quantity in quantities], axis=1)
            tabs += by_unit(Curves(title, "", names, rows, quantities=quantities), units, entries)
    return tabs
