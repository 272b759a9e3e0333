"""A delimited text file, however a person or a spreadsheet saved it, read a piece at a time."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.header import Header, find_header, split_cells
from hodyn_pin.motion.formats.table import Indices, Table
from hodyn_pin.support.errors import InputError

PIECE = 4_000_000  # characters
GLIMPSED, RUN = 2_000, 20  # lines, in runs of so many
NO_NUMBER = "\1"  # stands for a word among numbers
LARGE_TIME = 1e3  # past this, a float would round away a stamp's last digits


class TextTable(Table):
    """The cells below a header."""

    def __init__(self, path: Path, encoding: str, expected: Collection[str]) -> None:
        self.path, self.encoding = path, encoding
        with self._open() as file:
            self.header: Header = find_header(file, expected)
        super().__init__(self.header.titles, self.header.is_named)
        self._marks: dict[str, str] = {}  # the decimal marks seen, and where
        self._glimpsed: list[list[str]] = []

    @cached_property
    def line_count(self) -> int:
        with open(self.path, "rb") as file:
            pieces = iter(lambda: file.read(PIECE), b"")
            return sum(piece.count(b"\n") or piece.count(b"\r") for piece in pieces)

    @property
    def row_count(self) -> int:
        return self.line_count - self.header.body

    def glimpse(self, column: int) -> list[Any]:
        return [cells[column].strip() for cells in self._glimpsed if column < len(cells)]

    def read(self, numbers: Indices, clocks: Indices, words: Indices) -> None:
        count, filled = self.line_count + 1, 0
        self.lines = np.empty(count, np.int64)
        self.values = {column: np.empty(count) for column in {*numbers, *clocks, *words}}
        for first, lines in self._pieces():
            texts = {*words, *(x for x in clocks if self.origins.get(x, 1))}
            found = self._read_quickly(first, lines, texts) or self._read_slowly(first, lines)
            self._keep_glimpse(lines, count)
            rows = slice(filled, filled := filled + len(found[0]))
            if filled > len(self.lines):  # with line ends of several kinds, the count was short
                self.lines = np.resize(self.lines, 2 * filled)
                self.values = {i: np.resize(x, 2 * filled) for i, x in self.values.items()}
            self.lines[rows] = found[0]
            for column, cells in found[1].items():
                if column in words:
                    cells = [self.words.setdefault(x.strip(), len(self.words)) for x in cells]
                elif not isinstance(cells, np.ndarray):
                    cells = self._numbers(cells, rows.start, column, column in clocks)
                self.values[column][rows] = cells
        if not filled:
            raise InputError("it has no rows below the header")
        self.lines = self.lines[:filled]
        self.values = {column: values[:filled] for column, values in self.values.items()}

    def _open(self) -> IO[str]:
        encoding = "utf-8-sig" if self.encoding == "utf-8" else self.encoding
        return open(self.path, encoding=encoding, errors="replace")

    def _pieces(self) -> Iterator[tuple[int, list[str]]]:
        """Whole records, with the number of the line before them."""
        with self._open() as file:
            first = sum(1 for _ in islice(file, self.header.body))
            while lines := file.readlines(PIECE):
                if "".join(lines).count('"') % 2:  # a quoted note may go on
                    for line in islice(file, 100):
                        lines.append(line)
                        if line.count('"') % 2:
                            break
                lines[-1] = lines[-1].rstrip("\0\x1a")
                yield first, lines
                first += len(lines)

    def _keep_glimpse(self, lines: list[str], count: int) -> None:
        # Short runs of lines, since a sparse export fills each column in only some rows.
        starts = range(0, len(lines), max(RUN * count // GLIMPSED, RUN))
        some = [line.strip(" \n") for i in starts for line in lines[i : i + RUN]]
        self._glimpsed += (split_cells(line, self.header.delimiter) for line in some)

    def _read_quickly(self, first: int, lines: list[str], texts: set[int]) -> Any:
        """For lines whose cells are plain numbers, or words that the first has too; else None."""
        text, delimiter = "".join(lines).rstrip("\n"), self.header.delimiter
        if "," in self._marks or (delimiter != "," and "," in text) or '"' in text:
            return None
        text = text.replace(delimiter, ",")
        words = {x.strip() for x in lines[0].split(delimiter) if np.isnan(_number(x))}
        words |= {"True", "False"} if words & {"True", "False"} else set()
        for word in sorted(words, key=len, reverse=True):
            text = text.replace(word, NO_NUMBER) if word else text.replace(",,", f",{NO_NUMBER},")
        rows = _parsed_as_json(text, len(lines), len(self.titles))
        if rows is None:
            return None
        split = [line.split(delimiter, max(texts) + 1) for line in lines] if texts else []
        cells = {i: [x[i] for x in split] if i in texts else rows[:, i] for i in self.values}
        if any(np.isnan(cells[i]).any() for i in cells.keys() - texts):
            return None
        for column in self.values.keys() - texts if "." not in self._marks else ():
            for row in np.flatnonzero(rows[:, column] % 1)[:1].tolist():
                self._note_mark(".", first + row + 1, column)
        return first + 1 + np.arange(len(rows)), cells

    def _read_slowly(self, first: int, lines: list[str]) -> Any:
        width, delimiter = len(self.titles), self.header.delimiter
        body = [x for x in _records(first, lines, delimiter) if _holds_data(x[1], width)]
        for line, cells in body:
            # Between spaces, a missing cell would move the later ones into its column.
            if "".join(cells[width:]).strip() or (delimiter == " " and len(cells) < width):
                raise InputError(f"row {line} has {len(cells)} cells, but the header has {width}")
            cells += [""] * (width - len(cells))
        return [line for line, _ in body], {i: [x[i] for _, x in body] for i in self.values}

    def _numbers(self, cells: Sequence[str], start: int, column: int, is_clock: bool) -> Array:
        text = "\0".join(cells)
        for mark in ".,":
            if mark in text:
                row = start + text.count("\0", 0, text.index(mark))
                self._note_mark(mark, self.lines[row], column)
        if not is_clock and "," not in text:
            quick = _parsed_as_json(text.replace("\0", ","), 1, len(cells))
            if quick is not None and NO_NUMBER not in text:
                return quick[0]
        plain = text.replace(",", ".").replace("\N{MINUS SIGN}", "-").replace("_", "?").split("\0")
        if len(plain) != max(len(cells), 1):
            raise InputError(f"column {self.titles[column]!r} holds binary data")
        values = np.fromiter(map(_number, plain), float, len(cells))
        is_bad = ~np.isfinite(values)
        values[is_bad] = np.nan
        for row in np.flatnonzero(is_bad).tolist() if column not in self.bad else ():
            if cells[row].strip():
                self.bad[column] = start + row, cells[row].strip()
                break
        if is_clock and len(good := np.flatnonzero(~is_bad)):
            is_large = abs(values[good[0]]) > LARGE_TIME
            origin = self.origins.setdefault(column, Decimal(plain[good[0]] if is_large else 0))
            if origin:
                values[good] = [float(Decimal(plain[row]) - origin) for row in good.tolist()]
        return values

    def _note_mark(self, mark: str, line: int, column: int) -> None:
        """A file that uses both decimal marks is ambiguous."""
        self._marks.setdefault(mark, f"row {line}, column {self.titles[column]!r}")
        if len(self._marks) > 1:
            raise InputError(
                f"a number has a point in {self._marks['.']} and one has a comma in "
                f"{self._marks[',']}; use one decimal mark, and no thousands separator"
            )


def _parsed_as_json(cells: str, count: int, width: int) -> Array | None:
    """Plain numbers are JSON, whose parser is several times as fast as any other; else None."""
    import orjson

    if any(sign in cells for sign in 'ul[{"'):  # as in true, false, null, a list or a text
        return None
    end = -1e308  # marks each line's end, since one flat list is quicker to build than many
    flat = f"[{cells},{end}]".replace("\n", f",{end},").replace(NO_NUMBER, "null")
    try:
        rows = np.array(orjson.loads(flat), float).reshape(count, width + 1)
    except ValueError:
        return None
    return rows[:, :-1] if (rows[:, -1] == end).all() else None


def _records(start: int, lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record, with its line number."""
    reader = csv.reader((x.strip(" \n") for x in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        line = 0
        for cells in reader:
            first, line = line + 1, reader.line_num
            # A quoted note may span lines, but not lines that look like rows.
            if any(x.count(delimiter) >= len(cells) - 1 > 0 for x in lines[first:line]):
                raise InputError(f"row {start + first} has a quote that is not closed")
            yield start + first, cells
    except csv.Error as error:
        raise InputError(f"row {start + reader.line_num}: {error}") from None


def _holds_data(cells: list[str], width: int) -> bool:
    if not "".join(cells).strip():
        return False
    is_error_value = len(cells) >= width and re.fullmatch(r"#[A-Z#/0!?]+", cells[0])  # "#DIV/0!"
    return bool(is_error_value) or not cells[0].startswith("#")


def _number(cell: str) -> float:
    try:
        return float(cell) if cell else np.nan
    except ValueError:
        return np.nan
