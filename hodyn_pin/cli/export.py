"""Write a robot's dynamics and kinematics as plain C."""

from argparse import ArgumentParser, Namespace
from typing import Any

import hodyn_pin as hp
from hodyn_pin.cli import common
from hodyn_pin.cli.output import say
from hodyn_pin.core.simd.layout import CONVENTIONS
from hodyn_pin.export.task import KERNELS


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    add = parser.add_argument
    add("--order", type=int, required=True, metavar="R", help="the highest time derivative")
    add("--name", help="of the files, and the start of the functions' (default: the robot's)")
    about = "for the base's velocity and wrench (default local, as Pinocchio's)"
    add("--convention", choices=CONVENTIONS, default="local", help=about)
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add(
        "--functions",
        choices=KERNELS,
        metavar="F",
        help=f"of {', '.join(KERNELS)} (default: the first two)",
        **several,
    )
    add("--frames", metavar="FRAME", help="those on which wrenches act", **several)
    add("--frame", help="for frame_motion")
    add("--prescribed", metavar="JOINT", help="for hybrid: those whose motion is given", **several)
    add("-o", "--output", required=True, metavar="FOLDER", help="for NAME.h and NAME.c")


def run(arguments: Namespace) -> int:
    robot = common.load_robot(arguments)
    header, source = hp.export_c(
        robot,
        arguments.output,
        arguments.order,
        name=arguments.name,
        convention=arguments.convention,
        functions=arguments.functions or ("inverse", "forward"),
        frames=arguments.frames,
        frame=arguments.frame,
        prescribed=arguments.prescribed,
    )
    base = "floating" if robot.floating else "fixed"
    say(f"wrote {header} and {source}: a {base} base, nq {robot.nq}, nv {robot.nv}")
    return 0
