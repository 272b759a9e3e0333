"""How each kind of motion moves its entries of q, as the table that the kernels read."""

from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.kernels.records import Flow
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Kind

_tables: WeakKeyDictionary[Robot, dict[tuple[str, bool], tuple[Flow, int]]] = WeakKeyDictionary()
Product = tuple[NDArray[np.int64], Array]  # rows (of x, of y, of the result), and their weights


def _product(function: Callable[[Array, Array], Any], x_size: int, y_size: int) -> Product:
    """The terms of a function that is linear in each of two vectors."""
    tensor = np.array([[np.ravel(function(x, y)) for y in np.eye(y_size)] for x in np.eye(x_size)])
    return np.argwhere(tensor), tensor[tensor != 0]


def quaternion_product(first: Array, second: Array) -> Array:
    """Of two quaternions, xyzw."""
    (u, s), (v, t) = (first[:3], first[3]), (second[:3], second[3])
    return np.append(s * v + t * u + np.cross(u, v), s * t - u @ v)


_copy = _product(np.multiply, 1, 1)
_difference = _product(lambda one, pair: one * (pair[0] - pair[1]), 1, 2)
_turn_pair = _product(lambda pair, rate: [-pair[1] * rate[0], pair[0] * rate[0]], 2, 1)
_slide_in_plane = _product(lambda pair, v: [pair @ [v[0], -v[1]], pair @ v[::-1]], 2, 2)
_times_vector = _product(lambda q, x: quaternion_product(q, np.append(x, 0.0)), 4, 3)
_turn = _product(lambda q, w: quaternion_product(q, np.append(w, 0.0)) / 2, 4, 3)
_times_conjugate = _product(lambda x, q: quaternion_product(x, q * [-1, -1, -1, 1])[:3], 4, 4)


def flow_of(robot: Robot, convention: str, has_motors: bool = False) -> tuple[Flow, int]:
    """Return the table, and how many columns the series needs.

    With motors, q is followed by their deflections and their angles, and v by their speeds.
    """
    known = _tables.setdefault(robot, {})
    if (convention, has_motors) not in known:
        known[convention, has_motors] = _build(robot, convention, robot.nv * has_motors)
    return known[convention, has_motors]


def _build(robot: Robot, convention: str, motors: int) -> tuple[Flow, int]:
    nq, nv = robot.nq + 2 * motors, robot.nv + motors
    one, width = [nq + nv], nq + nv + 1
    terms, weights, unit_spans = [np.zeros((0, 3), np.int64)], [np.zeros(0)], []

    def add(product: Product, *columns: Sequence[int]) -> None:
        indices, values = product
        terms.append(np.column_stack([np.array(c)[indices[:, i]] for i, c in enumerate(columns)]))
        weights.append(values)

    for joint, primitive, in_q, in_v in robot.skeleton.layout:
        q = list(range(in_q.start, in_q.stop))
        v = list(range(nq + in_v.start, nq + in_v.stop))
        kind = primitive.kind
        if kind.unit_size:
            unit_spans.append((in_q.stop - kind.unit_size, in_q.stop))
        if kind is Kind.FREE and robot.floating and in_v.start == 0 and convention != "local":
            add(_product(_base_rate(joint.placement, convention), 8, 6), q + one, v, q)
            continue
        if kind is Kind.SCREW:
            add(_copy, one, v, q)
        elif kind.unit_size == 2:
            add(_turn_pair, q[-2:], v[-1:], q[-2:])
        else:
            add(_turn, q[-4:], v[-3:], q[-4:])
        if kind is Kind.PLANAR:
            add(_slide_in_plane, q[2:], v[:2], q[:2])
        elif kind is Kind.FREE:  # p' = q v q*, in two products
            between, width = range(width, width + 4), width + 4
            add(_times_vector, q[3:], v[:3], between)
            add(_times_conjugate, between, q[3:], q[:3])
    for i in range(motors):
        link, motor = nq + i, nq + motors + i
        add(_difference, one, [motor, link], [robot.nq + i])
        add(_copy, one, [motor], [robot.nq + motors + i])
    spans = np.array(unit_spans, np.int64).reshape(-1, 2)
    return Flow(np.ascontiguousarray(np.vstack(terms), np.int64), np.hstack(weights), spans), width


def _base_rate(mount: Array, convention: str) -> Callable[[Array, Array], Any]:
    """The rate of the base's entries of q, from its twist and those entries followed by a 1."""
    rotation, origin = mount[:3, :3], mount[:3, 3]

    def rate(pose: Array, twist: Array) -> Array:
        linear, angular = (
            (twist[3:], twist[:3]) if convention == "spatial" else (twist[:3], twist[3:])
        )
        velocity = pose[7] * linear
        if convention == "spatial":
            velocity += np.cross(angular, rotation @ pose[:3] + pose[7] * origin)
        turning = quaternion_product(np.append(angular @ rotation, 0.0), pose[3:7]) / 2
        return np.concatenate([velocity @ rotation, turning])

    return rate
