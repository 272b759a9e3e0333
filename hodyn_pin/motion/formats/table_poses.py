"""The base in a table: its pose's columns, PlotJuggler's `/tf` columns, and a message's frames."""

import re
from collections import defaultdict

import numpy as np

from hodyn_pin.motion.formats.clocks import by_clock
from hodyn_pin.motion.formats.columns import POSITION, QUATERNION, RPY
from hodyn_pin.motion.formats.log import RATES, Clock
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.motion.formats.titles import Matching, plain
from hodyn_pin.motion.formats.topics import choose_pose
from hodyn_pin.motion.formats.transforms import BASE, Link, add_base, add_base_of_tree
from hodyn_pin.support.errors import InputError, listing

Transforms = dict[tuple[str, str], dict[str, int]]  # the columns of each parent and child

_FIELDS = [*(f"translation/{x}" for x in "xyz"), *(f"rotation/{x}" for x in "xyzw")]
_TRANSFORM = re.compile(rf"(?:.*/)?tf(?:_static)?/([^/]+)/(.+?)/({'|'.join(_FIELDS)})")
_POSE = re.compile(
    r"(?:(?P<prefix>.*?)_)??(?:(?:(?:position|translation|pos|p|t)_?)?(?P<axis>[xyz])(?:_m)?"
    r"|(?:orientation|rotation|quaternion|quat|rot|q)_?(?P<part>[xyzw])"
    r"|(?:orientation_)?(?P<angle>roll|pitch|yaw))"
)
_SURE_POSE = re.compile(r"(.*_)?(base|body|root|trunk|pelvis|pose|odom|transform)|")
_WORLD_RATES = ("v|vel|velocity", "a|acc|a_lin|acceleration", "j|jerk", "snap")


def match_base(matching: Matching) -> Transforms:
    """Match the base's columns. Return those of `/tf`, if they are to give it."""
    request, transforms = matching.request, Transforms()
    for column, title in enumerate(matching.titles):
        if column not in matching.taken and (parts := _TRANSFORM.fullmatch(title)):
            transforms.setdefault((parts[1], parts[2]), {})[parts[3]] = column
            matching.taken.add(column)
    transforms = {x: columns for x, columns in transforms.items() if len(columns) == len(_FIELDS)}
    is_named = any(request.wants(matching.titles[x[_FIELDS[0]]]) for x in transforms.values())
    if request.floating and not is_named:
        _match_pose(matching)
        for rate, stems in zip(RATES, _WORLD_RATES, strict=True):
            for axis in POSITION:
                forms = [f"{stem}{mark}{axis}" for stem in stems.split("|") for mark in ("_", "")]
                found = matching.find_plain(*forms, f"{axis}_{rate}")
                matching.assign(f"base.{axis}.{rate}", found)
    return transforms if request.floating and "base.x" not in matching.found else {}


def _match_pose(matching: Matching) -> None:
    """The base's columns under other names: `tx`, `p_x`, `/odom/pose/pose/orientation/w`."""
    poses: dict[str, dict[str, int]] = defaultdict(dict)
    for i, title in enumerate(matching.titles):
        if i not in matching.taken and (found := _POSE.fullmatch(plain(title))):
            entry = found["axis"] or found["angle"] or f"q{found['part']}"
            poses[found["prefix"] or ""].setdefault(entry, i)
    whole = [x for x, pose in poses.items() if {*POSITION, *QUATERNION} <= pose.keys()]
    sure = [x for x in poses if _SURE_POSE.fullmatch(x)]
    has_base = any(name.startswith("base.") for name in matching.found)
    if whole and not has_base:
        labels = {_topic_of(matching.titles[poses[x]["x"]], "/") or x: x for x in whole}
        sure = [labels[x] for x in choose_pose(list(labels), matching.request, matching.log)]
    elif has_base or len(sure) > 1:
        sure = [x for x in sure if x in ("", "base")]
    for pose in (poses[prefix] for prefix in sure):
        for entries in (POSITION, QUATERNION, RPY):
            is_whole = all(x in pose or f"base.{x}" in matching.found for x in entries)
            if is_whole or (entries is RPY and pose.keys() & set(RPY) == {"yaw"}):
                for entry in entries:
                    matching.assign(f"base.{entry}", pose.get(entry))


def _topic_of(x_title: str, start: str = "") -> str:
    found = re.fullmatch(rf"({start}.*?)([./](pose|transform|position|translation))*[./]x", x_title)
    return found[1] if found else ""


def add_transforms(table: Table, matching: Matching, transforms: Transforms, rows: Clock) -> None:
    request, log, links = matching.request, matching.log, []
    for frames, columns in transforms.items():
        poses = np.column_stack([table.values[columns[field]] for field in _FIELDS])
        (((start, elapsed), _),) = by_clock(table, columns, rows, request, log)
        if (known := np.isfinite(poses).all(axis=1)).any():
            links.append(Link(*frames, start, elapsed[known], poses[known]))
    add_base_of_tree(log, links, request)


def carry_to_base(table: Table, matching: Matching) -> None:
    """Where the pose's message names its frames, put the base's pose in its place."""
    for stream in [x for x in matching.log.streams if x.columns.keys() >= set(BASE)]:
        topic = _topic_of(table.titles[matching.found["base.x"]]).replace("/", ".")
        parent, child = (_frame(table, f"{topic}.{x}frame_id") for x in ("header.", "child_"))
        if parent or child:
            poses = np.column_stack([stream.columns.pop(name) for name in BASE])
            rows = np.isfinite(poses).all(axis=1)
            link = Link(parent, child, stream.start, stream.elapsed[rows], poses[rows])
            add_base(matching.log, link, matching.request)


def _frame(table: Table, title: str) -> str:
    columns = [i for i, x in enumerate(table.titles) if x.replace("/", ".") == title]
    names = sorted({str(name) for i in columns for name in table.glimpse(i) if name})
    if len(names) > 1:
        raise InputError(f"its rows are poses of several frames, {listing(names)}; give the bag")
    return names[0] if names else ""
