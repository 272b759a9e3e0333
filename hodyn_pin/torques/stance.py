"""When each contact is on the ground."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.model.skeleton import Array

FLOOR_PERCENTILE = 10  # of the lowest contact's height, so that a dip through the floor is not it
HEIGHT = 0.06  # of a leg's reach, at most
LEAST_SPEED, SPEED = 0.02, 0.3  # m/s; and of a fast swing's speed


class Paths(NamedTuple):
    """The motion of c frames at n times."""

    positions: Array  # (n, c, 3)
    speeds: Array  # (n, c)
    axes: Array  # (n, c, 3, 2): their x and y
    reach: Array  # (n, c): how far each is from the base


def is_down(paths: Paths, up: Array) -> NDArray[np.bool_]:
    """A contact is down while it is near the one level floor, and slow.

    Both margins scale with the motion, since retargeted clips slide and float by centimetres.
    """
    heights = paths.positions @ up
    floor = np.percentile(heights.min(axis=1), FLOOR_PERCENTILE)
    reach = np.median(paths.reach)
    lift = np.percentile(heights.max(axis=1), 95) - floor
    margin = np.clip(0.25 * lift, 0.1 * HEIGHT * reach, HEIGHT * reach)
    fastest = np.percentile(paths.speeds.max(axis=1), 95)
    return (heights < floor + margin) & (paths.speeds < max(LEAST_SPEED, SPEED * fastest))
