"""Files of joint limits.

The layouts are those of MoveIt's `robot_model_loader.cpp`, of ros2_control's
`joint_limits_rosparam.hpp`, and of `joint_limits.yaml` in `franka_description`.
"""

import difflib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from hodyn_pin.motion.formats.message_fields import number
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.files import PathLike
from hodyn_pin.support.yaml_text import MOST_NESTING, read_yaml

Fields = dict[str, Any]

_QUANTITIES = {name: name for name in ("position", "velocity", "acceleration", "jerk")}
_QUANTITIES |= {x + rate: "torque" + rate for x in ("effort", "torque") for rate in ("", "_rate")}
_QUANTITIES |= dict.fromkeys(("rms_effort", "rms_torque"), "rms_torque")
_FRANKA = {"lower": "min_position", "upper": "max_position"}
_FRANKA |= {"velocity": "max_velocity", "effort": "max_effort"}
_UNCHECKED = "not understood, and so not checked"
_OFF = ("false", "no", "off", "0")
_MOVEIT = re.compile(r"(?P<block>(?:.*\.)?joint_limits)\.(?P<joint>.+?)\.(?P<key>[^.]+)")
_DESCRIPTION = re.compile(rf"(?P<block>.*\.)?(?P<joint>[^.]+)\.limit\.(?P<key>{'|'.join(_FRANKA)})")
_LIKE_A_LIMIT = re.compile(r"(?i)(^|[._])(max|min|maximum|minimum|limits?)(?![a-z])")
_HARMLESS = re.compile(r"scaling_factor|(^|\.)has_\w+$|angle_wraparound|position_based_velocity")


class Entry(NamedTuple):
    """One limit of one joint. A bound that is None stays as it was."""

    joint: str
    quantity: str
    lower: float | None
    upper: float | None
    is_flagged: bool  # MoveIt ignores a value without its has_* flag, so that may only tighten


class LimitsFile(NamedTuple):
    entries: list[Entry]
    warnings: list[str]
    doubts: list[str]  # what may be a limit of the robot's, and is not applied
    curves: dict[str, Any]  # each joint's `torque_speed`, as it is written


