"""How each kind of motion moves its entries of q, as the table that the integrator reads."""

from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from hodyn_pin.algorithms.derivative_rows import Bilinear, conjugate, quaternion_product, turn_pair
from hodyn_pin.errors import InputError
from hodyn_pin.kernels.records import Kinematics
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array, Kind

_tables: WeakKeyDictionary[Robot, dict[str, tuple[Kinematics, int]]] = WeakKeyDictionary()
_copy = Bilinear(np.multiply, 1, 1)
_slide_in_plane = Bilinear(lambda pair, v: [pair @ [v[0], -v[1]], pair @ v[::-1]], 2, 2)
_times_vector = Bilinear(lambda q, x: quaternion_product(q, np.append(x, 0.0)), 4, 3)
_turn = Bilinear(lambda q, w: quaternion_product(q, np.append(w, 0.0)) / 2, 4, 3)
_times_conjugate = Bilinear(lambda x, q: quaternion_product(x, conjugate(q))[:3], 4, 4)


def kinematics_of(robot: Robot, convention: str) -> tuple[Kinematics, int]:
    """The table, and how many columns the series needs."""
    known = _tables.setdefault(robot, {})
    if convention not in known:
        _require_no_jumps(robot)
        known[convention] = _build(robot, convention)
    return known[convention]


def _require_no_jumps(robot: Robot) -> None:
    joints = robot._skeleton.joints
    for joint in joints:
        if joint.mimic and joints[joint.mimic.leader].nq == 2:
            slides = joint.primitives[0].screws[0, 3:].any() and joint.mimic.multiplier
            if slides or joint.mimic.multiplier % 1:
                raise InputError(
                    f"joint {joint.name!r} would jump when its leader's angle wraps at pi; make "
                    f"{joints[joint.mimic.leader].name!r} revolute, not continuous, to simulate it"
                )


def _build(robot: Robot, convention: str) -> tuple[Kinematics, int]:
    one, width = [robot.nq + robot.nv], robot.nq + robot.nv + 1
    terms, weights, unit_spans = [np.zeros((0, 3), np.int64)], [np.zeros(0)], []

    def add(product: Bilinear, *columns: Sequence[int]) -> None:
        indices, values = product.terms
        terms.append(np.column_stack([np.array(c)[indices[:, i]] for i, c in enumerate(columns)]))
        weights.append(values)

    for joint, primitive, in_q, in_v in robot._skeleton.layout:
        q = list(range(in_q.start, in_q.stop))
        v = list(range(robot.nq + in_v.start, robot.nq + in_v.stop))
        kind = primitive.kind
        if kind.unit_size:
            unit_spans.append((in_q.stop - kind.unit_size, in_q.stop))
        if kind is Kind.FREE and robot.floating and in_v.start == 0 and convention != "local":
            add(Bilinear(_base_rate(joint.placement, convention), 8, 6), q + one, v, q)
            continue
        if kind is Kind.SCREW:
            add(_copy, one, v, q)
        elif kind.unit_size == 2:
            add(turn_pair, q[-2:], v[-1:], q[-2:])
        else:
            add(_turn, q[-4:], v[-3:], q[-4:])
        if kind is Kind.PLANAR:
            add(_slide_in_plane, q[2:], v[:2], q[:2])
        elif kind is Kind.FREE:  # p' = q v q*, in two products
            between, width = range(width, width + 4), width + 4
            add(_times_vector, q[3:], v[:3], between)
            add(_times_conjugate, between, q[3:], q[:3])
    spans = np.array(unit_spans, np.int64).reshape(-1, 2)
    return Kinematics(
        np.ascontiguousarray(np.vstack(terms), np.int64), np.hstack(weights), spans
    ), width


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
