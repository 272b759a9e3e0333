"""The loops that a URDF itself declares: onshape-to-robot's frames, and Drake's ball tags."""

import re
from collections.abc import Collection

from hodyn_pin.errors import UrdfError, UrdfWarning, unknown_name, warn
from hodyn_pin.loading.fields import Fields
from hodyn_pin.loading.parsing import Element
from hodyn_pin.loading.reading import Source
from hodyn_pin.model.constraint import Constraint

Points = dict[str, tuple[str, list[float]]]  # for each new frame: its link, and its place there

_BALL = "drake:ball_constraint"


def onshape_loops(links: Collection[str]) -> list[Constraint]:
    """`closing_<name>_1` meets `_2`. A hinge has a second pair on its axis, ending in `_z`."""
    firsts = filter(None, (re.fullmatch(r"(closing_.+)_1(_z)?", link) for link in sorted(links)))
    pairs = [(x[0], f"{x[1]}_2{x[2] or ''}") for x in firsts]
    return [Constraint(first, to=second) for first, second in pairs if second in links]


def drake_loops(
    source: Source, robot: Element, links: Collection[str], taken: Collection[str]
) -> tuple[list[Constraint], Points]:
    """The loops, and the frames that they join, whose names are not `taken`."""
    loops: list[Constraint] = []
    points: Points = {}
    for number, element in enumerate(robot.all(_BALL), 1):
        name, fields = element.attributes.get("name") or f"ball_{number}", Fields(source, "")
        try:
            ends = [_end(fields, element, side, links) for side in "ab"]
        except UrdfError as error:  # Pinocchio loads such a file, and so must we
            warn(f"{error}; this loop is left out", UrdfWarning)
            continue
        while any(f"{name}_{side}" in x for side in "AB" for x in (taken, points)):
            name += "_"
        points |= {f"{name}_A": ends[0], f"{name}_B": ends[1]}
        loops.append(Constraint(f"{name}_A", to=f"{name}_B"))
    return loops, points


def _end(
    fields: Fields, ball: Element, side: str, links: Collection[str]
) -> tuple[str, list[float]]:
    body = fields.required(ball, f"{_BALL}_body_{side}")
    point = fields.required(ball, f"{_BALL}_p_{'ap' if side == 'a' else 'bq'}")
    if (link := fields.text(body, "name")) not in links and link != "world":
        raise fields.error(body, unknown_name("link", link, links))
    return link if link in links else "universe", fields.numbers(point, "value", 3)
