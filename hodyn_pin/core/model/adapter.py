"""From a Pinocchio model to a skeleton.

`model.createData()` is never called: its memory grows about cubically with the joints.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.core.model.editing import PER_V
from hodyn_pin.core.model.skeleton import (
    KIND_OF_TYPE,
    Array,
    Frame,
    Joint,
    Kind,
    Mimic,
    Primitive,
    Skeleton,
)
from hodyn_pin.support.errors import InputError

_TYPES = {
    "R[XYZ]|RevoluteUnaligned": "revolute",
    "RUB[XYZ]|RevoluteUnboundedUnaligned": "continuous",
    "P[XYZ]|PrismaticUnaligned": "prismatic",
    "H[XYZ]|HelicalUnaligned": "helical",
    "Planar": "planar",
    "Spherical": "spherical",
    "SphericalZYX": "spherical_zyx",
    "Translation": "translation",
    "Universal": "universal",
    "FreeFlyer": "floating",
    "Composite": "composite",
    "Mimic": "mimic",
}


def rigid_copy(model: pin.Model) -> pin.Model:
    """A copy whose joint placements are exact rotations, where they had been rounded."""
    copy = pin.Model(model)
    for i in range(1, model.njoints):
        rotation = _rigid(model.jointPlacements[i], f"joint {model.names[i]!r}")[:3, :3]
        if np.abs(rotation @ rotation.T - np.eye(3)).max() > 1e-13:
            left, _, right = np.linalg.svd(rotation)
            copy.jointPlacements[i].rotation = left @ right
    return copy


def skeleton_of(model: pin.Model, damping: bool) -> Skeleton:
    """Describe a Pinocchio model, refusing what the algorithms cannot compute."""
    joints = tuple(_joint(model, i, damping) for i in range(1, model.njoints))
    frames = {joint.name: Frame(i, np.eye(4)) for i, joint in enumerate(joints)}
    indexed, is_link = indexed_frames(model), [x.type == pin.FrameType.BODY for x in model.frames]
    # A link wins a name that it shares with a joint.
    frames |= dict(indexed[i] for i in np.argsort(is_link, kind="stable"))
    if np.any(model.gravity.angular):
        raise InputError("model.gravity has an angular part; only a uniform field is supported")
    gravity, armature = model.gravity.linear.copy(), np.array(model.armature, ndmin=1)
    if armature.shape != (model.nv,):
        raise InputError(f"model.armature has shape {armature.shape}; expected ({model.nv},)")
    if not (np.isfinite(gravity).all() and np.isfinite(armature).all()) or (armature < 0).any():
        raise InputError("model.gravity and model.armature must be finite, armature not negative")
    skeleton = Skeleton(model.name, joints, frames, indexed, gravity, armature)
    if len(skeleton.joint_index) < len(joints):
        twice = next(j.name for i, j in enumerate(joints) if skeleton.joint_index[j.name] != i)
        raise InputError(f"two joints are named {twice!r}; joints are addressed by name")
    return skeleton


def indexed_frames(model: pin.Model) -> tuple[tuple[str, Frame], ...]:
    for frame in model.frames:
        if frame.parentJoint >= model.njoints:
            raise InputError(f"frame {frame.name!r} is on a joint that the model does not have")
    return tuple(
        (x.name, Frame(x.parentJoint - 1, _rigid(x.placement, f"frame {x.name!r}")))
        for x in model.frames
    )


def rate_limits(model: pin.Model, index: int) -> dict[str, Any]:
    """A joint's limits on effort and velocity. Without a lower one, the upper holds both ways."""
    joint = model.joints[index]
    limits: dict[str, Any] = {}
    in_v = slice(joint.idx_v, joint.idx_v + joint.nv)
    for kind in ("Effort", "Velocity"):
        upper = getattr(model, PER_V[f"upper{kind}Limit"])[in_v].copy()
        lower = (
            getattr(model, f"lower{kind}Limit")[in_v] if f"lower{kind}Limit" in PER_V else -upper
        )
        # Pinocchio's URDF parser gives the lower velocity limit the upper one's sign.
        is_given = (lower > -1e100) & (lower < upper) & ((lower <= 0) | (kind == "Effort"))
        lower = np.where(is_given, lower, -upper)
        limits |= {kind.lower(): upper, f"lower_{kind.lower()}": lower}
    return limits


def _joint(model: pin.Model, index: int, damping: bool) -> Joint:
    joint, name, body = model.joints[index], model.names[index], model.inertias[index]
    joint_type, mimic = _type_of(joint, name), None
    if joint_type == "mimic":
        primitive, mimic = _follower(model, index)
        primitives, unlimited = [primitive], np.full(1, np.inf)
        lower, upper, viscosity = -unlimited, unlimited, np.zeros(1)
        limits: dict[str, Any] = {
            "effort": upper,
            "velocity": upper,
            "lower_effort": lower,
            "lower_velocity": lower,
        }
    else:
        primitives = _primitives(joint, name)
        in_q = slice(joint.idx_q, joint.idx_q + joint.nq)
        in_v = slice(joint.idx_v, joint.idx_v + joint.nv)
        lower, upper = model.lowerPositionLimit[in_q].copy(), model.upperPositionLimit[in_q].copy()
        limits = rate_limits(model, index)
        viscosity = model.damping[in_v].copy() if damping else np.zeros(joint.nv)
    if not (np.isfinite([*body.toDynamicParameters(), *viscosity]).all() and body.mass >= 0):
        raise InputError(f"joint {name!r}: inertia and damping must be finite, mass not negative")
    return Joint(
        name=name,
        type=joint_type,
        parent=model.parents[index] - 1,
        placement=model.jointPlacements[index].homogeneous,
        primitives=tuple(primitives),
        mass=body.mass,
        com=body.lever.copy(),
        inertia=body.inertia.copy(),
        lower=lower,
        upper=upper,
        damping=viscosity,
        mimic=mimic,
        **limits,
    )


