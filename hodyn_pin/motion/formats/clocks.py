"""The one place that decides the times: their unit, and which of a file's clocks to believe."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.dialects import Dialect
from hodyn_pin.motion.formats.header import UNITS, split_unit
from hodyn_pin.motion.formats.log import Clock, Log, Request, UntimedError
from hodyn_pin.motion.formats.message_fields import NO_TIME
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import either, option

LATEST_TIME, LONGEST_STEP = 1e11, 1e5  # s; past either, the unit has to be stated
LONG_MOTION, SLOW_STEP = 200.0, 1.0  # s; past both, or in many such steps, times may be in ms
FEW_ROWS, WRITTEN_STEP = 100, 0.1  # under both, and s: waypoints that a person wrote
FEWEST_TICKS = 5  # of a coarse clock
LONG_AGO = -(2**62)  # ns: messages with no time of arrival are counted from here, for their order
EPOCH = 10**17  # ns: a stamp of zero among later ones than this was never set

_STAMP = re.compile(r"(field|/.*?)(?:[./]header)+[./]stamp(?:[./](secs?|nsecs?|nanosec))?")


def stamp_columns(titles: list[str]) -> dict[str, list[int]]:
    """For each topic, the column of its header's stamp, or those of its seconds and nanoseconds."""
    stamps: dict[str, list[int]] = {}
    for i, title in enumerate(titles):
        if found := _STAMP.fullmatch(title):
            of_stem = stamps.setdefault(found[1], [])
            of_stem.insert(len(of_stem) if (found[2] or "").startswith("n") else 0, i)
    return stamps


def counted(count: int, request: Request, log: Log) -> Clock:
    """Return the times of rows at the caller's rate; a path's rows are a second apart."""
    log.notes.append(f"{request.rate:g} rows a second" if request.rate else "no times")
    return 0.0, np.arange(count) / (request.rate or 1.0)


def clock_of(table: Table, time: int | None, dialect: Dialect, request: Request, log: Log) -> Clock:
    """Return the times of a table's rows, from this column."""
    if time is None:
        return counted(len(table.lines), request, log)
    title, values = table.titles[time], table.values[time]
    if request.is_path and not (np.diff(values) > 0).all() and not dialect.is_sparse:
        log.notes.append("its times do not rise, and are not used")
        return 0.0, np.arange(len(values), dtype=float)
    table.require_numbers(time)
    request.heeded.add("time_unit")
    name, unit = split_unit(title)
    suffix = name.casefold().rpartition("_")[2]
    unit = request.time_unit or unit or (suffix if suffix in UNITS["time"] else dialect.time_unit)
    if unit not in (None, *UNITS["time"]):
        raise InputError(f"column {title!r} has unit {unit!r}; expected {listing(UNITS['time'])}")
    scale = UNITS["time"][unit or "s"]
    start = (float(table.origins[time]) + values[0]) * scale
    elapsed = (values - values[0]) * scale
    advice = "or put the unit in the title, as in"
    if not unit and (abs(start) > LATEST_TIME or elapsed[-1] > LONGEST_STEP * len(elapsed)):
        cause = f"these are hardly seconds; give {option('time_unit')}, {advice} 'time (ns)'"
        raise table.cell_error(len(elapsed) - 1, time, cause)
    is_log, is_long = len(elapsed) >= FEW_ROWS, elapsed[-1] > LONG_MOTION
    is_assumed = not (unit or request.is_path)
    if is_assumed and (is_log or is_long) and np.median(np.diff(elapsed)) >= SLOW_STEP:
        (log.doubts if is_log else log.warnings).append(
            f"the motion lasts {elapsed[-1]:g} s; if its times are not in seconds, "
            f"give {either('time_unit')}, {advice} 'time (ms)'"
        )
    log.notes.insert(0, f"time from {title!r} in {unit or 's'}")
    return start, elapsed


def require_order(table: Table, column: int, elapsed: Array, others: list[Array]) -> None:
    """A log repeats stamps. But in a few waypoints that is a slip, and no table goes back."""
    steps = np.diff(elapsed)
    is_wrong = steps < 0
    if len(steps) < FEW_ROWS and np.any(steps) and np.median(steps[steps != 0]) >= WRITTEN_STEP:
        is_wrong |= (steps == 0) & np.any(np.diff(others), axis=0)
    for row in np.flatnonzero(is_wrong)[:1]:
        before, after = table.values[column][row : row + 2] + float(table.origins[column])
        cause = f"time must rise, but {after:.15g} follows {before:.15g}"
        raise UntimedError(str(table.cell_error(row + 1, column, cause)))


