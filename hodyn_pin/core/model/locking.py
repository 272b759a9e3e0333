"""Fixing some joints of a robot, in its skeleton and in its Pinocchio model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from hodyn_pin.core.model import configuration
from hodyn_pin.core.model.editing import PER_Q, inertia_of
from hodyn_pin.core.model.joint_poses import joint_poses
from hodyn_pin.core.model.plain_model import model_as_data, model_from_data
from hodyn_pin.core.model.skeleton import Array, Frame, Joint, Mimic, Skeleton, Visual
from hodyn_pin.support.errors import InputError, UrdfWarning, warn

SLACK = 1e-3  # rad or m, past a joint's limit


class Locking:
    """Where each body goes when some joints are fixed. Bodies count from 0; the world is -1."""

    def __init__(self, old: Skeleton, values: Mapping[str, ArrayLike]) -> None:
        if not isinstance(values, Mapping):
            raise InputError(f"expected a value for each joint to lock, got {values!r}")
        q = configuration.build(old, values, None, None)
        self.old, self.kept = old, list[int]()
        self.carriers = {-1: Frame(-1, np.eye(4))}  # each old body's frame, on its new body
        for i, joint in enumerate(old.joints):
            if old.joints[joint.mimic.leader if joint.mimic else i].name in values:
                entries = old.own_entries(i, q)
                _warn_if_outside(joint, entries)
                self.carriers[i] = self.moved(joint.parent, joint_poses(joint, entries[None])[0])
            else:
                self.carriers[i] = Frame(len(self.kept), np.eye(4))
                self.kept.append(i)

    def moved(self, body: int, placement: Array) -> Frame:
        """Return a pose on an old body as one on a new body."""
        return Frame(self.carriers[body].joint, self.carriers[body].placement @ placement)

    def skeleton(self) -> Skeleton:
        old = self.old
        bodies = self._merged(
            [(0.0, np.zeros(3), np.zeros((3, 3)))]
            + [(x.mass, x.com, x.inertia) for x in old.joints]
        )
        locked = tuple(x.name for i, x in enumerate(old.joints) if i not in self.kept)
        return replace(
            old,
            joints=tuple(map(self._joint, (old.joints[i] for i in self.kept), bodies[1:])),
            frames={name: self.moved(x.joint, x.placement) for name, x in old.frames.items()},
            indexed_frames=tuple(
                (name, self.moved(x.joint, x.placement)) for name, x in old.indexed_frames
            ),
            armature=old.armature[_entries(old.v_starts, np.diff(old.v_starts), self.kept)],
            visuals=tuple(map(self._shape, old.visuals)),
            collisions=tuple(map(self._shape, old.collisions)),
            passive=tuple(name for name in old.passive if name not in locked),
            locked=old.locked + locked,
        )

    def model(self, old: pin.Model) -> pin.Model:
        data, indices = model_as_data(old), [i + 1 for i in self.kept]
        data["joints"] = [data["joints"][i] for i in self.kept]
        for joint in data["joints"]:
            place = self.moved(joint["parent"] - 1, joint["placement"])
            joint |= {"parent": place.joint + 1, "placement": place.placement}
            if "mimic" in joint:
                leader, *coupling = joint["mimic"]
                joint["mimic"] = self.carriers[leader].joint, *coupling
        for k, (name, joint, parent, pose, kind, body) in enumerate(data["frames"]):
            place = self.moved(joint - 1, pose)
            if kind == int(pin.FrameType.JOINT) and joint not in indices:
                kind = int(pin.FrameType.FIXED_JOINT)
            data["frames"][k] = name, place.joint + 1, parent, place.placement, kind, body
        in_q, in_v = _entries(old.idx_qs, old.nqs, indices), _entries(old.idx_vs, old.nvs, indices)
        data["bodies"] = self._merged(data["bodies"])
        data["vectors"] = {x: y[in_q if x in PER_Q else in_v] for x, y in data["vectors"].items()}
        data["postures"] = {name: q[in_q] for name, q in data["postures"].items()}
        return model_from_data(data)

    def _merged(self, bodies: list[Any]) -> list[tuple[float, Array, Array]]:
        """Return each new body's mass, centre and inertia. Both lists begin with the world."""
        merged = [bodies[i + 1] for i in (-1, *self.kept)]
        for i in sorted(set(range(len(bodies) - 1)) - set(self.kept)):
            carrier = self.carriers[i]
            more = pin.SE3(carrier.placement).act(inertia_of(*bodies[i + 1]))
            total = inertia_of(*merged[carrier.joint + 1]) + more
            merged[carrier.joint + 1] = total.mass, total.lever.copy(), total.inertia.copy()
        return merged

    def _joint(self, joint: Joint, body: tuple[float, Array, Array]) -> Joint:
        place, (mass, com, inertia) = self.moved(joint.parent, joint.placement), body
        return replace(
            joint,
            parent=place.joint,
            placement=place.placement,
            mass=mass,
            com=com,
            inertia=inertia,
            mimic=self._mimic(joint.mimic),
            unused_mimic=self._mimic(joint.unused_mimic),
        )

    def _mimic(self, mimic: Mimic | None) -> Mimic | None:
        if mimic and mimic.leader in self.kept:
            return replace(mimic, leader=self.carriers[mimic.leader].joint)
        return None

    def _shape(self, shape: Visual) -> Visual:
        place = self.moved(shape.body, shape.placement)
        return replace(shape, body=place.joint, placement=place.placement)


def _entries(starts: Any, sizes: Any, joints: list[int]) -> list[int]:
    return [starts[i] + k for i in joints for k in range(sizes[i])]


def _warn_if_outside(joint: Joint, entries: Array) -> None:
    lower, upper = joint.lower[0], joint.upper[0]
    if len(joint.lower) == 1 and lower < upper and not lower - SLACK <= entries[0] <= upper + SLACK:
        warn(
            f"joint {joint.name!r} is locked at {entries[0]:g}, outside its range of {lower:g} to "
            f"{upper:g}",
            UrdfWarning,
        )
