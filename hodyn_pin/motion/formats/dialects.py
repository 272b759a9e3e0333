"""The tables that known programs write.

The titles are those of PX4's `Vehicle{Attitude,LocalPosition,Odometry}.msg`, Universal Robots' RTDE
guide, libfranka's `log.cpp`, PlotJuggler's CSV exporter, and the TUM and EuRoC data sets' notes.
"""

import re
from typing import NamedTuple

from hodyn_pin.motion.formats.log import MotionKind


class Dialect(NamedTuple):
    """A kind of table, known by titles that it has.

    Attributes:
        signs: Patterns, each of which some title matches.
        names: Patterns of titles, and the names that they stand for; `#0` is the robot's first
            joint. The first title for a name wins.
        clocks: Patterns of the time's title, the best first, before the usual ones.
    """

    name: str
    signs: tuple[str, ...]
    names: tuple[tuple[str, str], ...] = ()
    clocks: tuple[str, ...] = ()
    time_unit: str | None = None
    kind: MotionKind = MotionKind.LOG
    is_ned: bool = False
    is_sparse: bool = False  # a row fills only some columns
    is_closed: bool = False  # all its other columns are known to be irrelevant
    note: str = ""


_UORB = r"(?:.*/)?vehicle_(?:attitude|local_position|odometry)(?:_v\d)?(?:[._]0+)?/"


def _entry(field: str, index: int) -> str:
    return rf"{field}(?:\[{index}]|\.0?{index})"


def _rtde(source: str, note: str) -> Dialect:
    parts = {f"{source}_q": "", f"{source}_qd": ".velocity", "target_moment": ".computed_effort"}
    parts[f"{source}_current_as_torque"] = ".effort"
    names = tuple((rf"{title}_(\d)", rf"#\1{part}") for title, part in parts.items())
    name = "a Universal Robots RTDE log"
    return Dialect(name, (f"{source}_q_0",), names, time_unit="s", is_closed=True, note=note)


_PX4_FIELDS = (
    *((_entry("q", i), f"base.q{part}") for i, part in enumerate("wxyz")),
    *((_entry("delta_q_reset", i), f"base.delta.q{part}") for i, part in enumerate("wxyz")),
    ("([xyz])", r"base.\1"),
    ("v([xyz])", r"base.\1.velocity"),
    *((_entry("position", i), f"base.{axis}") for i, axis in enumerate("xyz")),
    *((_entry("delta_xy", i), f"base.delta.{axis}") for i, axis in enumerate("xy")),
    ("delta_z", "base.delta.z"),
    ("(quat|xy|z)_reset_counter", r"base.resets.\1"),
    ("reset_counter", "base.resets"),
    ("(xy_valid|z_valid|pose_frame)", r"base.valid.\1"),
)
PX4 = Dialect(
    "a PX4 topic",
    ("timestamp", r"q\[0]", r"q\[3]", r"x|.*reset.*|timestamp_sample|pose_frame"),
    tuple((f"(?:{_UORB})?{field}", name) for field, name in _PX4_FIELDS),
    clocks=("timestamp_sample",),
    time_unit="us",
    is_ned=True,
    is_sparse=True,
    is_closed=True,
)
_PLOTJUGGLER = Dialect("PlotJuggler's export", ("__time",), time_unit="s", is_sparse=True)
DIALECTS = (
    Dialect("rostopic echo -p", ("%time", r"field\..*"), time_unit="ns", is_sparse=True),
    _PLOTJUGGLER._replace(
        name="PlotJuggler's export of PX4's topics",
        signs=(f"{_UORB}(x|{_entry('q', 0)})",),
        names=PX4.names,
        is_ned=True,
        is_closed=True,
    ),
    _PLOTJUGGLER,
    _PLOTJUGGLER._replace(signs=("time", "/.+/.+")),
    Dialect(
        "libfranka's log",
        ("success.rate", r"(state\.)?q\[0]"),
        clocks=("duration",),
        time_unit="ms",
        is_closed=True,
    ),
    _rtde("actual", "actual_q, as measured"),
    _rtde("target", "target_q, as commanded: it has no actual_q"),
    PX4,
    PX4._replace(signs=("timestamp", "x", "xy_valid|ref_timestamp|xy_reset_counter")),
    Dialect(
        "EuRoC ground truth",
        (r"p_RS_R_x.*",),
        (
            (r"p_RS_R_(\w).*", r"base.\1"),
            (r"q_RS_(\w).*", r"base.q\1"),
            (r"v_RS_R_(\w).*", r"base.\1.velocity"),
        ),
        time_unit="ns",
        is_closed=True,
        note="the base is the IMU's frame",
    ),
    Dialect("a TUM trajectory", ("tx", "ty", "tz", "qw")),
    Dialect("a planner's table", ("p_x", "q_w"), kind=MotionKind.TABLE),
)
PLAIN = Dialect("a table", (), kind=MotionKind.TABLE)


def dialect_of(titles: list[str]) -> Dialect:
    def has(sign: str) -> bool:
        return any(re.fullmatch(sign, title) for title in titles)

    return next((x for x in DIALECTS if all(map(has, x.signs))), PLAIN)
