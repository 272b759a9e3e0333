"""Take TiltHex along the paper's motion at orders 0 to 5, check the results, and write a page."""

from argparse import ArgumentParser, Namespace

import numpy as np

import hodyn_pin as hp
from hodyn_pin.cli import common
from hodyn_pin.cli.output import say
from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.motion.trajectories.demo_motions import paper_motion, sweep
from hodyn_pin.support.printing import table
from hodyn_pin.viewer.show import Show, states_of

ORDER = 5
PAGE = "demo.html"


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser, nargs="?", default="tilthex")
    common.add_display(parser, "-o", "--html", default=PAGE)


@compiling_late()
def run(arguments: Namespace) -> int:
    arguments.html, arguments.show = arguments.html or PAGE, arguments.show or ["screws"]
    common.check_outputs(arguments)
    robot = common.load_robot(arguments)
    report = hp.validate(robot, order=ORDER)
    say(f"{robot.name}: {len(robot.joint_names)} bodies, {robot.nv} degrees of freedom")
    say(f"\n{report}\n")

    t = np.linspace(0, 30, 3001)
    is_the_papers = arguments.robot == "tilthex" and robot.floating
    q, v, a = (paper_motion if is_the_papers else sweep)(robot, t, ORDER)
    tau = hp.inverse_dynamics(robot, q, v, a)
    recovered = hp.forward_dynamics(robot, q, v, tau)
    residual = hp.inverse_dynamics(robot, q, v, recovered) - tau
    columns = [np.abs(x).max(axis=(0, 2), initial=0) for x in (tau, recovered - a, residual)]
    rows = [[str(k), *(f"{column[k]:.1e}" for column in columns)] for k in range(ORDER + 1)]
    motion = "the paper's motion" if is_the_papers else "a sweep of the joints"
    say(f"Round trips along {motion}, {len(t)} instants (SI units):")
    heading = ["order", "largest tau", "a -> tau -> a error", "tau -> a -> tau error"]
    say(table([heading, *rows]) + "\n")
    title = "TiltHex with two arms, on the paper's motion" if is_the_papers else None
    common.say_unused_loops(robot, "the sweep")
    common.show(arguments, Show(robot, t, q, tau, states=states_of(q, v, a)), title)
    return 0 if report.ok else 1
