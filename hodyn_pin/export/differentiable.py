"""An algorithm and its gradient on NumPy arrays: what PyTorch's and JAX's functions share."""

import inspect
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hodyn_pin.core.calls.program import Program
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.tracing.reverse import pulled_back
from hodyn_pin.export.task import Task
from hodyn_pin.export.traced import traced_for_gradients
from hodyn_pin.support.arguments import overflow_error, require_finite
from hodyn_pin.support.errors import InputError, StateError

Shape = tuple[int, ...]

NO_SECOND_DERIVATIVE = (
    "hodyn-pin gives only first derivatives here, in reverse mode; `casadi_function` has the others"
)


class Differentiable:
    """Its methods take arrays whose leading axes are one and the same batch.

    Attributes:
        arguments, results: The shape of each, by name, for one state.
    """

    def __init__(self, task: Task) -> None:
        self._graph, arguments, results = traced_for_gradients(task)
        self.arguments = {name: x.shape for name, x in arguments.items()}
        self.results = {name: x.shape for name, x in results.items()}
        self._inputs, self._outputs = (
            [x for array in group.values() for x in array.flat] for group in (arguments, results)
        )
        self._values = Program(
            self._graph, self._inputs, [*self._outputs, sum(self._graph.failures)]
        )
        self._read = np.ones(len(self._inputs), bool)
        if task.algorithm == "hybrid":
            needed = set(self._graph.needed_for(self._outputs))
            self._read = np.array([x in needed for x in self._inputs])
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.signature = inspect.Signature([inspect.Parameter(x, kind) for x in arguments])

    @cached_property
    def _gradients(self) -> Program:
        weights = list(self._graph.inputs("weights", len(self._outputs)))
        gradients = pulled_back(self._graph, self._outputs, weights, self._inputs)
        return Program(self._graph, [*self._inputs, *weights], gradients)

    def batch_of(self, shapes: Iterable[Shape]) -> Shape:
        """Return the leading axes to which arguments of these shapes broadcast."""
        batches = []
        for (name, own), shape in zip(self.arguments.items(), map(tuple, shapes), strict=True):
            if shape[-len(own) :] != own:
                raise InputError(f"{name} has shape {shape}; expected {own}, after any batch axes")
            batches.append(shape[: -len(own)])
        try:
            return np.broadcast_shapes(*batches)
        except ValueError:
            raise InputError(f"the arguments' batches do not match: {batches}") from None

    def values(self, arguments: Sequence[Any], dtype: Any) -> list[Array]:
        """Return the results.

        Raises:
            InputError: For a number that is not finite, a singular inertia, or an overflow.
        """
        batch, rows = _joined(arguments, self.arguments.values())
        found = self._values(rows)
        if not np.isfinite(found).all() or found[:, -1].any():
            read = _split(self._read[None], (), self.arguments.values())
            for name, array, mask in zip(self.arguments, arguments, read, strict=True):
                require_finite(np.asarray(array, float), name, mask)
            if found[:, -1].any():
                index = np.unravel_index(found[:, -1].argmax(), batch)
                cause = "the inertia is singular, or an angle is too large to resolve"
                raise StateError(cause, tuple(map(int, index)))
        return _split(_as(found, dtype), batch, self.results.values())

    def gradients(self, arguments_and_weights: Sequence[Any], dtype: Any) -> list[Array]:
        """Return the gradient by each argument, from a loss's gradient by each result."""
        shapes = [*self.arguments.values(), *self.results.values()]
        batch, rows = _joined(arguments_and_weights, shapes)
        # A weight that is not finite is passed on, since loss scaling looks for that.
        with np.errstate(over="ignore"):
            found = self._gradients(rows).astype(dtype, copy=False)
        return _split(found, batch, self.arguments.values())


def _as(found: Array, dtype: Any) -> Array:
    with np.errstate(over="ignore"):
        rounded = found.astype(dtype, copy=False)
    if not np.isfinite(rounded).all():
        raise (
            overflow_error()
            if rounded is found
            else InputError(f"the result overflows {np.dtype(dtype)}")
        )
    return rounded


def _joined(arrays: Sequence[Any], shapes: Iterable[Shape]) -> tuple[Shape, Array]:
    batch = tuple(np.shape(arrays[0])[:-1])
    parts = [
        np.asarray(x).reshape(math.prod(batch), math.prod(shape))
        for x, shape in zip(arrays, shapes, strict=True)
    ]
    return batch, np.concatenate(parts, axis=1, dtype=float)


def _split(rows: Array, batch: Shape, shapes: Iterable[Shape]) -> list[Array]:
    parts, start = [], 0
    for shape in shapes:
        parts.append(rows[:, start : start + math.prod(shape)].copy().reshape(*batch, *shape))
        start += math.prod(shape)
    return parts
