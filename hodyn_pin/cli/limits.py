"""The options that set limits."""

from argparse import ArgumentParser, Namespace

import hodyn_pin as hp
from hodyn_pin.cli.joint_values import per_joint
from hodyn_pin.motion.limits.limits import replaced
from hodyn_pin.motion.limits.quantities import QUANTITIES, TOOL_UNITS

OF_JOINTS = (*QUANTITIES[1:], "rms_torque")

UNITS = {
    "velocity": "rad/s or m/s",
    "acceleration": "rad/s^2 or m/s^2",
    "jerk": "rad/s^3 or m/s^3",
    "torque": "N m or N",
    "torque_rate": "N m/s or N/s",
    "rms_torque": "N m or N",
}


def add_limits(parser: ArgumentParser) -> None:
    about = (
        "They replace the URDF's, and are in radians and metres even with --degrees. A LIMIT is a "
        "number for all joints, a list with commas for each, or JOINT=NUMBER; a flag may be "
        "repeated."
    )
    add = parser.add_argument_group("limits", about).add_argument
    about = "MoveIt's joint_limits.yaml, which may also give each joint a torque_speed curve"
    add("--limits", "--joint-limits", action="append", default=[], metavar="FILE.yaml", help=about)
    for quantity in OF_JOINTS:
        flag, about = f"--max-{quantity.replace('_', '-')}", f"in {UNITS[quantity]}"
        add(flag, type=per_joint, action="append", default=[], metavar="LIMIT", help=about)
    for quantity, unit in TOOL_UNITS.items():
        flag, about = f"--max-{quantity.replace('_', '-')}", f"of the frame's origin, in {unit}"
        add(flag, type=per_joint, action="append", default=[], metavar="FRAME=NUMBER", help=about)


def load_limits(arguments: Namespace, robot: hp.Robot) -> hp.Limits:
    """The URDF's, then the files', then the flags' for all joints, then those by name."""
    limits = hp.Limits(robot, *arguments.limits)
    for quantity in (*OF_JOINTS, *TOOL_UNITS):
        for limit in sorted(vars(arguments)[f"max_{quantity}"], key=lambda x: isinstance(x, dict)):
            limits = replaced(limits, quantity, limit)
    return limits
