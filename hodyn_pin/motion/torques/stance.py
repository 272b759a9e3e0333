"""Where the floor is, and when each contact is on it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.torques.soles import Pad

FLOOR_PERCENTILE = 10  # of the lowest contact's height, so that a dip through the floor is not it
HEIGHT = 0.06  # of a leg's reach, at most
LEAST_SPEED, SPEED = 0.02, 0.3  # m/s; and of a fast swing's speed
DRIFT = 0.015  # m/s: an estimator's, at most
FLOOR_SPAN = 0.5  # s: some foot is down for a part of any such time
AT_FLOOR, NEAR_FLOOR = 0.01, 0.025  # m: a foot may push; and it cannot be proved not to
SWING = 0.4  # m/s faster than the slowest foot at the floor
TOUCH_DOWN = 0.1  # m/s: a foot that lands faster makes an impact
IMPACT = 0.06  # s to each side


class Paths(NamedTuple):
    """The motion of c frames at n times, in the world."""

    positions: Array  # (n, c, 3)
    rotations: Array  # (n, c, 3, 3)
    twists: Array  # (n, c, 6), linear first
    reach: Array  # (n, c): how far each is from the base

    def part(self, rows: slice | NDArray[np.intp]) -> "Paths":
        return Paths(*(x[rows] for x in self))


def corners_of(paths: Paths, pads: list[Pad], up: Array) -> Array:
    """(n, c, p, 3): where each pad could touch. One with fewer corners repeats them."""
    count = max(len(pad.corners) for pad in pads)
    in_frame = np.array([np.resize(pad.corners, (count, 3)) for pad in pads])
    below = np.outer([pad.radius for pad in pads], up)
    return np.asarray(
        in_frame @ paths.rotations.swapaxes(2, 3) + (paths.positions - below)[:, :, None]
    )


def touching_velocities(paths: Paths, corners: Array, up: Array) -> Array:
    """(n, c, 3): of each pad's lowest point, which is at rest while a ball rolls or a sole tips."""
    lowest = np.take_along_axis(corners, (corners @ up).argmin(axis=2)[..., None, None], 2)[:, :, 0]
    at_point = paths.twists[..., :3] + np.cross(paths.twists[..., 3:], lowest - paths.positions)
    # A plan holds the frame still instead, and lets the ball slide.
    is_rolling = np.linalg.norm(at_point, axis=2) < np.linalg.norm(paths.twists[..., :3], axis=2)
    return np.where(is_rolling[..., None], at_point, paths.twists[..., :3])


def floor_of(t: Array, heights: Array) -> Array:
    """The highest floor below the feet that drifts no faster than an estimator does."""
    edges = np.searchsorted(t, np.arange(t[0], t[-1], FLOOR_SPAN / 2))
    spans = [
        slice(a, max(b, a + 1)) for a, b in zip(edges, [*edges[2:], len(t), len(t)], strict=False)
    ]
    times = np.array([t[x].mean() for x in spans])
    levels = np.array([np.percentile(heights[x].min(axis=1), 2 * FLOOR_PERCENTILE) for x in spans])
    forward = np.minimum.accumulate(levels - DRIFT * times) + DRIFT * times
    backward = np.minimum.accumulate((levels + DRIFT * times)[::-1])[::-1] - DRIFT * times
    return np.asarray(np.interp(t, times, np.minimum(forward, backward)))


def is_down(heights: Array, speeds: Array, reach: float) -> Mask:
    """The first guess: a contact is down while it is near the floor, and slow.

    Both margins scale with the motion, since retargeted clips slide and float by centimetres.
    """
    lift = np.percentile(heights.max(axis=1), 95)
    margin = np.clip(0.25 * lift, 0.1 * HEIGHT * reach, HEIGHT * reach)
    fastest = np.percentile(speeds.max(axis=1), 95)
    return (heights < margin) & (speeds < max(LEAST_SPEED, SPEED * fastest))


def may_push(heights: Array, speeds: Array) -> Mask:
    """At the floor, and not swinging along it."""
    is_low = heights < AT_FLOOR
    slowest = np.where(is_low, speeds, np.inf).min(axis=1, keepdims=True)
    return np.asarray(is_low & (speeds <= slowest + SWING))


def impacts_of(t: Array, pushes: Mask, rising: Array) -> Array:
    """(k, 2): the spans of time around touch-downs, in which no fit is to be believed."""
    reach = max(IMPACT, 3 * float(np.median(np.diff(t))))
    spans = []
    for row, foot in np.argwhere(pushes[1:] & ~pushes[:-1]):
        around = slice(*np.searchsorted(t, [t[row] - reach / 2, t[row + 1] + reach]))
        if rising[around, foot].min() < -TOUCH_DOWN:
            landing = t[around][np.gradient(rising[around, foot], t[around]).argmax()]
            spans.append((landing - reach, landing + reach))
    return np.reshape(spans, (-1, 2))
