"""A CSV file with a time column, however a person or a spreadsheet saved it."""

import csv
import os
import re
from collections.abc import Collection, Iterator
from decimal import Decimal
from pathlib import Path

import numpy as np

from hodyn_pin.errors import InputError, listing
from hodyn_pin.files import FORMULA_STARTS, PathLike
from hodyn_pin.model.skeleton import Array
from hodyn_pin.text import decode

TIME_NAMES = ("t", "time", "time_s", "timestamp")
MOST_TITLE_LINES = 100
LATEST_TIME, LONGEST_STEP = 1e11, 1e5  # s; past either, a title has to state the unit
UNITS = {
    "time": dict.fromkeys(["s", "sec", "seconds"], 1.0)
    | {"ms": 1e-3, "us": 1e-6, "\N{GREEK SMALL LETTER MU}s": 1e-6, "ns": 1e-9},
    "angle": {"rad": 1.0, "radians": 1.0} | dict.fromkeys(["deg", "degrees", "°"], np.pi / 180),
    "length": {"m": 1.0, "cm": 1e-2, "mm": 1e-3},
    "number": {"-": 1.0, "1": 1.0},
}

_WITH_UNIT = re.compile(r"(?s)(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


class Table:
    """The cells below the header, which is the line with a time and the most `expected` names."""

    def __init__(self, path: PathLike, expected: Collection[str]) -> None:
        self.label = os.fspath(path)
        try:
            text = decode(Path(path).expanduser().read_bytes())
        except (OSError, ValueError) as error:
            raise self.error(f"cannot be read: {getattr(error, 'strerror', error)}") from None
        if text.startswith("PK\x03\x04"):
            raise self.error("this is a workbook or an archive; save it as CSV")
        lines = re.split(r"\r\n?|\n", text)
        self.expected = {name.casefold() for name in expected}
        start, delimiter = self._find_header(lines)
        (_, header), *body = self._records(lines, start, delimiter)
        self.header = _names(header, delimiter)
        self.taken: set[int] = set()
        width = len(self.header)
        body = [(line, cells) for line, cells in body if _holds_data(cells, width)]
        if not body:
            raise self.error("it has no rows below the header")
        self.lines = [line for line, _ in body]
        for line, cells in body:
            # Between spaces, a missing cell would move the later ones into its column.
            if "".join(cells[width:]).strip() or (delimiter == " " and len(cells) < width):
                raise self.error(f"row {line} has {len(cells)} cells, but the header has {width}")
            cells += [""] * (width - len(cells))
        self.columns = list(zip(*(cells for _, cells in body), strict=False))
        self.marks: dict[str, str] = {}  # the decimal marks seen, and where

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.label}: {cause}")

    def cell_error(self, row: int, column: int, cause: str) -> InputError:
        return self.error(f"row {self.lines[row]}, column {self.header[column]!r}: {cause}")

    def take(self, *names: str, exactly: bool = False) -> int | None:
        """The column with one of these names; unless `exactly`, in any case and with any unit."""
        for name in names:
            found = [
                i
                for i, title in enumerate(self.header)
                if i not in self.taken
                and (title == name if exactly else name.casefold() in _keys(title))
            ]
            if len(found) > 1:  # a joint's speed or torque may be there under its name too
                found = [i for i in found if _has_known_unit(self.header[i])] or found
            if len(found) > 1:
                raise self.error(f"column {name!r} appears {len(found)} times")
            if found:
                self.taken.add(found[0])
                return found[0]
        return None

    def numbers(self, column: int, quantity: str, default_scale: float = 1.0) -> Array:
        """A column in SI units: by the unit in its title, or else by the default scale."""
        cells = self._plain_cells(column)
        values = np.fromiter(map(_number, cells), float, len(cells))
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            cell = self.columns[column][bad[0]].strip()
            cause = f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"
            raise self.cell_error(bad[0], column, cause)
        return values * self._scale(column, quantity, default_scale)

    def clock(self, column: int) -> tuple[float, Array]:
        """The first time, and the rising times since then."""
        times = self.numbers(column, "time")
        elapsed = times - times[0]
        if abs(times[0]) > abs(elapsed[-1]):  # a float would round away a timestamp's last digits
            exact = [Decimal(cell) for cell in self._plain_cells(column)]
            elapsed = np.array([float(t - exact[0]) for t in exact]) * self._scale(
                column, "time", 1
            )
        if (stalls := np.flatnonzero(np.diff(elapsed) <= 0)).size:
            before, after = (self.columns[column][stalls[0] + i].strip() for i in (0, 1))
            raise self.cell_error(
                stalls[0] + 1, column, f"time must rise, but {after} follows {before}"
            )
        is_vast = abs(times[0]) > LATEST_TIME or elapsed[-1] > LONGEST_STEP * len(elapsed)
        if is_vast and not self.states_unit(column):
            cause = "these are hardly seconds; put their unit in the title, as in 'time (ns)'"
            raise self.cell_error(len(times) - 1, column, cause)
        return float(times[0]), elapsed

    def states_unit(self, column: int) -> bool:
        return self._unit(column) is not None or self.header[column].casefold() == "time_s"

    def _unit(self, column: int) -> str | None:
        """What the title has in brackets, unless they are part of a joint's name."""
        title = self.header[column].casefold()
        found = _WITH_UNIT.fullmatch(title)
        return found[2].strip() if found and title not in self.expected else None

    def _plain_cells(self, column: int) -> list[str]:
        """The cells with decimal points. A file that uses both marks is ambiguous."""
        text = "\0".join(self.columns[column])
        for mark in {".", ","} - self.marks.keys():
            if mark in text:
                row = text.count("\0", 0, text.index(mark))
                self.marks[mark] = f"row {self.lines[row]}, column {self.header[column]!r}"
        if len(self.marks) > 1:
            raise self.error(
                f"a number has a point in {self.marks['.']} and one has a comma in "
                f"{self.marks[',']}; use one decimal mark, and no thousands separator"
            )
        return text.replace(",", ".").replace("\N{MINUS SIGN}", "-").replace("_", "?").split("\0")

    def _scale(self, column: int, quantity: str, default: float) -> float:
        if (unit := self._unit(column)) is None:
            return default
        if unit not in UNITS[quantity]:
            known = listing(UNITS[quantity])
            raise self.error(f"column {self.header[column]!r} has unit {unit!r}; expected {known}")
        return UNITS[quantity][unit]

    def _find_header(self, lines: list[str]) -> tuple[int, str]:
        candidates = []
        for index, line in enumerate(lines[:MOST_TITLE_LINES]):
            for delimiter in ",;\t| ":
                for _, cells in self._records([line], 0, delimiter):
                    keys = {key for name in _names(cells, delimiter) for key in _keys(name)}
                    if keys & set(TIME_NAMES):
                        candidates.append((len(keys & self.expected), index, delimiter))
        if not candidates:
            first = next((line for line in lines if line.strip()), None)
            cause = f"no header has a column 't' or 'time'; it starts with {str(first)[:60]!r}"
            raise self.error(cause if first else "it is empty")
        return max(candidates, key=lambda candidate: candidate[0])[1:]

    def _records(
        self, lines: list[str], start: int, delimiter: str
    ) -> Iterator[tuple[int, list[str]]]:
        """Each record from line `start` on, with its line number."""
        body = (
            line.strip(" ").removeprefix("# " * (i == 0)) for i, line in enumerate(lines[start:])
        )
        reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
        try:
            line = start
            for cells in reader:
                first, line = line + 1, start + reader.line_num
                # A quoted note may span lines, but not lines that look like rows.
                if any(x.count(delimiter) >= len(cells) - 1 > 0 for x in lines[first:line]):
                    raise self.error(f"row {first} has a quote that is not closed")
                yield first, cells
        except csv.Error as error:
            raise self.error(f"row {start + reader.line_num}: {error}") from None


def _names(cells: list[str], delimiter: str) -> list[str]:
    names = [cell.strip() for cell in cells]
    if delimiter == " ":  # a unit belongs to the name before it
        names = re.sub(r"\0(?=[(\[])", " ", "\0".join(names)).split("\0")
    return [x[1:] if x.startswith("'") and x[1:].startswith(FORMULA_STARTS) else x for x in names]


def _keys(title: str) -> set[str]:
    """The names that a column's title may stand for."""
    with_unit = _WITH_UNIT.fullmatch(title)
    return {name.lstrip("#%").casefold() for name in (title, with_unit[1] if with_unit else title)}


def _has_known_unit(title: str) -> bool:
    found = _WITH_UNIT.fullmatch(title)
    return not found or any(found[2].strip().casefold() in units for units in UNITS.values())


def _holds_data(cells: list[str], width: int) -> bool:
    if not "".join(cells).strip():
        return False
    is_error_value = len(cells) >= width and re.fullmatch(r"#[A-Z#/0!?]+", cells[0])  # "#DIV/0!"
    return bool(is_error_value) or not cells[0].startswith("#")


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan
