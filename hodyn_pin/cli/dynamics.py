"""Find the torques and their derivatives along a motion, and hold the motion against limits."""

import json
from argparse import ArgumentParser, Namespace

from hodyn_pin.checks import positive
from hodyn_pin.cli import common
from hodyn_pin.cli.limits import add_limits, load_limits
from hodyn_pin.cli.motion import add_motion, load_motion
from hodyn_pin.cli.output import say
from hodyn_pin.cli.report import Report
from hodyn_pin.errors import InputError
from hodyn_pin.motions.extremes import Extremes
from hodyn_pin.motions.measured import measured_torques
from hodyn_pin.motions.mechanism import Mechanism
from hodyn_pin.motions.profile import profile_of
from hodyn_pin.motions.verdict import judge, require_order
from hodyn_pin.simd.layout import CONVENTIONS


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    add_motion(parser)
    add_limits(parser)
    common.add_contacts(parser)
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
    limits = load_limits(arguments, robot)
    require_order(limits, arguments.order)
    trajectory = load_motion(arguments, robot)
    mechanism = Mechanism(trajectory, arguments.convention, arguments.contact)
    extremes = Extremes(mechanism)
    profile = profile_of(mechanism, trajectory._elapsed, True, extremes.add)
    extremes.look_between_rows()
    verdict = judge(profile, extremes, limits, arguments.friction)
    report = Report(profile, extremes, limits, verdict)
    if arguments.output:
        profile.save(arguments.output, progress=True)

    if not arguments.json:
        say("\n\n".join(filter(None, report.sections())) + "\n")
    if arguments.output:
        common.tell(arguments, f"wrote {arguments.output} ({len(profile.t)} rows)")
    show = None
    if arguments.html or arguments.serve:
        times = common.frames_of(trajectory)
        show = common.show_of(
            profile if times is trajectory._elapsed else profile_of(mechanism, times)
        )
        show = show._replace(measured=measured_torques(trajectory, show.t))
        common.write_page(arguments, show)
    if arguments.json:
        print(json.dumps(report.as_dict(), indent=2))
    else:
        say(report.conclusion())
    if show:
        common.serve(arguments, show)
    return int(arguments.check and verdict.status != "pass")
