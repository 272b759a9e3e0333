"""Lists of text beside a file's arrays: which one names the joints, and which body is the base."""

import re
from collections.abc import Mapping

import numpy as np

from hodyn_pin.motion.formats.log import EFFORT, Request
from hodyn_pin.motion.formats.titles import match_joints, plain
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

Lists = Mapping[str, list[str]]

NAMES = ("joint_names", "dof_names", "jointnames", "names", "joints")
WORLDS = ("universe", "world")  # Pinocchio's and MuJoCo's first entries


def joint_names_in(lists: Lists, request: Request, notes: list[str]) -> list[str] | None:
    """Return the list that holds the robot's joints, whatever it is called."""
    bases = {*WORLDS, *(x.joint.name for x in request.groups if x.is_base), "root_joint"}
    found = {}
    for key, given in lists.items():
        names = [re.sub(r"\.pos$", "", x.strip()) for x in given]
        names = _without_prefix(
            [x for x in names if x in request.joints or x not in bases], request, notes
        )
        is_usual = plain(key.rpartition(".")[2]) in NAMES
        if names and (
            is_usual or (_count(names, request) and not re.search("body|link|frame", key))
        ):
            found[key] = (_count(names, request), is_usual), names
    best = {
        key: names
        for key, (rank, names) in found.items()
        if rank == max(x for x, _ in found.values())
    }
    if len(set(map(tuple, best.values()))) > 1:
        raise InputError(
            f"{listing(best)} each name the joints, and they differ; give {option('columns')}"
        )
    return next(iter(best.values()), None)


def _count(names: list[str], request: Request) -> int:
    return len(match_joints(list(dict.fromkeys(names)), request))


def _without_prefix(names: list[str], request: Request, notes: list[str]) -> list[str]:
    prefixes = [name[: x.end()] for name in names[:1] for x in re.finditer("[_/.]", name)]
    prefix = max((x for x in prefixes if all(y.startswith(x) for y in names)), key=len, default="")
    bare = [name.removeprefix(prefix) for name in names]
    if _count(bare, request) <= _count(names, request):
        return names
    notes.append(f"its joints' names without {prefix!r}")
    return bare


def base_among(lists: Lists, request: Request, count: int) -> int:
    """Return the base's place among so many bodies. With no names, it is the first."""
    names = next((y for x, y in lists.items() if re.search("body|link", x) and len(y) == count), [])
    bases = [x for x in names if np.array_equal(request.mounts.get(x, ()), np.eye(4))]
    bases = [x for x in names if x == request.mapping.get("base")] + bases
    others = [x for x in names if x not in WORLDS and x not in request.frames]
    if request.floating and names and not (bases or others):
        raise InputError(f"none of its bodies is the base; it has {listing(names)}")
    return names.index((bases or others)[0]) if bases or others else 0


def mujoco_titles(name: str, request: Request) -> list[str] | None:
    """Return the titles of MuJoCo's own array of that name, for a robot that came from MuJoCo."""
    suffix = {"qpos": "", "qvel": ".velocity", "qfrc_actuator": f".{EFFORT}"}.get(name)
    if suffix is None or not request.mujoco_joints or request.columns or request.joint_order:
        return None
    groups, titles = {group.joint.name: group for group in request.groups}, []
    for joint in request.mujoco_joints:
        if len(joint.effort) == 1:
            is_kept = joint.name in groups or (joint.name in request.locked and not suffix)
            titles.append((joint.name + suffix) * is_kept)
        elif suffix or joint.name not in groups:
            titles += [""] * len(joint.effort if suffix else joint.lower)
        else:
            entries = "x", "y", "z", "qw", "qx", "qy", "qz"
            titles += [groups[joint.name].name(x) for x in entries[-len(joint.lower) :]]
    return titles
