"""Pinocchio's model of a cleaned description, and what such a model cannot carry."""

from dataclasses import dataclass, field, replace

import numpy as np
import pinocchio as pin

from hodyn_pin.core.model.editing import rebuild, with_mimics
from hodyn_pin.core.model.joint_values import set_values
from hodyn_pin.core.model.screws import skew
from hodyn_pin.core.model.skeleton import Array, Mimic, Skeleton
from hodyn_pin.loading.loop_tags import Points
from hodyn_pin.loading.topology import Topology


@dataclass(frozen=True)
class Recipe:
    """A cleaned description, and by joint name what Pinocchio's parser does not read from it."""

    xml: str
    base_name: str | None  # of the floating base to add, if any
    balls: frozenset[str]
    planes: dict[str, Array]  # the turn from z to a planar joint's axis
    damping: dict[str, float]  # of joints with several degrees of freedom
    points: Points = field(default_factory=dict)

    @classmethod
    def of(cls, topology: Topology, base_name: str | None, points: Points) -> "Recipe":
        joints = [x for x in topology.joints.values() if x.type in ("planar", "floating")]
        turns = {x.name: _plane_frame(x.axis) for x in joints if x.type == "planar"}
        return cls(
            topology.cleaned.xml,
            base_name,
            frozenset(topology.cleaned.spherical & topology.joints.keys()),
            {name: turn for name, turn in turns.items() if not np.array_equal(turn, np.eye(4))},
            {x.name: x.dynamics.damping for x in joints if x.dynamics},
            points,
        )

    def free_model(self) -> pin.Model:
        """The model in which every joint is independent."""
        root = (pin.JointModelFreeFlyer(), self.base_name) if self.base_name else ()
        model = pin.buildModelFromXML(self.xml, *root)
        if self.balls or self.planes:
            balls = {model.getJointId(name): pin.JointModelSpherical() for name in self.balls}
            model = rebuild(
                model, balls, {model.getJointId(x): self.planes[x] for x in self.planes}
            )
        for name, damping in self.damping.items():
            joint = model.joints[model.getJointId(name)]
            model.damping[joint.idx_v : joint.idx_v + joint.nv] = damping
        for name, (link, point) in self.points.items():
            index = 0 if link == "universe" else model.getBodyId(link)
            body = model.frames[index]
            placement = body.placement * pin.SE3(np.eye(3), np.array(point))
            model.addFrame(pin.Frame(name, body.parentJoint, index, placement, pin.OP_FRAME))
        return model

    def model(self, skeleton: Skeleton) -> pin.Model:
        return finished(self.free_model(), skeleton)


def finished(model: pin.Model, skeleton: Skeleton) -> pin.Model:
    """`robot.model`: with the robot's gravity, armature and, where it can, mimic joints."""
    joints = skeleton.joints
    followers = {i: joint.mimic for i, joint in enumerate(joints) if joint.mimic}
    # Pinocchio needs a leader before its follower, and both or neither to be continuous.
    if all(
        x.leader < i and model.nqs[x.leader + 1] == model.nqs[i + 1] for i, x in followers.items()
    ):
        model = with_mimics(model, followers)
    set_values(model, skeleton, "armature")
    model.gravity = pin.Motion(np.array(skeleton.gravity), np.zeros(3))
    return model


def coupled(skeleton: Skeleton, topology: Topology, mimic: bool) -> Skeleton:
    """The skeleton of the free model, with the file's mimics applied or only noted."""
    joints, index = list(skeleton.joints), skeleton.joint_index
    for name, (leader, multiplier, offset) in topology.couplings.items():
        if leader in index:  # a fixed joint leads nothing
            follower, coupling = joints[index[name]], Mimic(index[leader], multiplier, offset)
            joints[index[name]] = (
                replace(follower, mimic=coupling)
                if mimic
                else replace(follower, unused_mimic=coupling)
            )
    return replace(skeleton, joints=tuple(joints))


def with_declared_friction(skeleton: Skeleton, topology: Topology) -> Skeleton:
    joints = []
    for joint in skeleton.joints:
        dynamics = getattr(topology.joints.get(joint.name), "dynamics", None)
        friction = np.full(len(joint.damping), dynamics.friction if dynamics else 0.0)
        joints.append(replace(joint, friction=friction))
    return replace(skeleton, joints=tuple(joints))


def _plane_frame(axis: list[float]) -> Array:
    """The shortest turn that takes z to the axis."""
    turn, (x, y, z) = np.eye(4), np.array(axis) / np.hypot.reduce(axis)
    pivot = skew(np.array([-y, x, 0.0]) / np.hypot(x, y) if x or y else np.eye(3)[0])
    turn[:3, :3] += np.hypot(x, y) * pivot + (1 - z) * pivot @ pivot
    return turn
