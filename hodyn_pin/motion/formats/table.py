"""Columns with titles, from text or from arrays."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.support.errors import InputError

Indices = Collection[int]  # of columns


class Table:
    """`read` fills the attributes that follow `titles`.

    Attributes:
        is_named: Whether the titles are the file's own, and not mere numbers.
        lines: The number of each row, for messages.
        values: By column, with NaN for a cell that is no finite number. Those of a clock count from
            its entry in `origins`; those of a column of words are indices into `words`.
        bad: By column, the row and the text of the first cell that is neither a number nor empty.
    """

    def __init__(self, titles: list[str], is_named: bool) -> None:
        self.titles, self.is_named = titles, is_named
        self.lines: Any = np.zeros(0, int)
        self.values: dict[int, Array] = {}
        self.origins: dict[int, Decimal] = {}
        self.words: dict[str, int] = {}
        self.bad: dict[int, tuple[int, str]] = {}

    @property
    def row_count(self) -> int:
        """At most; known before `read`."""
        raise NotImplementedError

    def read(self, numbers: Indices, clocks: Indices, words: Indices) -> None:
        raise NotImplementedError

    def glimpse(self, column: int) -> list[Any]:
        """Some cells from all along a column, read or not. It is known after `read`."""
        raise NotImplementedError

    def cell_error(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"row {self.lines[row]}, column {self.titles[column]!r}: {cause}")

    def require_numbers(self, column: int, may_be_empty: bool = False) -> None:
        row, text = self.bad.get(column, (None, ""))
        if may_be_empty and text.lower() in ("nan", "-nan"):  # a logger's word for empty
            return
        if not may_be_empty and (gaps := np.flatnonzero(np.isnan(self.values[column]))).size:
            row, text = int(gaps[0]), text if gaps[0] == row else ""
        if row is not None:
            cause = f"{text[:40]!r} is not a finite number" if text else "the cell is empty"
            raise self.cell_error(row, column, cause)


class ArrayTable(Table):
    """Columns of numbers that are already in memory."""

    def __init__(self, columns: Mapping[str, Any] | Array) -> None:
        """The columns of a bare matrix have numbers for titles."""
        is_named = isinstance(columns, Mapping)
        if not isinstance(columns, Mapping):
            columns = {str(i + 1): x for i, x in enumerate(columns.reshape(len(columns), -1).T)}
        super().__init__(list(columns), is_named)
        self._columns = list(columns.values())

    @property
    def row_count(self) -> int:
        return len(self._columns[0])

    def read(self, numbers: Indices, clocks: Indices, words: Indices) -> None:
        if not self.row_count:
            raise InputError("it has no rows")
        self.lines = 1 + np.arange(self.row_count)
        for column in {*numbers, *clocks, *words}:
            given = self._columns[column]
            if given.dtype.kind == "U":
                if column not in words:
                    raise self.cell_error(0, column, f"{str(given[0])[:40]!r} is not a number")
                given = [self.words.setdefault(x, len(self.words)) for x in given.tolist()]
            elif column in clocks:  # whole nanoseconds would lose their last digits as floats
                origin = given[0].item() if given.dtype.kind in "iu" else 0
                self.origins[column] = Decimal(origin)
                given = given.astype(np.int64) - origin if origin else given
            values = self.values[column] = np.array(given, float)
            for row in np.flatnonzero(~np.isfinite(values))[:1].tolist():
                self.bad[column] = row, str(values[row])
            values[~np.isfinite(values)] = np.nan

    def glimpse(self, column: int) -> list[Any]:
        return list(self._columns[column][:: self.row_count // 500 + 1].tolist())
