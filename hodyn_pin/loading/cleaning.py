"""A description reduced to its links and joints, with every number checked and written plainly.

Pinocchio's parser turns many mistakes into a wrong model, and refuses many harmless habits. The
cleaned text has neither.
"""

import math
from dataclasses import dataclass, field
from xml.etree import ElementTree

from hodyn_pin.loading.fields import UNLIMITED, Fields
from hodyn_pin.loading.lapses import Lapses
from hodyn_pin.loading.parsing import Element
from hodyn_pin.loading.reading import Source
from hodyn_pin.loading.stated_limits import OF_VERSION_1_2
from hodyn_pin.loading.strays import has_own_origin, refuse_strays
from hodyn_pin.support.errors import unknown_name

VERSIONS = ("1.0", "1.1", "1.2")
SINGLE_AXIS = ("revolute", "continuous", "prismatic")
JOINT_TYPES = (*SINGLE_AXIS, "planar", "spherical", "floating", "fixed")
INERTIA_ENTRIES = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")


@dataclass
class Cleaned:
    """The cleaned URDF, and what its text cannot hold."""

    xml: str = ""
    lines: dict[tuple[str, str], int] = field(default_factory=dict)  # of ("link", name) and so on
    spherical: set[str] = field(default_factory=set)  # written as floating, which parsers know
    links_with_origins: list[str] = field(default_factory=list)


def clean(source: Source, robot: Element, lapses: Lapses) -> Cleaned:
    version = robot.attributes.get("version", "1.0").strip()
    if version not in VERSIONS:
        raise source.error(unknown_name("URDF version", version, VERSIONS), robot.line)
    name = robot.attributes.get("name", "").strip() or "robot"
    cleaned, tree = Cleaned(), ElementTree.Element("robot", name=name)
    for element in robot.children:
        if element.tag not in ("link", "joint"):
            refuse_strays(Fields(source, "", lapses), element, robot)
            continue
        name = Fields(source, "").text(element, "name")
        fields = Fields(source, f"{element.tag} {name!r}", lapses)
        if first_line := cleaned.lines.get((element.tag, name)):
            raise fields.error(element, f"duplicate name, first used on line {first_line}")
        cleaned.lines[element.tag, name] = element.line
        copy = _add(tree, element.tag, name=name)
        for child in element.children:
            if child.tag.startswith("xacro:"):  # before all that its absence leads to
                fields.unexpanded(child)
        if element.tag == "link":
            _clean_link(fields, element, copy)
        elif _clean_joint(fields, element, copy, version) == "spherical":
            cleaned.spherical.add(name)
        refuse_strays(fields, element, robot)
        if element.tag == "link" and has_own_origin(element):
            cleaned.links_with_origins.append(name)
    if ("link", "world") not in cleaned.lines and tree.find("*/parent[@link='world']") is not None:
        cleaned.lines["link", "world"] = robot.line  # Drake's files take it for granted
        _add(tree, "link", name="world")
    cleaned.xml = ElementTree.tostring(tree, encoding="unicode")
    return cleaned


def _add(
    parent: ElementTree.Element, tag: str, **values: str | float | list[float]
) -> ElementTree.Element:
    written = {
        name: " ".join(map(str, value)) if isinstance(value, list) else str(value)
        for name, value in values.items()
    }
    return ElementTree.SubElement(parent, tag, written)


def _copy_origin(fields: Fields, parent: Element, copy: ElementTree.Element) -> None:
    xyz, rpy = fields.origin(parent)
    _add(copy, "origin", xyz=xyz, rpy=rpy)


def _refuse_misspelt_children(fields: Fields, parent: Element, *known: str) -> None:
    fields.refuse_misspelt(parent, [child.tag for child in parent.children], set(known))


def _clean_link(fields: Fields, link: Element, copy: ElementTree.Element) -> None:
    _refuse_misspelt_children(fields, link, "inertial")
    inertial = fields.optional(link, "inertial")
    if inertial is None:
        return
    _refuse_misspelt_children(fields, inertial, "origin", "mass", "inertia")
    mass_element, tensor = fields.optional(inertial, "mass"), fields.optional(inertial, "inertia")
    if mass_element is None or "value" not in mass_element.attributes:
        refuse_strays(fields, inertial, link)
        cause = "<mass> has no value" if mass_element else "<inertial> has no <mass>"
        fields.lapse(mass_element or inertial, cause, "the link is massless")
        return
    mass = fields.number(mass_element, "value")
    if mass < 0:
        raise fields.error(mass_element, f"negative mass, {mass:g} kg")
    copy = _add(copy, "inertial")
    _copy_origin(fields, inertial, copy)
    _add(copy, "mass", value=mass)
    entries = {x: fields.number(tensor, x, 0.0) if tensor else 0.0 for x in INERTIA_ENTRIES}
    if missing := [x for x in INERTIA_ENTRIES if not tensor or x not in tensor.attributes]:
        cause = f"<inertia> has no {missing[0]}" if tensor else "<inertial> has no <inertia>"
        fields.lapse(tensor or inertial, cause, "the link is a point mass")
        entries = dict.fromkeys(entries, 0.0)
    _add(copy, "inertia", **entries)


