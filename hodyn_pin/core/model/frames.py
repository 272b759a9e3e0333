"""Finding the frame that a caller means, and the joints between two frames."""

from collections.abc import Iterable

import numpy as np

from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.frame_keys import JointFrame, frame_key
from hodyn_pin.core.model.skeleton import Frame, Skeleton
from hodyn_pin.support.errors import InputError, UrdfWarning, unknown_name, warn


def find_frame(skeleton: Skeleton, frame: object) -> Frame:
    key, indexed = frame_key(frame), skeleton.indexed_frames
    if isinstance(key, JointFrame):
        return Frame(key.body, np.eye(4))
    if isinstance(key, int):
        if not 0 <= key < len(indexed):
            raise InputError(
                f"there is no frame {key}; the indices go from 0 to {len(indexed) - 1}"
            )
        return indexed[key][1]
    if key not in skeleton.frames:
        raise InputError(unknown_name("frame", key, skeleton.frames))
    found = skeleton.frames[key]
    namesakes = {i: other for i, (name, other) in enumerate(indexed) if name == key}
    if hidden := [i for i, other in namesakes.items() if not _coincide(found, other)]:
        first_shown = next(i for i in namesakes if i not in hidden)
        warn(
            f"{key!r} names both a link and a joint, and means the link. For the joint give its "
            f"index, {hidden[0]}, which is robot.model.getFrameId({key!r}, pin.JOINT) or "
            f"pin.FIXED_JOINT; for the link, {first_shown}",
            UrdfWarning,
        )
    return found


def _coincide(first: Frame, second: Frame) -> bool:
    return first.joint == second.joint and np.allclose(first.placement, second.placement, 0, 1e-12)


def joints_in_loops(skeleton: Skeleton, loops: Iterable[Constraint]) -> list[str]:
    """The independent joints that move one end of a loop but not the other."""
    found: set[int] = set()
    for loop in loops:
        sides: set[int] = set()
        for joint in (find_frame(skeleton, frame).joint for frame in loop.frames):
            while joint >= 0:
                sides ^= {joint}
                joint = skeleton.joints[joint].parent
        found |= sides
    return [x.name for i, x in enumerate(skeleton.joints) if i in found and x.nv]
