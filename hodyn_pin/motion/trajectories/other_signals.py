"""The columns of a log that are no coordinates: efforts, and flags of contact."""

from collections.abc import Mapping

import numpy as np

from hodyn_pin.core.model.configuration import per_velocity
from hodyn_pin.core.model.joint_values import PerJoint
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.formats.log import COMPUTED, EFFORT, FEEDFORWARD
from hodyn_pin.motion.formats.merging import MergedLogs
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import argument

REACH = 2.5  # of a column's own steps: a hole that reaches further from its middle is not bridged


def effort_scales(robot: Robot, given: PerJoint, others: Array | None = None) -> Array:
    """Lay the scales out as v. A joint that a mapping leaves out keeps that of `others`, or 1."""
    name, scales = argument("effort_scale"), np.ones(robot.nv) if others is None else others
    values = per_velocity(robot.skeleton, given, name)
    is_given = np.arange(robot.nv) >= 6 * robot.floating
    if isinstance(given, Mapping):
        is_given = per_velocity(robot.skeleton, dict.fromkeys(given, 1.0), name) > 0
    if not values[is_given].all():
        raise InputError(f"{name} must be above zero")
    return np.where(is_given, values, scales)


def other_signals(
    logs: MergedLogs, elapsed: Array, scales: Mapping[str, float], options: list[str]
) -> tuple[dict[str, Array], dict[str, Mask]]:
    """Return those columns at the motion's times, and the rows at which an effort has no value.

    A flag of contact holds until it changes, so it has no such rows. `scales` multiply the
    joints' efforts, and `options` are those about efforts that the caller gave.
    """
    signals, blanks, zeros = {}, {}, []
    for name, (t, values) in logs.columns.items():
        joint, _, part = name.rpartition(".")
        if part == "contact" or (part == FEEDFORWARD and values.any()):
            signals[name] = np.interp(elapsed, t, values)
        elif part == EFFORT and not values.any():
            zeros.append(joint)
        elif part in (EFFORT, COMPUTED) and values.any():
            scale = scales.get(joint, 1.0) if part == EFFORT else 1.0
            signals[name] = scale * np.interp(elapsed, t, values)
            if (is_blank := _blank_rows(elapsed, t)).any():
                blanks[name] = is_blank
    if zeros:
        logs.files[-1].notes.append(
            f"the efforts of {listing(zeros, 3)} are all zero, and so not measured"
        )
    if options and not any(name.endswith(f".{EFFORT}") for name in signals):
        raise InputError(f"{logs.label}: {argument(options[0])} has no effect: it has no efforts")
    return signals, blanks


def _blank_rows(elapsed: Array, t: Array) -> Mask:
    """Tell which rows lie before a column's samples, after them, or in a long hole among them."""
    step = float(np.median(np.diff(t if len(t) > 1 else elapsed)))
    slack = float(np.diff(elapsed).min()) / 2  # two clocks may stamp one row a little apart
    edges = np.concatenate([[-np.inf], t, [np.inf]])
    following = np.searchsorted(edges, elapsed)
    before, after = elapsed - edges[following - 1], edges[following] - elapsed
    return np.asarray((before + after > 2 * REACH * step) & (np.minimum(before, after) > slack))
