"""Columns that number the joints, such as `q[0]`, `dq_1`, `Joint1_Pos` and `Axis 1`."""

import re
from collections import defaultdict

import numpy as np

from hodyn_pin.motion.formats.accounting import GRIPPER
from hodyn_pin.motion.formats.columns import POSITION, QUATERNION
from hodyn_pin.motion.formats.header import split_unit
from hodyn_pin.motion.formats.joint_lists import assumed_joints
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.motion.formats.titles import FAMILIES, WORDS, Matching, plain
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import either, option

Stems = dict[str, dict[int, int]]  # for each name, the column of each number, in order

POSE = len(POSITION + QUATERNION)
UPRIGHT = 0.5  # the cosine of the largest tilt of a robot that stands or flies level

_NUMBERED = re.compile(r"(\D*?)_?(\d+)(?:_(\D+))?")
_BASE = "(base|root|body|trunk|pelvis|torso)"
_PLACE = re.compile(rf"{_BASE}_(pos|position|trans|translation|xyz)s?(_w|_world)?")
_TURN = re.compile(
    rf"({_BASE}_(?=rot|ori)|({_BASE}_|imu_)?(?=quat))(quat|quaternion|rot|rotation|ori|orientation)"
    r"s?(_w|_world)?(_(?P<order>wxyz|xyzw))?"
)
_FILLERS = {"joint", "joints", "jnt", "j", "axis", "dof", "motor"}
_QUALIFIERS = {"actual", "measured", "meas", "state", "states", "observation", "field"}
_MORE_WORDS = {
    "": ("qpos", "theta", "angles"),
    ".velocity": ("qvel", "qdot", "q_dot", "dtheta"),
    ".acceleration": ("qacc", "qddot", "q_ddot"),
    ".effort": ("torques", "trq"),
}
_PARTS = {word: part for part in WORDS for word in (*WORDS[part], *_MORE_WORDS[part])}


def part_of(stem: str) -> str | None:
    """What a name such as "joint_vel" holds of the joints, as a column's suffix; or None."""
    words = [x for x in plain(stem).split("_") if x not in _QUALIFIERS]
    if not any(words) and "observation" not in stem:
        return None
    return _PARTS.get("_".join(x for x in words if x not in _FILLERS))


def is_numbered(name: str) -> bool:
    """Whether a joint's name is no more than a number, as "motor_1" is."""
    found = _NUMBERED.fullmatch(plain(name))
    return found is not None and part_of(f"{found[1]}_{found[3] or ''}") == ""


def match_numbered(matching: Matching) -> None:
    request, by_stem = matching.request, _by_stem(matching)
    if request.floating:
        _match_base(matching, by_stem)
    families = _families(matching, by_stem)
    named = [x for x in request.joints if x in matching.found]
    if named:  # then they go in the order of the named columns
        joints, skipped = sorted(named, key=matching.found.__getitem__), 0
    elif "" in families and request.joints:
        joints, skipped = _match_positions(matching, list(by_stem[families[""]].values()))
    else:
        return
    numbers = {column: number for of_stem in by_stem.values() for number, column in of_stem.items()}
    places = {numbers.get(matching.found[joint]): joint for joint in joints}
    for stem, of_stem in sorted(by_stem.items(), key=lambda x: len(x[1]), reverse=True):
        part = next((x for x in families if families[x] == stem), part_of(stem))
        if not part or any(joint + part in matching.found for joint in joints):
            continue
        columns = list(of_stem.values())
        extra = len(columns) - len(joints)
        if families.get(part) == stem and extra in (0, 6 * bool(skipped)):  # a base has 6 in v
            for joint, column in zip(joints, columns[extra:], strict=True):
                matching.assign(joint + part, column)
            matching.taken.update(columns)
        elif not skipped and of_stem.keys() < places.keys():  # some joints lack theirs
            for number, column in of_stem.items():
                matching.assign(places[number] + part, column)
        elif families.get(part, stem) == stem:
            matching.log.warnings.append(
                f"its {len(columns)} columns from {matching.titles[columns[0]]!r} on are left "
                f"out, since their numbers are not those of the {len(joints)} joints"
            )


def _by_stem(matching: Matching) -> Stems:
    by_stem: Stems = defaultdict(dict)
    for column, title in enumerate(matching.titles):
        found = _NUMBERED.fullmatch(plain(title))
        is_free = column not in matching.taken or column == matching.found.get("base.qw")
        if found and is_free and "/" not in split_unit(title)[0]:
            by_stem["_".join(filter(None, found.group(1, 3)))][int(found[2])] = column
    return {stem: dict(sorted(columns.items())) for stem, columns in by_stem.items()}


