"""Every quantity's peaks against its limits: a fail only below `low`, a pass only above `high`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hodyn_pin.core.model.followers import followers_of
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.limits.quantities import TORQUES
from hodyn_pin.support.errors import MotionWarning, warn
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding, breach
from hodyn_pin.tasks.checking.quantities import SIDES


@dataclass(frozen=True)
class Tolerances:
    #: rad or m: a joint that rests on its stop is measured on both sides of it.
    position_slack: float = 1e-3
    #: A fit that loses more than this share of the largest peak was smoothed too much.
    most_loss: float = 0.1


TOLERANCES = Tolerances()


def judge_limits(view: CheckedView) -> Iterator[Finding]:
    for quantity in view.quantities:
        yield from _judge_quantity(view, quantity)
    if not view.curve.is_smoothed_freely and (lost := _lost_by_smoothing(view)):
        text = (
            f"smoothing has removed more than noise: the samples prove a larger {lost} than the "
            "fit has, so the verdict rests on their bounds"
        )
        warn(text, MotionWarning)
        yield Finding("note", text)


def _judge_quantity(view: CheckedView, quantity: str) -> Iterator[Finding]:
    bounds, curve = view.bounds[quantity], view.curve
    limits = view.quantities[quantity].room + TOLERANCES.position_slack * (quantity == "position")
    over = bounds.low - limits
    is_breached = over.max(axis=0) > 0
    for entry in np.flatnonzero(is_breached).tolist():
        excess = view.excess(quantity, int(over[:, entry].argmax()), entry)
        if quantity == "position" and (joint := _assumed_at_zero(view, entry)):
            text = (
                f"the motion lacks {joint}, so it is taken as 0, which leaves {excess.joint} "
                f"outside its range; say where it stands, with {either('lock')}"
            )
            yield Finding("doubt", text)
        else:
            yield breach(excess.text(curve.times[0]), view.basis_of(quantity), excess)
    is_open = ~(bounds.high <= limits).all(axis=0) & ~is_breached  # a NaN stays open too
    if is_open.any():
        yield _doubt(view, quantity, np.flatnonzero(is_open).tolist())
    rows_comply = (SIDES * view.extremes.at_rows[quantity] <= limits + 1e-9 * np.abs(limits)).all()
    is_pieces = curve.kind is MotionKind.PLAN and not curve.has_corners
    if is_breached.any() and rows_comply and is_pieces:
        yield Finding(
            "note",
            f"the plan's rows comply with the limit on the {quantity.replace('_', ' ')}, but the "
            f"controller's {'cubics' if curve.has_steps else 'quintics'} between them do not",
        )


def _assumed_at_zero(view: CheckedView, entry: int) -> str | None:
    """Return the joint of this entry, or its mimic leader, if nothing said where it stands."""
    robot = view.robot
    if entry >= robot.nv:
        entry = followers_of(robot.skeleton)[entry - robot.nv].leader
    name = robot.velocity_names[entry]
    is_missing = name in robot.joint_names and name not in view.trajectory.joints
    return name if is_missing and not view.extremes.values["position"][:, entry].any() else None


def _doubt(view: CheckedView, quantity: str, entries: list[int]) -> Finding:
    """Describe the worst of the entries whose limit lies between the bounds."""
    bounds, limited = view.bounds[quantity], view.quantities[quantity]
    limits = limited.room
    shares = np.minimum(bounds.high, 1e300) / np.maximum(limits, 1e-6)
    i = max(entries, key=lambda entry: shares[:, entry].max())
    is_open = ~(bounds.high[:, i] <= limits[:, i])
    side = int(np.where(is_open, np.maximum(bounds.low[:, i], 0) - limits[:, i], -np.inf).argmax())
    low, high = max(bounds.low[side, i], 0.0), bounds.high[side, i]
    others = f" (and of {len(entries) - 1} more)" if entries[1:] else ""
    what = f"the {quantity.replace('_', ' ')} of {limited.names[i]}{others}"
    if high == np.inf:
        return Finding("doubt", f"{what} has no upper bound: the log has too few samples in a row")
    peak, limit = f"peaks between {low:.4g} and {high:.4g} {limited.units[i]}", limits[side, i]
    text = f"{what} {peak}, and its limit is {limit:.4g}: {_cause(view, quantity, side, i)}"
    return Finding("doubt", text, excess=view.excess(quantity, side, i), between=(low, high))


def _cause(view: CheckedView, quantity: str, side: int, i: int) -> str:
    """Say why the bounds on a peak are too wide for its limit."""
    bounds, limited = view.bounds[quantity], view.quantities[quantity]
    limit, resolution = limited.room[side, i], bounds.resolution[side, i]
    faults, peak = view.clock_faults, view.extremes.elapsed[quantity][side, i]
    time = min(faults, key=lambda x: abs(x - peak), default=np.inf)
    if abs(time - peak) <= resolution:
        return f"the log has {faults[time]} at {time:.3f} s, and proves nothing there"
    error = view.robot.skeleton.torque_errors[i] if quantity == "torque" else 0.0
    if error and bounds.high[side, i] - error <= limit:
        return f"`identify` left {error:.3g} {limited.units[i]} of its log unexplained"
    if bounds.high_if_uncut is not None and bounds.high_if_uncut[side, i] <= limit:
        cause = "the log is cut within a move, and a peak could hide at the cut"
        return f"{cause}; one that starts and ends at rest would settle it"
    if (ground := view.solver.ground) and ground.efforts is None and quantity in TORQUES:
        return "on feet, positions alone leave it that unsure; logged efforts would narrow it"
    amplitude, frequency = max((x.vibration for x in view.curve.sample_bounds), default=(0, 0))
    if amplitude:
        tone = f"a vibration of {amplitude:.1e} at about {frequency / 2 / np.pi:.0f} Hz"
        return f"the log has {tone}, which may be motion or an artefact of the sensor"
    cause = f"the log resolves it only over about {1e3 * resolution:.0f} ms"
    if faults:  # each raises the upper bound, wherever the fit's own peak is
        example = f"{faults[time]} at {time:.3f} s"
        return f"{cause}, and has {len(faults)} fault(s) of its clock, such as {example}"
    return f"{cause}; one with more samples or finer encoders would settle it"


def _lost_by_smoothing(view: CheckedView) -> str | None:
    """Name a quantity of which the samples prove much more than the fit has."""
    for quantity in ("acceleration", "jerk"):
        if quantity in view.bounds and (low := view.bounds[quantity].low).size:
            kept = (SIDES * view.extremes.values[quantity]).max(axis=0)
            if (low.max(axis=0) - kept).max() > TOLERANCES.most_loss * low.max() > 0:
                return quantity
    return None
