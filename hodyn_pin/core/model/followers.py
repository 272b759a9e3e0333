"""The mimic followers, whose motion is a multiple of an entry of v."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Joint, Skeleton


class Follower(NamedTuple):
    joint: Joint
    leader: int  # its entry of v
    multiplier: float
    offset: float


def followers_of(skeleton: Skeleton) -> list[Follower]:
    return [
        Follower(joint, skeleton.v_starts[mimic.leader], mimic.multiplier, mimic.offset)
        for joint in skeleton.joints
        if (mimic := joint.mimic)
    ]


def with_followers(followers: list[Follower], values: Array, is_position: bool) -> Array:
    """Coordinates or their rates, laid out as v, with a column more for each follower."""
    if not followers:
        return values
    more = [
        x.multiplier * values[..., x.leader] + (x.offset if is_position else 0) for x in followers
    ]
    return np.concatenate([values, np.stack(more, axis=-1)], axis=-1)
