"""From the unit in a column's title to SI."""

import re

import numpy as np

from hodyn_pin.motion.formats.header import UNITS, split_unit
from hodyn_pin.motion.formats.log import COMPUTED, EFFORT, RATES, Request
from hodyn_pin.support.errors import InputError, listing


def unit_in(title: str, request: Request) -> str | None:
    """What the title has in brackets, unless they are part of a joint's name."""
    return None if title.casefold() in map(str.casefold, request.joints) else split_unit(title)[1]


def scale_of(name: str, title: str, request: Request) -> float | None:
    """The factor for a log's column; None for a rate or an effort in a unit that is not known."""
    unit, quantities = unit_in(title, request), request.quantities
    coordinate, _, part = (name, "", "") if name in quantities else name.rpartition(".")
    if part in (EFFORT, COMPUTED):
        return 1.0 if unit is None else UNITS["effort"].get(re.sub(r"[\W_]", "", unit))
    if coordinate not in quantities:
        return 1.0
    quantity = quantities[coordinate]
    if unit is None:
        return np.pi / 180 if request.degrees and quantity == "angle" else 1.0
    if part in RATES:
        return (
            UNITS[quantity].get(re.split(r"[/ ]", unit)[0]) if re.search(r"[/ ] ?s", unit) else None
        )
    if unit not in UNITS[quantity]:
        raise InputError(f"column {title!r} has unit {unit!r}; expected {listing(UNITS[quantity])}")
    return UNITS[quantity][unit]
