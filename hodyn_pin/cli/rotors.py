"""The options for a drone's rotors."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from fnmatch import fnmatchcase

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from hodyn_pin.support.errors import unknown_name
from hodyn_pin.tasks.checking.rotor_demand import ROTOR_UNITS


def add_rotors(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("rotors").add_argument
    about = (
        "frames that push along their z, as names or patterns, with their coefficients of thrust "
        "(N s^2) and of drag (N m s^2, with the sign of the moment about z)"
    )
    metavar = "FRAME=THRUST,DRAG"
    add(
        "--rotors", nargs="+", action="extend", default=[], type=_rotor, metavar=metavar, help=about
    )
    for quantity, unit in ROTOR_UNITS.items():
        add(f"--max-{quantity.replace('_', '-')}", type=float, metavar="LIMIT", help=f"in {unit}")


def _rotor(text: str) -> tuple[str, float, float]:
    try:
        pattern, numbers = text.rsplit("=", 1)
        thrust, drag = map(float, numbers.split(","))
    except ValueError:
        raise ArgumentTypeError(f"expected FRAME=THRUST,DRAG, got {text!r}") from None
    return pattern, thrust, drag


def load_rotors(arguments: Namespace, robot: hp.Robot) -> hp.Rotors | None:
    if not arguments.rotors:
        return None
    coefficients: dict[str, tuple[float, float]] = {}
    links = {frame.name for frame in robot.model.frames if frame.type == pin.BODY}
    for pattern, thrust, drag in arguments.rotors:
        names = [
            x for x in robot.frame_names if x == pattern or (x in links and fnmatchcase(x, pattern))
        ]
        if not names:
            raise hp.InputError(f"--rotors: {unknown_name('frame', pattern, robot.frame_names)}")
        coefficients |= dict.fromkeys(names, (thrust, drag))
    thrusts, drags = np.transpose(list(coefficients.values()))
    return hp.Rotors(robot, list(coefficients), thrusts, drags)
