"""The loops that a URDF itself declares: onshape-to-robot's frames, and Drake's ball tags."""

import re
from collections.abc import Collection, Iterator

from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.loading.fields import Fields
from hodyn_pin.loading.parsing import Element
from hodyn_pin.loading.reading import Source
from hodyn_pin.support.errors import UrdfError, UrdfWarning, listing, unknown_name, warn
from hodyn_pin.support.options import option

Points = dict[str, tuple[str, list[float]]]  # for each new frame: its link, and its place there

_BALL = "drake:ball_constraint"
_DROPPED = {
    "drake:linear_bushing_rpy": "if it closes a loop, declare that loop",
    "drake:linear_spring_damper": "its force is missing from the torques",
    "drake:rotor_inertia": "give it, times the gear ratio squared, with {armature}",
}


def onshape_loops(links: Collection[str]) -> list[Constraint]:
    """`closing_<name>_1` meets `_2`. A hinge has a second pair on its axis, ending in `_z`."""
    firsts = filter(None, (re.fullmatch(r"(closing_.+)_1(_z)?", link) for link in sorted(links)))
    pairs = [(x[0], f"{x[1]}_2{x[2] or ''}") for x in firsts]
    return [Constraint(first, to=second) for first, second in pairs if second in links]


def unmodelled(robot: Element, links: Collection[str]) -> Iterator[str]:
    """What these tools declare, and the loaded robot lacks."""
    ends = [str(loop.frame) for loop in onshape_loops(links)]
    told = [
        x.attributes.get("name") for x in robot.all("link") if x.attributes.get("closes") == "point"
    ]
    if alone := [x for x in ends if not (x.endswith("_z") or f"{x}_z" in ends or x in told)]:
        yield (
            f"the loop at {listing(alone)} has no pair ending in _z, and is closed as a point; if "
            'the parts are fastened, declare it as a weld, and if not, give its link closes="point"'
        )
    for tag, advice in _DROPPED.items():
        if _holds(robot, tag):
            advice = advice.format(armature=option("armature"))
            yield f"<{tag}> is left out, as in Pinocchio; {advice}"


def _holds(element: Element, tag: str) -> bool:
    return element.tag == tag or any(_holds(child, tag) for child in element.children)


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
