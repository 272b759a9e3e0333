"""Signs that a table was not read as its author meant it."""

import difflib
import re
from collections.abc import Iterator

import numpy as np

from hodyn_pin.errors import listing
from hodyn_pin.formats.columns import POSITION, QUATERNION
from hodyn_pin.formats.delimited import Table
from hodyn_pin.formats.titles import Matching
from hodyn_pin.formats.units import unit_in
from hodyn_pin.model.configuration import SLACK, TURN, UNLIMITED
from hodyn_pin.options import option

_ORIENTATION = re.compile(
    r"\b((q|r|quat|quaternion|orientation|rot|rotation) ?[xyzw0]|roll|pitch|yaw|heading)\b"
)
_POSITION = re.compile(r"\b(p|t|pos|position)?[xyz]\b|\b(pos|position) ?0\b")
_OF_A_LOG = re.compile(r"(?i)/|field\.|(actual|target)_q|.*(vel|twist|acc)")


def misreadings(table: Table, matching: Matching, has_joints: bool) -> Iterator[str]:
    """At most one message of each kind."""
    if titles := [] if matching.request.degrees else list(_in_degrees(table, matching)):
        yield (
            f"column {listing(titles)} makes many turns; if it is in degrees, say so with "
            f"{option('degrees')}, and if not, add '(rad)' to its title"
        )
    if not has_joints:
        yield from _ignored(matching)


def _in_degrees(table: Table, matching: Matching) -> Iterator[str]:
    """For angles that have no limits to give them away."""
    for group in matching.request.groups:
        columns = {
            x: matching.found[group.name(x)]
            for x in group.all_entries
            if group.name(x) in matching.found
        }
        if group.joint.nq == 1 and group.joint.lower[0] < group.joint.upper[0] < UNLIMITED:
            continue
        if columns.keys() & set(QUATERNION):  # any angles beside it are not read
            continue
        for entry, column in columns.items():
            if group.quantity(entry) == "angle" and not unit_in(
                table.titles[column], matching.request
            ):
                angles = table.values[column][~np.isnan(table.values[column])]
                leaps = np.abs(np.diff(angles)).max(initial=0) > TURN + SLACK
                # A wheel may turn and turn; a body seldom does.
                if leaps or (
                    group.entries == QUATERNION and np.abs(angles).max(initial=0) > 2 * TURN
                ):
                    yield table.titles[column]


def _ignored(matching: Matching) -> Iterator[str]:
    """Columns that were left over, and that look like those of a group that lacks some."""
    groups = matching.request.groups
    counts = [sum(x.name(entry) in matching.found for entry in x.all_entries) for x in groups]
    read = [re.escape(x.prefix) for x, n in zip(groups, counts, strict=True) if n and not x.is_base]
    of_a_joint = re.compile(rf"(?i)({'|'.join(read) or '$'})[\W_]")  # its speed, say
    spare = [
        title
        for column, title in enumerate(matching.titles)
        if column not in matching.taken and not (of_a_joint.match(title) or _OF_A_LOG.match(title))
    ]
    words = {title: re.sub(r"[\W_]+", " ", title.lower()) for title in spare}
    turns = [title for title in spare if _ORIENTATION.search(words[title])]
    places = [title for title in spare if title not in turns and _POSITION.search(words[title])]
    misspelt: dict[str, str] = {}
    for group, count in zip(groups, counts, strict=True):
        if group.is_base and count < 3:
            alike = places if group.entries == POSITION else turns
            names = "x, y, z" if group.entries == POSITION else "qx, qy, qz, qw or roll, pitch, yaw"
            if alike:
                yield (
                    f"column {listing(alike)} is ignored; the base's are named {names}. "
                    f"Say which is which with {option('mapping', {names.split(',')[0]: 'COLUMN'})}"
                    f", or give {option('fixed_base')}"
                )
        elif not count:
            meant = group.name(group.entries[0])
            misspelt |= dict.fromkeys(difflib.get_close_matches(meant, spare, 1, 0.75), meant)
    if misspelt:
        yield f"column {listing(misspelt)} is ignored; did you mean {listing(misspelt.values())}?"
