"""A Pinocchio model as plain data, and back. Pinocchio's own archives change with its version."""

import re
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.core.model.adapter import evaluate_joint, follower_class, leader_of, neutral_of
from hodyn_pin.core.model.editing import PER_Q, PER_V, inertia_of, with_mimics
from hodyn_pin.core.model.skeleton import Array, Mimic
from hodyn_pin.core.model.stored import Data

_CONTINUOUS = (
    '<robot name="r"><link name="a"/><link name="b"/><joint name="j" type="continuous">'
    '<parent link="a"/><child link="b"/><axis xyz="{}"/></joint></robot>'
)


def model_as_data(model: pin.Model) -> Data:
    joints = [
        {
            "name": model.names[i],
            "parent": model.parents[i],
            "placement": model.jointPlacements[i].homogeneous,
            **(_follower(model, i) if i in model.mimicking_joints else _joint(model.joints[i])),
        }
        for i in range(1, model.njoints)
    ]
    frames = [
        (
            x.name,
            x.parentJoint,
            x.parentFrame,
            x.placement.homogeneous,
            int(x.type),
            _body(x.inertia),
        )
        for x in list(model.frames)[1:]
    ]
    return {
        "name": model.name,
        "gravity": model.gravity.vector.copy(),
        "joints": joints,
        "bodies": [_body(inertia) for inertia in model.inertias],
        "nbodies": model.nbodies,
        "frames": frames,
        "vectors": {key: np.array(getattr(model, name)) for key, name in (PER_Q | PER_V).items()},
        "postures": {x.key(): np.array(x.data()) for x in model.referenceConfigurations},
    }


def model_from_data(data: Data) -> pin.Model:
    model, followers = pin.Model(), {}
    for joint in data["joints"]:
        placement = pin.SE3(joint["placement"])
        index = model.addJoint(joint["parent"], _make_joint(joint), placement, joint["name"])
        if "mimic" in joint:
            followers[index - 1] = Mimic(*joint["mimic"])
    for name, joint, parent, pose, kind, body in data["frames"]:
        frame = pin.Frame(
            name, joint, parent, pin.SE3(pose), pin.FrameType(kind), inertia_of(*body)
        )
        model.addFrame(frame, False)
    model = with_mimics(model, followers)
    for _ in range(data["nbodies"] - model.nbodies):  # the count cannot be set
        model.appendBodyToJoint(0, pin.Inertia.Zero(), pin.SE3.Identity())
    for i, body in enumerate(data["bodies"]):
        model.inertias[i] = inertia_of(*body)
    model.name = data["name"]
    model.gravity = pin.Motion(np.array(data["gravity"]))
    for key, name in (PER_Q | PER_V).items():
        if key in data["vectors"]:
            setattr(model, name, np.array(data["vectors"][key]))
    for name, q in data["postures"].items():
        model.referenceConfigurations[name] = np.array(q)
    return model


def joint_data(name: str, screws: Array) -> Data:
    """The class `JointModel<name>`, with the arguments that give it these screws."""
    arguments: list[Any] = []
    if name.endswith("Unaligned") or name == "Universal":
        arguments = [screw[3:] if name.startswith("P") else screw[:3] for screw in screws]
    if re.fullmatch("H[XYZ]|HelicalUnaligned", name):
        arguments.append(float(screws[0, :3] @ screws[0, 3:]))
    return {"class": name, "arguments": arguments}


def _joint(joint: Any) -> Data:
    name = joint.shortname().removeprefix("JointModel")
    if name == "Composite":
        parts = zip(joint.extract().joints, joint.extract().jointPlacements, strict=True)
        return {"class": name, "parts": [(_joint(x), pose.homogeneous) for x, pose in parts]}
    return joint_data(name, evaluate_joint(joint, neutral_of(joint.nq, joint.nv))[0])


def _follower(model: pin.Model, index: int) -> Data:
    joint, leader = model.joints[index], leader_of(model, index)
    multiplier, offset = joint.extract().scaling, joint.extract().offset
    screws, pose = evaluate_joint(joint, neutral_of(model.nqs[leader], 1))
    if not multiplier:  # only its offset shows its axis, and with no offset any axis will do
        screws = np.roll(pin.log6(pin.SE3(pose)).vector, 3)[None]
        multiplier_sign = np.sign(np.sin(offset) if screws[0, :3].any() else offset)
        size = np.linalg.norm(screws) * multiplier_sign
        screws = screws / size if size else np.tile(np.eye(3)[:1], 2)
    follower = joint_data(follower_class(joint), screws / (multiplier or 1.0))
    return follower | {"mimic": (leader - 1, multiplier, offset)}


def _make_joint(data: Data) -> Any:
    if data["class"] == "RevoluteUnboundedUnaligned":  # only the parser can give it an axis
        axis = " ".join(map(repr, data["arguments"][0].tolist()))
        return pin.JointModel(pin.buildModelFromXML(_CONTINUOUS.format(axis)).joints[1])
    make = getattr(pin, f"JointModel{data['class']}")
    joint = make(*(np.array(x) if np.ndim(x) else x for x in data.get("arguments", ())))
    for part, pose in data.get("parts", ()):
        joint.addJoint(_make_joint(part), pin.SE3(pose))
    return joint


def _body(inertia: pin.Inertia) -> tuple[float, Array, Array]:
    return inertia.mass, inertia.lever.copy(), inertia.inertia.copy()