def _type_of(joint: Any, name: str) -> str:
    for pattern, joint_type in _TYPES.items():
        if re.fullmatch(f"JointModel({pattern})", joint.shortname()):
            return joint_type
    supported = ", ".join(_TYPES.values())
    raise InputError(f"joint {name!r} is a {joint.shortname()}; supported types: {supported}")


def _primitives(joint: Any, name: str) -> list[Primitive]:
    joint_type = _type_of(joint, name)
    if joint_type in KIND_OF_TYPE:
        return [Primitive.of_kind(KIND_OF_TYPE[joint_type])]
    if joint_type == "mimic":
        raise InputError(f"joint {name!r}: a JointModelMimic inside a composite is not supported")
    if joint_type == "composite":
        composite, primitives = joint.extract(), []
        for part, placement in zip(composite.joints, composite.jointPlacements, strict=True):
            first, *rest = _primitives(part, name)
            placement = _rigid(placement, f"joint {name!r}") @ first.placement
            primitives += [replace(first, placement=placement), *rest]
        if not primitives:
            raise InputError(f"joint {name!r} is an empty JointModelComposite")
        return primitives
    # Every other joint is a chain of screws, which are its subspace at the neutral configuration.
    kind = Kind.CIRCLE if joint_type == "continuous" else Kind.SCREW
    subspace, _ = evaluate_joint(joint, neutral_of(joint.nq, joint.nv))
    return [Primitive(kind, _unit_screw(screw, name)[None]) for screw in subspace]


def leader_of(model: pin.Model, index: int) -> int:
    for i in model.mimicked_joints:
        if model.nvs[i] != 1:
            raise InputError(
                f"joint {model.names[i]!r} is mimicked, so it must be an independent joint of one "
                "degree of freedom"
            )
    # `mimicked_joints` may be sorted on its own. What pairs them is the entry of v that they share.
    for i in model.mimicked_joints:
        if model.idx_vs[i] == model.joints[index].idx_v:
            return int(i)
    raise InputError(f"mimic joint {model.names[index]!r} shares its entry of v with no leader")


def follower_class(joint: Any) -> str:
    """Only its text tells a follower's own type."""
    found = re.search(r"joint type: JointModel(\w+)", str(joint.extract()))
    return found[1] if found else "RevoluteUnaligned"


def neutral_of(nq: int, nv: int) -> Array:
    """A joint's own entries of q at zero."""
    return np.zeros(nq) if nq == nv else np.eye(nq)[0 if nq == 2 else -1]


def _follower(model: pin.Model, index: int) -> tuple[Primitive, Mimic]:
    joint, name, leader = model.joints[index], model.names[index], leader_of(model, index)
    if not (own_type := follower_class(joint)).startswith(("R", "P")):  # Pinocchio would crash
        raise InputError(f"joint {name!r} is a mimic JointModel{own_type}, which is not supported")
    (screw,), pose = evaluate_joint(joint, neutral_of(model.nqs[leader], 1))
    multiplier, offset = joint.extract().scaling, joint.extract().offset
    if not np.isfinite([multiplier, offset]).all():
        raise InputError(f"joint {name!r}: the mimic scaling and offset must be finite")
    if multiplier == 0:  # it never moves, and Pinocchio does not reveal its axis
        return replace(Primitive.slide(np.eye(3)[0]), placement=pose), Mimic(leader - 1, 0.0, 0.0)
    primitive = Primitive(Kind.SCREW, _unit_screw(screw / multiplier, name)[None])
    return primitive, Mimic(leader - 1, multiplier, offset)


def evaluate_joint(joint: Any, own_q: Array) -> tuple[Array, Array]:
    """A joint's screws, angular first, and its transform."""
    data = joint.createData()
    joint.calc(data, np.concatenate([np.zeros(joint.idx_q), own_q]))
    return np.roll(np.reshape(data.S, (6, -1)).T, 3, axis=1), data.M.homogeneous


def _unit_screw(screw: Array, name: str) -> Array:
    size = np.linalg.norm(screw[:3] if screw[:3].any() else screw[3:])
    if not (abs(size - 1) < 1e-6 and np.isfinite(screw).all()):
        raise InputError(f"joint {name!r}: its axis has length {size:g}; expected 1")
    return screw / size


def _rigid(placement: pin.SE3, owner: str) -> Array:
    pose = placement.homogeneous
    rotation = pose[:3, :3]
    is_rotation = np.abs(rotation @ rotation.T - np.eye(3)).max() < 1e-6
    if not (is_rotation and np.isfinite(pose).all() and np.linalg.det(rotation) > 0):
        raise InputError(f"{owner}: its placement is not a finite rigid transform")
    return pose
