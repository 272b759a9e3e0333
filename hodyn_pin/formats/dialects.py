"""The tables that known programs write."""

import re
from typing import NamedTuple

from hodyn_pin.formats.kinds import MotionKind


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
    note: str = ""


PX4 = Dialect(
    "a PX4 topic",
    ("timestamp", r"q\[0]", r"q\[3]", r"x|.*reset.*|timestamp_sample"),
    (
        *((rf"q\[{i}]", f"base.q{part}") for i, part in enumerate("wxyz")),
        (r"((quat|xy|z)_)?reset_counter", "base.resets"),
    ),
    clocks=("timestamp_sample",),
    time_unit="us",
    is_ned=True,
)
DIALECTS = (
    Dialect(
        "rostopic echo -p",
        ("%time", r"field\..*"),
        clocks=("%time",),
        time_unit="ns",
        is_sparse=True,
    ),
    Dialect("PlotJuggler's export", ("__time",), time_unit="s", is_sparse=True),
    Dialect(
        "a Universal Robots RTDE log",
        (r"actual_q_0",),
        (
            (r"actual_q_(\d)", r"#\1"),
            (r"actual_qd_(\d)", r"#\1.velocity"),
            (r"actual_current_as_torque_(\d)", r"#\1.effort"),
        ),
        time_unit="s",
        note="actual_q, as measured",
    ),
    Dialect(
        "a Universal Robots RTDE log",
        (r"target_q_0",),
        ((r"target_q_(\d)", r"#\1"), (r"target_qd_(\d)", r"#\1.velocity")),
        time_unit="s",
        note="target_q, as commanded: it has no actual_q",
    ),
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
