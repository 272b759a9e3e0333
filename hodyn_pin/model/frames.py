"""Finding the frame that a caller means."""

from numbers import Integral
from typing import NamedTuple

import numpy as np

from hodyn_pin.errors import InputError, UrdfWarning, unknown_name, warn
from hodyn_pin.model.skeleton import Frame, Skeleton


class JointFrame(NamedTuple):
    """The frame of a body's joint, whatever else has its name."""

    body: int  # -1 for the world


FrameKey = str | int | JointFrame


def frame_key(frame: object) -> FrameKey:
    """A name, or an index into Pinocchio's frames, in a form that can key a cache."""
    if isinstance(frame, str | JointFrame):
        return frame
    if isinstance(frame, Integral) and not isinstance(frame, bool):
        return int(frame)
    raise InputError(f"frames are given as strings or by their Pinocchio index, got {frame!r}")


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
        own = next(i for i in namesakes if i not in hidden)
        warn(
            f"{key!r} names both a link and a joint, and means the link. For the joint give its "
            f"index, {hidden[0]}, which is robot.model.getFrameId({key!r}, pin.JOINT) or "
            f"pin.FIXED_JOINT; for the link, {own}",
            UrdfWarning,
        )
    return found


def _coincide(first: Frame, second: Frame) -> bool:
    return first.joint == second.joint and np.allclose(first.placement, second.placement, 0, 1e-12)
