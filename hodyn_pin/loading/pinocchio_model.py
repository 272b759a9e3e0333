"""Pinocchio's model of a cleaned description."""

import numpy as np
import pinocchio as pin

from hodyn_pin.model.rebuild import rebuild
from hodyn_pin.model.skeleton import Array, Skeleton


def build_model(
    xml: str, base_name: str | None, skeleton: Skeleton, planes: dict[int, Array]
) -> pin.Model:
    """Parse the text with Pinocchio, then add what its parser does not know.

    Args:
        xml: The cleaned description.
        base_name: The name of the floating base to add, if any.
        skeleton: The same robot.
        planes: For each planar joint not about z, the turn from z to its axis.
    """
    root = (pin.JointModelFreeFlyer(), base_name) if base_name else ()
    model = pin.buildModelFromXML(xml, *root)
    joints = dict(enumerate(skeleton.joints, start=1))
    balls = {i: pin.JointModelSpherical() for i, j in joints.items() if j.type == "spherical"}
    if balls or planes:
        model = rebuild(model, balls, {i + 1: turn for i, turn in planes.items()})

    followers = {i: joint.mimic for i, joint in joints.items() if joint.mimic}
    # Pinocchio needs a leader before its follower, and both or neither to be continuous.
    if all(
        m.leader + 1 < i and model.nqs[m.leader + 1] == model.nqs[i] for i, m in followers.items()
    ):
        for i, mimic in followers.items():
            model = pin.transformJointIntoMimic(
                model, mimic.leader + 1, i, mimic.multiplier, mimic.offset
            )
        for k, mimic in enumerate(followers.values()):  # paired, as from Pinocchio's parser
            model.mimicked_joints[k] = mimic.leader + 1

    armature = np.zeros(model.nv)
    for i, joint in joints.items():
        start = model.idx_vs[i]
        armature[start : start + joint.nv] = skeleton.armature[skeleton.v_slice(i - 1)]
    model.armature, model.gravity = armature, pin.Motion(skeleton.gravity, np.zeros(3))
    return model
