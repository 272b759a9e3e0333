"""Undoing wraps and sign flips in waypoints, and noticing what still looks wrong."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.core.model.configuration import SLACK, TURN, UNLIMITED
from hodyn_pin.core.model.skeleton import Array, Joint, Kind, Primitive, Skeleton
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.splines.curves import Splines
from hodyn_pin.support.errors import listing
from hodyn_pin.support.options import option


def make_continuous(
    skeleton: Skeleton, signals: list[Signal], unwrap: bool, is_literal: bool
) -> list[str]:
    """Give the signals unit quaternions of one sign, and unwrapped angles. Returns whose changed.

    A robot's own logs and plans are literal: a joint with limits has the angle that they say.
    """
    unwrapped = []
    by_column = {signal.column: signal for signal in signals}
    for joint, primitive, columns in _columns(skeleton):
        if (last := by_column.get(columns.stop - 1)) is None:
            continue
        if primitive.kind.unit_size == 4:
            parts = [by_column[i] for i in range(columns.stop - 4, columns.stop)]
            quaternions = np.column_stack([part.values for part in parts])
            quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
            flips = np.where(np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0, -1.0, 1.0)
            quaternions[1:] *= np.cumprod(flips)[:, None]
            for part, values in zip(parts, quaternions.T, strict=True):
                part.values = values
        elif unwrap and not primitive.screws[-1, 3:].any() and len(last.t) > FIT.too_few_to_wrap:
            lower, upper = _limits(joint, primitive)
            if not (is_literal and upper - lower < UNLIMITED):
                given, last.values = last.values, _unwrapped(last.values, lower, upper)
                unwrapped += [joint.name] * bool(np.abs(last.values - given).max() > np.pi)
    return unwrapped


def oddities(skeleton: Skeleton, signals: list[Signal], smoothed: Splines | None) -> Iterator[str]:
    """At most one message of each kind."""
    outside, poor = {}, []
    for joint, primitive, columns in _columns(skeleton):
        of_joint = [x for x in signals if columns.start <= x.column < columns.stop]
        lower, upper = _limits(joint, primitive)
        for signal in of_joint:
            values = signal.values
            if values.any() and not _within(values, lower, upper):
                farthest = values[np.abs(values - np.clip(values, lower, upper)).argmax()]
                outside[joint.name] = f"{farthest:.4g}, against {lower:.4g} to {upper:.4g}"
            if smoothed:
                rows = slice(None, None, len(values) // FIT.checked_samples + 1)
                fitted = smoothed.rows(signal.t[rows], 1)[:, 0, signal.column]
                error = np.abs(fitted - values[rows]).max()
                if error > FIT.poor_fit * max(np.ptp(x.values) for x in of_joint) + SLACK:
                    poor.append(joint.name)
    if outside:
        yield (
            f"waypoints pass the limits of joint {listing(outside)} "
            f"({next(iter(outside.values()))}); if they are in degrees, say so with "
            f"{option('degrees')}"
        )
    if poor:
        names = listing(dict.fromkeys(poor))
        yield f"the smoothed motion is far from the waypoints of joint {names}; smooth less"


def _columns(skeleton: Skeleton) -> Iterator[tuple[Joint, Primitive, slice]]:
    for (joint, primitive, *_), columns in zip(skeleton.layout, skeleton.chart_slices, strict=True):
        yield joint, primitive, columns


def _limits(joint: Joint, primitive: Primitive) -> tuple[float, float]:
    if primitive.kind is Kind.SCREW and joint.nq == 1 and joint.lower[0] < joint.upper[0]:
        return float(joint.lower[0]), float(joint.upper[0])
    return -np.inf, np.inf


def _within(values: Array, lower: float, upper: float) -> bool:
    return bool(lower - SLACK <= values.min() and values.max() <= upper + SLACK)


def _unwrapped(angles: Array, lower: float, upper: float) -> Array:
    """A long step is a wrap only where a swing back is the less likely reading."""
    if np.ptp(angles) > TURN + SLACK:  # wrapped angles stay within one turn
        return angles
    shortest = np.unwrap(angles) if np.ptp(angles) >= TURN / 2 else angles
    if upper - lower > UNLIMITED:
        return shortest
    if not _within(angles, lower, upper):
        shifted = shortest - TURN * np.round((shortest.mean() - (lower + upper) / 2) / TURN)
        if np.abs(angles).max() < TURN + SLACK and _within(shifted, lower, upper):
            return shifted
    elif upper - lower < TURN - SLACK or shortest is angles:
        return angles
    return np.unwrap(angles, discont=TURN - FIT.wrap_margin)
