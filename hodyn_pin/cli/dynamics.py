"""Find the torques and their derivatives along a motion, and hold the motion against limits."""

import json
from argparse import ArgumentParser, Namespace

import numpy as np

from hodyn_pin.algorithms.rotors import Rotors
from hodyn_pin.checking.extremes import Extremes
from hodyn_pin.checking.rotor_demand import Propulsion, judge_rotors, propulsion
from hodyn_pin.checking.verdict import judge, require_order
from hodyn_pin.checks import positive
from hodyn_pin.cli import common
from hodyn_pin.cli.limits import add_limits, load_limits
from hodyn_pin.cli.motion import add_motion, load_motion
from hodyn_pin.cli.output import say
from hodyn_pin.cli.report import Report
from hodyn_pin.cli.rotors import add_rotors, load_rotors, rotor_curves
from hodyn_pin.errors import InputError
from hodyn_pin.files import save_table
from hodyn_pin.model.skeleton import Array
from hodyn_pin.simd.layout import CONVENTIONS
from hodyn_pin.torques.measured import measured_torques
from hodyn_pin.torques.mechanism import Mechanism
from hodyn_pin.torques.profile import TorqueProfile, profile_of
from hodyn_pin.viewer.animate import Show


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    add_motion(parser)
    add_limits(parser)
    common.add_contacts(parser)
    add_rotors(parser)
    add = parser.add_argument
    add("--friction", type=float, metavar="MU", help="the ground's, to check the contacts against")
    add("-o", "--output", metavar="FILE", help="write the torques, as CSV or .npz")
    add("--convention", choices=CONVENTIONS, default="local", help="of the base wrench")
    add(
        "--check", action="store_true", help="exit with 1 unless the motion is known to be feasible"
    )
    add("--json", action="store_true", help="print the verdict and the peaks as JSON")
    common.add_display(parser, "--html")


def run(arguments: Namespace) -> int:
    common.check_outputs(arguments)
    if arguments.friction is not None:
        positive(arguments.friction, "--friction")
        if not arguments.contact:
            raise InputError("--friction needs --contact")
    robot = common.load_robot(arguments)
    limits, (rotors, rotor_limits) = load_limits(arguments, robot), load_rotors(arguments, robot)
    require_order(limits, arguments.order)
    trajectory = load_motion(arguments, robot)
    mechanism = Mechanism(trajectory, arguments.convention, arguments.contact)
    extremes = Extremes(mechanism)
    if rotors:
        extremes.more = lambda x: propulsion(rotors, x, arguments.convention).quantities()
    profile = profile_of(mechanism, trajectory._elapsed, True, extremes.add)
    extremes.look_between_rows()
    verdict = judge(profile, extremes, limits, arguments.friction)
    if rotors:
        judge_rotors(verdict, rotors, extremes, rotor_limits)
    report = Report(profile, extremes, limits, verdict, rotors)

    if arguments.output:
        _save(arguments.output, profile, mechanism, rotors)
    if not arguments.json:
        say("\n\n".join(filter(None, report.sections())) + "\n")
    if arguments.output:
        common.tell(arguments, f"wrote {arguments.output} ({len(profile.t)} rows)")
    show = _show(profile, mechanism, rotors) if arguments.html or arguments.serve else None
    if show:
        common.write_page(arguments, show)
    if arguments.json:
        print(json.dumps(report.as_dict(), indent=2))
    else:
        say(report.conclusion(arguments.check))
    if show:
        common.serve(arguments, show)
    return int(arguments.check and verdict.status != "pass")


def _propulsion(mechanism: Mechanism, rotors: Rotors, elapsed: Array) -> Propulsion:
    parts: list[Propulsion] = []
    profile_of(
        mechanism,
        elapsed,
        watch=lambda _, x: parts.append(propulsion(rotors, x, mechanism.convention)),
    )
    return Propulsion(*map(np.concatenate, zip(*parts, strict=True)))


def _save(path: str, profile: TorqueProfile, mechanism: Mechanism, rotors: Rotors | None) -> None:
    titles, blocks, arrays = profile._table()
    if rotors:
        found = _propulsion(mechanism, rotors, mechanism.trajectory._elapsed)
        more_titles, more_blocks = found.columns(rotors.frames)
        titles, blocks = titles + more_titles, blocks + more_blocks
        arrays |= {
            "rotors": np.array(rotors.frames),
            "speeds": found.speeds,
            "thrusts": found.thrusts,
        }
    save_table(path, titles, blocks, arrays, progress=True)


def _show(profile: TorqueProfile, mechanism: Mechanism, rotors: Rotors | None) -> Show:
    trajectory = mechanism.trajectory
    times = common.frames_of(trajectory)
    show = common.show_of(profile if times is trajectory._elapsed else profile_of(mechanism, times))
    tabs = rotor_curves(rotors, _propulsion(mechanism, rotors, times)) if rotors else ()
    return show._replace(measured=measured_torques(trajectory, show.t), more_tabs=tabs)
