"""Find the fastest timing of a motion's path within limits, and write it for a controller."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections import defaultdict

import numpy as np

import hodyn_pin as hp
from hodyn_pin.cli import common
from hodyn_pin.cli.limits import add_limits, load_limits
from hodyn_pin.cli.loads import add_loads, load_keywords
from hodyn_pin.cli.motion import add_motion
from hodyn_pin.cli.output import complain, say
from hodyn_pin.cli.path import load_path
from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.motion.formats.writing import require_plan_path
from hodyn_pin.motion.plots.curves import Curves
from hodyn_pin.motion.trajectories.loads import Loads, loads_of
from hodyn_pin.motion.trajectories.path import TOLERANCE
from hodyn_pin.support.arguments import positive
from hodyn_pin.support.errors import listing
from hodyn_pin.support.printing import table
from hodyn_pin.tasks.retiming.limit_usage import Phase, Usage, usage_of
from hodyn_pin.tasks.retiming.straying import stray_of
from hodyn_pin.viewer.plots import velocity_curves
from hodyn_pin.viewer.show import Show, states_of

MOMENT = 0.04  # of the duration
MOST_PHASES = 30
MOST_ARRIVALS = 24


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    add_motion(parser, rate_flag="--input-rate")
    add_limits(parser)
    add_loads(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="write it as CSV, or as a JointTrajectory (.yaml, .json)",
    )
    about = "of the controller, for the samples written (default 1000)"
    add("--rate", dest="output_rate", type=float, default=1000.0, metavar="HZ", help=about)
    about = (
        "follow straight segments through the positions, to within this (rad); 0 stops at corners"
    )
    add("--tolerance", type=float, metavar="RAD", help=about)
    add("--duration", type=float, metavar="SECONDS", help="take this long, in place of the least")
    about = "start and end with the motion's own velocity and acceleration"
    add("--keep-ends", action="store_true", help=about)
    add("--contact", nargs="+", help=SUPPRESS)
    common.add_display(parser, "--html")
    parser.set_defaults(saves_table=False, renamed_flags={"rate": "--input-rate"})


@compiling_late()
def run(arguments: Namespace) -> int:
    common.check_outputs(arguments)
    rate = positive(arguments.output_rate, "--rate")
    if arguments.contact:
        raise hp.InputError(f"retiming knows no contacts, such as {arguments.contact[0]!r}")
    if arguments.output:
        require_plan_path(arguments.output)
    robot = common.load_robot(arguments)
    limits = load_limits(arguments, robot)
    if not robot.inertias.any():
        complain("warning: the robot has no masses, so no limit on a torque binds")
    path = load_path(arguments, robot)
    fast = hp.retime(
        path,
        limits=limits,
        rate=rate,
        duration=arguments.duration,
        keep_ends=arguments.keep_ends,
        **load_keywords(arguments),
    )
    loads = loads_of(robot, *load_keywords(arguments).values())
    usage, is_spline = usage_of(fast, limits, loads), path.curve.waypoints is None
    count = arguments.output and fast.save(arguments.output, rate)
    page = _show(fast, usage, loads) if arguments.html or arguments.serve else None
    if page:
        common.write_page(arguments, page)
    say(f"{_phases(usage)}\n\n{_arrivals(fast)}")
    before = f"; it took {path.duration:.4g} s" if is_spline else ""
    say(f"the motion now takes {fast.duration:.4f} s{before}")
    if is_spline:
        _tell_of_straying(path)
    if robot.floating:
        say("nothing limits the base's wrench; for a robot that is bolted down, give --fixed-base")
    if added := [name for name in fast.joints if name not in path.joints]:
        say(
            f"the plan also holds {listing(added, 6)} where the motion left them; --lock leaves a "
            "joint out"
        )
    if arguments.output:
        say(f"wrote {arguments.output} ({count} samples at {rate:g} Hz)")
    if page:
        common.serve(arguments, page)
    return 0


def _tell_of_straying(path: hp.Trajectory) -> None:
    """A planner has checked the segments for collisions, but not the spline."""
    stray = stray_of(path.curve)
    said = (
        f"the spline strays up to {round(stray.joints, 9):.2g} rad from the straight segments "
        f"between the waypoints, and {1e3 * stray.metres:.1f} mm at {stray.frame!r}"
    )
    say(said)
    if stray.joints > TOLERANCE:
        complain(f"warning: {said}; --tolerance {TOLERANCE} keeps to the segments")


def _arrivals(fast: hp.Trajectory) -> str:
    times = [f"{time:.3f}" for time in fast.arrivals]
    if len(times) > MOST_ARRIVALS:
        times[MOST_ARRIVALS - 3 : -2] = ["..."]
    return f"arrivals at the {len(fast.arrivals):,} waypoints (s): {' '.join(times)}"


def _phases(usage: Usage) -> str:
    merged = _merged(usage)
    phases = sorted(sorted(merged, key=lambda x: x.start - x.end)[:MOST_PHASES])
    rows = [
        [f"{x.start:.3f}", f"{x.end:.3f}", x.quantity.replace("_", " "), x.joint] for x in phases
    ]
    shares: dict[str, float] = defaultdict(float)
    for phase in usage.phases:
        shares[phase.quantity] += (phase.end - phase.start) / usage.t[-1]
    summary = ", ".join(f"{name.replace('_', ' ')} {share:.0%}" for name, share in shares.items())
    more = f"\nand {len(merged) - len(phases)} shorter ones" if len(phases) < len(merged) else ""
    heading = ["from (s)", "to (s)", "limit that binds", "joint"]
    return f"{table([heading, *rows])}{more}\nshare of the time: {summary or 'none binds'}"


def _merged(usage: Usage) -> list[Phase]:
    """A limit that lets go only for a moment stays on one line."""
    merged: list[Phase] = []
    for phase in usage.phases:
        is_same = merged and (merged[-1].quantity, merged[-1].joint) == (
            phase.quantity,
            phase.joint,
        )
        if is_same and phase.start - merged[-1].end < MOMENT * usage.t[-1]:
            merged[-1] = merged[-1]._replace(end=phase.end)
        else:
            merged.append(phase)
    return merged


def _show(fast: hp.Trajectory, usage: Usage, loads: Loads | None) -> Show:
    q, v, a = motion = fast(usage.t)
    names = [name.replace("_", " ") for name in usage.shares]
    used = Curves(
        "Limits used", "%", names, 100 * np.column_stack([*usage.shares.values()])[:, None]
    )
    tabs = used, *velocity_curves(fast.robot, np.concatenate([v[:, None], a], axis=1))
    tau = hp.inverse_dynamics(fast.robot, *motion, **(loads.keywords(usage.t, 1) if loads else {}))
    applied = loads and loads.applied(fast.robot, usage.t, q)
    return Show(
        fast.robot, usage.t, q, tau, more_tabs=tabs, loads=applied, states=states_of(*motion)
    )
