"""The options that set limits."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

import hodyn_pin as hp
from hodyn_pin.torques.limits import QUANTITIES, TOOL_UNITS, Limit, replaced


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
    for quantity, unit in TOOL_UNITS.items():
        flag, about = f"--max-{quantity.replace('_', '-')}", f"of the frame's origin, in {unit}"
        add(flag, type=_limit, action="append", default=[], metavar="FRAME=NUMBER", help=about)


def _limit(text: str) -> Limit:
    try:
        if "=" in text:
            pairs = (part.rpartition("=") for part in text.split(","))
            return {joint: float(value) for joint, _, value in pairs}
        return [*map(float, text.split(","))] if "," in text else float(text)
    except ValueError:
        raise ArgumentTypeError(f"expected numbers or JOINT=NUMBER, got {text!r}") from None


def load_limits(arguments: Namespace, robot: hp.Robot) -> hp.Limits:
    """The URDF's, then the files', then the flags' for all joints, then those by name."""
    limits = hp.Limits(robot, *arguments.limits)
    for quantity in (*QUANTITIES[1:], *TOOL_UNITS):
        for limit in sorted(vars(arguments)[f"max_{quantity}"], key=lambda x: isinstance(x, dict)):
            limits = replaced(limits, quantity, limit)
    return limits
