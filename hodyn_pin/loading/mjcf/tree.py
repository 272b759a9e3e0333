"""The bodies and joints of a compiled MuJoCo model, as a Pinocchio model."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.editing import inertia_of
from hodyn_pin.core.model.skeleton import Array

# MuJoCo's own numbers, from mjtJoint, mjtEq and mjtObj.
FREE, BALL, SLIDE, HINGE = range(4)
CONNECT, WELD, COUPLING = range(3)
SITE = 6

Place = tuple[int, pin.SE3]  # a joint of Pinocchio's model, and a pose in its frame


def pose_of(position: Array, quaternion_wxyz: Iterable[float] = (1.0, 0.0, 0.0, 0.0)) -> pin.SE3:
    return pin.SE3(pin.Quaternion(*quaternion_wxyz).normalized(), np.array(position, float))


def main_root(source: Any) -> int:
    """Return the root body of the tree with the most degrees of freedom, which is the robot."""
    return int(np.bincount(source.body_rootid, source.body_dofnum).argmax())


class Tree:
    """Each of MuJoCo's joints becomes one joint, whose coordinate is MuJoCo's `qpos`.

    Attributes:
        model: Pinocchio's, with every joint independent.
        joints: For each of MuJoCo's joints that is kept, its index in that model.
        bodies: Where each of MuJoCo's bodies is.
        loops: The connects and the welds.
    """

    def __init__(self, source: Any, base: str | None) -> None:
        self.source, self.model, self.joints = source, pin.Model(), dict[int, int]()
        self.model.name = (
            bytes(source.names).partition(b"\0")[0].decode(errors="replace") or "robot"
        )
        self.bodies: list[Place] = [(0, pin.SE3.Identity())]
        root = main_root(source)
        is_free = source.body_jntnum[root] and source.jnt_type[source.body_jntadr[root]] == FREE
        mount = self.bodies[0]
        if base == "floating" and not is_free:
            mount = (
                self._add_joint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "root_joint"),
                mount[1],
            )
        for body in range(1, source.nbody):
            parent, is_moved = (
                source.body_parentid[body],
                source.body_dofnum[source.body_rootid == body].any(),
            )
            carrier, pose = mount if not parent and is_moved else self.bodies[parent]
            place = carrier, pose * pose_of(source.body_pos[body], source.body_quat[body])
            if not (base == "fixed" and is_free and body == root):
                for joint in range(source.body_jntnum[body]):
                    place = self._moved(place, source.body_jntadr[body] + joint)
            self._add_body(body, place)
        for site in range(source.nsite):
            self._add_frame(source.site(site).name, self._site(site), "site")
        for geom in np.flatnonzero(source.geom_bodyid).tolist():
            self._add_frame(source.geom(geom).name, self.geom(geom), "geom")
        self.loops = tuple(
            filter(None, map(self._loop, np.flatnonzero(source.eq_active0).tolist()))
        )

    def on_body(self, body: int, pose: pin.SE3) -> Place:
        return self.bodies[body][0], self.bodies[body][1] * pose

    def geom(self, i: int) -> Place:
        source = self.source
        return self.on_body(source.geom_bodyid[i], pose_of(source.geom_pos[i], source.geom_quat[i]))

    def _site(self, i: int) -> Place:
        source = self.source
        return self.on_body(source.site_bodyid[i], pose_of(source.site_pos[i], source.site_quat[i]))

    def _moved(self, place: Place, joint: int) -> Place:
        """Add a joint to a body that was at `place`, and return where the body then is."""
        source, (carrier, pose) = self.source, place
        kind, axis, anchor = (
            source.jnt_type[joint],
            source.jnt_axis[joint].copy(),
            pose_of(source.jnt_pos[joint]),
        )
        name = source.joint(joint).name or ("root_joint" if kind == FREE else f"joint{joint}")
        if kind == FREE:  # its coordinates are the body's pose in the world
            carrier, pose, anchor = 0, pin.SE3.Identity(), pin.SE3.Identity()
        model, screw = (
            pin.JointModelFreeFlyer() if kind == FREE else pin.JointModelSpherical(),
            np.zeros(6),
        )
        if kind == SLIDE:
            model, screw[:3] = pin.JointModelPrismaticUnaligned(axis), axis
        elif kind == HINGE:
            model, screw[3:] = pin.JointModelRevoluteUnaligned(axis), axis
        # The file shows the body at the joint's `ref`, and not at zero.
        at_zero = pin.exp6(-source.qpos0[source.jnt_qposadr[joint]] * screw)
        index = self.joints[joint] = self._add_joint(carrier, model, pose * anchor * at_zero, name)
        if kind in (SLIDE, HINGE) and source.jnt_limited[joint]:
            entry, (lower, upper) = self.model.idx_qs[index], source.jnt_range[joint]
            self.model.lowerPositionLimit[entry], self.model.upperPositionLimit[entry] = (
                lower,
                upper,
            )
        return index, anchor.inverse()

    def _add_joint(self, parent: int, joint: Any, pose: pin.SE3, name: str) -> int:
        while self.model.existJointName(name):
            name += "_"
        index = self.model.addJoint(parent, joint, pose, name)
        self.model.addJointFrame(index, 0)
        return int(index)

    def _add_body(self, body: int, place: Place) -> None:
        source, (carrier, pose) = self.source, place
        self.bodies.append(place)
        inertia = inertia_of(
            source.body_mass[body], np.zeros(3), np.diag(source.body_inertia[body])
        )
        centre = pose_of(source.body_ipos[body], source.body_iquat[body])
        self.model.appendBodyToJoint(carrier, inertia, pose * centre)
        name = source.body(body).name or f"body{body}"
        self.model.addFrame(pin.Frame(name, carrier, 0, pose, pin.FrameType.BODY), False)

    def _add_frame(self, name: str, place: Place, kind: str) -> str:
        """A site or a geom whose name a body has already gets its kind after that name."""
        while any(
            self.model.existFrame(name, x) for x in (pin.FrameType.BODY, pin.FrameType.OP_FRAME)
        ):
            name += f"_{kind}"
        if name:
            self.model.addFrame(pin.Frame(name, place[0], 0, place[1], pin.FrameType.OP_FRAME))
        return name

    def _loop(self, i: int) -> Constraint | None:
        source, data = self.source, self.source.eq_data[i]
        kind, first, second = source.eq_type[i], source.eq_obj1id[i], source.eq_obj2id[i]
        if kind not in (CONNECT, WELD):
            return None
        if source.eq_objtype[i] == SITE:
            ends = self._site(first), self._site(second)
        elif kind == CONNECT:
            ends = self.on_body(first, pose_of(data[:3])), self.on_body(second, pose_of(data[3:6]))
        else:  # a weld stores its anchors the other way round
            ends = (
                self.on_body(first, pose_of(data[3:6], data[6:10])),
                self.on_body(second, pose_of(data[:3])),
            )
        if ends[0][0] == ends[1][0]:
            return None
        name = source.equality(i).name or f"equality{i}"
        a, b = (
            self._add_frame(f"{name}_{x}", end, "end") for x, end in zip("AB", ends, strict=True)
        )
        return Constraint(a, "point" if kind == CONNECT else "weld", b)
