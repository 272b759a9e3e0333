"""The algebra of screws, poses and inertias, as plain NumPy formulas that kernels can call."""

import math
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np

from hodyn_pin.core.simd.lanes import formula

# Floats when called from Python, registers in a kernel.
Vector: TypeAlias = Any
Number: TypeAlias = Any

UPPER_3, UPPER_6 = np.triu_indices(3), np.triu_indices(6)

# The first two parts of pi have 27 bits each, so that their multiples are exact.
PI_PARTS = (3.141592651605606, 1.984187036896401e-09, 1.2246467991473532e-16)
ROUNDER = 1.5 * 2.0**52  # adding and subtracting this rounds to an integer


def symmetric(packed: Vector) -> Vector:
    """The 3x3 or 6x6 matrix with this upper triangle."""
    size, upper = (3, UPPER_3) if len(packed) == 6 else (6, UPPER_6)
    matrix = np.empty((size, size), packed.dtype)
    matrix[upper] = matrix.T[upper] = packed
    return matrix


def skew(w: Vector) -> Vector:
    """[w], the matrix of the cross product by w."""
    return np.array([[0.0, -w[2], w[1]], [w[2], 0.0, -w[0]], [-w[1], w[0], 0.0]])


@formula
def rotation_matrix(pose: Vector) -> Vector:
    """The 3x3 rotation of a pose."""
    x, y, z, w = pose[:4]
    half = [
        [0.5 - (y * y + z * z), x * y - z * w, x * z + y * w],
        [x * y + z * w, 0.5 - (x * x + z * z), y * z - x * w],
        [x * z - y * w, y * z + x * w, 0.5 - (x * x + y * y)],
    ]
    return 2.0 * np.array(half)


@formula
def vector(*parts: Vector) -> Vector:
    """Numbers and vectors, end to end."""
    return np.hstack(parts)


@formula
def angular(screw: Vector) -> Vector:
    return screw[:3]


@formula
def linear(screw: Vector) -> Vector:
    return screw[3:]


@formula
def position(pose: Vector) -> Vector:
    return pose[4:]


@formula
def translation(offset: Vector) -> Vector:
    """The pose that only translates."""
    return vector(0.0, 0.0, 0.0, 1.0, offset)


@formula
def times(a: Vector, b: Number) -> Vector:
    return a * b


@formula
def plus_times(a: Vector, b: Vector, c: Number) -> Vector:
    """a + b c, in one instruction for each component."""
    return a + b * c


@formula
def dot(a: Vector, b: Vector) -> Number:
    products = a * b
    middle = len(products) // 2  # two short chains of additions instead of a long one
    return products[:middle].sum() + products[middle:].sum()


@formula
def cross(a: Vector, b: Vector) -> Vector:
    return a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]]


@formula
def square_root(x: Number) -> Number:
    return np.sqrt(x)


@formula
def length(a: Vector) -> Number:
    return np.sqrt(dot(a, a))


@formula
def angle_of(pair: Vector) -> Number:
    """The angle of a (cos, sin) pair."""
    return np.arctan2(pair[1], pair[0])


@formula
def bracket(twist: Vector, screw: Vector) -> Vector:
    """ad(V) S."""
    w, v = twist[:3], twist[3:]
    return vector(cross(w, screw[:3]), cross(w, screw[3:]) + cross(v, screw[:3]))


@formula
def spin(twist: Vector, point: Vector) -> Vector:
    """w x p."""
    return cross(twist[:3], point)


@formula
def spin_inertia(twist: Vector, inertia: Vector) -> Vector:
    """The twelve products in [w] I - I [w], as six sums that `inertia_rate` puts in place."""
    (x, y, z), (xx, xy, xz, yy, yz, zz) = twist[:3], inertia
    first_row = z * (xx - yy) + y * yz - x * xz, y * (zz - xx) + x * xy - z * yz
    return vector(x * yz, y * xz, z * xy, *first_row, x * (yy - zz) + z * xz - y * xy)


@formula
def inertia_rate(sums: Vector, scale: Number) -> Vector:
    """A multiple of [w] I - I [w], from `spin_inertia`."""
    (x, y, z), (xy, xz, yz) = sums[:3] * (scale + scale), sums[3:] * scale
    return vector(y - z, xy, xz, z - x, yz, x - y)


@formula
def spin_momentum(inertia: Vector, twist: Vector) -> Vector:
    """I w."""
    return symmetric(inertia) @ twist[:3]


@formula
def apply_symmetric(matrix: Vector, twist: Vector) -> Vector:
    return symmetric(matrix) @ twist