def _match_base(matching: Matching, by_stem: Stems) -> None:
    for stem, of_stem in by_stem.items():
        columns = list(of_stem.values())
        if len(columns) == 3 and _PLACE.fullmatch(stem) and "base.x" not in matching.found:
            for entry, column in zip(POSITION, columns, strict=True):
                matching.assign(f"base.{entry}", column)
        elif len(columns) == 4 and "base.qx" not in matching.found:
            found = _TURN.fullmatch(stem)
            if found and found["order"]:
                matching.assign("base.qw", columns[found["order"].index("w")])
            if found or matching.found.get("base.qw") in columns:
                _match_quaternion(matching, columns)


def _families(matching: Matching, by_stem: Stems) -> dict[str, str]:
    """The name of the columns that hold each part of the joints."""
    parts = {stem: part_of(stem) for stem in by_stem}
    if "a" in parts and "" not in parts.values():  # KUKA's axes
        parts["a"] = ""
    for key, part in FAMILIES.items():
        if (stem := matching.request.mapping.get(key)) is not None:
            if plain(stem) not in by_stem:
                cause = f"no numbered columns have that name, only {listing(by_stem)}"
                raise InputError(f"{option('mapping', {key: stem})}: {cause}")
            parts = {x: other for x, other in parts.items() if other != part} | {plain(stem): part}
    families = {}
    for key, part in FAMILIES.items():
        stems = [x for x in parts if parts[x] == part and _is_whole(by_stem[x], x, matching)]
        stems = [x for x in stems if _QUALIFIERS & set(x.split("_"))] or stems
        if len(stems) > 1:
            cause = f"the numbered columns {listing(stems)} could each be the joints'"
            raise InputError(f"{cause}; choose with {option('mapping', {key: stems[0]})}")
        if stems:
            families[part] = stems[0]
    return families


def _is_whole(columns: dict[int, int], stem: str, matching: Matching) -> bool:
    """Whether no number is missing, which would shift the rest, and they are no base's pose."""
    request = matching.request
    is_pose = (stem, len(columns)) in (("q", 4), ("pos", 3), ("position", 3))
    if is_pose and request.floating and len(columns) != len(request.joints):
        return False
    return min(columns) <= 1 and max(columns) - min(columns) + 1 == len(columns)


def _match_positions(matching: Matching, columns: list[int]) -> tuple[list[str], int]:
    """Returns the joints, and how many columns before them are the base's."""
    request, skipped = matching.request, 0
    if request.floating and len(columns) == POSE + len(request.joints):
        for entry, column in zip(POSITION, columns, strict=False):
            matching.assign(f"base.{entry}", column)
        _match_quaternion(matching, columns[len(POSITION) : POSE])
        skipped = POSE
    columns = columns[skipped:]
    span = f"{matching.titles[columns[0]]} to {matching.titles[columns[-1]]}"
    naming = f"name each with {option('mapping', {request.joints[0]: matching.titles[columns[0]]})}"
    order = "file" if plain(matching.titles[columns[0]]).startswith("qpos") else "info"
    what = f"{span} are {len(columns)} joints, but"
    joints, other = assumed_joints(request, len(columns), what, naming, order)
    is_short = any(not GRIPPER.search(x) for x in request.joints if x not in joints)
    for joint, column in zip(joints, columns, strict=True):
        matching.assign(joint, column)
    said = f"{span} are taken in the URDF's order, as {listing(joints, 40)}{other}"
    parents = [x.joint.parent for x in request.groups if x.prefix in joints]
    is_branched = len(set(parents)) < len(parents)  # programs order a tree's branches differently
    if is_short or ((other or is_branched) and not request.joint_order):
        matching.log.warnings.append(f"{said}; {option('mapping')} names each")
    else:
        matching.log.notes.append(said)
    return joints, skipped


def order_quaternion(table: Table, matching: Matching) -> None:
    """Four numbered columns do not say where w is. Take the order that keeps the robot upright."""
    log, columns = matching.log, [matching.found[f"base.{entry}"] for entry in QUATERNION]
    orders = {"last": columns, "first": columns[1:] + columns[:1]}
    uprightness = {
        name: float(np.nanmin(1 - 2 * (table.values[x] ** 2 + table.values[y] ** 2)))
        for name, (x, y, _, _) in orders.items()
    }
    other, best = sorted(orders, key=uprightness.__getitem__)
    matching.found |= {f"base.{x}": i for x, i in zip(QUATERNION, orders[best], strict=True)}
    is_clear = uprightness[other] < UPRIGHT < uprightness[best]
    log.is_base_sure &= is_clear
    (log.warnings if is_clear else log.doubts).append(
        f"its quaternion does not say where w is, and is read with w {best}; "
        f"{either('mapping')} settles it, with qw={table.titles[orders[best][3]]}"
    )


def _match_quaternion(matching: Matching, columns: list[int]) -> None:
    """Four numbered columns, of which the caller may have named w."""
    w = matching.found.get("base.qw")
    if w == columns[0]:
        columns = columns[1:] + columns[:1]
    for entry, column in zip(QUATERNION, columns, strict=True):
        matching.assign(f"base.{entry}", column)
    matching.has_unordered_quaternion = w is None
