"""The options that declare closed loops."""

from argparse import ArgumentParser, Namespace

import hodyn_pin as hp
from hodyn_pin.core.model.configuration import independent_joint
from hodyn_pin.core.model.constraint import KINDS
from hodyn_pin.core.model.robot import with_loops
from hodyn_pin.support.errors import unknown_name


def add_loops(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("closed loops").add_argument
    add("--loops", metavar="FILE.yaml", help="Gepetto's description of the loops and the motors")
    about = "two frames whose origins stay together; with :weld, their axes too; repeatable"
    add("--loop", action="append", default=[], metavar="A:B[:weld]", help=about)
    about = "joints with no motor; in simulate, joints left free ('base' is a floating base)"
    add("--passive", nargs="+", action="extend", default=[], metavar="JOINT", help=about)
    add("--no-loops", action="store_true", help="leave the file's own loops open")


def declared(robot: hp.Robot, arguments: Namespace) -> hp.Robot:
    """The robot with the loops and passive joints that the options add to its own."""
    if not (arguments.loop or arguments.passive or arguments.no_loops):
        return robot
    loops, passive = ((), ()) if arguments.no_loops else (robot.loops, robot.passive)
    loops += tuple(_loop(robot, text) for text in arguments.loop)
    passive += tuple(_joint(robot, name) for name in arguments.passive)
    return with_loops(robot, loops, tuple(dict.fromkeys(passive)))


def _joint(robot: hp.Robot, name: str) -> str:
    if name == "base" and robot.floating and name not in robot.joint_names:
        return robot.joint_names[0]
    return robot.joint_names[independent_joint(robot.skeleton, name)]


def _loop(robot: hp.Robot, text: str) -> hp.Constraint:
    parts = text.split(":")
    kind = parts.pop() if len(parts) > 2 and parts[-1] in KINDS else "point"
    pairs = [(":".join(parts[:i]), ":".join(parts[i:])) for i in range(1, len(parts))]
    for first, second in pairs:  # a frame's own name may hold a colon
        if first in robot.frame_names and second in robot.frame_names:
            return hp.Constraint(first, kind, second)
    if len(pairs) != 1:
        raise hp.InputError(f"--loop {text}: expected two frames, as A:B or A:B:weld")
    missing = next(name for name in pairs[0] if name not in robot.frame_names)
    raise hp.InputError(f"--loop {text}: {unknown_name('frame', missing, robot.frame_names)}")
