"""Signs that a table was not read as its author meant it."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.core.model.configuration import SLACK, TURN, UNLIMITED
from hodyn_pin.motion.formats.columns import QUATERNION
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.motion.formats.titles import Matching
from hodyn_pin.motion.formats.units import unit_in
from hodyn_pin.support.errors import listing
from hodyn_pin.support.options import option


def misreadings(table: Table, matching: Matching) -> Iterator[str]:
    if titles := [] if matching.request.degrees else list(_in_degrees(table, matching)):
        yield (
            f"column {listing(titles)} makes many turns; if it is in degrees, say so with "
            f"{option('degrees')}, and if not, add '(rad)' to its title"
        )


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
