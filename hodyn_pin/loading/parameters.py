"""The file that `identify` writes: a payload, and each joint's armature, damping and friction."""

from __future__ import annotations

import json
import math
import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.joint_values import JOINT_VALUES
from hodyn_pin.core.model.robot import (
    Robot,
    with_gravity,
    with_joint_values,
    with_mass,
    with_unexplained,
)
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.support.errors import InputError, UrdfWarning, listing, unknown_name, warn
from hodyn_pin.support.files import PathLike, atomic_write, require_suffix
from hodyn_pin.support.yaml_text import dump_yaml, read_yaml

VERSION = 1
GRAVITY = (0.0, 0.0, -9.81)
PREFACE = """\
# Parameters of a robot, for hodyn-pin. Edit them freely; the units are SI.
# The payload has its centre in its frame, and is added to a body of body_mass. Its inertia, if any,
# is ixx, iyy, izz, ixy, ixz, iyz about that centre.
# What is unexplained widens the bounds on that joint's torque, and retime keeps it free.
# The deviations are for the reader, and are not read.
"""


@stored("Payload")
class Payload(NamedTuple):
    """A point mass that a frame carries. It is negative if the model is the heavier."""

    frame: str
    mass: float  #: kg
    com: Array  #: (3,): in that frame (m)


def body_mass(robot: Robot, frame: str) -> float:
    return robot.skeleton.joints[find_frame(robot.skeleton, frame).joint].mass


def entries_of(inertia: Array) -> list[float]:
    return list(inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].tolist())


def tensor_of(entries: list[float]) -> Array:
    return np.asarray(np.array(entries)[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]])


def require_parameters_path(path: PathLike) -> None:
    require_suffix(path, "a parameters file", (".yaml", ".yml", ".json"))


def write_parameters(path: PathLike, content: dict[str, Any]) -> None:
    require_parameters_path(path)
    content = {"version": VERSION} | content
    is_json = os.fspath(path).lower().endswith(".json")  # which a reader of YAML reads too
    text = json.dumps(content, indent=2) + "\n" if is_json else PREFACE + dump_yaml(content)
    with atomic_write(path) as file:
        file.write(text.encode())


def with_parameters(robot: Robot, path: PathLike, keeps_gravity: bool = False) -> Robot:
    content = read_yaml(path)
    try:
        _require_keys(
            content,
            "it",
            {"version", "joints"},
            {"robot", "gravity", "earlier_payloads", "payload", "deviations"},
        )
        if _number(content["version"], "version") != VERSION:
            raise InputError(f"it has version {content['version']}; this release reads {VERSION}")
        robot = _with_joints(robot, content["joints"])
        if "gravity" in content and not keeps_gravity:
            robot = with_gravity(robot, np.array(_numbers(content["gravity"], "gravity", 3)))
        robot = _with_earlier(robot, content.get("earlier_payloads", []))
        return _with_payload(robot, content["payload"], path) if content.get("payload") else robot
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def _with_joints(robot: Robot, joints: Any) -> Robot:
    single_axis = [x.name for x in robot.skeleton.joints if x.nv == 1]
    if not isinstance(joints, dict):
        raise InputError("'joints' must map each joint to its values")
    # A mimic follower is a joint of its own in one way of loading, and not in the other.
    followers = {x.name for x in robot.skeleton.joints if x.mimic or x.unused_mimic}
    if set(joints) - followers != set(single_axis) - followers:
        raise InputError(
            f"it was made for the joints {listing(joints)}, but the robot has "
            f"{listing(single_axis)}"
        )
    for joint, values in joints.items():
        _require_keys(values, f"joint {joint!r}", set(), {*JOINT_VALUES, "unexplained"})
    for name in JOINT_VALUES:
        given = {
            x: _number(joints[x][name], f"{name} of {x!r}")
            for x in single_axis
            if name in joints.get(x, ())
        }
        robot = with_joint_values(robot, name, given)
    errors = {
        x: _number(y["unexplained"], f"unexplained of {x!r}")
        for x, y in joints.items()
        if "unexplained" in y
    }
    return _with_followers(with_unexplained(robot, {x: abs(y) for x, y in errors.items()}), joints)


def _with_followers(robot: Robot, joints: dict[str, Any]) -> Robot:
    """A follower keeps its damping and friction. Its armature is felt at its leader."""
    new, armature = list(robot.skeleton.joints), robot.armature.copy()
    for i, joint in enumerate(new):
        if joint.mimic and joint.name in joints:
            given = {x: _number(y, f"{x} of {joint.name!r}") for x, y in joints[joint.name].items()}
            if min(given.values(), default=0.0) < 0:
                raise InputError(f"the values of {joint.name!r} must not be negative")
            more = joint.mimic.multiplier**2 * given.get("armature", 0.0)
            armature[robot.skeleton.v_slice(joint.mimic.leader)] += more
            damping, friction = (
                np.full(1, given.get(x, getattr(joint, x)[0])) for x in JOINT_VALUES[1:]
            )
            new[i] = replace(joint, damping=damping, friction=friction)
    robot = Robot(replace(robot.skeleton, joints=tuple(new)), robot._make_model)
    return with_joint_values(robot, "armature", armature)


def _with_earlier(robot: Robot, payloads: Any) -> Robot:
    """Add the payloads that the fitted robot had already, but for those that this one has too."""
    if not isinstance(payloads, list):
        raise InputError("earlier_payloads must be a list")
    has = list(robot.skeleton.payloads)
    for frame, mass, com, inertia in map(_load, payloads):
        same = [
            i
            for i, x in enumerate(has)
            if x[0] == frame and np.allclose([x[1], *x[2]], [mass, *com], 1e-5)
        ]
        if same:
            del has[same[0]]
        else:
            robot = with_mass(robot, frame, mass, com, inertia, may_lighten=True)
    return robot


def _load(payload: Any) -> tuple[str, float, list[float], Array]:
    _require_keys(payload, "the payload", {"frame", "mass"}, {"com", "inertia", "body_mass"})
    com = _numbers(payload.get("com", [0] * 3), "the payload's com", 3)
    inertia = tensor_of(_numbers(payload.get("inertia", [0] * 6), "the payload's inertia", 6))
    return str(payload["frame"]), _number(payload["mass"], "the payload's mass"), com, inertia


def _numbers(values: Any, what: str, count: int) -> list[float]:
    if not isinstance(values, list) or len(values) != count:
        raise InputError(f"{what} must list {'x, y and z' if count == 3 else f'{count} numbers'}")
    return [_number(x, what) for x in values]


def _with_payload(robot: Robot, payload: Any, path: PathLike) -> Robot:
    frame, added, com, inertia = _load(payload)
    loaded = with_mass(robot, frame, added, com, inertia, may_lighten=True)
    mass = body_mass(robot, frame)
    if not math.isclose(
        expected := _number(payload.get("body_mass", mass), "body_mass"), mass, rel_tol=1e-4
    ):
        warn(
            f"{os.fspath(path)}: its payload was found on a body of {expected:g} kg, but this "
            f"robot's has {mass:g}; was it loaded with another payload?",
            UrdfWarning,
        )
    return loaded


def _require_keys(content: Any, what: str, needed: set[str], allowed: set[str]) -> None:
    if not isinstance(content, dict) or needed - content.keys():
        raise InputError(f"{what} must be a mapping with {listing(sorted(needed or allowed))}")
    for key in content.keys() - needed - allowed:
        raise InputError(f"{what} has an {unknown_name('key', key, sorted(needed | allowed))}")


def _number(value: Any, what: str) -> float:
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be a finite number, got {str(value)[:40]!r}")
