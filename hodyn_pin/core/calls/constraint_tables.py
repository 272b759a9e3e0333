"""The tables that tell a kernel where constraints act, and which entries of v move them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.simd.layout import END
from hodyn_pin.support.errors import InputError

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
    rows, all_paths = 0, [_path(nodes, node) for node in frames[:, 1]]
    for constraint in constraints:
        first, paths = frames[len(ends), 0], all_paths[len(ends) :][: len(constraint.frames)]
        fork = max(paths[0] & paths[1]) if len(paths) > 1 else 0
        for name, sign in zip(constraint.frames, (1.0, -1.0), strict=False):
            flags = constraint.kind == "weld", constraint.to is None, name in outputs
            output = outputs.setdefault(name, len(outputs))
            ends.append((*frames[len(ends)], fork, first, rows, output, sign, *flags))
        rows += constraint.rows
    if rows > MOST_ROWS:
        raise InputError(f"the constraints hold {rows} components; the limit is {MOST_ROWS}")

    supports = np.zeros(len(nodes), bool)
    supports[list(set().union(*all_paths))] = True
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


def _path(nodes: NDArray[np.void], node: int) -> set[int]:
    """A node and its ancestors."""
    path = {0}
    while node > 0:
        path.add(int(node))
        node = nodes["parent"][node]
    return path
