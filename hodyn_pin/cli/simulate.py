"""Simulate a free robot, or one that partly follows a motion. No contacts or joint stops."""

from argparse import ArgumentParser, Namespace

import numpy as np

import hodyn_pin as hp
from hodyn_pin.checks import whole
from hodyn_pin.cli import common
from hodyn_pin.errors import listing
from hodyn_pin.model.configuration import independent_joint
from hodyn_pin.model.skeleton import Array

FREE_SECONDS = 2.0


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    common.add_motion(parser, nargs="?")
    add = parser.add_argument
    add("--duration", type=float, metavar="SECONDS", help="default: the motion's, or 2")
    add("--dt", type=float, default=0.01, metavar="SECONDS", help="between rows (default 0.01)")
    add("--tol", type=float, default=1e-9, help="error allowed in each step (default 1e-9)")
    about = "joints to leave free although the motion has them; 'base' is a floating base"
    add("--passive", nargs="+", action="extend", default=[], metavar="JOINT", help=about)
    about = "where a free joint starts; repeatable"
    add(
        "--start",
        type=common.assignment,
        action="append",
        default=[],
        metavar="JOINT=VALUE",
        help=about,
    )
    add("-o", "--output", metavar="FILE", help="write the states, as CSV or .npz")
    common.add_display(parser, "--html")


def run(arguments: Namespace) -> int:
    common.check_outputs(arguments)
    order = whole(arguments.order, "order", 0, hp.MAX_ORDER)
    robot = common.load_robot(arguments)
    q, v, duration = robot.neutral(), np.zeros(robot.nv), FREE_SECONDS
    trajectory, following, passive = None, [], {_joint(robot, name) for name in arguments.passive}
    if arguments.motion:
        trajectory = common.load_motion(arguments, robot, partial=True)
        q, v, _ = trajectory(trajectory.times[0])
        following = [name for name in trajectory.joints if name not in passive]
        duration = trajectory.duration
    _set_starts(arguments, robot, q, following)
    duration = duration if arguments.duration is None else arguments.duration
    result = hp.simulate(
        robot,
        q,
        v,
        duration,
        dt=arguments.dt,
        tol=arguments.tol,
        trajectory=trajectory,
        prescribed=following,
    )
    free = [j.name for j in robot._skeleton.joints if j.nv and j.name not in following]
    common.say(
        f"{robot.name}, {duration:g} s\nfollowing: {listing(following)}\nfree: {listing(free)}"
    )
    if arguments.output:
        result.save(arguments.output)
        common.say(f"wrote {arguments.output} ({len(result.t)} rows)")
    else:
        speeds = zip(robot.velocity_names, result.v[-1], np.abs(result.v).max(axis=0), strict=True)
        rows = [[name, f"{last: .6g}", f"{most:.6g}"] for name, last, most in speeds]
        common.say(common.table([["entry of v", "at the end", "largest size"], *rows]))
    if arguments.html or arguments.serve:
        torques = []
        if trajectory:
            a = trajectory(trajectory.times[0] + result.t, order).a
            torques = [hp.hybrid_dynamics(robot, result.q, result.v, a, 0 * a, following)[1]]
        common.show(arguments, robot, result.t, result.q, *torques)
    return 0


def _joint(robot: hp.Robot, name: str) -> str:
    if name == "base" and robot.floating and name not in robot.joint_names:
        return robot.joint_names[0]
    return robot.joint_names[independent_joint(robot._skeleton, name)]


def _set_starts(arguments: Namespace, robot: hp.Robot, q: Array, following: list[str]) -> None:
    skeleton = robot._skeleton
    for name, text in arguments.start:
        index = independent_joint(skeleton, name)
        if name in following:
            raise hp.InputError(f"joint {name!r} follows the motion; make it --passive to start it")
        try:
            value = float(text)
        except ValueError:
            raise hp.InputError(f"--start {name}={text}: {text!r} is not a number") from None
        if arguments.degrees and skeleton.joints[index].primitives[0].screws[0, :3].any():
            value = np.radians(value)
        q[skeleton.q_slice(index)] = robot.configuration({name: value})[skeleton.q_slice(index)]
