"""The times of a table's rows: their unit, and whether a topic's own stamps are better."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.dialects import Dialect
from hodyn_pin.motion.formats.header import UNITS, split_unit
from hodyn_pin.motion.formats.log import Log, Request, UntimedError
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import either, option

LATEST_TIME, LONGEST_STEP = 1e11, 1e5  # s; past either, the unit has to be stated
LONG_MOTION, SLOW_STEP = 200.0, 1.0  # s; past both, or in many such steps, times may be in ms
FEW_ROWS, WRITTEN_STEP = 100, 0.1  # under both, and s: waypoints that a person wrote
FEWEST_TICKS = 5  # of a coarse clock

_STAMP = re.compile(r"(field|/.*?)(?:[./]header)+[./]stamp(?:[./](secs?|nsecs?|nanosec))?")


def stamp_columns(titles: list[str]) -> dict[str, list[int]]:
    """For each topic, the column of its header's stamp, or those of its seconds and nanoseconds."""
    stamps: dict[str, list[int]] = {}
    for i, title in enumerate(titles):
        if found := _STAMP.fullmatch(title):
            of_stem = stamps.setdefault(found[1], [])
            of_stem.insert(len(of_stem) if (found[2] or "").startswith("n") else 0, i)
    return stamps


def usable_stamps(stamps: Any) -> Any:
    """The stamps, or None: some drivers leave them at zero, or set them once.

    A simulator's clock may tick more slowly than its messages come. They are then spread evenly.
    """
    ticks, firsts = np.unique(stamps, return_index=True)
    if len(ticks) > max(len(stamps) / 4, 1):
        return stamps
    if len(ticks) < FEWEST_TICKS or (np.diff(stamps) < 0).any():
        return None
    rows, since = np.arange(len(stamps)), ticks - ticks[0]
    step = np.median(np.diff(since) / np.diff(firsts))
    # The first and the last tick are cut short, so their counts say nothing.
    inner = np.clip(rows, firsts[1], firsts[-1])
    spread = np.interp(inner, firsts, since) + (rows - inner) * step
    return ticks[0] + spread.astype(stamps.dtype)


def clock_of(
    table: Table, column: int | None, dialect: Dialect, request: Request, log: Log
) -> tuple[int | None, float, Array]:
    """The column, the first time, and the times since then."""
    if column is None:
        log.notes.append(f"{request.rate:g} rows a second" if request.rate else "no times")
        return None, 0.0, np.arange(len(table.lines)) / (request.rate or 1.0)
    if request.is_path and not (np.diff(table.values[column]) > 0).all() and not dialect.is_sparse:
        log.notes.append("its times do not rise, and are not used")
        return None, 0.0, np.arange(len(table.lines), dtype=float)
    table.require_numbers(column)
    request.heeded.add("time_unit")
    title, values = table.titles[column], table.values[column]
    name, unit = split_unit(title)
    suffix = name.casefold().rpartition("_")[2]
    unit = request.time_unit or unit or (suffix if suffix in UNITS["time"] else dialect.time_unit)
    if unit not in (None, *UNITS["time"]):
        raise InputError(f"column {title!r} has unit {unit!r}; expected {listing(UNITS['time'])}")
    scale = UNITS["time"][unit or "s"]
    start = (float(table.origins[column]) + values[0]) * scale
    elapsed = (values - values[0]) * scale
    advice = "or put the unit in the title, as in"
    if not unit and (abs(start) > LATEST_TIME or elapsed[-1] > LONGEST_STEP * len(elapsed)):
        cause = f"these are hardly seconds; give {option('time_unit')}, {advice} 'time (ns)'"
        raise table.cell_error(len(elapsed) - 1, column, cause)
    is_log, is_long = len(elapsed) >= FEW_ROWS, elapsed[-1] > LONG_MOTION
    if (
        not (unit or request.is_path)
        and (is_log or is_long)
        and np.median(np.diff(elapsed)) >= SLOW_STEP
    ):
        (log.doubts if is_log else log.warnings).append(
            f"the motion lasts {elapsed[-1]:g} s; if its times are not in seconds, "
            f"give {either('time_unit')}, {advice} 'time (ms)'"
        )
    log.notes.append(f"time from {title!r} in {unit or 's'}")
    return column, start, elapsed


@dataclass
class Clocks:
    """The rows' own clock, which is the topic "", and those of the topics that have stamps."""

    table: Table
    column: int | None
    start: float
    elapsed: Array
    stamps: dict[str, list[int]]
    log: Log

    def topic_of(self, column: int) -> str:
        title = self.table.titles[column]
        topics = [x for x in self.stamps if title.startswith((f"{x}/", f"{x}."))]
        return max(topics, key=len, default="")

    def of(self, topic: str) -> tuple[float, Array]:
        if not topic:
            return self.start, self.elapsed
        columns, start, elapsed = self.stamps[topic], 0.0, 0 * self.elapsed
        for column, scale in zip(
            columns, [1e-9] if topic == "field" else [1.0, 1e-9], strict=False
        ):
            start += float(self.table.origins.get(column, 0)) * scale
            elapsed = elapsed + self.table.values[column] * scale
        is_stamped = ~np.isnan(elapsed)
        if (stamps := usable_stamps(elapsed[is_stamped])) is None:
            return self.start, self.elapsed
        elapsed[is_stamped] = stamps
        self.log.notes = [
            re.sub("^time from .*", "time from the headers' stamps", x) for x in self.log.notes
        ]
        return start, elapsed

    def require_order(self, topic: str, columns: dict[str, Array], is_plain: bool) -> None:
        """A log repeats stamps. But in a few waypoints that is a slip, and no table goes back."""
        if topic or self.column is None or not is_plain:
            return
        steps = np.diff(self.elapsed)
        is_wrong = steps < 0
        if len(steps) < FEW_ROWS and np.any(steps) and np.median(steps[steps != 0]) >= WRITTEN_STEP:
            is_wrong |= (steps == 0) & np.any([np.diff(x) for x in columns.values()], axis=0)
        for row in np.flatnonzero(is_wrong)[:1]:
            before, after = self.table.values[self.column][row : row + 2] + float(
                self.table.origins[self.column]
            )
            cause = f"time must rise, but {after:.15g} follows {before:.15g}"
            raise UntimedError(str(self.table.cell_error(row + 1, self.column, cause)))
