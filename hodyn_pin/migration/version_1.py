"""Opening the pickles of format version 1, which hold the classes and attributes of that time."""

import logging
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.model import robot, skeleton
from hodyn_pin.core.model.adapter import indexed_frames, rate_limits
from hodyn_pin.core.model.plain_model import joint_data, model_as_data, model_from_data
from hodyn_pin.core.model.skeleton import Array, Joint, Kind, Primitive, Skeleton, Visual
from hodyn_pin.core.model.stored import Data
from hodyn_pin.loading import pinocchio_model
from hodyn_pin.migration import archives
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.validation import report

_CLASS_OF_TYPE = {"spherical_zyx": "SphericalZYX", "translation": "Translation"}
_CLASS_OF_TYPE |= {"universal": "Universal"}
_CLASS_OF_KIND = {Kind.PLANAR: "Planar", Kind.BALL: "Spherical", Kind.FREE: "FreeFlyer"}

_make_robot = robot.Robot.__init__


def install() -> None:
    hooks = [
        (skeleton, "Motion", Primitive),
        (report, "Report", report.ValidationReport),
        (robot, "_copy_model", _copy_model),
        (pinocchio_model, "build_model", _build_model),
        (Skeleton, "__setstate__", _open_skeleton),
        (robot.Robot, "__init__", _open_robot),
        (Trajectory, "__setstate__", _upgrading(_trajectory_data)),
        (Rotors, "__setstate__", _upgrading(_rotors_data)),
    ]
    for owner, name, value in hooks:
        setattr(owner, name, value)


def _upgrading(upgrade: Any) -> Any:
    """A `__setstate__` that turns version 1's attributes into today's stored data."""
    return lambda self, state: self.__dict__.update(vars(self._from_data(upgrade(state))))


def _trajectory_data(state: Data) -> Data:
    splines = vars(state["_splines"])
    groups = [(columns, *_knots_and_coefficients(x)) for columns, x in splines["groups"]]
    curve = {key: splines[key] for key in ("degree", "start", "breaks")} | {"groups": groups}
    data = {key: state[key] for key in ("robot", "joints", "order", "times")}
    return data | {"elapsed": state["_elapsed"], "splines": curve}


def _knots_and_coefficients(spline: Any) -> tuple[Array, Array]:
    """From a BSpline's raw state, since SciPy 1.17 renamed them and cannot read the other form."""
    state = {name.lstrip("_"): value for name, value in vars(spline).items()}
    return state["t"], state["c"]


def _rotors_data(state: Data) -> Data:
    return {"robot": state["_robot"], "frames": state["frames"], "allocation": state["allocation"]}


def _open_skeleton(old: Skeleton, state: Data) -> None:
    vars(old).update(state)
    archives.guard_next(old)  # a `from_pinocchio` robot's archive follows its skeleton


def _copy_model(model: pin.Model) -> pin.Model:
    return pin.Model(model)


def _build_model(
    xml: str, base_name: str | None, old: Skeleton, planes: dict[int, Array]
) -> pin.Model:
    balls = frozenset(joint.name for joint in old.joints if joint.type == "spherical")
    turns = {old.joints[i].name: turn for i, turn in planes.items()}
    return pinocchio_model.Recipe(xml, base_name, balls, turns, {}).model(old)


def _open_robot(self: robot.Robot, old: Skeleton, make_model: Any) -> None:
    if "indexed_frames" in vars(old):
        return _make_robot(self, old, make_model)
    is_lost = archives.stop_guarding(old)
    joints = tuple(map(_joint, old.joints))
    if make_model.func is _copy_model and is_lost:
        logging.getLogger("hodyn_pin").warning(
            "this Pinocchio cannot read the archive in the old pickle of %r, so robot.model is "
            "rebuilt without its velocity limits, friction and named configurations",
            old.name,
        )
        make_model = partial(model_from_data, _model_data(old, joints))
    model = make_model()
    visuals = tuple(_visual(old, vars(visual)) for visual in old.visuals)
    joints = tuple(
        joint if joint.mimic else replace(joint, **rate_limits(model, i))
        for i, joint in enumerate(joints, start=1)
    )
    new = replace(old, joints=joints, visuals=visuals, indexed_frames=indexed_frames(model))
    return _make_robot(self, new, partial(model_from_data, model_as_data(model)))


def _joint(old: Joint) -> Joint:
    unlimited = np.full(len(old.effort), np.inf)
    state: Data = {"velocity": unlimited, "lower_velocity": -unlimited, "lower_effort": -old.effort}
    state |= vars(old) | {"primitives": vars(old)["motions"]}
    return Joint(
        **{field.name: state[field.name] for field in fields(Joint) if field.name in state}
    )


def _visual(old: Skeleton, state: Data) -> Visual:
    frame = old.frames[state["link"]]
    look = (state[key] for key in ("shape", "size", "colour", "filename"))
    return Visual(frame.joint, frame.placement @ state["placement"], *look)


def _model_data(old: Skeleton, joints: tuple[Joint, ...]) -> Data:
    """A model of what the skeleton holds."""
    nothing = 0.0, np.zeros(3), np.zeros((3, 3))
    kinds = dict.fromkeys(old.joint_index, pin.FrameType.JOINT)
    frames = [
        (name, x.joint + 1, 0, x.placement, int(kinds.get(name, pin.FrameType.BODY)), nothing)
        for name, x in old.frames.items()
        if name != "universe"
    ]
    vectors = {"lowerPositionLimit": old.gather("lower"), "upperPositionLimit": old.gather("upper")}
    vectors |= {"upperEffortLimit": old.gather("effort"), "damping": old.gather("damping")}
    return {
        "name": old.name,
        "gravity": np.append(old.gravity, np.zeros(3)),
        "joints": [_joint_of_model(joint, joints) for joint in joints],
        "bodies": [nothing, *((joint.mass, joint.com, joint.inertia) for joint in joints)],
        "nbodies": 1 + len(joints),
        "frames": frames,
        "vectors": vectors | {"armature": old.armature},
        "postures": {},
    }


def _joint_of_model(joint: Joint, joints: tuple[Joint, ...]) -> Data:
    data = {"name": joint.name, "parent": joint.parent + 1, "placement": joint.placement}
    first = joint.primitives[0]
    if mimic := joint.mimic:
        data["mimic"] = mimic.leader, mimic.multiplier, mimic.offset
        data["placement"] = joint.placement @ first.placement
        if first.screws[0, :3].any():
            first = replace(first, kind=joints[mimic.leader].primitives[0].kind)
    if joint.type == "composite":
        parts = [(_primitive(x), x.placement) for x in joint.primitives]
        return data | {"class": "Composite", "parts": parts}
    if joint.type in _CLASS_OF_TYPE:
        screws = np.vstack([x.screws for x in joint.primitives])
        return data | joint_data(_CLASS_OF_TYPE[joint.type], screws)
    return data | _primitive(first)


def _primitive(primitive: Primitive) -> Data:
    turns, slides = primitive.screws.reshape(-1, 2, 3)[0].any(axis=1)
    screw = "Helical" if turns and slides else "Revolute" if turns else "Prismatic"
    name = "RevoluteUnbounded" if primitive.kind is Kind.CIRCLE else screw
    return joint_data(_CLASS_OF_KIND.get(primitive.kind, f"{name}Unaligned"), primitive.screws)
