"""What a table's unused columns look like: known to be irrelevant, or left over."""

import difflib
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from hodyn_pin.motion.formats.accounting import CARRIER, IRRELEVANT, STILL
from hodyn_pin.motion.formats.columns import POSITION
from hodyn_pin.motion.formats.log import Leftover, Nature
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.motion.formats.titles import Matching, plain
from hodyn_pin.motion.formats.topics import NOT_A_BASE
from hodyn_pin.support.errors import listing
from hodyn_pin.support.options import either

_ORIENTATION = re.compile(
    r"\b((q|r|quat|quaternion|orientation|rot|rotation) ?[xyzw0]|roll|pitch|yaw|heading)\b"
)
_POSITION = re.compile(r"\b(p|t|pos|position)?[xyz]\b|\b(pos|position) ?0\b")
_OF_A_JOINT = re.compile(r"(?<![a-z])(joint|axis)(?![a-z])|.(_pos|_position|_angle)$")
_OF_THE_BASE = re.compile(r"(^|_)(base|root|odom)_.*[xyz]$")


def account_for_columns(table: Table, matching: Matching) -> None:
    request, log = matching.request, matching.log
    spare = {
        title: _travel_of(table.glimpse(column))
        for column, title in enumerate(table.titles)
        if title and column not in matching.taken
        if not (IRRELEVANT.search(plain(title)) or request.ignores(title))
    }
    for names, message in list(_misnamed([x for x in spare if "/" not in x], matching)):
        is_moving = max(spare.pop(name, 0.0) for name in names) > STILL
        (log.doubts if is_moving else log.warnings).append(message)
    own_names = "|".join(filter(None, map(plain, (*request.joints, *request.frames))))
    for title, travel in spare.items():
        if nature := _nature(title, own_names):
            log.leftovers.append(Leftover(title, nature, travel))


def _nature(title: str, own_names: str) -> Nature | None:
    name = plain(title)
    if title.endswith(".contact"):  # of a frame that the robot lacks
        return Nature.DETAIL
    if _OF_THE_BASE.search(name) and "/tf" not in title:
        return Nature.BASE
    if _POSITION.search(name.replace("_", " ")) and NOT_A_BASE.search(title):
        return None
    if "/" in title or title.startswith("field."):  # a message's field says what it is
        if name.endswith("_position") and "joint" in name:
            return None if re.search(f"_({own_names})_position$", name) else Nature.JOINT
        return None
    if re.match(f"({own_names})_", name):
        return None if re.search("_q?[xyzw]$", name) else Nature.DETAIL
    if _OF_A_JOINT.search(name) or CARRIER.fullmatch(name):
        return Nature.JOINT
    return Nature.UNKNOWN


def _misnamed(spare: list[str], matching: Matching) -> Iterator[tuple[list[str], str]]:
    """Columns that look like those of a group that lacks some, with what to say of them."""
    request = matching.request
    read = "|".join(re.escape(x) for x in request.joints if x in matching.found)
    spare = [x for x in spare if not re.match(rf"(?i)({read or '$'})[\W_]|field\.", x)]
    words = {title: re.sub(r"[\W_]+", " ", title.lower()) for title in spare}
    turns = [title for title in spare if _ORIENTATION.search(words[title])]
    places = [title for title in spare if title not in turns and _POSITION.search(words[title])]
    misspelt: dict[str, str] = {}
    for group in request.groups:
        count = sum(group.name(entry) in matching.found for entry in group.all_entries)
        alike = places if group.entries == POSITION else turns
        if group.is_base and count < 3 and alike:
            names = "x, y, z" if group.entries == POSITION else "qx, qy, qz, qw or roll, pitch, yaw"
            message = (
                f"column {listing(alike)} is ignored; the base's are named {names}. Say which is "
                f"which with {either('mapping')}, or give {either('fixed_base')}"
            )
            yield alike, message
        elif not (group.is_base or count):
            meant = group.name(group.entries[0])
            misspelt |= dict.fromkeys(difflib.get_close_matches(meant, spare, 1, 0.75), meant)
    if misspelt:
        meant = listing(misspelt.values())
        yield list(misspelt), f"column {listing(misspelt)} is ignored; did you mean {meant}?"


def _travel_of(values: Iterable[Any]) -> float:
    """The range of those cells that are numbers."""
    numbers = []
    for cell in values:
        with suppress(ValueError):
            numbers.append(float(str(cell).replace(",", ".")))
    finite = [x for x in numbers if math.isfinite(x)]
    return max(finite, default=0.0) - min(finite, default=0.0)
