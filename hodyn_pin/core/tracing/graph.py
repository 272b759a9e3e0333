"""Symbols: numbers that record how they were made.

A symbol is one number, or else it is *wide*: it has a lane for each of several nodes of the tree.
Besides `numbers.OPERATIONS`, these make one:

    input   entry `operands[1]` of the argument `operands[0]`
    table   a wide constant, whose lanes are the operands
    join    a wide symbol, whose lanes are the operands
    lane    lane `operands[1]` of the wide symbol `operands[0]`
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hodyn_pin.core.tracing.numbers import OPERATIONS, Number


class TooLargeError(Exception):
    """The graph has passed its limit."""


class Symbol(Number):
    __slots__ = ("graph", "index", "is_wide", "operands", "operation")

    def __init__(self, graph: "Graph", operation: str, operands: tuple, is_wide: bool) -> None:
        self.graph, self.index = graph, len(graph.symbols)
        self.operation, self.operands, self.is_wide = operation, operands, is_wide

    @property
    def has_sine(self) -> bool:  # type: ignore[override]
        return not self.is_wide  # a compiler does not vectorise a call of sin

    @property
    def sources(self) -> list["Symbol"]:
        return [x for x in self.operands if isinstance(x, Symbol)]

    def apply(self, operation: str, *operands: Any) -> Any:
        return self.graph.apply(operation, operands)

    def is_always_less(self, left: Any, right: Any) -> bool:
        """Kernels test a state only to refuse it. So the test is noted, and taken to hold."""
        if _is_constant(left) and _is_constant(right):
            return bool(np.all(_value_of(left) < _value_of(right)))
        failure = self.apply("if_less", left, right, 0.0, 1.0)
        self.graph.failures += self.graph.lanes_of(failure) if failure.is_wide else [failure]
        return True


class Graph:
    """Symbols in the order of their making. No two are made in the same way."""

    def __init__(self, most_symbols: int, width: int = 0) -> None:
        self.most_symbols, self.width = most_symbols, width
        self.symbols: dict[tuple, Symbol] = {}
        self.failures: list[Symbol] = []  # each is 1 if a state is to be refused, else 0
        self._zero_lanes: dict[Symbol, np.ndarray] = {}  # of each wide symbol

    def inputs(self, name: str, *shape: int) -> np.ndarray:
        entries = [
            self._symbol("input", (name, i), False) for i in range(np.prod(shape, dtype=int))
        ]
        return np.array(entries, object).reshape(shape)

    def apply(self, operation: str, operands: tuple) -> Any:
        if all(map(_is_constant, operands)):
            return self.join(OPERATIONS[operation](*map(_value_of, operands)).tolist())
        if (simpler := _without_negations(operation, *operands)) is not None:
            return simpler
        operands = tuple(x if isinstance(x, Symbol) else float(x) for x in operands)
        if operation in ("add", "multiply"):
            operands = tuple(sorted(operands, key=lambda x: getattr(x, "index", -1)))
        return self._symbol(operation, operands, any(getattr(x, "is_wide", 0) for x in operands))

    def join(self, lanes: Sequence[Any]) -> Any:
        """One wide number. The last lane is repeated to fill it."""
        first = lanes[0]
        if all(x == first for x in lanes):
            return first
        if lane := next((x for x in lanes if getattr(x, "operation", "") == "lane"), None):
            whole = lane.operands[0]
            if all(x == y for x, y in zip(lanes, self.lanes_of(whole), strict=False)):
                return whole
        filled = (*lanes, *[lanes[-1]] * (self.width - len(lanes)))
        is_table = not any(isinstance(x, Symbol) for x in lanes)
        return self._symbol("table" if is_table else "join", filled, True)

    def lanes_of(self, number: Any) -> list[Any]:
        if not getattr(number, "is_wide", False):
            return [number] * self.width
        if number.operation in ("table", "join"):
            return list(number.operands)
        is_zero = self._zero_lanes[number]
        return [
            0.0 if x else self._symbol("lane", (number, i), False) for i, x in enumerate(is_zero)
        ]

    def needed_for(self, results: Iterable[Any]) -> list[Symbol]:
        """These symbols and all that they come from, in order."""
        needed = {x for x in results if isinstance(x, Symbol)}
        for symbol in reversed(self.symbols.values()):
            if symbol in needed:
                needed.update(symbol.sources)
        return [x for x in self.symbols.values() if x in needed]

    def _symbol(self, operation: str, operands: tuple, is_wide: bool) -> Symbol:
        key = operation, operands
        if key not in self.symbols:
            if len(self.symbols) >= self.most_symbols:
                raise TooLargeError
            self.symbols[key] = symbol = Symbol(self, operation, operands, is_wide)
            if is_wide:
                self._zero_lanes[symbol] = self._find_zeros(operation, operands)
        return self.symbols[key]

    def _find_zeros(self, operation: str, operands: tuple) -> np.ndarray:
        """The lanes that the model's zeros make zero. A sweep along the tree then skips them."""
        if operation in ("table", "join"):
            return np.array([x == 0 for x in operands])
        none = np.zeros(self.width, bool)
        of_operands = [self._zero_lanes.get(x, none) for x in operands]
        if operation == "multiply":
            return np.any(of_operands, axis=0)
        return np.all(of_operands, axis=0) if operation in ("add", "subtract", "negate") else none


def _is_constant(number: Any) -> bool:
    return not isinstance(number, Symbol) or number.operation == "table"


def _value_of(constant: Any) -> Any:
    return np.array(constant.operands) if isinstance(constant, Symbol) else constant


def _without_negations(operation: str, left: Any, right: Any = None, *_: Any) -> Any:
    """The same result with a sign moved outwards, where it may cancel; or None."""
    minus_left, minus_right = (
        x.operands[0] if getattr(x, "operation", "") == "negate" else None for x in (left, right)
    )
    if minus_left is not None:
        if operation == "negate":
            return minus_left
        if operation == "add":
            return right - minus_left
        if operation == "multiply":
            return -(minus_left * right)
    if minus_right is not None:
        if operation == "add":
            return left - minus_right
        if operation == "subtract":
            return left + minus_right
        if operation == "multiply":
            return -(left * minus_right)
    return None
