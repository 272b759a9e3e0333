"""Checks that turn a caller's arguments into numbers, or say why they cannot."""

import sys
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.support.errors import InputError, listing, unknown_name
from hodyn_pin.support.options import argument

FLOAT = np.dtype(np.float64)


def real_array(value: Any, name: str) -> NDArray[np.float64]:
    """`value` as a plain float64 array, which is `value` itself when it already is one."""
    if type(value) is np.ndarray and value.dtype == FLOAT:
        return value
    try:
        array = np.asarray(_unmasked(value))
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        came = type(value).__name__ if array.ndim == 0 else f"entries of type {array.dtype}"
        raise InputError(f"{name} must hold real numbers, got {came}")
    with np.errstate(over="ignore"):
        return array.astype(FLOAT, copy=False)


def _unmasked(value: Any, depth: int = 0) -> Any:
    """NaN for masked entries, in rows too: NumPy would take the numbers under the masks."""
    if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "biuf":
        return np.ma.filled(value.astype(FLOAT), np.nan)
    if isinstance(value, list | tuple) and depth < 64 and not {*map(type, value)} <= {float, int}:
        return [_unmasked(item, depth + 1) for item in value]
    return value


def flag(value: Any, name: str) -> bool:
    """`value` as true or false."""
    if isinstance(value, np.ndarray) and value.size != 1:
        raise InputError(f"{name} must be True or False, got an array of shape {value.shape}")
    return bool(value)


def choice(value: Any, name: str, known: tuple[str, ...]) -> str:
    """`value` as one of the known words."""
    if not isinstance(value, str):
        raise InputError(f"a {name} is one of the strings {listing(known)}, got {value!r}")
    if value not in known:
        raise InputError(unknown_name(name, value, known))
    return value


def require_finite(array: NDArray[np.float64], name: str, read: Any = True) -> None:
    """Refuse NaN and inf, among the entries that the mask `read` selects."""
    bad = ~np.isfinite(array) & read
    if bad.any():
        index = np.unravel_index(np.argmax(bad), bad.shape)
        where = f"[{', '.join(map(str, index))}]" if index else ""
        raise InputError(f"{name}{where} is {array[index]}; it must be finite")


def finite_array(value: Any, name: str, *shapes: tuple[int, ...]) -> NDArray[np.float64]:
    """`value` as a finite float64 array, of one of the shapes if any are given."""
    array = real_array(value, name)
    if shapes and array.shape not in shapes:
        expected = " or ".join(map(str, dict.fromkeys(shapes)))
        raise InputError(f"{name} has shape {array.shape}; expected {expected}")
    require_finite(array, name)
    return array


def rising_times(value: Any, name: str) -> NDArray[np.float64]:
    """`value` as one or more finite times, each later than the last."""
    times = finite_array(value, name)
    if times.ndim != 1 or not times.size:
        raise InputError(f"{name} has shape {times.shape}; expected (n,)")
    for i in np.flatnonzero(np.diff(times) <= 0)[:1] + 1:
        raise InputError(
            f"{name} must rise, but {name}[{i}] is {times[i]:g}, after {times[i - 1]:g}"
        )
    return times


def positive(value: Any, name: str) -> float:
    """`value` as a finite float above zero."""
    if not isinstance(value, Real) or not value < sys.float_info.max or not float(value) > 0:
        raise InputError(f"{argument(name)} must be a finite number above zero, got {value!r}")
    return float(value)


def whole(value: Any, name: str, least: int, most: float = np.inf) -> int:
    """`value` as an integer within bounds."""
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"of at least {least}" if most == np.inf else f"from {least} to {most}"
        raise InputError(f"{argument(name)} must be a whole number {bounds}, got {value!r}")
    return int(value)


def quiet_sum(first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.float64]:
    """A sum whose overflow is left for a later check to report."""
    with np.errstate(over="ignore"):
        return first + second


def without_overflow(array: NDArray[np.float64]) -> NDArray[np.float64]:
    """A result computed from finite inputs, unless it overflowed."""
    if not np.isfinite(array).all():
        raise overflow_error()
    return array


def overflow_error() -> InputError:
    return InputError(
        "the result overflows double precision; check the inputs' units, or lower the order"
    )
