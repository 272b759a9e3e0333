"""A graph as a table of steps, which one compiled loop runs for any robot."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.kernels.records import REPLAYED, STEP
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.simd.layout import BUNDLE
from hodyn_pin.core.tracing.graph import Graph, Symbol

_REPLAY = Kernel("replay", "replay")
ONE = 0  # the register that holds 1; the inputs follow it

Term = tuple[float, Any, Any]  # a constant, times two symbols; None stands for 1


class Program:
    """From rows of the `inputs` to rows of the `results`.

    Nearly every step is `scale * x * y + weight * z`, so the loop seldom has to branch. A product
    that only one sum reads goes into that sum's step.
    """

    def __init__(self, graph: Graph, inputs: Sequence[Symbol], results: Sequence[Any]) -> None:
        symbols = [x for x in graph.needed_for(results) if x.operation != "input"]
        self._readers = Counter([*results, *(y for x in symbols for y in x.sources)])
        self._fused: set[Symbol] = set()
        self._constants: dict[float, str] = {}
        steps = [self._step_of(x) for x in symbols]
        outputs = [self._operand(x) for x in results]
        loads = [(key, "sum", x, None, None, 0.0, None, None) for x, key in self._constants.items()]
        kept = [*loads, *(step for step in steps if step[0] not in self._fused)]
        self._steps, self._outputs, self._size = _allocated(kept, inputs, outputs)
        self._idle: deque[Array] = deque(maxlen=2)

    def __call__(self, rows: Array) -> Array:
        try:
            registers = self._idle.pop()
        except IndexError:
            unaligned = np.zeros((self._size + 1) * BUNDLE)
            start = -unaligned.ctypes.data % 64 // 8
            registers = unaligned[start : start + self._size * BUNDLE].reshape(-1, BUNDLE)
        results = np.empty((len(rows), len(self._outputs)))
        _REPLAY((self._steps, self._outputs, registers), rows, results)
        self._idle.append(registers)
        return results

    def _step_of(self, symbol: Symbol) -> tuple[Any, ...]:
        """Return (target, kind, scale, x, y, weight, z, w)."""
        operation, operands = symbol.operation, symbol.operands
        if operation == "negate":
            return symbol, "sum", -1.0, operands[0], None, 0.0, None, None
        if operation == "multiply":
            return symbol, "sum", *_product(*operands), 0.0, None, None
        if operation not in ("add", "subtract"):
            x, y, z, w = [*map(self._operand, operands), None, None, None][:4]
            return symbol, operation, 0.0, x, y, 0.0, z, w
        signs = 1.0, 1.0 if operation == "add" else -1.0
        (sign, first), (other_sign, second) = sorted(
            zip(signs, operands, strict=True), key=lambda x: not self._can_fuse(x[1])
        )
        scale, x, y = self._term(first)
        is_scaled = self._can_fuse(second) and len(second.sources) == 1
        weight, z, _ = self._term(second) if is_scaled else _product(second, 1.0)
        return symbol, "sum", sign * scale, x, y, other_sign * weight, z, None

    def _can_fuse(self, number: Any) -> bool:
        return getattr(number, "operation", "") == "multiply" and self._readers[number] == 1

    def _term(self, number: Any) -> Term:
        if not self._can_fuse(number):
            return _product(number, 1.0)
        self._fused.add(number)
        return _product(*number.operands)

    def _operand(self, number: Any) -> Any:
        if isinstance(number, Symbol):
            return number
        return self._constants.setdefault(float(number), f"constant {len(self._constants)}")


def _product(*factors: Any) -> Term:
    symbols = [x for x in factors if isinstance(x, Symbol)]
    scale = float(np.prod([x for x in factors if not isinstance(x, Symbol)]))
    x, y = [*symbols, None, None][:2]
    return scale, x, y


def _allocated(
    steps: list[tuple[Any, ...]], inputs: Sequence[Symbol], outputs: list[Any]
) -> tuple[np.ndarray, np.ndarray, int]:
    """Give each value a register, which is used again once its last reader has run."""
    last_read = {x: i for i, step in enumerate(steps) for x in (*step[3:5], *step[6:])}
    last_read |= dict.fromkeys([None, *outputs], len(steps))
    places: dict[Any, int] = {None: ONE} | {x: i for i, x in enumerate(inputs, ONE + 1)}
    free: list[int] = []
    size, rows = len(places), []
    for i, (target, kind, scale, x, y, weight, z, w) in enumerate(steps):
        free += [places[value] for value in dict.fromkeys((x, y, z, w)) if last_read[value] == i]
        places[target], size = (free.pop(), size) if free else (size, size + 1)
        sources = (places[value] for value in (x, y, z, w))
        rows.append((scale, weight, REPLAYED.index(kind), places[target], *sources))
    return np.array(rows, STEP), np.array([places[x] for x in outputs], np.int64), size
