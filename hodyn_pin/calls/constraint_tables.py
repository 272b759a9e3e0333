"""The tables that tell a kernel where constraints act, and which entries of v move them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.errors import InputError
from hodyn_pin.model.constraint import Constraint
from hodyn_pin.simd.layout import END

MOST_ROWS = 1_000  # the work grows with their cube


class ConstraintTables(NamedTuple):
    ends: NDArray[np.void]
    entries: NDArray[np.int64]
    row_of: NDArray[np.int64]
    free: int
    rows: int  # of G
    outputs: tuple[str | int, ...]  # the frames, each once


def constraint_tables(
    constraints: tuple[Constraint, ...],
    frames: NDArray[np.int64],
    nodes: NDArray[np.void],
    is_free: NDArray[np.bool_],
) -> ConstraintTables:
    """`frames` has the record and node of each end; `is_free` is a mask of v."""
    ends: list[tuple[object, ...]] = []
    outputs: dict[str | int, int] = {}
    rows = 0
    for constraint in constraints:
        first = frames[len(ends), 0]
        for name, sign in zip(constraint.frames, (1.0, -1.0), strict=False):
            flags = constraint.kind == "weld", constraint.to is None, name in outputs
            output = outputs.setdefault(name, len(outputs))
            ends.append((*frames[len(ends)], first, rows, output, sign, *flags))
        rows += constraint.rows
    if rows > MOST_ROWS:
        raise InputError(f"the constraints hold {rows} components; the limit is {MOST_ROWS}")

    supports = np.zeros(len(nodes), bool)
    for node in frames[:, 1]:
        while node > 0 and not supports[node]:
            supports[node], node = True, nodes["parent"][node]
    has_entry = nodes["v"] >= 0
    involved = np.isin(nodes["v"], nodes["v"][supports & has_entry])
    entries = np.flatnonzero(involved & ~nodes["follows"])
    entries = entries[np.argsort(~is_free[nodes["v"][entries]], kind="stable")].astype(np.int64)
    row_of_v = np.full(len(is_free) + 1, -1, np.int64)
    row_of_v[nodes["v"][entries]] = np.arange(len(entries))
    free = int(is_free[nodes["v"][entries]].sum())
    return ConstraintTables(
        np.array(ends, END), entries, row_of_v[nodes["v"]], free, rows, tuple(outputs)
    )
