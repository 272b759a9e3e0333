"""The options that set limits."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

import hodyn_pin as hp
from hodyn_pin.cli.output import complain
from hodyn_pin.errors import listing
from hodyn_pin.formats.moveit_limits import read_joint_limits
from hodyn_pin.torques.limits import QUANTITIES, Limit, Limits, own_limits, set_limit


def add_limits(parser: ArgumentParser) -> None:
    about = (
        "They replace the URDF's, and are in radians and metres even with --degrees. A LIMIT is a "
        "number for all joints, a list with commas for each, or JOINT=NUMBER; a flag may be "
        "repeated."
    )
    add = parser.add_argument_group("limits", about).add_argument
    about = "MoveIt's joint_limits.yaml"
    add("--limits", "--joint-limits", action="append", default=[], metavar="FILE.yaml", help=about)
    for quantity in QUANTITIES[1:]:
        flag = f"--max-{quantity.replace('_', '-')}"
        add(flag, type=_limit, action="append", default=[], metavar="LIMIT")


def _limit(text: str) -> Limit:
    try:
        if "=" in text:
            pairs = (part.rpartition("=") for part in text.split(","))
            return {joint: float(value) for joint, _, value in pairs}
        return [*map(float, text.split(","))] if "," in text else float(text)
    except ValueError:
        raise ArgumentTypeError(f"expected numbers or JOINT=NUMBER, got {text!r}") from None


def load_limits(arguments: Namespace, robot: hp.Robot) -> Limits:
    """The URDF's, then the files', then the flags' for all joints, then those by name."""
    limits = own_limits(robot)
    for path in arguments.limits:
        _apply_file(path, robot, limits)
    for quantity in QUANTITIES[1:]:
        for limit in sorted(vars(arguments)[f"max_{quantity}"], key=lambda x: isinstance(x, dict)):
            set_limit(robot, limits, quantity, limit)
    return limits


def _apply_file(path: str, robot: hp.Robot, limits: Limits) -> None:
    joints, names = read_joint_limits(path), robot.velocity_names
    if unknown := [name for name in joints if name not in robot.frame_names]:
        if len(unknown) == len(joints):
            raise hp.InputError(f"{path}: the robot has none of its joints, {listing(unknown)}")
        complain(f"warning: {path}: the robot has no joint {listing(unknown)}")
    for name in joints.keys() & set(names):
        for quantity, (lower, upper) in joints[name].items():
            bounds = limits[quantity][:, names.index(name)]
            bounds[:] = lower, bounds[1] if upper is None else upper
