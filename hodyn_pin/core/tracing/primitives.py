"""What each word of `simd/` means in plain Python. See there for what they do.

The caller's arrays have a leading axis. It is the batch for floats, and of length one for symbols.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from hodyn_pin.core.simd.layout import Tree
from hodyn_pin.core.tracing.numbers import Lanes, Number, packed, values_of
from hodyn_pin.core.tracing.workspace import Record, Workspace


def state_count(q: np.ndarray) -> int:
    return 1  # one round takes all the states


def workspace(tree: Tree, memory: Workspace, q: np.ndarray, first: int) -> Workspace:
    return memory


def blocks(work: Workspace, start: int = 0, stop: int | None = None) -> list[Any]:
    return work.nodes[start:stop]


def block_of(work: Workspace, j: int) -> Record:
    return work[j]


def zero(view: Any) -> float:
    return 0.0


def convolve(product: Callable[..., Any], a: Any, b: Any, k: int) -> Any:
    total = product(a[k], b[0])
    for i in range(k):
        total = total + product(a[i], b[k - i])
    return total


def load(work: Workspace, array: np.ndarray, *indices: int) -> Any:
    of_all_states: tuple[Any, ...] = (slice(None), *indices)
    entries = array[of_all_states]
    return entries[0] if array.dtype == object else Lanes(entries.copy())


def store(work: Workspace, array: np.ndarray, *indices_and_value: Any) -> bool:
    *indices, value = indices_and_value
    array[(slice(None), *indices)] = values_of(value)
    return array.dtype == object or bool(np.isfinite(values_of(value)).all())


def always_less(left: Any, right: Any) -> bool:
    for number in (left, right):
        if isinstance(number, Number):
            return number.is_always_less(left, right)
    return bool(left < right)


def if_less(left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    for number in (left, right):
        if isinstance(number, Number):
            pairs = zip(np.ravel(chosen), np.ravel(otherwise), strict=True)
            return packed([number.apply("if_less", left, right, x, y) for x, y in pairs])
    return chosen if left < right else otherwise


def entry(vector: Any, index: int) -> Any:
    return vector[index]


def dense(tree: Tree, work: Workspace) -> Any:
    return work.dense


def clear(target: np.ndarray) -> None:
    target[...] = 0.0


def set_scaled(target: np.ndarray, row: np.ndarray, factor: Any) -> None:
    target[...] = row * factor


def add_scaled(target: np.ndarray, row: np.ndarray, factor: Any) -> None:
    target += row * factor


def inner(first: np.ndarray, second: np.ndarray) -> Any:
    # A NumPy zero may be divided by, as a kernel's may.
    total = sum(first * second)
    return total if isinstance(total, Number) else np.float64(total)


def pick_row(target: np.ndarray, matrix: np.ndarray, index: Any) -> None:
    for i, row in enumerate(matrix):
        target[...] = if_less(abs(index - i), 0.5, row, target)


def register_count(matrix: np.ndarray) -> int:
    return int(matrix.shape[-1])


def registers(row: np.ndarray) -> np.ndarray:
    return row
