"""Simulate a free robot, or one that partly follows a motion. No impacts or joint stops."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

import numpy as np

import hodyn_pin as hp
from hodyn_pin.cli import common
from hodyn_pin.cli.loads import add_loads, load_keywords
from hodyn_pin.cli.motion import add_motion, load_motion
from hodyn_pin.cli.output import say
from hodyn_pin.core.model.configuration import independent_joint
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.contacts import find_contacts
from hodyn_pin.motion.trajectories.loads import Loads, loads_of
from hodyn_pin.support.arguments import whole
from hodyn_pin.support.errors import listing
from hodyn_pin.support.printing import table
from hodyn_pin.tasks.simulation.simulate import Simulation
from hodyn_pin.viewer.plots import velocity_curves
from hodyn_pin.viewer.show import Show

FREE_SECONDS = 2.0


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    add_motion(parser, required=False)
    add = parser.add_argument
    add("--duration", type=float, metavar="SECONDS", help="default: the motion's, or 2")
    add("--dt", type=float, default=0.01, metavar="SECONDS", help="between samples (default 0.01)")
    add("--tol", type=float, default=1e-9, help="error allowed in each step (default 1e-9)")
    add("-o", "--output", metavar="FILE", help="write the states, as CSV or .npz")
    common.add_contacts(parser)
    add_loads(parser)
    common.add_display(parser, "--html")
    parser.set_defaults(order=None)  # the file has derivatives only if they are asked for


def run(arguments: Namespace) -> int:
    common.check_outputs(arguments)
    is_asked = arguments.order is not None
    arguments.order = whole(arguments.order if is_asked else 1, "order", 0, hp.MAX_ORDER)
    is_shown = arguments.html or arguments.serve
    robot = common.load_robot(arguments)
    q, v, duration = robot.neutral(), np.zeros(robot.nv), FREE_SECONDS
    trajectory, following = None, []
    if arguments.motion:
        trajectory = load_motion(arguments, robot, simulates=True)
        q, v, _ = trajectory(trajectory.times[0])
        following = [name for name in trajectory.joints if name not in robot.passive]
        duration = trajectory.duration
    arguments.start = [x for x in arguments.start if isinstance(x, tuple)]
    _set_starts(arguments, robot, q, following)
    constraints = (*robot.loops, *find_contacts(robot, arguments.contact))
    if constraints:
        q, v = _obeying(robot, q, v, constraints, following, [x for x, _ in arguments.start])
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
        constraints=constraints,
        order=arguments.order if is_asked or is_shown else None,
        **load_keywords(arguments),
    )
    free = [j.name for j in robot.skeleton.joints if j.nv and j.name not in following]
    say(f"{robot.name}, {duration:g} s\nfollowing: {listing(following)}\nfree: {listing(free)}")
    for constraint in constraints:
        say(f"holding {constraint.label}")
    if arguments.output:
        is_plain = is_asked or not is_shown
        saved = result if is_plain else replace(result, a=result.a[:, 0], tau=result.tau[:, 0])
        saved.save(arguments.output)
        say(f"wrote {arguments.output} ({len(result.t)} samples)")
    else:
        speeds = zip(robot.velocity_names, result.v[-1], np.abs(result.v).max(axis=0), strict=True)
        rows = [[name, f"{last: .6g}", f"{most:.6g}"] for name, last, most in speeds]
        say(table([["entry of v", "at the end", "largest size"], *rows]))
    if is_shown:
        loads = loads_of(robot, *load_keywords(arguments).values())
        common.show(arguments, _show(result, trajectory is not None, loads))
    return 0


def _show(run: Simulation, has_torques: bool, loads: Loads | None) -> Show:
    """Plot the states, and the torques that the following joints need, if any follow."""
    tabs = velocity_curves(run.robot, np.stack([run.v, run.a[:, 0]], axis=1))
    applied, tau = (
        loads and loads.applied(run.robot, run.t, run.q),
        run.tau if has_torques else None,
    )
    return Show(run.robot, run.t, run.q, tau, more_tabs=tuple(tabs), loads=applied)


def _obeying(
    robot: hp.Robot,
    q: Array,
    v: Array,
    constraints: tuple[hp.Constraint, ...],
    following: list[str],
    started: list[str],
) -> tuple[Array, Array]:
    """The nearest state that obeys the constraints. The joints that the user set stay as set."""
    q = hp.constrained_motion(robot, q, 0 * v, 0 * v, constraints, [*following, *started]).q
    return hp.constrained_motion(robot, q, v, 0 * v, constraints, following)[:2]


def _set_starts(arguments: Namespace, robot: hp.Robot, q: Array, following: list[str]) -> None:
    skeleton = robot.skeleton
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
