"""Saying how a file was read, as a short table."""

import textwrap
from collections.abc import Sequence

from hodyn_pin.motion.formats.merging import FileNotes
from hodyn_pin.support.printing import table

WIDTH = 86  # characters of a cell, so that the table fits in 100
TOPICS = ("time", "joints", "base")  # a note that starts with one of these words gets it as a label


def source_line(files: Sequence[FileNotes], extent: str, fit: Sequence[str]) -> str:
    """Return everything on one line, for `Trajectory.source`."""
    line = " + ".join(f"{x.path} as {x.format}: {'; '.join(x.notes)}" for x in files)
    return "; ".join([line, extent, *fit])


def source_table(files: Sequence[FileNotes], extent: str, fit: Sequence[str]) -> str:
    """Return the same as a heading and a table, for a person."""
    cells = []
    for file in files:
        cells += [("file", file.path)] if len(files) > 1 else []
        cells.append(("format", file.format))
        for note in file.notes:
            word, _, rest = note.removeprefix("the ").partition(" ")
            cells.append((word, rest) if word in TOPICS else ("note", note))
    cells += [("extent", extent), *(("fit", note) for note in fit)]
    rows = [
        ["", "" if i else label, line]
        for label, text in cells
        for i, line in enumerate(textwrap.wrap(text, WIDTH, break_long_words=False))
    ]
    return f"read {files[0].path if len(files) == 1 else f'{len(files)} files'}\n{table(rows)}"
