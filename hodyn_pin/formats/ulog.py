"""PX4's ULog, through `pyulog`."""

import contextlib
import io
from pathlib import Path

import numpy as np

from hodyn_pin.errors import InputError
from hodyn_pin.formats.bags import needs_extra
from hodyn_pin.formats.dialects import PX4
from hodyn_pin.formats.kinds import MotionKind
from hodyn_pin.formats.log import Log, Request, Stream
from hodyn_pin.formats.table_reader import match_titles
from hodyn_pin.options import option

KIND = "a PX4 ULog"
TOPICS = ("vehicle_local_position", "vehicle_attitude")


def read_ulog(path: Path, request: Request) -> Log:
    try:
        from pyulog import ULog
    except ImportError:
        raise needs_extra(KIND) from None
    topics = list(request.topics or TOPICS)
    try:
        with open(path, "rb") as file, contextlib.redirect_stdout(io.StringIO()):  # it prints
            content = ULog(file, topics)
    except Exception as error:  # a damaged log fails in the library's parsers in many ways
        raise InputError(f"this is {KIND}, but it cannot be read: {error}") from None
    log = Log(KIND, kind=MotionKind.LOG, is_ned=True)
    if content.file_corruption:
        log.warnings.append("a part of it is corrupt, and was skipped")
    for topic in topics:
        fields = next((x.data for x in content.data_list if x.name == topic), None)
        if fields is None:
            raise InputError(
                f"this is {KIND}, but it has no topic {topic!r}; choose with {option('topic')}"
            )
        clock = "timestamp_sample" if np.any(fields.get("timestamp_sample", 0)) else "timestamp"
        times, titles = fields[clock].astype(np.int64), list(fields)
        found = match_titles(titles, PX4, request).found
        columns = {name: fields[titles[i]].astype(float) for name, i in found.items()}
        log.streams.append(Stream(times[0] * 1e-6, (times - times[0]) * 1e-6, columns))
        log.titles += titles
        log.notes.append(f"{topic}, with time from {clock!r} in us")
    return log