def read_joint_limits(
    path: PathLike, joints: Collection[str], frames: Collection[str]
) -> LimitsFile:
    """The limits of these joints. The file's scaling factors are a planner's wish, not limits."""
    blocks, others = _blocks(read_yaml(path))
    if not blocks:
        cause = "it has no 'joint_limits' that maps joints to their limits"
        raise InputError(f"{path}: {cause}; it holds {listing(others)}")
    found = LimitsFile([], [], [], {})
    try:
        names = _robots_names(list(dict.fromkeys(x for _, x in blocks)), joints, frames, found)
        for (_, name), fields in blocks.items():
            if name in names:
                found.entries.extend(_entries(names[name], fields))
                if "torque_speed" in fields:
                    found.curves[names[name]] = fields["torque_speed"]
                if unknown := _unknown_limits(fields):
                    found.doubts.append(f"joint {name!r}: {_UNCHECKED}: {listing(unknown)}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # What a merge key has brought into a joint is accounted for there.
    used = {(key, str(value)) for fields in blocks.values() for key, value in fields.items()}
    strays = [x for x, value in others.items() if (x.rpartition(".")[2], str(value)) not in used]
    strays = [x for x in strays if _LIKE_A_LIMIT.search(x) and not _HARMLESS.search(x)]
    if strays:
        is_a_joints = any(part in joints for key in strays for part in key.split("."))
        (found.doubts if is_a_joints else found.warnings).append(f"{_UNCHECKED}: {listing(strays)}")
    return found


def _blocks(content: Any) -> tuple[dict[tuple[str, str], Fields], Fields]:
    """The fields of each joint in each block, and all other values by their dotted keys."""
    blocks: dict[tuple[str, str], Fields] = defaultdict(dict)
    others = {}
    for key, value in _leaves(content, "", MOST_NESTING):
        if found := _DESCRIPTION.fullmatch(key):
            name = _FRANKA[found["key"]]
            flag = f"has_{name[4:]}_limits"
            blocks[found["block"] or "", found["joint"]] |= {name: value, flag: "true"}
        elif found := _MOVEIT.fullmatch(key):
            blocks[found["block"], found["joint"]][found["key"]] = value
        else:
            others[key] = value
    return blocks, others


def _leaves(content: Any, key: str, levels: int) -> Iterator[tuple[str, Any]]:
    if isinstance(content, dict) and levels and not key.endswith(".torque_speed"):
        for name, value in content.items():
            yield from _leaves(value, f"{key}.{name}" if key else str(name), levels - 1)
    else:
        yield key, content


def _robots_names(
    names: list[str], joints: Collection[str], frames: Collection[str], found: LimitsFile
) -> dict[str, str]:
    """The robot's joint for each of the file's names that has one."""
    known = {name: name for name in names if name in joints}
    bare = {x: re.sub(r"\$[({].*?[)}]_?", "", x) for x in names if x not in frames}
    free = [joint for joint in joints if joint not in known]
    # The one change of prefix that matches the most names, if there is one.
    changes = Counter(_prefixes(name, joint) for name in bare.values() for joint in free)
    changes.pop(None, None)
    best = changes.most_common(2)
    if best and (len(best) == 1 or best[0][1] > best[1][1]) and best[0][1] > len(known):
        pairs = {x: y for x, stem in bare.items() for y in free if _prefixes(stem, y) == best[0][0]}
        name, joint = next(iter(pairs.items()))
        found.warnings.append(f"its names differ by a prefix: {name!r} is taken as {joint!r}")
        known |= pairs
    if not known and not any(name in frames for name in names):
        raise InputError(
            f"the robot has none of its joints, {listing(names)}; it has {listing(joints)}"
        )
    if fixed := [name for name in names if name in frames and name not in known]:
        found.warnings.append(f"{listing(fixed)} names no moving joint, and is left out")
    if unknown := [name for name in bare if name not in known]:
        free = [joint for joint in joints if joint not in known.values()]
        meant = [y for x in unknown for y in difflib.get_close_matches(x, free, 1, 0.75)]
        advice = f"; did you mean {listing(meant)}?" if meant else ""
        message = f"the robot has no joint {listing(unknown)}{advice}"
        (found.doubts if meant else found.warnings).append(message)
    return known


def _prefixes(name: str, joint: str) -> tuple[str, str] | None:
    """What each has before the end that they share, if that is all of one of them."""
    shorter, longer = sorted((name, joint), key=len)
    is_end = f"_{longer}".endswith((f"_{shorter}", f"/{shorter}"))
    return (name.removesuffix(shorter), joint.removesuffix(shorter)) if is_end else None


def _entries(joint: str, fields: Fields) -> Iterator[Entry]:
    def value_of(key: str) -> float | None:
        if key not in fields:
            return None
        with suppress(TypeError, ValueError):
            if not math.isnan(value := number(fields[key])):
                return value
        raise InputError(f"joint {joint!r}: {key} must be a number, got {str(fields[key])[:40]!r}")

    for name, quantity in _QUANTITIES.items():
        flag = fields.get(f"has_{name}_limits")
        if str(flag).lower() in _OFF:
            continue
        lower, upper = value_of(f"min_{name}"), value_of(f"max_{name}")
        if lower is None and upper is None:
            if flag is not None:
                raise InputError(f"joint {joint!r}: max_{name} must be a number, got None")
            continue
        if lower is None and upper is not None and name != "position":
            lower = -upper
        if lower is not None and upper is not None and not lower < upper:
            raise InputError(
                f"joint {joint!r}: its {name} limits leave no room: {lower:g} to {upper:g}"
            )
        yield Entry(joint, quantity, lower, upper, flag is not None)


def _unknown_limits(fields: Fields) -> list[str]:
    """The keys that look like limits, are not turned off, and are not understood."""
    unknown = []
    for key in fields:
        is_known = key[:4] in ("max_", "min_") and key[4:] in _QUANTITIES
        is_off = str(fields.get(f"has_{key[4:]}_limits")).lower() in _OFF
        is_limit = _LIKE_A_LIMIT.search(key) or key in _QUANTITIES
        is_limit = is_limit or (key != "torque_speed" and "torque" in key and "speed" in key)
        if is_limit and not (is_known or is_off or _HARMLESS.search(key)):
            unknown.append(key)
    # Pilz's planner needs a deceleration, which is mostly the acceleration again.
    with suppress(KeyError, TypeError, ValueError):
        if abs(number(fields["max_deceleration"])) == number(fields["max_acceleration"]):
            return [key for key in unknown if key != "max_deceleration"]
    return unknown
