"""Copying a Pinocchio model with some of its joints changed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.model.skeleton import Array

_PER_Q = ("lowerPositionLimit", "upperPositionLimit")
_PER_V = ["damping", "armature"] + [
    f"{side}{kind}Limit"
    for side in ("lower", "upper")
    for kind in ("Effort", "Velocity", "DryFriction")
]


def rebuild(model: pin.Model, joints: Mapping[int, Any], turns: Mapping[int, Array]) -> pin.Model:
    """A copy of `model` with new `joints`, and with the frames of some joints turned in place.

    Args:
        model: The model.
        joints: Replacements by index. They get Pinocchio's default limits.
        turns: For a joint's index, the 4x4 pose of its new frame in its old one.
    """
    turn = [pin.SE3(turns.get(i, np.eye(4))) for i in range(model.njoints)]
    copy = pin.Model()
    copy.name, copy.gravity, copy.inertias[0] = model.name, model.gravity, model.inertias[0]
    for i in range(1, model.njoints):
        placement = turn[model.parents[i]].actInv(model.jointPlacements[i] * turn[i])
        copy.addJoint(model.parents[i], joints.get(i, model.joints[i]), placement, model.names[i])
        copy.appendBodyToJoint(i, model.inertias[i], turn[i].inverse())
    kept = [i for i in range(1, model.njoints) if i not in joints]
    for names, starts, sizes in ((_PER_Q, "idx_qs", "nqs"), (_PER_V, "idx_vs", "nvs")):
        old, new = (
            [getattr(m, starts)[i] + k for i in kept for k in range(getattr(m, sizes)[i])]
            for m in (model, copy)
        )
        for name in names:
            getattr(copy, name)[new] = getattr(model, name)[old]
    for frame in list(model.frames)[1:]:
        frame = pin.Frame(frame)
        if frame.type != pin.FrameType.JOINT:
            frame.placement = turn[frame.parentJoint].actInv(frame.placement)
        copy.addFrame(frame, False)
    return copy
