"""The options that say how to read a motion."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

import hodyn_pin as hp
from hodyn_pin.cli.common import assignment, is_bundled
from hodyn_pin.cli.joint_values import per_joint
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.fit import Smooth
from hodyn_pin.motion.trajectories.from_logs import MissingColumnsError
from hodyn_pin.motion.trajectories.other_signals import effort_scales
from hodyn_pin.motion.trajectories.reading import TIME_UNITS

_KEYWORDS = (
    "order",
    "degrees",
    "smooth",
    "columns",
    "rate",
    "time_unit",
    "topic",
    "ned",
    "end",
    "flat",
    "ignore",
    "flip_efforts",
    "unwrap",
    "recorded",
    "joint_order",
    "efforts_without_gravity",
)


def add_motion(parser: ArgumentParser, required: bool = True, rate_flag: str = "--rate") -> None:
    about = (
        "a log, a plan or a table; several are merged. Or a bundled robot's name, for its sample"
    )
    parser.add_argument("motion", metavar="MOTION", nargs="+" if required else "*", help=about)
    add = parser.add_argument_group("motion").add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--order", type=int, default=1, metavar="R", help="derivatives of the torques (default 1)")
    add("--degrees", action="store_true", help="angles are in degrees")
    about = "'off', or knots this far apart (default: where noise would dominate, as it needs)"
    add(
        "--smooth",
        type=_smooth,
        nargs="?",
        const=True,
        default="auto",
        metavar="SECONDS",
        help=about,
    )
    about = "name the columns, as t,x,y,z,qx,qy,qz,qw,joints; _ skips one, and a last ... the rest"
    add("--columns", metavar="NAME,...", help=about)
    about = "the file's name for a joint, for t, or for the base's x, qw, ...; repeatable"
    add("--map", type=assignment, metavar="JOINT=COLUMN", help=about, **repeated)
    add(
        rate_flag,
        dest="rate",
        type=float,
        metavar="HZ",
        help="of a file's samples, in place of its times",
    )
    add("--time-unit", choices=TIME_UNITS, help="of a table's times")
    add("--topic", help="a topic to read, where several could serve; repeatable", **repeated)
    add("--ned", action="store_const", const=True, help="the base is in north-east-down axes")
    add("--no-ned", dest="ned", action="store_const", const=False, help="it is not, even from PX4")
    about = "position and yaw are a multirotor's flat outputs; the default for Crazyflie's pieces"
    add("--flat", action="store_const", const=True, help=about)
    add(
        "--no-flat", dest="flat", action="store_const", const=False, help="keep the file's attitude"
    )
    about = "a column, joint or topic of the file that does not matter, or a pattern; repeatable"
    add("--ignore", metavar="NAME", help=about, **repeated)
    add("--flip-efforts", action="store_true", help="the log's efforts have the opposite sign")
    about = "N m for each unit of the log's efforts, such as amperes; given as a limit is"
    add("--effort-scale", type=per_joint, metavar="VALUES", help=about, **repeated)
    about = "the controller has taken gravity out of the log's efforts"
    add("--efforts-without-gravity", action="store_true", help=about)
    about = "of joints with no names: info's, or the URDF's text's (default info; file for qpos)"
    add("--joint-order", choices=("info", "file"), help=about)
    about = "take a table's angles as written, even where they seem to wrap"
    add("--no-unwrap", dest="unwrap", action="store_false", help=about)
    about = "a real robot did this, so ask only whether it stayed within the limits"
    add("--recorded", action="store_const", const=True, help=about)
    about = "this is a proposal, however noisy, so ask whether it can be done"
    add("--planned", dest="recorded", action="store_const", const=False, help=about)
    add("--partial", action="store_true", help="joints that the file lacks rest at zero")
    about = "read from this time on; in simulate, JOINT=VALUE is where a free joint starts"
    add("--start", type=_start, metavar="SECONDS", help=about, **repeated)
    add("--end", type=float, metavar="SECONDS", help="read up to this time")


def _smooth(text: str) -> Smooth:
    try:
        return text if text in ("auto", "off") else float(text)
    except ValueError:
        raise ArgumentTypeError(f"expected seconds, 'auto' or 'off', got {text!r}") from None


def _start(text: str) -> float | tuple[str, str]:
    try:
        return float(text)
    except ValueError:
        return assignment(text)


def _effort_scale(arguments: Namespace, robot: hp.Robot) -> Array | None:
    """Those for all joints, and then those by name."""
    scales = None
    for given in sorted(arguments.effort_scale, key=lambda x: isinstance(x, dict)):
        scales = effort_scales(robot, given, scales)
    return scales


def load_motion(
    arguments: Namespace, robot: hp.Robot, simulates: bool = False, **keywords: Any
) -> hp.Trajectory:
    times = [x for x in arguments.start if isinstance(x, float)]
    if len(times) < len(arguments.start) and not simulates:
        raise hp.InputError("--start takes a time in seconds")
    return hp.read_trajectory(
        robot,
        [hp.bundled_motion(name) if is_bundled(name) else name for name in arguments.motion],
        effort_scale=_effort_scale(arguments, robot),
        partial=arguments.partial or simulates,
        mapping=dict(arguments.map),
        start=times[-1] if times else None,
        **{name: vars(arguments)[name] for name in _KEYWORDS} | keywords,
    )


def load_runs(arguments: Namespace, robot: hp.Robot) -> list[hp.Trajectory]:
    """Each file as a log of its own; or all as one, if they hold different parts of it."""
    try:
        return [
            load_motion(Namespace(**vars(arguments) | {"motion": [name]}), robot)
            for name in arguments.motion
        ]
    except MissingColumnsError:
        if len(arguments.motion) == 1:
            raise
    return [load_motion(arguments, robot)]
