"""The paper's description of a robot (Y, A, M), and the nodes that the kernels run on."""

from collections import defaultdict
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.core.model.skeleton import Array, Joint, Kind, Mask, Primitive, Skeleton
from hodyn_pin.core.simd.layout import CONSTANTS, COS_SIN, LANES, NODE, SCALAR, UNMOVED

# For each screw of a primitive: where it finds its displacement, counted from its first q.
_SOURCES = {
    Kind.SCREW: [(SCALAR, 0)],
    Kind.CIRCLE: [(COS_SIN, 0)],
    Kind.PLANAR: [(SCALAR, 0), (SCALAR, 1), (COS_SIN, 2)],
    Kind.BALL: [(UNMOVED, 0)] * 3,
    Kind.FREE: [(SCALAR, 0), (SCALAR, 1), (SCALAR, 2)] + [(UNMOVED, 0)] * 3,
}
SLIGHT = 1e-8  # of a subtree's inertia
BASE_NODES = np.arange(1, 7)  # of a floating base: three slides, then three turns


def skew(w: Array) -> Array:
    """The matrix of the cross product by w."""
    return np.array([[0.0, -w[2], w[1]], [w[2], 0.0, -w[0]], [-w[1], w[0], 0.0]])


def move_screws(pose: Array, screws: Array) -> Array:
    """Ad(pose) applied to rows of screws."""
    axes = screws[:, :3] @ pose[:3, :3].T
    return np.hstack([axes, screws[:, 3:] @ pose[:3, :3].T + axes @ skew(pose[:3, 3]).T])


def body_inertia(joint: Joint) -> Array:
    """M^b: the 6x6 inertia in the joint's frame, angular first."""
    lever = skew(joint.com)
    return np.block(
        [
            [joint.inertia - joint.mass * lever @ lever, joint.mass * lever],
            [-joint.mass * lever, joint.mass * np.eye(3)],
        ]
    )


def quaternion_pose(pose: Array) -> Array:
    """A 4x4 pose as the kernels store it."""
    quaternion = pin.Quaternion(pose[:3, :3]).normalized().coeffs()
    return np.concatenate([quaternion, pose[:3, 3]])


