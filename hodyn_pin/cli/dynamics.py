"""Find the torques and their derivatives along a motion, and hold the motion against limits."""

import json
from argparse import ArgumentParser, Namespace

import hodyn_pin as hp
from hodyn_pin.cli import common
from hodyn_pin.cli.limits import add_limits, load_limits
from hodyn_pin.cli.loads import add_loads, load_keywords
from hodyn_pin.cli.motion import add_motion, load_motion
from hodyn_pin.cli.output import say
from hodyn_pin.cli.rotors import add_rotors, load_rotors
from hodyn_pin.cli.short_help import add_short_help
from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.core.simd.layout import CONVENTIONS
from hodyn_pin.motion.plots.figure import is_figure_path, pyplot, save_figure
from hodyn_pin.tasks.checking.check import require_order
from hodyn_pin.tasks.checking.rotor_demand import ROTOR_UNITS
from hodyn_pin.viewer.animate import display

EXAMPLES = """\
Find the torques and their derivatives along a motion, and judge it by limits.

examples:
  hodyn-pin dynamics arm7 arm7 --fixed-base --order 2 -o torques.csv
  hodyn-pin dynamics arm7 arm7 --fixed-base --max-torque-rate 1000 --check
  hodyn-pin dynamics quadruped quadruped --contact '*_foot' --html walk.html"""
COMMON_FLAGS = {
    "the robot": "--fixed-base --package-dir --payload --parameters --contact",
    "the motion": "--order --degrees --map --rate --partial --recorded --planned",
    "limits, as a number, a list with commas, or JOINT=NUMBER": (
        "--limits --max-velocity --max-acceleration --max-torque --max-torque-rate"
    ),
    "results": "--check --output --html --json",
}


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    add_motion(parser)
    add_limits(parser)
    common.add_contacts(parser)
    common.add_soles(parser)
    add_rotors(parser)
    add_loads(parser)
    add = parser.add_argument
    add("--friction", type=float, metavar="MU", help="the ground's, to check the contacts against")
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="write the torques, as CSV or .npz; or their figure: .png, .svg, .pdf",
    )
    add("--convention", choices=CONVENTIONS, default="local", help="of the base wrench")
    add(
        "--check", action="store_true", help="exit with 1 unless the motion is known to be feasible"
    )
    add("--json", action="store_true", help="print the verdict and the peaks as JSON")
    common.add_display(parser, "--html")
    add_short_help(parser, EXAMPLES, COMMON_FLAGS)


@compiling_late()
def run(arguments: Namespace) -> int:
    is_figure = arguments.output and is_figure_path(arguments.output)
    arguments.saves_table = not is_figure
    common.check_outputs(arguments)
    if is_figure:
        pyplot()  # if it is missing, say so before the work
    robot = common.load_robot(arguments)
    limits, rotors = load_limits(arguments, robot), load_rotors(arguments, robot)
    require_order(limits, (), arguments.order)  # before a long file is read
    report = hp.check(
        load_motion(arguments, robot),
        limits,
        contacts=arguments.contact,
        soles=dict(arguments.sole),
        friction=arguments.friction,
        rotors=rotors,
        convention=arguments.convention,
        progress=True,
        **load_keywords(arguments),
        **{f"max_{quantity}": vars(arguments)[f"max_{quantity}"] for quantity in ROTOR_UNITS},
    )
    if is_figure:
        save_figure(report.figure(), arguments.output)
    elif arguments.output:
        report.save(arguments.output, progress=True)
    page = arguments.html and display(
        report._show()._replace(layers=arguments.show), arguments.html
    )
    if arguments.output:
        common.tell(arguments, f"wrote {arguments.output} ({len(report.profile.t)} samples)")
    if page:
        common.tell(arguments, f"wrote {page}")
    if arguments.json:
        print(json.dumps(report.as_dict(), indent=2))
    else:
        say(report)
    if arguments.serve:
        common.serve(arguments, report._show())
    return int(arguments.check and not report.ok)
