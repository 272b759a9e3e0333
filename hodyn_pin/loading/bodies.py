"""From links and joints to a skeleton's joints and frames, merging fixed links into bodies.

This gives what the adapter gives for Pinocchio's model of the same file, in time proportional to
the links. Building that model takes 12 s and 1.2 GB at 10,000 links, so it waits until it is used.
"""

from typing import Any

import numpy as np

from hodyn_pin.loading.cleaning import SINGLE_AXIS
from hodyn_pin.loading.fields import pose_matrix
from hodyn_pin.loading.topology import Topology
from hodyn_pin.model.screws import skew
from hodyn_pin.model.skeleton import KIND_OF_TYPE, Array, Frame, Joint, Kind, Mimic, Primitive

Part = tuple[float, Array, Array]  # a link's mass, centre and inertia, in its body's frame


def describe(
    topology: Topology, base_name: str | None, mimic: bool, damping: bool
) -> tuple[tuple[Joint, ...], dict[str, Frame]]:
    """The moving joints, after a floating base if it has a name, and all the frames."""
    moving: list[tuple[Any, int, Array]] = [(None, -1, np.eye(4))] if base_name else []
    frames = {"universe": Frame(-1, np.eye(4))}
    links = {topology.root: Frame(len(moving) - 1, np.eye(4))}
    for joint in topology.joints.values():
        parent = links[joint.parent]
        placement = parent.placement @ pose_matrix(joint.origin.xyz, joint.origin.rpy)
        if joint.type == "fixed":
            frames[joint.name] = links[joint.child] = Frame(parent.joint, placement)
            continue
        turn = plane_frame(joint)
        frames[joint.name] = Frame(len(moving), np.eye(4))
        links[joint.child] = Frame(len(moving), turn.T)
        moving.append((joint, parent.joint, placement @ turn))
    if base_name:
        frames[base_name] = links[topology.root]

    parts: list[list[Part]] = [[] for _ in moving]
    for name, frame in links.items():
        if frame.joint >= 0 and (inertial := topology.links[name].inertial):
            pose = frame.placement @ pose_matrix(inertial.origin.xyz, inertial.origin.rpy)
            inertia = pose[:3, :3] @ np.array(inertial.inertia.to_matrix()) @ pose[:3, :3].T
            parts[frame.joint].append((inertial.mass, pose[:3, 3], inertia))

    joints = []
    for (joint, parent_index, placement), body in zip(moving, parts, strict=True):
        joint_type = topology.type_of(joint) if joint else "floating"
        motion, (mass, com, inertia) = _motion(joint, joint_type), _merge(body)
        lower, upper, effort = _limits(joint, motion.kind)
        viscosity = joint.dynamics.damping if damping and joint and joint.dynamics else 0.0
        coupling = _coupling(topology, joint.name, frames) if joint else None
        joints.append(
            Joint(
                name=joint.name if joint else str(base_name),
                type=joint_type,
                parent=parent_index,
                placement=placement,
                primitives=(motion,),
                mass=mass,
                com=com,
                inertia=inertia,
                lower=lower,
                upper=upper,
                effort=effort,
                damping=np.full(motion.kind.nv, viscosity),
                mimic=coupling if mimic else None,
                unused_mimic=None if mimic else coupling,
            )
        )
    return tuple(joints), frames | links  # a link wins a name that it shares with a joint


def plane_frame(joint: Any) -> Array:
    """The shortest turn that takes z to a planar joint's axis; for other joints, none."""
    turn = np.eye(4)
    if joint.type == "planar":
        x, y, z = _unit(joint.axis)
        pivot = skew(_unit([-y, x, 0.0]) if x or y else np.eye(3)[0])
        turn[:3, :3] += np.hypot(x, y) * pivot + (1 - z) * pivot @ pivot
    return turn


def _unit(axis: list[float]) -> Array:
    return np.array(axis) / np.hypot.reduce(axis)


def _motion(joint: Any, joint_type: str) -> Primitive:
    if joint_type not in SINGLE_AXIS:
        return Primitive.of_kind(KIND_OF_TYPE[joint_type])
    if joint_type == "prismatic":
        return Primitive.slide(_unit(joint.axis))
    return Primitive.turn(
        _unit(joint.axis), Kind.CIRCLE if joint_type == "continuous" else Kind.SCREW
    )


def _coupling(topology: Topology, name: str, frames: dict[str, Frame]) -> Mimic | None:
    if name not in topology.couplings:
        return None
    leader, multiplier, offset = topology.couplings[name]
    is_fixed = topology.joints[leader].type == "fixed"
    return None if is_fixed else Mimic(frames[leader].joint, multiplier, offset)


def _limits(joint: Any, kind: Kind) -> tuple[Array, Array, Array]:
    limit = joint.limit if joint else None
    lower, upper = (limit.lower, limit.upper) if kind is Kind.SCREW and limit else (-np.inf, np.inf)
    effort = limit.effort if limit else np.inf
    return np.full(kind.nq, lower), np.full(kind.nq, upper), np.full(kind.nv, effort)


def _merge(parts: list[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    mass, com, inertia = sum((part[0] for part in parts), 0.0), np.zeros(3), np.zeros((3, 3))
    if mass:
        com = sum((part_mass / mass * centre for part_mass, centre, _ in parts), com)
    for part_mass, centre, part_inertia in parts:
        lever = skew(centre - com)
        inertia += part_inertia - part_mass * lever @ lever
    return mass, com, inertia
