"""Several logs of one motion, merged: each column on its own clock, from a common start."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.accounting import account, require_effect
from hodyn_pin.motion.formats.log import Log, MotionKind, Request, Stream, require_size
from hodyn_pin.motion.formats.recognition import read_log
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.files import PathLike

DISORDER = 1.0  # s: messages overtake each other by less; a clock that goes back by more was reset
MANY_STAMPS = 10
_MIRRORED = ("y", "z", "qy", "qz", "pitch", "yaw")


class Column(NamedTuple):
    """Rising times, and finite values. Columns on one clock share the very same array."""

    elapsed: Array
    values: Array


class FileNotes(NamedTuple):
    """What one file was taken for, and how it was read."""

    path: str
    format: str
    notes: list[str]


@dataclass(kw_only=True)
class MergedLogs(Log):
    """Its columns take the place of the files' streams, and its messages name their file."""

    label: str
    start: float
    columns: dict[str, Column]
    files: list[FileNotes] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # moving joints that the robot lacks


def read_logs(paths: Sequence[PathLike], request: Request) -> MergedLogs:
    logs = {os.fspath(path): _read(os.fspath(path), request) for path in paths}
    label, first = ", ".join(logs), next(iter(logs.values()))
    if len(logs) > 1 and any(log.pieces for log in logs.values()):
        raise InputError(f"{label}: polynomial pieces cannot be merged with another file")
    _align(logs, _spans(logs))
    start, columns = _joined([stream for log in logs.values() for stream in log.streams])
    merged = MergedLogs("", label=label, start=start, columns=columns, pieces=first.pieces)
    merged.kind = first.kind if len({log.kind for log in logs.values()}) == 1 else MotionKind.LOG
    for path, log in logs.items():
        merged.files.append(FileNotes(path, log.format, [x for x in dict.fromkeys(log.notes) if x]))
        merged.warnings += [f"{path}: {text}" for text in dict.fromkeys(log.warnings)]
        merged.doubts += [f"{path}: {text}" for text in log.doubts]
        for name in ("titles", "leftovers", "cautions", "remarks"):
            getattr(merged, name).extend(getattr(log, name))
        merged.rest |= log.rest
        merged.is_base_sure &= log.is_base_sure
    given = ["base.x", "base.yaw"] if first.pieces else list(columns)
    require_effect(request, given, merged.titles, label)
    if request.floating and not any(name.startswith("base.") for name in given):
        merged.files[-1].notes.append("it has no pose, so the floating base rests at the origin")
    merged.left_out = account(merged, given, request, label)
    return merged


def _read(path: str, request: Request) -> Log:
    try:
        log = read_log(Path(path).expanduser(), request)
        log.streams = [part for stream in log.streams for part in _tidied(stream, log)]
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if log.is_ned if request.ned is None else request.ned:
        _turn_from_ned(log)
    elif log.pieces or any(x.startswith("base.") for s in log.streams for x in s.columns):
        log.notes.append("z up")
    return log


def _tidied(stream: Stream, log: Log) -> list[Stream]:
    """Streams with no missing values, whose times rise."""
    by_rows: dict[bytes, tuple[np.ndarray, list[str]]] = {}
    for name, values in stream.columns.items():
        known = np.isfinite(values) & np.isfinite(stream.elapsed)
        if known.any():
            by_rows.setdefault(np.packbits(known).tobytes(), (known, []))[1].append(name)
    parts = []
    for known, names in by_rows.values():
        rows = slice(None) if known.all() else np.flatnonzero(known)
        elapsed, kept = _rising(stream.elapsed[rows], log)
        columns = {name: stream.columns[name][rows][kept] for name in names}
        parts.append(Stream(stream.start, elapsed, columns))
    return parts


def _rising(elapsed: Array, log: Log | None = None) -> tuple[Array, slice | np.ndarray]:
    """The distinct times in order, and the last row with each."""
    steps = np.diff(elapsed)
    if (steps > 0).all():
        return elapsed, slice(None)
    if log and steps.min() < -DISORDER:
        size, sample = -steps.min(), steps.argmin() + 2
        raise InputError(f"its clock goes back by {size:.3g} s at sample {sample}; split it there")
    order = np.argsort(elapsed, kind="stable")
    lasts = np.flatnonzero(np.append(np.diff(elapsed[order]) > 0, True))
    # Under a coarse clock, the last stamp's rows stop early, so their last one is not as late.
    counts = np.diff(lasts, prepend=-1)
    is_cut = len(lasts) > MANY_STAMPS and counts[-1] < np.percentile(counts, 10)
    rows = order[lasts[: len(lasts) - is_cut]]
    if log and len(rows) < len(elapsed):
        log.notes.append(f"{len(elapsed) - len(rows)} repeated stamps dropped")
    return elapsed[rows], rows


def _turn_from_ned(log: Log) -> None:
    """The world's and the body's axes both turn half round about x."""
    log.notes.append("north-east-down turned to z up")
    for stream in log.streams:
        for name in stream.columns:
            if name.startswith("base.") and name.split(".")[1] in _MIRRORED:
                stream.columns[name] = -stream.columns[name]
    if log.pieces:
        log.pieces.coefficients[..., 1:] *= -1


def _spans(logs: dict[str, Log]) -> dict[str, list[float]]:
    """When each column's parts begin and end. It may go on in another file, but not overlap."""
    seen: dict[str, list[tuple[str, float, float]]] = defaultdict(list)
    for label, log in logs.items():
        for name, stream in ((name, x) for x in log.streams for name in x.columns):
            first, last = stream.start + stream.elapsed[[0, -1]]
            for other, begins, ends in seen[name]:
                if other != label and min(last, ends) > max(first, begins):
                    raise InputError(f"{other} and {label} both give {name!r}, at the same times")
            seen[name].append((label, first, last))
    return {name: [time for _, *span in parts for time in span] for name, parts in seen.items()}


def _align(logs: dict[str, Log], spans: dict[str, list[float]]) -> None:
    """Columns whose clocks never meet were stamped by different machines: start them together."""
    first = next(iter(spans.values()), [])
    for log, i, stream in [(x, *place) for x in logs.values() for place in enumerate(x.streams)]:
        span = spans[next(iter(stream.columns))]
        if min(span) > max(first) or max(span) < min(first):
            log.streams[i] = stream._replace(start=stream.start - min(span) + min(first))
            log.warnings.append(
                f"the clock of {listing(stream.columns, 3)} never meets that of the other columns, "
                "so they are taken to start together"
            )


def _joined(streams: list[Stream]) -> tuple[float, dict[str, Column]]:
    start = min((stream.start for stream in streams), default=0.0)
    clocks: list[Array] = []

    def shared(elapsed: Array) -> Array:
        for clock in clocks:
            if np.array_equal(clock, elapsed):
                return clock
        clocks.append(elapsed)
        return elapsed

    parts = defaultdict(list)
    for stream in streams:
        elapsed = shared(stream.elapsed + (stream.start - start))
        for name, values in stream.columns.items():
            parts[name].append(Column(elapsed, values))
    columns = {}
    for name, pieces in parts.items():
        columns[name] = pieces[0]
        if len(pieces) > 1:  # a recording in several files, or messages that carry different joints
            elapsed, rows = _rising(np.concatenate([part.elapsed for part in pieces]))
            require_size(len(elapsed))
            values = np.concatenate([part.values for part in pieces])
            columns[name] = Column(shared(elapsed), values[rows])
    return start, columns
