"""The options that give each joint a number."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import Any

import hodyn_pin as hp
from hodyn_pin.core.model.joint_values import PerJoint
from hodyn_pin.core.model.robot import with_joint_values

DECLARED = "urdf"
FLAGS = {"armature": "--armature", "damping": "--damping", "friction": "--joint-friction"}


def per_joint(text: str) -> PerJoint:
    """A number for all joints, a list with commas, or JOINT=NUMBER."""
    try:
        if "=" in text:
            pairs = (part.rpartition("=") for part in text.split(","))
            return {joint: float(value) for joint, _, value in pairs}
        return [*map(float, text.split(","))] if "," in text else float(text)
    except ValueError:
        raise ArgumentTypeError(f"expected numbers or JOINT=NUMBER, got {text!r}") from None


def add_joint_values(parser: ArgumentParser) -> None:
    about = "VALUES are as a limit's: a number for all joints, a list with commas, or JOINT=NUMBER."
    add = parser.add_argument_group("the real robot", about).add_argument
    repeated: dict[str, Any] = {"action": "append", "default": [], "metavar": "VALUES"}
    add("--armature", type=per_joint, help="rotor inertia (kg m^2)", **repeated)
    optional: dict[str, Any] = {
        "nargs": "?",
        "type": lambda x: x if x == DECLARED else per_joint(x),
    } | repeated
    add("--damping", help="viscous damping; alone, the URDF's", **optional)
    add("--joint-friction", help="dry friction; alone, the URDF's", **optional)
    add("--parameters", metavar="FILE.yaml", help="what identify wrote")


def with_bare_flags_spelt_out(argv: Sequence[str]) -> list[str]:
    """Else `--damping robot.urdf` would take the robot for its value."""
    words = list(argv)
    for i, word in enumerate(words):
        if word == "--gravity" and re.match(r"-[\d.].*,", "".join(words[i + 1 : i + 2])):
            words[i : i + 2] = [f"{word}={words[i + 1]}"]  # else its minus sign would begin a flag
        is_damping = len(word) > len("--d") and FLAGS["damping"].startswith(word)
        if is_damping or (len(word) > len("--joint-") and FLAGS["friction"].startswith(word)):
            try:
                per_joint(words[i + 1])
                is_bare = words[i + 1].startswith("--")
            except (IndexError, ArgumentTypeError):
                is_bare = True
            words[i] += f"={DECLARED}" if is_bare else ""
    return words


def given_for(arguments: Namespace, name: str) -> list[Any]:
    return list(vars(arguments)[FLAGS[name][2:].replace("-", "_")])


def with_given_values(robot: hp.Robot, arguments: Namespace) -> hp.Robot:
    """Those for all joints, and then those by name."""
    for name in FLAGS:
        for values in sorted(given_for(arguments, name), key=lambda x: isinstance(x, dict)):
            if values != DECLARED:
                robot = with_joint_values(robot, name, values)
    return robot
