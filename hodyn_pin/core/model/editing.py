"""Copying a Pinocchio model with some of its joints changed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.core.model.skeleton import Array, Mimic

_IN_PINOCCHIO_3 = {
    "upperEffortLimit": "effortLimit",
    "upperVelocityLimit": "velocityLimit",
    "upperDryFrictionLimit": "friction",
}


def _vectors(*names: str) -> dict[str, str]:
    """Those that this Pinocchio's models have: its name for each of Pinocchio 4's."""
    spelt = {x: x if hasattr(pin.Model, x) else _IN_PINOCCHIO_3.get(x, "") for x in names}
    return {name: spelt[name] for name in names if spelt[name]}


PER_Q = _vectors("lowerPositionLimit", "upperPositionLimit", "positionLimitMargin")
PER_V = _vectors(
    *("damping", "armature", "rotorInertia", "rotorGearRatio"),
    *(f"{x}{y}Limit" for x in ("lower", "upper") for y in ("Effort", "Velocity", "DryFriction")),
)


def inertia_of(mass: float, com: Array, inertia: Array) -> pin.Inertia:
    """Through its parts, since the constructor refuses the unphysical inertias of real files."""
    body = pin.Inertia.Zero()
    body.mass, body.lever, body.inertia = mass, np.array(com), (inertia + inertia.T) / 2
    return body


def with_mimics(model: pin.Model, followers: Mapping[int, Mimic]) -> pin.Model:
    """A model whose joints follow their leaders. Both are numbered as bodies, from 0."""
    for i, x in followers.items():
        model = pin.transformJointIntoMimic(model, x.leader + 1, i + 1, x.multiplier, x.offset)
    for k, mimic in enumerate(followers.values()):  # paired, as from Pinocchio's parser
        model.mimicked_joints[k] = mimic.leader + 1
    return model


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
    for names, starts, sizes in ((PER_Q, "idx_qs", "nqs"), (PER_V, "idx_vs", "nvs")):
        old, new = (
            [getattr(m, starts)[i] + k for i in kept for k in range(getattr(m, sizes)[i])]
            for m in (model, copy)
        )
        for name in names.values():
            getattr(copy, name)[new] = getattr(model, name)[old]
    for frame in list(model.frames)[1:]:
        frame = pin.Frame(frame)
        if frame.type != pin.FrameType.JOINT:
            frame.placement = turn[frame.parentJoint].actInv(frame.placement)
        copy.addFrame(frame, False)
    return copy
