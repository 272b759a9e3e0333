"""The workspace as Python objects, with the slots that `simd.layout` names."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hodyn_pin.core.simd import layout
from hodyn_pin.core.simd.layout import Tree
from hodyn_pin.core.tracing.graph import Graph
from hodyn_pin.core.tracing.numbers import packed


class Series(dict[int, Any]):
    """Coefficients that start at zero."""

    def __init__(self, size: int) -> None:
        self.size = size

    def __missing__(self, k: int) -> Any:
        return _filled(0.0, self.size)

    def __setitem__(self, k: int, value: Any) -> None:
        super().__setitem__(k, _filled(value, self.size))


class Record:
    """The slots of one node or frame. They start with the numbers of its block in a real one."""

    def __init__(self, slots: np.ndarray) -> None:
        vars(self)["_slots"] = slots

    def __getattr__(self, name: str) -> Any:
        if name in layout.SERIES:
            return vars(self).setdefault(name, Series(layout.SERIES[name]))
        start = layout.SLOT_STARTS[name]
        is_constant = name in layout.CONSTANTS
        setattr(
            self, name, self._slots[start : start + layout.SLOT_SIZES[name]] if is_constant else 0.0
        )
        return vars(self)[name]

    def __setattr__(self, name: str, value: Any) -> None:
        vars(self)[name] = _filled(value, layout.SLOT_SIZES[name])


def _filled(value: Any, size: int) -> Any:
    """A number fills a vector."""
    return packed(value if isinstance(value, np.ndarray) else [value] * size)


class Block:
    """Several records, or a series of each, seen as one whose numbers are wide symbols."""

    def __init__(self, members: Sequence[Any], graph: Graph) -> None:
        vars(self).update(_members=members, _graph=graph)

    def __getattr__(self, name: str) -> Any:
        values = [getattr(x, name) for x in self._members]
        return Block(values, self._graph) if name in layout.SERIES else self._joined(values)

    def __getitem__(self, k: int) -> Any:
        return self._joined([x[k] for x in self._members])

    def __setattr__(self, name: str, value: Any) -> None:
        for member, part in self._split(value):
            setattr(member, name, part)

    def __setitem__(self, k: int, value: Any) -> None:
        for member, part in self._split(value):
            member[k] = part

    def _joined(self, values: list[Any]) -> Any:
        components = np.array(values, object).reshape(len(values), -1).T
        return packed([self._graph.join(x.tolist()) for x in components])

    def _split(self, value: Any) -> Iterator[tuple[Any, Any]]:
        lanes = zip(*map(self._graph.lanes_of, np.ravel(value)), strict=True)
        return zip(self._members, map(packed, lanes), strict=False)


class Workspace(list[Record]):
    """Made from the tree and the memory of a batched plan.

    Attributes:
        nodes: What `blocks` goes through: each node's record, unless some have been joined.
    """

    def __init__(self, tree: Tree, memory: np.ndarray) -> None:
        super().__init__(Record(slots) for slots in memory[: tree.scratch + 1, :, 0])
        self.nodes: list[Any] = self[: len(tree.nodes)]
        self.dense = SimpleNamespace()
        for (name, axes), shape in zip(layout.DENSE.items(), tree.shapes, strict=True):
            sizes = tree.order + 2, shape["rows"], shape["entries"]
            setattr(self.dense, name, np.full(sizes[-len(axes) :], 0.0, object))

    def join_nodes(self, first: int, graph: Graph) -> None:
        """Let the nodes from `first` on share one visit. The tree must then have one stage."""
        self.nodes[first:] = [Block(self.nodes[first:], graph)]


def readable(tree: Tree) -> Tree:
    """The tree, with the fields of its tables' rows as attributes."""
    tables: dict[str, Any] = {
        name: [
            SimpleNamespace(**dict(zip(kind.names or (), row, strict=True)))
            for row in getattr(tree, name).tolist()
        ]
        for name, kind in layout.RECORDS.items()
    }
    return tree._replace(**tables)