def _polynomial(x: Number, coefficients: list[Number]) -> Number:
    """By Estrin's scheme, whose chain of dependent steps is a third as long as Horner's."""
    if len(coefficients) == 1:
        return coefficients[0]
    pairs = zip_longest(coefficients[::2], coefficients[1::2], fillvalue=0.0)
    return _polynomial(x * x, [low + high * x for low, high in pairs])


@formula
def sin_cos(angle: Number) -> Vector:
    """Sine and cosine without a branch or a library call, so that they run in lanes."""
    if getattr(angle, "has_sine", False):  # a number of `tracing/`
        return vector(np.sin(angle), np.cos(angle))
    half_turns = angle * (1 / math.pi) + ROUNDER - ROUNDER
    for part in PI_PARTS:
        angle = angle - half_turns * part
    odd = half_turns - 2.0 * (half_turns * 0.5 + ROUNDER - ROUNDER)
    sign, square = 1.0 - 2.0 * odd * odd, angle * angle
    sine = _polynomial(square, [(-1) ** k / math.factorial(2 * k + 1) for k in range(11)])
    cosine = _polynomial(square, [(-1) ** k / math.factorial(2 * k) for k in range(12)])
    return vector(sign * angle * sine, sign * cosine)


@formula
def exponential(screw: Vector, displacement: Number, half_angle: Number) -> Vector:
    """The pose exp([Y] q), for a screw whose angular part is a unit vector or zero."""
    axis, moment = screw[:3], screw[3:]
    sine, cosine = sin_cos(half_angle)
    centre = cross(axis, moment)
    across = cross(centre, axis)
    offset = (2.0 * sine) * (cosine * across + sine * centre) + (moment - across) * displacement
    return vector(sine * axis, cosine, offset)


@formula
def rotate(pose: Vector, point: Vector) -> Vector:
    twice = 2.0 * cross(pose[:3], point)
    return point + pose[3] * twice + cross(pose[:3], twice)


@formula
def quaternion_product(first: Vector, second: Vector) -> Vector:
    (u, s), (v, t) = (first[:3], first[3]), (second[:3], second[3])
    return vector(s * v + t * u + cross(u, v), s * t - dot(u, v))


@formula
def conjugate(quaternion: Vector) -> Vector:
    return vector(-quaternion[:3], quaternion[3])


@formula
def compose(first: Vector, second: Vector) -> Vector:
    """The product of two poses."""
    return vector(quaternion_product(first, second), first[4:] + rotate(first, second[4:]))


@formula
def turn_about(frame: Vector, quaternion: Vector) -> Vector:
    """A X A^-1: the pose that turns the frame A about its own origin by the quaternion X."""
    turn = vector(rotate(frame, quaternion[:3]), quaternion[3])
    return vector(turn, frame[4:] - rotate(turn, frame[4:]))


@formula
def move_point(pose: Vector, point: Vector) -> Vector:
    return rotation_matrix(pose) @ point + pose[4:]


@formula
def move_screw(pose: Vector, screw: Vector) -> Vector:
    """Ad(F) Y."""
    rotation = rotation_matrix(pose)
    axis = rotation @ screw[:3]
    return vector(axis, rotation @ screw[3:] + cross(pose[4:], axis))


@formula
def move_inertia(pose: Vector, inertia: Vector) -> Vector:
    """R I R^T."""
    rotation = rotation_matrix(pose)
    return (rotation @ symmetric(inertia) @ rotation.T)[UPPER_3]


@formula
def point_inertia(moment: Vector, com: Vector) -> Vector:
    """-[m c][c], what a mass at c adds to the inertia about the origin."""
    return -(skew(moment) @ skew(com))[UPPER_3]


def inertia_matrix(inertia: Vector) -> Vector:
    """The 6x6 inertia from its ten numbers: mass, first moment, inertia about the origin."""
    mass, moment = inertia[0], skew(inertia[1:4])
    return np.block([[symmetric(inertia[4:]), moment], [moment.T, mass * np.eye(3)]])


@formula
def inertia_times(inertia: Vector, screw: Vector) -> Vector:
    """M S, for the ten numbers of M."""
    return inertia_matrix(inertia) @ screw


@formula
def turn_wrench(screw: Vector, wrench: Vector) -> Vector:
    """-ad(S)^T W: how a wrench changes when it is carried along a screw."""
    w, v = screw[:3], screw[3:]
    return vector(cross(w, wrench[:3]) + cross(v, wrench[3:]), cross(w, wrench[3:]))
