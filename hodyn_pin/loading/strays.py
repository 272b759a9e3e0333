"""URDF's own elements in the wrong place, where a parser would drop them without a word."""

from hodyn_pin.loading.fields import Fields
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


def refuse_strays(fields: Fields, element: Element, parent: str = "robot") -> None:
    """Check an element and what is in it. Foreign tags may reuse URDF's names in their own way."""
    if element.tag not in HOMES:
        if element.tag != "gazebo" and any(map(_is_whole_joint, element.all("joint"))):
            raise fields.error(element, f"a <joint> is inside <{element.tag}>; move it out")
        return
    if parent not in HOMES[element.tag] and (parent, element.tag) != ("link", "origin"):
        homes = " or ".join(f"<{home}>" for home in HOMES[element.tag])
        raise fields.error(element, f"<{element.tag}> is inside <{parent}>; it belongs in {homes}")
    for name in element.attributes if element.tag in HOLDERS else ():
        if (meant := ELEMENT_OF_ATTRIBUTE.get(name, name)) in HOMES and not element.all(meant):
            cause = f"<{element.tag}> has the attribute {name!r}; give it in an element <{meant}>"
            raise fields.error(element, cause)
    for child in element.children:
        refuse_strays(fields, child, element.tag)


def has_own_origin(link: Element) -> bool:
    """Whether an `<origin>` directly in the link would move it. Exporters write such ones."""
    words = " ".join(x for origin in link.all("origin") for x in origin.attributes.values())
    return any(digit in words for digit in "123456789")


def _is_whole_joint(joint: Element) -> bool:
    """As opposed to a mention of one, as in a transmission."""
    return any("link" in child.attributes for child in joint.all("child"))
