"""The frames of the poses in a table: PlotJuggler's `/tf` columns, and a message's frame ids."""

import re
from collections import defaultdict

import numpy as np

from hodyn_pin.motion.formats.clocks import Clocks
from hodyn_pin.motion.formats.columns import POSITION, QUATERNION
from hodyn_pin.motion.formats.log import Log, Request
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.motion.formats.titles import Matching
from hodyn_pin.motion.formats.transforms import Link, add_base, add_base_of_tree
from hodyn_pin.support.errors import InputError, listing

Transforms = dict[tuple[str, str], list[int]]  # the seven columns of each parent and child

_POSE = [f"base.{entry}" for entry in POSITION + QUATERNION]
_FIELDS = [*(f"translation/{x}" for x in "xyz"), *(f"rotation/{x}" for x in "xyzw")]
_TRANSFORM = re.compile(rf"(?:.*/)?tf(?:_static)?/([^/]+)/(.+?)/({'|'.join(_FIELDS)})")


def take_transforms(matching: Matching) -> Transforms:
    found: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for column, title in enumerate(matching.titles):
        if column not in matching.taken and (parts := _TRANSFORM.fullmatch(title)):
            found[parts[1], parts[2]][parts[3]] = column
            matching.taken.add(column)
    return {
        x: [columns[y] for y in _FIELDS]
        for x, columns in found.items()
        if len(columns) == len(_FIELDS)
    }


def add_transforms(
    log: Log, table: Table, transforms: Transforms, clocks: Clocks, request: Request
) -> bool:
    links = []
    for frames, columns in transforms.items():
        poses = np.column_stack([table.values[column] for column in columns])
        start, elapsed = clocks.of(clocks.topic_of(columns[0]))
        if (rows := np.isfinite(poses).all(axis=1) & np.isfinite(elapsed)).any():
            links.append(Link(*frames, start, elapsed[rows], poses[rows]))
    return add_base_of_tree(log, links, request)


def carry_to_base(log: Log, table: Table, matching: Matching) -> None:
    """Where the pose's message names its frames, put the base's pose in its place."""
    stream = next((x for x in log.streams if x.columns.keys() >= set(_POSE)), None)
    if stream is None:
        return
    title = table.titles[matching.found["base.x"]]
    topic = re.sub(r"([./](pose|transform|position|translation))*[./]x$", "", title)
    parent, child = (_frame(table, topic, x) for x in ("header.frame_id", "child_frame_id"))
    if parent or child:
        poses = np.column_stack([stream.columns.pop(name) for name in _POSE])
        rows = np.isfinite(poses).all(axis=1)
        link = Link(parent, child, stream.start, stream.elapsed[rows], poses[rows])
        add_base(log, link, matching.request)


def _frame(table: Table, topic: str, field: str) -> str:
    for column, title in enumerate(table.titles):
        if re.fullmatch(f"{re.escape(topic)}.{field}", title):
            names = sorted(set(filter(None, table.glimpse(column))))
            if len(names) > 1:
                raise InputError(
                    f"its rows are poses of several frames, {listing(names)}; give the bag itself"
                )
            return str(names[0]) if names else ""
    return ""
