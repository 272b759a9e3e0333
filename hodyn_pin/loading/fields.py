"""Reading the children and numbers of one link or joint, with errors that say where."""

import difflib
import functools
import math
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from hodyn_pin.core.model.payload import LARGEST
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.loading.lapses import Lapses
from hodyn_pin.loading.parsing import Element
from hodyn_pin.loading.reading import Source
from hodyn_pin.support.errors import UrdfError
from hodyn_pin.support.options import option

UNLIMITED = float(np.finfo(float).max)  # Pinocchio's parser takes this, but not inf

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
XACRO_DIRECTIVES = {"if", "unless", "include", "insert_block", "macro"}
XACRO_SETTINGS = {"property", "arg", "element", "attribute", "call"}


@dataclass(frozen=True)
class Fields:
    """A reader for the elements that belong to `owner`, such as "link 'arm'"."""

    source: Source
    owner: str
    lapses: Lapses | None = None  # without a place to note them, they are errors

    def lapse(self, element: Element, cause: str, remedy: str = "it is ignored") -> None:
        """Note a mistake that Pinocchio passes over."""
        if self.lapses is None:
            raise self.error(element, cause)
        self.lapses[str(self.error(element, cause))] = remedy

    def unexpanded(self, element: Element) -> None:
        is_defined = re.search(r"(?i)<xacro:(macro|include)\b", self.source.text)
        is_call = element.tag.removeprefix("xacro:") not in XACRO_DIRECTIVES | XACRO_SETTINGS
        advice = "no macro of that name is defined" if is_call and not is_defined else xacro_hint()
        self.lapse(element, f"<{element.tag}> is not expanded; {advice}", "it is skipped")

    def error(self, element: Element, cause: str) -> UrdfError:
        return self.source.error(cause, element.line, self.owner)

    def optional(self, parent: Element, tag: str) -> Element | None:
        """The child with this tag. A repeat must agree with it."""
        if not (found := parent.all(tag)):
            return None
        first, *repeats = found
        for repeat in repeats:
            if _content(repeat) != _content(first):
                cause = f"a second <{tag}> contradicts that of line {first.line}"
                self.lapse(repeat, cause, "the first is taken")
        return first

    def required(self, parent: Element, tag: str) -> Element:
        child = self.optional(parent, tag)
        if child is None:
            raise self.error(parent, f"<{parent.tag}> has no <{tag}>")
        return child

    def text(self, element: Element, attribute: str) -> str:
        value = element.attributes.get(attribute, "")
        if not value.strip():
            raise self.error(element, f"<{element.tag}> has no {attribute}")
        return value

    def numbers(
        self, element: Element, attribute: str, count: int, is_limit: bool = False
    ) -> list[float]:
        text = self.text(element, attribute)
        where, words, values = f'<{element.tag} {attribute}="{text[:60]}">', text.split(), []
        for word in words:
            if not (_NUMBER.fullmatch(word) or (is_limit and _INFINITY.fullmatch(word))):
                hint = "; use a decimal point, and spaces between numbers" * ("," in word)
                hint += f"; {xacro_hint()}" * ("$" in word)
                raise self.error(element, f"{where}: {word[:60]!r} is not a finite number{hint}")
            value = float(word)
            if abs(value) > LARGEST and not is_limit:
                raise self.error(element, f"{where}: past the limit of {LARGEST:g}")
            values.append(
                0.0 if 0 < abs(value) < 1e-300 else max(-UNLIMITED, min(value, UNLIMITED))
            )
        if len(values) != count:
            raise self.error(element, f"{where}: expected {count} number(s), got {len(values)}")
        return values

    def number(self, element: Element, attribute: str, default: float | None = None) -> float:
        if default is not None and attribute not in element.attributes:
            return default
        return self.numbers(element, attribute, 1, is_limit=element.tag == "limit")[0]

    def origin(self, parent: Element) -> tuple[list[float], list[float]]:
        """The xyz and the rpy of the parent's `<origin>`."""
        origin = self.optional(parent, "origin") or Element("origin", {}, parent.line)
        known = {"xyz", "rpy", "quat_xyzw"}
        self.refuse_misspelt(origin, origin.attributes, known, 0.6)
        strays = {name for name in origin.attributes if ":" not in name} - known - {"xmlns"}
        if strays or origin.children or origin.text or parent.all("pose"):
            cause = 'a pose must be written <origin xyz="x y z" rpy="r p y"/>'
            self.lapse(origin, cause, "any other form is ignored")
        xyz, rpy = (
            self.numbers(origin, name, 3) if name in origin.attributes else [0.0] * 3
            for name in ("xyz", "rpy")
        )
        if "quat_xyzw" in origin.attributes:
            quaternion = self.numbers(origin, "quat_xyzw", 4)
            if "rpy" in origin.attributes:
                self.lapse(origin, "<origin> has both rpy and quat_xyzw; keep one", "rpy is taken")
                return xyz, rpy
            if not any(quaternion):
                raise self.error(origin, "quat_xyzw is zero; no rotation is 0 0 0 1")
            rpy = _roll_pitch_yaw(*(x / math.hypot(*quaternion) for x in quaternion))
        return xyz, rpy

    def refuse_misspelt(
        self, element: Element, names: Collection[str], known: set[str], likeness: float = 0.75
    ) -> None:
        """Unknown names are ignored, unless one is nearly a known name that is missing."""
        for name in sorted(set(names) - known):
            if name.startswith("xacro:"):
                continue  # the check for strays names it
            for meant in resembling(name, frozenset(known.difference(names)), likeness):
                self.lapse(element, f"<{element.tag}> has {name!r}; did you mean {meant!r}?")


@functools.lru_cache(256)
def resembling(name: str, known: frozenset[str], likeness: float) -> list[str]:
    return difflib.get_close_matches(name[:40], known, 1, likeness)


def pose_matrix(xyz: list[float], rpy: list[float]) -> Array:
    """The 4x4 pose of an origin: Rz(yaw) Ry(pitch) Rx(roll), then the translation."""
    (cr, cp, cy), (sr, sp, sy) = map(math.cos, rpy), map(math.sin, rpy)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, xyz[0]],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, xyz[1]],
            [-sp, cp * sr, cp * cr, xyz[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def _roll_pitch_yaw(x: float, y: float, z: float, w: float) -> list[float]:
    """Through the half-angle sum and difference, which stay accurate at gimbal lock."""
    half_sum, half_difference = math.atan2(z + x, w - y), math.atan2(z - x, w + y)
    pitch = 2 * math.atan2(math.hypot(z - x, w + y), math.hypot(z + x, w - y)) - math.pi / 2
    return [half_sum - half_difference, pitch, half_sum + half_difference]


def _content(element: Element) -> tuple[object, ...]:
    return element.tag, element.attributes, [_content(child) for child in element.children]


def xacro_hint() -> str:
    return f"{option('xacro')} expands it as a .xacro file, which runs the code in it"
