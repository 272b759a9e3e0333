"""PX4's ULog, through `pyulog`."""

import io
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hodyn_pin.motion.formats.dialects import PX4
from hodyn_pin.motion.formats.log import Log, MotionKind, Request, Stream, unless_damaged
from hodyn_pin.motion.formats.table import ArrayTable
from hodyn_pin.motion.formats.table_reader import read_table
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

KIND = "a PX4 ULog"
TOPICS, ODOMETRY = ("vehicle_local_position", "vehicle_attitude"), "vehicle_odometry"


def read_ulog(path: Path, request: Request) -> Log:
    topics, silence = list(request.topics or TOPICS), redirect_stdout(io.StringIO())
    with unless_damaged(KIND), open(path, "rb") as file, silence:  # the library prints
        from pyulog import ULog

        content = ULog(file, [*topics, ODOMETRY])
    log = Log(KIND, kind=MotionKind.LOG)
    if content.file_corruption:
        log.warnings.append("a part of it is corrupt, and was skipped")
    held = {x.name: x.data for x in reversed(content.data_list)}
    if not request.topics and not held.keys() >= set(TOPICS) and ODOMETRY in held:
        topics = [ODOMETRY]
    for topic in topics:
        if topic not in held:
            raise InputError(
                f"this is {KIND}, but it has no topic {topic!r}; choose with {option('topic')} "
                f"among {listing(sorted(content.message_formats), 200)}"
            )
        add_topic(log, topic, held[topic], request)
        log.titles += list(held[topic])
    return log


def add_topic(log: Log, topic: str, fields: Mapping[str, Any], request: Request) -> None:
    """Read the fields of one of PX4's topics as their table would be read from a CSV file."""
    columns = {x: np.array(y) for x, y in fields.items() if x != "timestamp_sample" or np.any(y)}
    part = read_table(ArrayTable(columns), replace(request, columns=None, heeded=set()), PX4)
    taken = {name for stream in log.streams for name in stream.columns}
    for start, elapsed, found in part.streams:
        log.streams.append(Stream(start, elapsed, {x: found[x] for x in found if x not in taken}))
        request.heed(topic)
    log.notes += [f"{topic}, with {x}" if x.startswith("time") else x for x in part.notes]
    log.is_ned = True
