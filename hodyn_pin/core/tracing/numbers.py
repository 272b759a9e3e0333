"""Numbers that depend on the state. What depends on the model alone stays a plain float."""

from collections.abc import Callable
from typing import Any

import numpy as np

OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "negate": np.negative,
    "fabs": np.abs,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tanh": np.tanh,
    "atan2": np.arctan2,
    "if_less": lambda a, b, x, y: np.where(a < b, x, y),
}


class Number:
    """Arithmetic that skips zeros and ones. A robot's constants are full of them.

    An operation with a vector is left to NumPy, which comes back for each component.
    """

    __slots__ = ()
    has_sine = True  # else `sin_cos` takes its polynomial

    def apply(self, operation: str, *operands: Any) -> Any:
        """One of `OPERATIONS`, on numbers of this kind and floats."""
        raise NotImplementedError

    def is_always_less(self, left: Any, right: Any) -> bool:
        raise NotImplementedError

    def __add__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        return self if other == 0 else self.apply("add", self, other)

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        return self if other == 0 else self.apply("subtract", self, other)

    def __rsub__(self, other: Any) -> Any:
        return -self if other == 0 else self.apply("subtract", other, self)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if isinstance(other, Number) or other not in (0, 1, -1):
            return self.apply("multiply", self, other)
        if other == 0:
            return 0.0
        return self if other == 1 else -self

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Any:
        return self.apply("divide", self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.apply("divide", other, self)

    def __neg__(self) -> Any:
        return self.apply("negate", self)

    def __abs__(self) -> Any:
        return self.apply("fabs", self)

    def sqrt(self) -> Any:
        return self.apply("sqrt", self)

    def sin(self) -> Any:
        return self.apply("sin", self)

    def cos(self) -> Any:
        return self.apply("cos", self)

    def tanh(self) -> Any:
        return self.apply("tanh", self)

    def arctan2(self, x: Any) -> Any:
        return self.apply("atan2", self, x)


class Lanes(Number):
    """A value for each state of a batch."""

    __slots__ = ("values",)

    def __init__(self, values: np.ndarray) -> None:
        self.values = values

    def apply(self, operation: str, *operands: Any) -> "Lanes":
        return Lanes(OPERATIONS[operation](*map(values_of, operands)))

    # Nearly all the work is between two of these, so that case takes the shortest way.
    def __add__(self, other: Any) -> Any:
        return Lanes(self.values + other.values) if type(other) is Lanes else super().__add__(other)

    def __sub__(self, other: Any) -> Any:
        return Lanes(self.values - other.values) if type(other) is Lanes else super().__sub__(other)

    def __mul__(self, other: Any) -> Any:
        return Lanes(self.values * other.values) if type(other) is Lanes else super().__mul__(other)

    def is_always_less(self, left: Any, right: Any) -> bool:
        return bool(np.all(values_of(left) < values_of(right)))


def values_of(number: Any) -> Any:
    return number.values if type(number) is Lanes else number


class Vector(np.ndarray):
    """A short vector of numbers. As in a kernel, `+=` makes a new one."""

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return self + other

    def __isub__(self, other: Any) -> Any:  # type: ignore[misc]
        return self - other


def packed(components: Any) -> Any:
    """A `Vector`, or the number itself if there is one."""
    flat = np.asarray(components, object).ravel()
    return flat.view(Vector) if len(flat) > 1 else flat[0]
