"""Gepetto's YAML description of a robot's loops, its motors, and the joints to replace."""

import re
from dataclasses import dataclass, replace
from typing import Any

from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.skeleton import Skeleton
from hodyn_pin.loading.parsing import Element
from hodyn_pin.support.errors import InputError, UrdfError, unknown_name
from hodyn_pin.support.files import PathLike
from hodyn_pin.support.yaml_text import read_yaml

_KINDS = {"3d": "point", "6d": "weld"}
_AXES = {"X": "1 0 0", "Y": "0 1 0", "Z": "0 0 1"}
_TYPES = ("SPHERICAL", "FIXED", *(f"UJOINT_{a}{b}" for a in _AXES for b in _AXES if a != b))
_KEYS = ("closed_loop", "type", "name_mot", "joint_name", "joint_type")


@dataclass(frozen=True)
class LoopFile:
    label: str
    loops: tuple[Constraint, ...]
    motors: list[str] | None
    replacements: dict[str, str]

    def error(self, cause: str) -> UrdfError:
        return UrdfError(f"{self.label}: {cause}")

    def replace_joints(self, robot: Element) -> None:
        """Edit the description, so that Pinocchio builds the model with the new joints."""
        joints = {x.attributes.get("name", ""): x for x in robot.all("joint")}
        for name, kind in self.replacements.items():
            if name not in joints:
                raise self.error(f"joint_name: {unknown_name('joint', name, joints)}")
            if kind.startswith("UJOINT"):
                robot.children += _split_in_two(joints[name], *kind[-2:])
            else:
                joints[name].attributes["type"] = kind.lower()
                joints[name].children = [x for x in joints[name].children if x.tag != "mimic"]

    def declared_on(self, skeleton: Skeleton) -> Skeleton:
        """The skeleton with these loops in place of any that the URDF has."""
        for name in (name for loop in self.loops for name in loop.frames):
            if name not in skeleton.frames:
                raise self.error(f"closed_loop: {unknown_name('frame', name, skeleton.frames)}")
        joints = skeleton.joints[skeleton.floating :]
        names, driven = [joint.name for joint in joints], set()
        for motor in names if self.motors is None else self.motors:
            # The format lets a part of a name stand for all joints that have it.
            found = [motor] if motor in names else [name for name in names if motor in name]
            if not found:
                raise self.error(f"name_mot: {unknown_name('moving joint', motor, names)}")
            driven.update(found)
        passive = tuple(x.name for x in joints if x.nv and x.name not in driven)
        return replace(skeleton, loops=self.loops, passive=passive)


def read_loop_file(path: PathLike) -> LoopFile:
    try:
        return _loop_file(str(path), read_yaml(path))
    except InputError as error:
        raise UrdfError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _loop_file(label: str, content: Any) -> LoopFile:
    if not isinstance(content, dict) or "closed_loop" not in content:
        raise InputError("this is no description of loops: it has no 'closed_loop'")
    for key in content.keys() - set(_KEYS):
        if re.sub(r"[\W_]|s$", "", str(key).lower()) in {x.replace("_", "") for x in _KEYS}:
            raise InputError(unknown_name("key", key, _KEYS))
    pairs = content["closed_loop"] or []
    if not isinstance(pairs, list) or any(len(_names(x, "closed_loop")) != 2 for x in pairs):
        raise InputError("closed_loop must list pairs of frames, as [[a, b], [c, d]]")
    kinds, motors, joints, types = (_names(content.get(key) or [], key) for key in _KEYS[1:])
    for key, words, count in (("type", kinds, len(pairs)), ("joint_type", types, len(joints))):
        if len(words) != count:
            raise InputError(f"{key} has {len(words)} entries; expected {count}")
    for key, words, known in (("type", kinds, _KINDS), ("joint_type", types, _TYPES)):
        for word in words:
            if word.lower() not in map(str.lower, known):
                raise InputError(unknown_name(key, word, known))
    loops = (Constraint(a, _KINDS[x.lower()], b) for (a, b), x in zip(pairs, kinds, strict=True))
    replacements = dict(zip(joints, map(str.upper, types), strict=True))
    return LoopFile(label, tuple(loops), motors if "name_mot" in content else None, replacements)


def _names(value: Any, key: str) -> list[str]:
    if not isinstance(value, list) or not all(isinstance(x, str) and x for x in value):
        raise InputError(f"{key} must list names, as [a, b]")
    return value


def _split_in_two(joint: Element, first: str, second: str) -> list[Element]:
    """Turn a joint into the first of a universal pair. Returns the link and the joint to add."""
    name, line = joint.attributes["name"], joint.line
    between = f"{name}_{first}{second}_cross"
    kept = {tag: joint.all(tag) for tag in ("parent", "origin", "dynamics", "child")}

    def element(tag: str, **attributes: str) -> Element:
        return Element(tag, attributes, line)

    joint.attributes |= {"name": f"{name}_{first}", "type": "revolute"}
    joint.children = [*kept["parent"], *kept["origin"], *kept["dynamics"]]
    joint.children += [element("child", link=between), element("axis", xyz=_AXES[first])]
    other = element("joint", name=f"{name}_{second}", type="revolute")
    other.children = [element("parent", link=between), element("axis", xyz=_AXES[second])]
    other.children += [*kept["child"], *kept["dynamics"]]
    return [element("link", name=between), other]