class Nodes:
    """A skeleton laid out as one node per screw, at its home configuration.

    Positions are relative to `anchor`, the first joint's origin, so that a robot mounted far from
    the world's origin loses no digits.
    """

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.anchor = skeleton.joints[0].placement[:3, 3] if skeleton.joints else np.zeros(3)
        world = np.eye(4)
        world[:3, 3] = -self.anchor
        self.home = {-1: world}  # A of each joint
        self.body_node = {-1: 0}  # the node that holds each joint's body
        self.joint_of = [-1]  # each node's joint
        self.carried: list[tuple[int, int]] = []
        self.balls: list[tuple[int, int]] = []
        self._rows: list[tuple[Any, ...]] = [(0, UNMOVED, 0, -1, 1.0, 0.0, False, False, False, 0)]
        self._constants: dict[str, dict[int, Any]] = defaultdict(dict)
        self._constants["home_pose"][0] = [0.0, 0.0, 0.0, 1.0, *self.anchor]
        for index, joint in enumerate(skeleton.joints):
            self._add_joint(index, joint)
        self.table = np.array(self._rows, NODE)
        self.table["hollow"] = self._hollow_joints()[self.joint_of]
        self.constants = {name: np.zeros((len(self.table), n)) for name, n in CONSTANTS.items()}
        for name, by_node in self._constants.items():
            values = np.reshape(list(by_node.values()), (len(by_node), -1))
            self.constants[name][list(by_node)] = values
        del self._rows, self._constants
        self.constants["home_screw"] = self.constants["joint_screw"].copy()
        self.constants["half_turn"][self.constants["joint_screw"][:, :3].any(axis=1)] = 0.5
        independent = np.flatnonzero((self.table["v"] >= 0) & ~self.table["follows"])
        self.of_velocity = independent  # the node of each entry of v
        self.constants["armature"][independent, 0] = skeleton.armature

    def _hollow_joints(self) -> Mask:
        """Those whose body lacks some inertia beside its subtree's, and all below them.

        Only at such a body can a pivot vanish. The last entry is the world's.
        """
        joints = self.skeleton.joints
        moments = np.linalg.eigvalsh(np.reshape([j.inertia for j in joints], (-1, 3, 3)))
        body_masses = np.array([joint.mass for joint in joints])
        reach = [np.sum((self.home[i][:3] @ [*j.com, 1.0]) ** 2) for i, j in enumerate(joints)]
        mass, moment = (
            np.append(body_masses, 0.0),
            np.append(moments[:, 2] + body_masses * reach, 0.0),
        )
        for i in reversed(range(len(joints))):
            mass[joints[i].parent] += mass[i]
            moment[joints[i].parent] += moment[i]
        is_solid = (body_masses > SLIGHT * mass[:-1]) & (moments[:, 0] > SLIGHT * moment[:-1])
        hollow = np.append(~is_solid, False)
        for i, joint in enumerate(joints):
            hollow[i] |= hollow[joint.parent]
        return hollow

    def _add_joint(self, index: int, joint: Joint) -> None:
        home, node = self.home[joint.parent] @ joint.placement, self.body_node[joint.parent]
        owner = joint.mimic.leader if joint.mimic else index
        q, v = self.skeleton.q_starts[owner], self.skeleton.v_starts[owner]
        first = len(self._rows)
        for primitive in joint.primitives:
            home = home @ primitive.placement
            node = self._add_primitive(joint, primitive, home, node, q, v)
            q, v = q + primitive.kind.nq, v + primitive.kind.nv
        for name in ("damping", "friction"):
            for offset, value in enumerate(getattr(joint, name)):
                self._constants[name][first + offset] = value
        self.joint_of += [index] * (len(self._rows) - first)
        self.home[index], self.body_node[index] = home, node
        rotation = home[:3, :3]
        self._constants["mass"][node] = joint.mass
        self._constants["has_inertia"][node] = float(joint.mass > 0 or joint.inertia.any())
        self._constants["home_com"][node] = rotation @ joint.com + home[:3, 3]
        inertia = rotation @ joint.inertia @ rotation.T
        self._constants["home_inertia"][node] = inertia.ravel()[[0, 1, 2, 4, 5, 8]]

    def _add_primitive(
        self, joint: Joint, primitive: Primitive, home: Array, parent: int, q: int, v: int
    ) -> int:
        """Add a chain of nodes, and return the last."""
        first, kind, coupling = len(self._rows), primitive.kind, (1.0, 0.0, False)
        mount = parent
        if joint.mimic:
            kind = self.skeleton.joints[joint.mimic.leader].primitives[0].kind
            coupling = (joint.mimic.multiplier, joint.mimic.offset, True)
        for i, screw in enumerate(move_screws(home, primitive.screws)):
            source, at = _SOURCES[kind][i]
            self._rows.append((parent, source, q + at, v + i, *coupling, False, False, mount))
            self._constants["joint_screw"][first + i] = screw
            parent = first + i
        if first == 1 and self.skeleton.floating:
            # The base's body gets a node of its own: its screws move with it only under "local".
            # Where that adds no block, an idle node goes first: block 0 then has no mass to move.
            count = 2 + sum(len(joint.effort) for joint in self.skeleton.joints)
            for _ in range(2 if count % LANES else 1):
                self._rows.append((parent, UNMOVED, 0, -1, *coupling, False, False, mount))
                parent += 1
        self.carried += [(node, parent) for node in range(first, parent)]
        if kind.unit_size == 4:
            self.balls.append((parent, q + kind.nq - 4))
            self._constants["home_pose"][parent] = quaternion_pose(home)
        return parent

    def root_slides(self) -> list[int]:
        """The chain of translations that the tree starts with."""
        slides = []
        for node in range(1, len(self.table)):
            if self.table["parent"][node] != node - 1 or self.constants["half_turn"][node]:
                break
            slides.append(node)
        return slides

    def world_homes(self) -> Array:
        """A: each joint's pose in the world at the home configuration."""
        homes = np.reshape([self.home[i] for i in range(len(self.home) - 1)], (-1, 4, 4))
        homes[:, :3, 3] += self.anchor
        return homes

    def world_screws(self) -> Array:
        """Y: the screws in the world at the home configuration."""
        to_world = np.eye(4)
        to_world[:3, 3] = self.anchor
        return move_screws(to_world, self.constants["joint_screw"][self.table["v"] >= 0])
