"""What a description means to say, in a place or a form that a parser drops without a word."""

import re

from hodyn_pin.loading.fields import XACRO_DIRECTIVES, Fields, resembling
from hodyn_pin.loading.parsing import Element

HOMES = {
    "link": ("robot",),
    "joint": ("robot",),
    "inertial": ("link",),
    "mass": ("inertial",),
    "inertia": ("inertial",),
    "origin": ("joint", "inertial"),
    **dict.fromkeys(("parent", "child", "axis", "limit", "mimic", "dynamics"), ("joint",)),
}
ELEMENT_OF_ATTRIBUTE = {"xyz": "origin", "rpy": "origin", "damping": "dynamics"}
HOLDERS = ("link", "joint", "inertial")  # their data is all in their children
# A macro is often named after the tag that it writes.
USUAL_TAGS = {"visual", "collision", "contact", "material", "sensor"}
USUAL_TAGS |= {"gazebo", "transmission", "ros2_control", "mujoco"}

_TAG_AS_TEXT = re.compile(rf"\b({'|'.join(HOMES)})\s+\w+\s*=", re.IGNORECASE)


def refuse_strays(fields: Fields, element: Element, parent: Element) -> None:
    """Check an element and what is in it. Foreign tags may reuse URDF's names in their own way."""
    tag = element.tag
    if tag not in HOMES:
        _check_foreign(fields, element, parent)
        return
    if parent.tag not in HOMES[tag] and (parent.tag, tag) != ("link", "origin"):
        homes = " or ".join(f"<{home}>" for home in HOMES[tag])
        fields.lapse(element, f"<{tag}> is inside <{parent.tag}>; it belongs in {homes}")
        return
    if found := _TAG_AS_TEXT.search(element.text):
        fields.lapse(element, f"<{tag}> holds the text {found[0]!r}; is a '<' missing?")
    for name in element.attributes if tag in HOLDERS else ():
        if (meant := ELEMENT_OF_ATTRIBUTE.get(name, name)) in HOMES and not element.all(meant):
            cause = f"<{tag}> has the attribute {name!r}; give it in an element <{meant}>"
            fields.lapse(element, cause)
    for child in element.children:
        refuse_strays(fields, child, element)


def has_own_origin(link: Element) -> bool:
    """Whether an `<origin>` directly in the link would move it. Exporters write such ones."""
    words = " ".join(x for origin in link.all("origin") for x in origin.attributes.values())
    return any(digit in words for digit in "123456789")


def _check_foreign(fields: Fields, element: Element, parent: Element) -> None:
    if element.tag.startswith("xacro:"):
        fields.unexpanded(element)
        return
    prefix, _, name = element.tag.rpartition(":")
    is_call = name in fields.source.macros and name not in USUAL_TAGS
    if resembling(prefix, frozenset(["xacro"]), 0.75) or (
        not prefix and (is_call or name in XACRO_DIRECTIVES)
    ):
        cause = f"<{element.tag}> is not expanded; write <xacro:{name}>, in a .xacro file"
        fields.lapse(element, cause)
    if name != "gazebo" and any(map(_is_whole_joint, element.all("joint"))):
        fields.lapse(element, f"a <joint> is inside <{element.tag}>; move it out")
    is_shape = parent.tag == "link" and element.tag in ("visual", "collision")
    if is_shape and element.all("inertial") and not parent.all("inertial"):
        fields.lapse(element, f"its <inertial> is inside <{element.tag}>; move it out")
    is_pose = not prefix and element.attributes.keys() & {"xyz", "rpy"}
    if is_pose and parent.tag in HOMES["origin"] and not parent.all("origin"):
        fields.lapse(element, f"<{parent.tag}> has {name!r}; did you mean 'origin'?")


def _is_whole_joint(joint: Element) -> bool:
    """As opposed to a mention of one, as in a transmission."""
    return any("link" in child.attributes for child in joint.all("child"))
