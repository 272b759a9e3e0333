"""Signs that a motion file was not read as its author meant it."""

import difflib
import re
from collections.abc import Iterator

import numpy as np

from hodyn_pin.errors import listing
from hodyn_pin.formats.columns import POSITION, QUATERNION, Group
from hodyn_pin.formats.table import Table
from hodyn_pin.model.configuration import SLACK, TURN, UNLIMITED
from hodyn_pin.model.skeleton import Array

Found = list[tuple[Group, dict[str, int]]]  # each group, with the column of each entry that it has

LONG_MOTION, SLOW_STEP = 1e3, 1.0  # s; past both, the times are likelier in milliseconds

_ORIENTATION = re.compile(
    r"\b((q|r|quat|quaternion|orientation|rot|rotation) ?[xyzw]|roll|pitch|yaw|heading)\b"
)
_POSITION = re.compile(r"\b(p|pos|position)?[xyz]\b")


def misreadings(
    table: Table, found: Found, time: int, elapsed: Array, degrees: bool
) -> Iterator[str]:
    """At most one message of each kind."""
    is_slow = elapsed[-1] > LONG_MOTION and np.median(np.diff(elapsed)) >= SLOW_STEP
    if is_slow and not table.states_unit(time):
        yield (
            f"the motion lasts {elapsed[-1]:g} s; if its times are not in seconds, put their unit "
            "in the title, as in 'time (ms)'"
        )
    if titles := [] if degrees else list(_in_degrees(table, found)):
        yield (
            f"column {listing(titles)} makes many turns; if it is in degrees, say so (--degrees), "
            "and if not, add '(rad)' to its title"
        )
    yield from _ignored(table, found)


def _in_degrees(table: Table, found: Found) -> Iterator[str]:
    """For angles that have no limits to give them away."""
    for group, columns in found:
        if group.joint.nq == 1 and group.joint.lower[0] < group.joint.upper[0] < UNLIMITED:
            continue
        if columns.keys() & set(QUATERNION):  # any angles beside it are not read
            continue
        for entry, column in columns.items():
            if group.quantity(entry) == "angle" and not table.states_unit(column):
                angles = table.numbers(column, "angle")
                leaps = np.abs(np.diff(angles)).max(initial=0) > TURN + SLACK
                # A wheel may turn and turn; a body seldom does.
                if leaps or (group.entries == QUATERNION and np.abs(angles).max() > 2 * TURN):
                    yield table.header[column]


def _ignored(table: Table, found: Found) -> Iterator[str]:
    """Columns that were left over, and that look like those of a group that lacks some."""
    read = [re.escape(group.prefix) for group, columns in found if columns and not group.is_base]
    of_a_joint = re.compile(rf"(?i)({'|'.join(read) or '$'})[\W_]")  # its speed, say
    spare = [
        title
        for column, title in enumerate(table.header)
        if column not in table.taken and not of_a_joint.match(title)
    ]
    words = {title: re.sub(r"[\W_]+", " ", title.lower()) for title in spare}
    turns = [title for title in spare if _ORIENTATION.search(words[title])]
    places = [title for title in spare if title not in turns and _POSITION.search(words[title])]
    misspelt: dict[str, str] = {}
    for group, columns in found:
        if group.is_base and len(columns) < 3:
            alike = places if group.entries == POSITION else turns
            names = "x, y, z" if group.entries == POSITION else "qx, qy, qz, qw or roll, pitch, yaw"
            if alike:
                yield f"column {listing(alike)} is ignored; the base's are named {names}"
        elif not columns:
            meant = group.titles(group.entries[0])[0]
            misspelt |= dict.fromkeys(difflib.get_close_matches(meant, spare, 1, 0.75), meant)
    if misspelt:
        yield f"column {listing(misspelt)} is ignored; did you mean {listing(misspelt.values())}?"
