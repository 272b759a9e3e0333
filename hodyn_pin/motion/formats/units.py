"""The one place that decides a column's unit, and brings its values to SI."""

import re

import numpy as np

from hodyn_pin.core.model.configuration import SLACK, TURN, UNLIMITED
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.columns import QUATERNION
from hodyn_pin.motion.formats.header import UNITS, split_unit
from hodyn_pin.motion.formats.log import COMPUTED, EFFORT, RATES, Log, Nature, Request
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

Titled = dict[str, tuple[str, Array]]  # for each column's name, the file's title and its values


def in_si(columns: Titled, log: Log, request: Request) -> dict[str, Array]:
    """Scale the columns in place. One with no title is from a format that fixes its units."""
    if titles := [] if request.degrees else _in_degrees(columns, request):
        log.warnings.append(
            f"column {listing(titles)} makes many turns; if it is in degrees, say so with "
            f"{option('degrees')}, and if not, add '(rad)' to its title"
        )
    found = {}
    for name, (title, values) in columns.items():
        if scale := _scale_of(name, title, request) if title else 1.0:
            found[name] = np.multiply(values, scale, out=values)
        else:
            log.leave(title, Nature.DETAIL)
    return found


def _unit_in(title: str, request: Request) -> str | None:
    """What the title has in brackets, unless they are part of a joint's name."""
    return None if title.casefold() in map(str.casefold, request.joints) else split_unit(title)[1]


def _scale_of(name: str, title: str, request: Request) -> float | None:
    """The factor for a log's column; None for a rate or an effort in a unit that is not known."""
    unit, quantities = _unit_in(title, request), request.quantities
    coordinate, _, part = (name, "", "") if name in quantities else name.rpartition(".")
    if part in (EFFORT, COMPUTED):
        return 1.0 if unit is None else UNITS["effort"].get(re.sub(r"[\W_]", "", unit))
    if not (quantity := quantities.get(coordinate)):
        return 1.0
    if unit is None:
        return np.pi / 180 if request.degrees and quantity == "angle" else 1.0
    if part in RATES:
        is_per_second = re.search(r"[/ ] ?s", unit)
        return UNITS[quantity].get(re.split(r"[/ ]", unit)[0]) if is_per_second else None
    if unit not in UNITS[quantity]:
        raise InputError(f"column {title!r} has unit {unit!r}; expected {listing(UNITS[quantity])}")
    return UNITS[quantity][unit]


def _in_degrees(columns: Titled, request: Request) -> list[str]:
    """Return the titles of angles that seem to be in degrees, and have no limits to show that."""
    titles = []
    for group in request.groups:
        given = {x: columns[group.name(x)] for x in group.all_entries if group.name(x) in columns}
        joint, is_body = group.joint, group.entries == QUATERNION
        is_limited = joint.nq == 1 and joint.lower[0] < joint.upper[0] < UNLIMITED
        if is_limited or given.keys() & set(QUATERNION):  # angles beside a quaternion are not read
            continue
        for entry, (title, values) in given.items():
            if title and group.quantity(entry) == "angle" and not _unit_in(title, request):
                angles = values[~np.isnan(values)]
                leaps = (np.abs(np.diff(angles)) > TURN + SLACK).any()
                # A wheel may turn and turn; a body seldom does.
                if leaps or (is_body and (np.abs(angles) > 2 * TURN).any()):
                    titles.append(title)
    return titles
