"""Arithmetic on rows of time derivatives, shaped (..., derivative, component)."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.calls.kernel import Kernel
from hodyn_pin.model.skeleton import Array

_BILINEAR = Kernel("leibniz", "bilinear")
_POWER = Kernel("leibniz", "power")


class Bilinear:
    """A function that is linear in each of two vectors, extended to their derivatives."""

    def __init__(self, function: Callable[[Array, Array], Any], x_size: int, y_size: int) -> None:
        self.function, self.sizes = function, (x_size, y_size)

    @cached_property
    def tensor(self) -> Array:
        """The function's value for each pair of basis vectors."""
        xs, ys = map(np.eye, self.sizes)
        return np.array([[np.ravel(self.function(x, y)) for y in ys] for x in xs], float)

    @cached_property
    def terms(self) -> tuple[NDArray[np.int64], Array]:
        """The tensor's entries that are not zero: their indices and their values."""
        return np.argwhere(self.tensor).astype(np.int64), self.tensor[self.tensor != 0]

    def __call__(self, x: Array, y: Array) -> Array:
        """The derivatives of the function, as many as both arguments have."""
        rows = min(x.shape[-2], y.shape[-2])
        out = np.zeros((*x.shape[:-2], rows, self.tensor.shape[2]))
        self._run(_states(x), _states(y), _states(out))
        return out

    def solve(self, start: Array, y: Array) -> Array:
        """The derivatives of x where x' = function(x, y), one more than y has."""
        x = np.zeros((*y.shape[:-2], y.shape[-2] + 1, self.tensor.shape[2]))
        x[..., 0, :] = start
        self._run(_states(x), _states(y), _states(x)[:, 1:])
        return x

    def _run(self, x: Array, y: Array, out: Array) -> None:
        if len(x) != len(y) or (x.shape[2], y.shape[2]) != self.sizes:  # the kernel checks nothing
            raise ValueError(f"shapes {x.shape} and {y.shape} do not fit sizes {self.sizes}")
        _BILINEAR(*self.terms, x, y, out)


def power(x: Array, exponent: float) -> Array:
    """The derivatives of each component of x raised to a power."""
    y = np.empty(x.shape)
    y[..., 0, :] = x[..., 0, :] ** exponent
    _POWER(_states(x), float(exponent), _states(y))
    return y


def _states(rows: Array) -> Array:
    return rows.reshape(math.prod(rows.shape[:-2]), *rows.shape[-2:])


def quaternion_product(first: Array, second: Array) -> Array:
    """Of two quaternions, xyzw."""
    (u, s), (v, t) = (first[:3], first[3]), (second[:3], second[3])
    return np.append(s * v + t * u + np.cross(u, v), s * t - u @ v)


def conjugate(quaternion: Array) -> Array:
    return quaternion * [-1.0, -1.0, -1.0, 1.0]


def _sandwich(first: Array, second: Array) -> Array:
    """A bilinear form whose value for twice one unit quaternion is its rotation matrix."""
    turned = (quaternion_product(first, axis) for axis in np.eye(4)[:3])
    return np.column_stack([quaternion_product(x, conjugate(second))[:3] for x in turned])


cross = Bilinear(np.cross, 3, 3)
rotate = Bilinear(lambda rotation, x: rotation.reshape(3, 3) @ x, 9, 3)
unrotate = Bilinear(lambda rotation, x: x @ rotation.reshape(3, 3), 9, 3)
multiply_quaternions = Bilinear(quaternion_product, 4, 4)
rotation_of = Bilinear(_sandwich, 4, 4)
turn_pair = Bilinear(lambda pair, rate: [-pair[1] * rate[0], pair[0] * rate[0]], 2, 1)
_squared_length = Bilinear(np.dot, 4, 4)
_scale = Bilinear(np.multiply, 4, 1)


def cos_sin(angle: Array) -> Array:
    """The derivatives of (cos, sin) from those of an angle, shaped (..., rows, 1)."""
    start = np.concatenate([np.cos(angle[..., 0, :]), np.sin(angle[..., 0, :])], axis=-1)
    return turn_pair.solve(start, angle[..., 1:, :])


def unit_quaternion(quaternion: Array) -> Array:
    return _scale(quaternion, power(_squared_length(quaternion, quaternion), -0.5))


def quaternion_of_rpy(rpy: Array) -> Array:
    """The quaternion of Rz(yaw) Ry(pitch) Rx(roll)."""
    roll, pitch, yaw = turns = np.zeros((3, *rpy.shape[:-1], 4))
    for axis, turn in enumerate(turns):
        turn[..., [3, axis]] = cos_sin(rpy[..., axis, None] / 2)
    return multiply_quaternions(yaw, multiply_quaternions(pitch, roll))
