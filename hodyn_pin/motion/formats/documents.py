"""YAML and JSON: what `rostopic echo` and MoveIt print, and clips of motion capture."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from hodyn_pin.motion.formats.log import Log, MotionKind, Request
from hodyn_pin.motion.formats.messages import Collector
from hodyn_pin.motion.formats.plan_text import plan_from_yaml
from hodyn_pin.motion.formats.table import ArrayTable
from hodyn_pin.motion.formats.table_reader import read_table
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import option
from hodyn_pin.support.yaml_text import parse_yaml

LARGEST_DOCUMENT = 200_000_000  # characters: parsing takes some twenty times that in memory

_NOTICE = re.compile(r"WARNING|A message was lost|\s*total count|Is /clock")


def read_yaml_messages(path: Path, encoding: str, request: Request) -> Log:
    collector, fault = Collector(request), None
    for text in _documents(path, encoding):
        if fault:
            raise fault
        try:  # Ctrl-C leaves the last message cut short
            text = re.sub(r"array\('d'(?:, (\[.*]))?\)", lambda found: found[1] or "[]", text)
            collector.add(plan_from_yaml(text) or parse_yaml(text))
        except InputError as error:
            fault = error
    if fault and not collector.has_series:
        raise fault
    return collector.finish("rostopic's YAML" if not collector.plans else "YAML")


def read_echoed_csv(path: Path, encoding: str, request: Request) -> Log:
    """`ros2 topic echo --csv` prints a JointState's values in a row, with no titles."""
    collector = Collector(request)
    with open(path, encoding=encoding, errors="replace") as file:
        for line in (x for x in file if x.endswith("\n") and x[:1].isdigit()):
            seconds, nanoseconds, _, *cells = line.strip().split(",") + [""] * 2
            names = list(takewhile(re.compile(r"(?!-?(nan|inf)$)[A-Za-z_/]").match, cells))
            values, count = [x for x in cells[len(names) :] if x], max(len(names), 1)
            if "..." in cells or len(values) not in (count, 2 * count, 3 * count):
                raise InputError(
                    "this looks like ros2 topic echo --csv, but is no whole JointState; print it "
                    "with --full-length and without --csv, or record a bag"
                )
            message = {"header": {"stamp": {"sec": seconds, "nanosec": nanoseconds}}, "name": names}
            message["position"] = values[:count]
            if len(values) == 3 * count:  # of two arrays, the second could be either
                message |= {"velocity": values[count : 2 * count], "effort": values[2 * count :]}
            collector.add(message)
    return collector.finish("ros2 topic echo --csv")


def _documents(path: Path, encoding: str) -> Iterator[str]:
    with open(path, encoding=encoding, errors="replace") as file:
        lines: list[str] = []
        size = fewest = 0
        for line in file:
            if line.startswith("---"):
                if lines:
                    yield "".join(lines)
                lines, size, fewest = [], 0, min(len(lines), fewest or len(lines))
            elif not _NOTICE.match(line):
                lines.append(line.lstrip("\ufeff"))
                _require_size(size := size + len(line))
        # A message that Ctrl-C cut within a number, or between lines, is still valid YAML.
        text = "".join(lines)
        if text.strip() and not (fewest and (len(lines) < fewest or text[-1] in "0123456789.")):
            yield text


def _require_size(size: int) -> None:
    if size > LARGEST_DOCUMENT:
        raise InputError(f"a document is larger than the limit of {LARGEST_DOCUMENT // 10**6} MB")


def read_json(path: Path, encoding: str, request: Request) -> Log:
    _require_size(path.stat().st_size)
    text = path.read_text(encoding, "replace").lstrip("\ufeff")
    documents, decoder, end = [], json.JSONDecoder(), 0
    try:
        while found := re.compile(r"\S").search(text, end):  # one document, or one on each line
            document, end = decoder.raw_decode(text, found.start())
            documents += document if isinstance(document, list) else [document]
    except (ValueError, RecursionError) as error:
        raise InputError(f"malformed JSON: {error}") from None
    if documents and isinstance(documents[0], dict) and "Frames" in documents[0]:
        return _clip(documents[0], request)
    collector = Collector(request)
    for document in documents:
        collector.add(document)
    return collector.finish("JSON")


def _clip(clip: dict[str, Any], request: Request) -> Log:
    try:
        frames = np.array(clip["Frames"], float)
        _, width = frames.shape
        step = 1 / request.rate if request.rate else float(clip["FrameDuration"])
    except (ValueError, TypeError, KeyError):
        clock = f"'FrameDuration' or {option('rate')}"
        raise InputError(f"a clip needs 'Frames' of equal length, and {clock}") from None
    if not (0 < step < np.inf and np.isfinite(frames).all()):
        raise InputError("a clip's 'Frames' must be finite, and its 'FrameDuration' above zero")
    if not request.columns:
        raise InputError(
            f"this is a clip whose {width} columns have no names, and clips differ in the order of "
            f"their legs; name them, as in {option('columns', 'x,y,z,qx,qy,qz,qw,joints,...')}"
        )
    log = read_table(ArrayTable(frames), replace(request, rate=1 / step))
    log.format, log.kind = "a clip of motion capture", MotionKind.LOG
    return log
