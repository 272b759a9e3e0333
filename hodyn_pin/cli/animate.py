"""Animate a motion, or with none a sweep of the joints within their limits."""

from argparse import ArgumentParser, Namespace

from hodyn_pin.cli import common
from hodyn_pin.cli.loads import add_loads, load_keywords
from hodyn_pin.cli.motion import add_motion, load_motion
from hodyn_pin.motion.torques.profile import profile_of
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.support.errors import InputError
from hodyn_pin.viewer.show import display_times, profile_show, sweep_show

PAGE = "animation.html"


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    add_motion(parser, required=False)
    common.add_contacts(parser)
    common.add_soles(parser)
    add_loads(parser)
    common.add_display(parser, "-o", "--html", default=PAGE)


def run(arguments: Namespace) -> int:
    if not arguments.serve:
        arguments.html = arguments.html or PAGE
    common.check_outputs(arguments)
    robot = common.load_robot(arguments)
    if arguments.motion:
        solver = TorqueSolver(
            load_motion(arguments, robot),
            contacts=arguments.contact,
            soles=dict(arguments.sole),
            **load_keywords(arguments),
        )
        show = profile_show(profile_of(solver, display_times(solver.trajectory)))
    elif arguments.contact or arguments.sole or arguments.load:
        raise InputError(f"{'--load' if arguments.load else '--contact'} needs a motion")
    else:
        common.say_unused_loops(robot, "the sweep; give a motion of the driven joints")
        show = sweep_show(robot, "local")
    common.show(arguments, show)
    return 0