def _clean_joint(fields: Fields, joint: Element, copy: ElementTree.Element, version: str) -> str:
    """Fill in the copy of a joint, and return its type."""
    joint_type = fields.text(joint, "type").strip().lower()
    if joint_type not in JOINT_TYPES:
        raise fields.error(joint, unknown_name("joint type", joint.attributes["type"], JOINT_TYPES))
    if joint.attributes["name"] == "universe":
        raise fields.error(joint, "Pinocchio reserves this name for the world; rename the joint")
    _refuse_misspelt_children(fields, joint, "origin", "axis", "mimic", "dynamics", "limit")
    copy.set("type", "floating" if joint_type == "spherical" else joint_type)
    for end in ("parent", "child"):
        _add(copy, end, link=fields.text(fields.required(joint, end), "link"))
    _copy_origin(fields, joint, copy)
    if joint_type == "fixed":
        return joint_type
    if joint_type in (*SINGLE_AXIS, "planar"):
        _add(copy, "axis", xyz=_axis(fields, joint))
    limit = fields.optional(joint, "limit")
    if joint_type in SINGLE_AXIS and (limit or joint_type != "continuous"):
        _add(copy, "limit", **_limits(fields, limit or Element("limit", {}, 0), version))
    if dynamics := fields.optional(joint, "dynamics"):
        fields.refuse_misspelt(dynamics, dynamics.attributes, {"damping"}, 0.7)
        damping, friction = (fields.number(dynamics, name, 0.0) for name in ("damping", "friction"))
        _add(copy, "dynamics", damping=damping, friction=abs(friction))
    if mimic := fields.optional(joint, "mimic"):
        fields.refuse_misspelt(mimic, mimic.attributes, {"multiplier", "offset"})
        others = [x for x in mimic.attributes if ":" not in x and x not in ("joint", "offset")]
        fields.refuse_misspelt(mimic, others, {"multiplier"}, 0.0)  # "ratio", "gain" and so on
        _add(
            copy,
            "mimic",
            joint=fields.text(mimic, "joint"),
            multiplier=fields.number(mimic, "multiplier", 1.0),
            offset=fields.number(mimic, "offset", 0.0),
        )
    return joint_type


def _axis(fields: Fields, joint: Element) -> list[float]:
    element = fields.optional(joint, "axis")
    if element is None:
        return [1.0, 0.0, 0.0]
    axis = fields.numbers(element, "xyz", 3)
    length = math.hypot(*axis)
    if length == 0:
        raise fields.error(element, "its axis is zero; give it a direction")
    # A nearly unit axis is left for Pinocchio to normalise, so that it gets the same last digit.
    return axis if abs(length - 1) < 1e-2 else [x / length for x in axis]


def _limits(fields: Fields, limit: Element, version: str) -> dict[str, float]:
    """What is missing is unlimited; but before version 1.2, a valid `<limit>` defaults to 0."""
    is_valid = {"effort", "velocity"} <= limit.attributes.keys()
    reach = 0.0 if is_valid and version != "1.2" else UNLIMITED
    defaults = {"lower": 0.0 - reach, "upper": reach, "effort": UNLIMITED, "velocity": UNLIMITED}
    fields.refuse_misspelt(limit, limit.attributes, set(defaults))
    for name in OF_VERSION_1_2 if version == "1.2" else ():
        fields.number(limit, name, 0.0)  # refuses what is no number; `stated_limits` reads them
    limits = {name: fields.number(limit, name, default) for name, default in defaults.items()}
    # Files say "no limit" with a negative bound or an empty range. Pinocchio refuses both.
    if limits["lower"] > limits["upper"]:
        limits |= {"lower": -UNLIMITED, "upper": UNLIMITED}
    return limits | {name: UNLIMITED for name in ("effort", "velocity") if limits[name] < 0}
