"""Finding a table's header, its separator, and the units of its columns."""

import csv
import re
from collections.abc import Collection
from typing import IO, NamedTuple

import numpy as np

from hodyn_pin.support.errors import InputError
from hodyn_pin.support.files import FORMULA_STARTS

MOST_TITLE_LINES, LONGEST_LINE = 100, 2_000_000
UNITS = {
    "time": dict.fromkeys(["s", "sec", "seconds"], 1.0)
    | {"ms": 1e-3, "us": 1e-6, "\N{GREEK SMALL LETTER MU}s": 1e-6, "ns": 1e-9},
    "angle": {"rad": 1.0, "radians": 1.0} | dict.fromkeys(["deg", "degrees", "°"], np.pi / 180),
    "length": {"m": 1.0, "cm": 1e-2, "mm": 1e-3},
    "number": {"-": 1.0, "1": 1.0},
    "effort": {"n": 1.0, "nm": 1.0, "mnm": 1e-3, "nmm": 1e-3, "kn": 1e3, "knm": 1e3},
}
# The best first. A suffix is the unit.
TIME_NAMES = (
    *("t", "time", "time_s", "timestamp", "__time", "time_from_start", "stamp", "time_stamp"),
    *("times", "timestamps", "ts"),
    *(f"{x}_{unit}" for x in ("t", "time", "timestamp") for unit in ("s", "sec", "ms", "us", "ns")),
)

_WITH_UNIT = re.compile(r"(?s)(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


class Header(NamedTuple):
    titles: list[str]  # "1", "2", ... if there are none
    delimiter: str
    body: int  # how many lines come before the rows
    is_named: bool


def split_unit(title: str) -> tuple[str, str | None]:
    """A title's name, and in lower case what it has in brackets, unless that is an index."""
    found = _WITH_UNIT.fullmatch(title)
    if not found or (found[2].isdigit() and title[found.end(1)] == "["):
        return title, None
    return found[1], found[2].strip().casefold() or None


def keys_of(title: str) -> set[str]:
    """The names that a column's title may stand for."""
    return {name.lstrip("#% ").casefold() for name in (title, split_unit(title)[0])}


def find_header(file: IO[str], expected: Collection[str]) -> Header:
    """The line with a time and the most `expected` names; else the last before the numbers."""
    lines = [file.readline(LONGEST_LINE).strip(" \n\ufeff") for _ in range(MOST_TITLE_LINES + 20)]
    known, candidates = {name.casefold() for name in expected}, []
    for index, line in enumerate(lines[:MOST_TITLE_LINES]):
        for delimiter in ",;\t| " if re.search("[A-DF-Za-df-z]", line) else "":
            titles = _titles(line, delimiter)
            keys = {key for title in titles for key in keys_of(title)}
            if keys & set(TIME_NAMES):
                rank = len(keys & known), _fits(lines, index, delimiter)
                candidates.append((rank, index, delimiter))
    if candidates and max(candidates)[0] > (0, False):
        _, index, delimiter = max(candidates, key=lambda candidate: candidate[0])
        return _with_units(lines, index, delimiter)
    for index, line in enumerate(lines):
        for delimiter in ";\t|, ":
            cells = split_cells(line, delimiter)
            if len(cells) > 1 and sum(map(_is_number, cells)) > len(cells) / 2:
                before = [i for i in range(index) if lines[i].strip(delimiter)]
                if before and _fits(lines, before[-1], delimiter):
                    return _with_units(lines, before[-1], delimiter)
                count = len(cells) - (not cells[-1])
                return Header([str(i + 1) for i in range(count)], delimiter, index, False)
    if candidates:
        return _with_units(lines, *candidates[0][1:])
    first = next(filter(str.strip, lines), None)
    if not first:
        raise InputError("it is empty")
    if _is_number(first):
        raise InputError("it has one number on each line; make it a table, with a row per time")
    raise InputError(f"it is no table of numbers; it starts with {first[:60]!r}")


def _fits(lines: list[str], index: int, delimiter: str) -> bool:
    """Whether one of the next lines is a row with as many cells as this one has titles."""
    count = len(_titles(lines[index].rstrip(delimiter), delimiter))
    rows = [line for line in lines[index + 1 :] if line.strip(delimiter)]
    below = [split_cells(line, delimiter) for line in rows[:2]]
    return count > 1 and any(0 <= len(x) - count <= 1 and any(map(_is_number, x)) for x in below)


def _with_units(lines: list[str], index: int, delimiter: str) -> Header:
    titles = _titles(lines[index], delimiter)
    below = next((i for i in range(index + 1, len(lines)) if lines[i].strip(delimiter)), index)
    units = [x.strip("()[]# ") for x in split_cells(lines[below].removeprefix("# "), delimiter)]
    has_unit = any(unit.casefold() in x for x in UNITS.values() for unit in units)
    if has_unit and below > index and len(units) == len(titles) and not any(map(_is_number, units)):
        titles = [f"{x} ({unit})" if unit else x for x, unit in zip(titles, units, strict=True)]
        index = below
    return Header(titles, delimiter, index + 1, True)


def split_cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _titles(line: str, delimiter: str) -> list[str]:
    names = split_cells(line.removeprefix("# "), delimiter)
    if delimiter == " ":  # a unit belongs to the name before it
        names = re.sub(r"\0(?=[(\[])", " ", "\0".join(names)).split("\0")
    return [x[1:] if x.startswith("'") and x[1:].startswith(FORMULA_STARTS) else x for x in names]


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[+\-\N{MINUS SIGN}]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", cell))
