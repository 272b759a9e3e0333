"""The file that `identify` writes: a payload, and each joint's armature, damping and friction."""

from __future__ import annotations

import json
import math
import os
from typing import Any, NamedTuple

from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.joint_values import JOINT_VALUES
from hodyn_pin.core.model.robot import Robot, with_joint_values, with_mass
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.support.errors import InputError, UrdfWarning, listing, unknown_name, warn
from hodyn_pin.support.files import PathLike, atomic_write, require_suffix
from hodyn_pin.support.yaml_text import dump_yaml, read_yaml

VERSION = 1
PREFACE = """\
# Parameters of a robot, for hodyn-pin. Edit them freely; the units are SI.
# The payload is a point mass, with its centre in its frame. It is added to a body of body_mass.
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


def require_parameters_path(path: PathLike) -> None:
    require_suffix(path, "a parameters file", (".yaml", ".yml", ".json"))


def write_parameters(path: PathLike, content: dict[str, Any]) -> None:
    require_parameters_path(path)
    content = {"version": VERSION} | content
    is_json = os.fspath(path).lower().endswith(".json")  # which a reader of YAML reads too
    text = json.dumps(content, indent=2) + "\n" if is_json else PREFACE + dump_yaml(content)
    with atomic_write(path) as file:
        file.write(text.encode())


def with_parameters(robot: Robot, path: PathLike) -> Robot:
    content = read_yaml(path)
    try:
        _require_keys(content, "it", {"version", "joints"}, {"robot", "payload", "deviations"})
        if _number(content["version"], "version") != VERSION:
            raise InputError(f"it has version {content['version']}; this release reads {VERSION}")
        robot = _with_joints(robot, content["joints"])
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
        _require_keys(values, f"joint {joint!r}", set(), set(JOINT_VALUES))
    for name in JOINT_VALUES:
        given = {
            x: _number(joints[x][name], f"{name} of {x!r}")
            for x in single_axis
            if name in joints.get(x, ())
        }
        robot = with_joint_values(robot, name, given)
    return robot


def _with_payload(robot: Robot, payload: Any, path: PathLike) -> Robot:
    _require_keys(payload, "the payload", {"frame", "mass"}, {"com", "body_mass"})
    frame, com = str(payload["frame"]), payload.get("com", [0, 0, 0])
    if not isinstance(com, list):
        raise InputError("the payload's com must list x, y and z")
    com = [_number(x, "the payload's com") for x in com]
    loaded = with_mass(
        robot, frame, _number(payload["mass"], "the payload's mass"), com, may_lighten=True
    )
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
