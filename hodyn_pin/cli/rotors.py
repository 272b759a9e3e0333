"""The options for a drone's rotors, and their part of the report."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from hodyn_pin.checking.extremes import Extremes
from hodyn_pin.checking.rotor_demand import UNITS, Propulsion, unmet_share
from hodyn_pin.checks import positive
from hodyn_pin.cli.output import table
from hodyn_pin.errors import unknown_name
from hodyn_pin.viewer.plots import Curves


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
    for quantity, unit in UNITS.items():
        add(f"--max-{quantity.replace('_', '-')}", type=float, metavar="LIMIT", help=f"in {unit}")


def _rotor(text: str) -> tuple[str, float, float]:
    try:
        pattern, numbers = text.rsplit("=", 1)
        thrust, drag = map(float, numbers.split(","))
    except ValueError:
        raise ArgumentTypeError(f"expected FRAME=THRUST,DRAG, got {text!r}") from None
    return pattern, thrust, drag


def load_rotors(arguments: Namespace, robot: hp.Robot) -> tuple[hp.Rotors | None, dict[str, float]]:
    """The rotors, and their limits."""
    given = {x: vars(arguments)[f"max_{x}"] for x in UNITS}
    limits = {
        x: positive(y, f"--max-{x.replace('_', '-')}") for x, y in given.items() if y is not None
    }
    if limits and not arguments.rotors:
        raise hp.InputError("a limit on the rotors needs --rotors")
    if arguments.order < 1 and limits.keys() & {"rotor_acceleration", "rotor_thrust_rate"}:
        raise hp.InputError("a limit on a rotor's rate needs order 1 or higher")
    if arguments.rotors and arguments.contact:
        raise hp.InputError(
            "give --rotors or --contact: nothing says how they would share the load"
        )
    if not arguments.rotors:
        return None, limits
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
    return hp.Rotors(robot, list(coefficients), thrusts, drags), limits


def rotor_facts(rotors: hp.Rotors, extremes: Extremes) -> dict[str, Any]:
    """The least and the largest of each quantity."""
    known = [x for x in UNITS if x in extremes.values]
    ranges = {
        frame: {x.removeprefix("rotor_"): extremes.values[x][:, i].tolist() for x in known}
        for i, frame in enumerate(rotors.frames)
    }
    force, moment = extremes.values["unmet"][1].tolist()
    return {
        "rotors": ranges,
        "total_thrust": extremes.values["total_thrust"][:, 0].tolist(),
        "unmet": {"force": force, "moment": moment, "share": unmet_share(rotors, extremes)[0]},
    }


def rotor_section(facts: dict[str, Any]) -> str:
    quantities = list(next(iter(facts["rotors"].values())))
    rows = [["rotor", *(f"{x.replace('_', ' ')} ({UNITS[f'rotor_{x}']})" for x in quantities)]]
    for frame, ranges in facts["rotors"].items():
        rows.append([frame, *("{:.4g} to {:.4g}".format(*x) for x in ranges.values())])
    total = "total thrust: {:.4g} to {:.4g} N".format(*facts["total_thrust"])
    unmet = "they cannot give up to {force:.2g} N and {moment:.2g} N m, {share:.2%} of the wrench"
    return f"{table(rows)}\n{total}; {unmet.format(**facts['unmet'])}"


def rotor_curves(rotors: hp.Rotors, found: Propulsion) -> tuple[Curves, ...]:
    names = list(rotors.frames)
    return Curves("Rotor speeds", "rad/s", names, found.speeds), Curves(
        "Thrusts", "N", names, found.thrusts
    )
