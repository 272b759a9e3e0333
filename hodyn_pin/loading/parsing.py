"""XML to a tree of elements that know their lines, within limits and with no outside reads."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NoReturn
from xml.parsers import expat

from hodyn_pin.loading.reading import Source

MOST_LINKS = 12_000
MOST_ELEMENTS = 2_000_000
MOST_NESTING = 500
MOST_ENTITY_TEXT = 1_000_000  # characters that entities may add in all
MOST_ENTITY_NESTING = 20
MOST_KEPT_TEXT = 1_000

_REFERENCE = re.compile(r"&([^\s&;#<>\"']+);")
_PREDEFINED = {"amp", "lt", "gt", "quot", "apos"}
_OTHER_FORMATS = {"sdf": "an SDF file", "mujoco": "an MJCF (MuJoCo) file", "collada": "a mesh"}
_WAYS = {
    "mujoco": ". In Python, load it with hp.load_mjcf(path)",
    "sdf": ". In Python, with a Pinocchio that was built with SDFormat, load it with "
    "hp.from_pinocchio(pin.buildModelsFromSdf(path)[0])",
}


@dataclass(slots=True)
class Element:
    """An XML element. Its tag and its attributes' names are in lower case."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""  # its beginning, without blank stretches

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]


def parse(source: Source) -> Element:
    """The `<robot>` element of a description."""
    return _Parser(source).run()


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.open = [Element("", {}, 0)]
        self.prefix = ""
        self.elements = self.links = 0
        self.entities: dict[str, str | None] = {}
        # Namespaces stay off, so a default namespace or an undeclared prefix is no obstacle.
        self.expat = expat.ParserCreate("utf-8")
        self.expat.StartElementHandler = self.start
        self.expat.EndElementHandler = lambda _tag: self.open.pop()
        self.expat.buffer_text = True
        self.expat.CharacterDataHandler = self.note_text
        self.expat.EntityDeclHandler = self.declare_entity
        self.expat.EndDoctypeDeclHandler = self.check_entities

    def run(self) -> Element:
        try:
            self.expat.Parse(self.source.text.encode(errors="replace"), True)
        except expat.ExpatError as error:
            cause = f"malformed XML: {expat.ErrorString(error.code)} at column {error.offset + 1}"
            if not self.source.text.lstrip().startswith("<"):
                cause = "not a URDF file: it does not start as XML does"
            raise self.source.error(cause, error.lineno) from None
        return self.open[0].children[0]

    def refuse(self, cause: str) -> NoReturn:
        raise self.source.error(cause, self.expat.CurrentLineNumber)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, depth = tag.lower(), len(self.open)
        if depth == 1:
            self.prefix = tag[: tag.rfind(":") + 1]
        tag = tag.removeprefix(self.prefix)
        if depth == 1 and tag != "robot":
            kind = _OTHER_FORMATS.get(tag, "another format")
            self.refuse(
                f"this is {kind}, not a URDF: its root is <{tag}>, not <robot>{_WAYS.get(tag, '')}"
            )
        self.elements += 1
        self.links += depth == 2 and tag == "link"
        if self.links > MOST_LINKS:
            self.refuse(f"it has more links than the limit of {MOST_LINKS}")
        if self.elements > MOST_ELEMENTS or depth > MOST_NESTING:
            self.refuse(f"past the limit of {MOST_ELEMENTS} XML elements, {MOST_NESTING} deep")
        attributes = {name.lower(): value for name, value in attributes.items()}
        element = Element(tag, attributes, self.expat.CurrentLineNumber)
        self.open[-1].children.append(element)
        self.open.append(element)

    def note_text(self, text: str) -> None:
        if len(self.open[-1].text) < MOST_KEPT_TEXT and not text.isspace():
            self.open[-1].text += text[:MOST_KEPT_TEXT]

    def declare_entity(self, name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
        if is_parameter:
            self.refuse(f"the parameter entity {name!r} is not supported")
        self.entities.setdefault(name, value)

    def check_entities(self) -> None:
        """Before any is expanded: Expat would skip an unknown entity, changing the robot."""
        sizes = dict.fromkeys(_PREDEFINED, 0)

        def added_by(text: str, depth: int) -> int:
            references = Counter(_REFERENCE.findall(text))
            for name in references.keys() - sizes.keys():
                value = self.entities.get(name)
                if value is None:
                    self.refuse(f"entity {name!r} is external or undeclared; those are never read")
                if depth > MOST_ENTITY_NESTING:
                    self.refuse(f"entities nest past the limit of {MOST_ENTITY_NESTING} levels")
                sizes[name] = 1 + len(value) + added_by(value, depth + 1)
            return sum(sizes[name] * count for name, count in references.items())

        if added_by(self.source.text, 0) > MOST_ENTITY_TEXT:
            self.refuse(f"entity expansion is past the limit of {MOST_ENTITY_TEXT} characters")
