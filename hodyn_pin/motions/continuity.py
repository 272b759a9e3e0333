"""Undoing wraps and sign flips in waypoints, and noticing what still looks wrong."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.errors import listing
from hodyn_pin.model.configuration import SLACK, TURN, UNLIMITED
from hodyn_pin.model.skeleton import Array, Joint, Kind, Primitive, Skeleton

SMALL_STEP = 1.0  # rad
POOR_FIT = 0.1  # of a coordinate's range


def made_continuous(skeleton: Skeleton, chart: Array) -> Array:
    """The waypoints, (time, chart), with unit quaternions of one sign and angles unwrapped."""
    chart = chart.copy()
    for joint, primitive, columns in _columns(skeleton):
        own = chart[:, columns]
        if primitive.kind.unit_size == 4:
            quaternions = own[:, -4:]
            quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
            flips = np.where(np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0, -1.0, 1.0)
            quaternions[1:] *= np.cumprod(flips)[:, None]
        elif not primitive.screws[-1, 3:].any():
            own[:, -1] = _unwrapped(own[:, -1], *_limits(joint, primitive))
    return chart


def doubts(skeleton: Skeleton, chart: Array, fitted: Array) -> Iterator[str]:
    """At most one message of each kind."""
    outside, poor = {}, []
    for joint, primitive, columns in _columns(skeleton):
        own, (lower, upper) = chart[:, columns], _limits(joint, primitive)
        if own.any() and not _within(own, lower, upper):
            farthest = own.flat[np.abs(own - np.clip(own, lower, upper)).argmax()]
            outside[joint.name] = f"{farthest:.4g}, against {lower:.4g} to {upper:.4g}"
        if np.abs(fitted[:, columns] - own).max() > POOR_FIT * np.ptp(own, axis=0).max() + SLACK:
            poor.append(joint.name)
    if outside:
        yield (
            f"waypoints pass the limits of joint {listing(outside)} "
            f"({next(iter(outside.values()))}); if they are in degrees, say so (--degrees)"
        )
    if poor:
        yield f"the smoothed motion is far from the waypoints of joint {listing(poor)}; smooth less"


def _columns(skeleton: Skeleton) -> Iterator[tuple[Joint, Primitive, slice]]:
    for (joint, primitive, _, _), columns in zip(
        skeleton.layout, skeleton.chart_slices, strict=True
    ):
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
    shortest = np.unwrap(angles)
    if upper - lower > UNLIMITED:
        return shortest
    if not _within(angles, lower, upper):
        shifted = shortest - TURN * np.round((shortest.mean() - (lower + upper) / 2) / TURN)
        if np.abs(angles).max() < TURN + SLACK and _within(shifted, lower, upper):
            return shifted
    elif upper - lower < TURN - SLACK:
        return angles
    return np.unwrap(angles, discont=TURN - SMALL_STEP)
