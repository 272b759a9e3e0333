"""PX4's ULog, through `pyulog`."""

import contextlib
import io
from pathlib import Path

from hodyn_pin.motion.formats.kinds import MotionKind
from hodyn_pin.motion.formats.log import Log, Request, needs_extra, unless_damaged
from hodyn_pin.motion.formats.px4 import add_topic
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

KIND = "a PX4 ULog"
TOPICS, ODOMETRY = ("vehicle_local_position", "vehicle_attitude"), "vehicle_odometry"


def read_ulog(path: Path, request: Request) -> Log:
    try:
        from pyulog import ULog
    except ImportError as error:
        raise needs_extra(KIND, error) from None
    topics = list(request.topics or TOPICS)
    silence = contextlib.redirect_stdout(io.StringIO())  # the library prints
    with unless_damaged(KIND), open(path, "rb") as file, silence:
        content = ULog(file, [*topics, ODOMETRY])
    log = Log(KIND, kind=MotionKind.LOG, is_ned=True)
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
        if log.streams[-1].columns:
            request.heeded.add(topic)
    return log
