"""Lists of text beside a file's arrays: which one names the joints, and which body is the base."""

import re
from collections.abc import Mapping

import numpy as np

from hodyn_pin.motion.formats.joint_lists import match_joints
from hodyn_pin.motion.formats.log import EFFORT, Request
from hodyn_pin.motion.formats.titles import plain
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

Lists = Mapping[str, list[str]]

NAMES = ("joint_names", "dof_names", "jointnames", "names", "joints")
WORLDS = ("universe", "world")  # Pinocchio's and MuJoCo's first entries


def joint_names_in(lists: Lists, request: Request) -> list[str] | None:
    """Return the list that holds the robot's joints, whatever it is called."""
    bases = {*WORLDS, *(x.joint.name for x in request.groups if x.is_base), "root_joint"}
    found, ranks = {}, {}
    for key, given in lists.items():
        names = [re.sub(r"\.pos$", "", x.strip()) for x in given]
        names = [x for x in names if x in request.joints or x not in bases]
        count = len(match_joints(list(dict.fromkeys(names)), request))
        is_usual = plain(key.rpartition(".")[2]) in NAMES
        if names and (is_usual or (count and not re.search("body|link|frame", key))):
            ranks[key], found[key] = (count, is_usual), names
    best = [key for key in found if ranks[key] == max(ranks.values())]
    if any(found[key] != found[best[0]] for key in best):
        advice = f"give {option('columns')}"
        raise InputError(f"{listing(best)} each name the joints, and they differ; {advice}")
    return found[best[0]] if best else None


def base_among(lists: Lists, request: Request, count: int) -> int:
    """Return the base's place among so many bodies. With no names, it is the first."""
    names = next((y for x, y in lists.items() if re.search("body|link", x) and len(y) == count), [])
    bases = [x for x in names if np.array_equal(request.mounts.get(x, ()), np.eye(4))]
    bases = [x for x in names if x == request.mapping.get("base")] + bases
    others = [x for x in names if x not in WORLDS and x not in request.frames]
    if request.floating and names and not (bases or others):
        raise InputError(f"none of its bodies is the base; it has {listing(names)}")
    return names.index((bases or others)[0]) if bases or others else 0


def mujoco_titles(name: str, request: Request) -> list[str]:
    """Return the titles of MuJoCo's own array of that name, for a robot that came from MuJoCo."""
    suffix = {"qpos": "", "qvel": ".velocity", "qfrc_actuator": f".{EFFORT}"}.get(name)
    if suffix is None or request.columns or request.joint_order:
        return []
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
