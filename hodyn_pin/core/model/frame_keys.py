"""The ways in which a caller may name a frame."""

from numbers import Integral
from typing import NamedTuple

from hodyn_pin.support.errors import InputError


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