def planned_clock(stamps: Any, request: Request, log: Log) -> Clock:
    """Return the times of a plan's points, from each `time_from_start` in nanoseconds."""
    late = np.flatnonzero(np.diff(times := np.array(stamps) / 1e9) <= 0)
    if request.rate or (request.is_path and len(late)):
        return counted(len(times), request, log)
    if len(late):
        raise UntimedError(
            f"time_from_start does not rise at point {late[0] + 1}; give {option('rate')}, or "
            f"retime it as waypoints, with {option('tolerance')}"
        )
    return times[0], times - times[0]


def by_clock(
    table: Table, found: dict[str, int], rows: Clock, request: Request, log: Log
) -> Iterator[tuple[Clock, dict[str, int]]]:
    """Yield the columns of each topic, with its own stamps. The rows' clock is that of arrival."""
    topics, parts = stamp_columns(table.titles), dict[str, dict[str, int]]()
    for name, column in found.items():
        title = table.titles[column].replace("field.", "field/")
        request.heed(title)
        owners = [x for x in topics if title.startswith((f"{x}/", f"{x}."))]
        parts.setdefault(max(owners, key=len, default=""), {})[name] = column
    for topic, part in parts.items():
        if not topic:
            yield rows, part
            continue
        stamps = np.zeros(len(table.lines), np.int64)
        for i, column in enumerate(topics[topic]):
            scale = 1 if i or topic == "field" else 10**9
            stamps += int(table.origins.get(column, 0) * scale)
            stamps += np.nan_to_num(table.values[column] * scale).round().astype(np.int64)
        stamps[np.isnan(table.values[topics[topic][0]])] = NO_TIME
        arrivals = round(rows[0] * 1e9) + (rows[1] * 1e9).round().astype(np.int64)
        yield stamped_clocks([stamps], [arrivals], request, log)[0], part


def stamped_clocks(stamps: Any, arrivals: Any, request: Request, log: Log) -> list[Clock]:
    """Return the times of some series of one topic's messages, from nanoseconds.

    The headers' stamps lack the jitter of arrival, so they come first, unless they are not set.
    """
    if request.rate:
        return [counted(len(x), request, log) for x in stamps]
    times, arrivals = [_usable(np.array(x)) for x in stamps], list(map(np.array, arrivals))
    is_set = np.concatenate(times) != NO_TIME
    known, came = np.concatenate(times)[is_set], np.concatenate(arrivals)[is_set]
    if len(known):
        said, order = "time from the headers' stamps", np.argsort(came)
        log.notes = [x for x in log.notes if not x.startswith("time from '")] + [said]
        placing = came[order] - came[0], known[order] - known[0]
        # A second publisher that sets no stamps is placed among those of the first.
        for stamped, arrival in zip(times, arrivals, strict=True):
            since = np.interp(arrival[stamped == NO_TIME] - came[0], *placing)
            stamped[stamped == NO_TIME] = known[0] + since.astype(np.int64)
    elif arrivals[0][0] < LONG_AGO // 2:
        raise InputError(f"its messages have no stamps; give their {option('rate')}")
    else:
        log.notes.append("time of arrival, for lack of stamps")
        times = arrivals
    first = int(np.concatenate(times).min())
    return [(first * 1e-9, (x - first) * 1e-9) for x in times]


def _usable(stamps: Any) -> Any:
    """Put NO_TIME for stamps that a driver has left at zero, or has set only once.

    A simulator's clock may tick more slowly than its messages come. They are then spread evenly.
    """
    is_set = stamps >= (1 if stamps.max() > EPOCH else 0)
    given, usable = stamps[is_set], np.full(len(stamps), NO_TIME)
    ticks, firsts = np.unique(given, return_index=True)
    if len(ticks) > max(len(given) / 4, 1) or (len(stamps) == 1 and stamps[0]):
        usable[is_set] = given
    elif len(ticks) >= FEWEST_TICKS and (np.diff(given) >= 0).all():
        rows, since = np.arange(len(given)), ticks - ticks[0]
        step = np.median(np.diff(since) / np.diff(firsts))
        # The first and the last tick are cut short, so their counts say nothing.
        inner = np.clip(rows, firsts[1], firsts[-1])
        spread = np.interp(inner, firsts, since) + (rows - inner) * step
        usable[is_set] = ticks[0] + spread.astype(np.int64)
    return usable
