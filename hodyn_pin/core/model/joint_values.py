"""What acts within a joint: its rotor's inertia, its damping and its dry friction."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from hodyn_pin.core.model.configuration import independent_joint, per_velocity
from hodyn_pin.core.model.editing import PER_V
from hodyn_pin.core.model.skeleton import Array, Skeleton

PerJoint = ArrayLike | Mapping[str, float]

JOINT_VALUES = ("armature", "damping", "friction")


def values_of(skeleton: Skeleton, name: str) -> Array:
    """Laid out as v."""
    return skeleton.armature.copy() if name == "armature" else skeleton.gather(name)


def with_values(skeleton: Skeleton, name: str, given: PerJoint) -> Skeleton:
    """The joints that a mapping leaves out stay as they were."""
    values = per_velocity(skeleton, given, name)
    if isinstance(given, Mapping):
        new, values = values, values_of(skeleton, name)
        for joint in given:
            entries = skeleton.v_slice(independent_joint(skeleton, joint))
            values[entries] = new[entries]
    if name == "armature":
        return replace(skeleton, armature=values)
    joints = [
        joint if joint.mimic else replace(joint, **{name: values[skeleton.v_slice(i)]})  # type: ignore[arg-type]
        for i, joint in enumerate(skeleton.joints)
    ]
    return replace(skeleton, joints=tuple(joints))


def without_friction(skeleton: Skeleton) -> Skeleton:
    return replace(
        skeleton, joints=tuple(replace(x, friction=0 * x.friction) for x in skeleton.joints)
    )


def felt_friction(skeleton: Skeleton) -> Array:
    """What each motor feels, laid out as v: its joint's, and that of the joints that mimic it."""
    felt = skeleton.gather("friction")
    for joint in skeleton.joints:
        if joint.mimic:
            felt[skeleton.v_slice(joint.mimic.leader)] += (
                abs(joint.mimic.multiplier) * joint.friction
            )
    return felt


def declared_values(skeleton: Skeleton, model: pin.Model, name: str) -> Array:
    """The description's damping or friction, used or not, laid out as v."""
    given = getattr(model, PER_V["damping" if name == "damping" else "upperDryFrictionLimit"])
    parts = [given[model.idx_vs[i + 1] :][: x.nv] for i, x in enumerate(skeleton.joints)]
    return np.abs(np.concatenate([np.zeros(0), *parts]))


def set_values(model: pin.Model, skeleton: Skeleton, name: str) -> None:
    """Write the skeleton's "armature", "damping" or "friction" into its model."""
    values, given = np.zeros(model.nv), values_of(skeleton, name)
    for i, joint in enumerate(skeleton.joints):
        start = model.idx_vs[i + 1]
        values[start : start + joint.nv] = given[skeleton.v_slice(i)]
    if name != "friction":
        setattr(model, name, values)
        return
    setattr(model, PER_V["upperDryFrictionLimit"], values)
    if "lowerDryFrictionLimit" in PER_V:
        model.lowerDryFrictionLimit = -values
