"""Animate a motion, or with none a sweep of the joints within their limits."""

from argparse import ArgumentParser, Namespace

from hodyn_pin.cli import common

PAGE = "animation.html"


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    common.add_motion(parser, nargs="?")
    common.add_display(parser, "-o", "--html", default=PAGE)


def run(arguments: Namespace) -> int:
    if not arguments.serve:
        arguments.html = arguments.html or PAGE
    common.check_outputs(arguments)
    robot = common.load_robot(arguments)
    if arguments.motion:
        common.show_trajectory(arguments, common.load_motion(arguments, robot))
    else:
        common.show(arguments, robot)
    return 0
