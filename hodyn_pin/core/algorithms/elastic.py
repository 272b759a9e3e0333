"""Feedforward for joints with a spring between the motor and the link."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.calls.batch import flattened
from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.loads import Wrenches
from hodyn_pin.core.model.configuration import per_velocity
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.support.arguments import overflow_error
from hodyn_pin.support.errors import InputError, MotionWarning, listing, warn
from hodyn_pin.support.options import option

PerJoint = ArrayLike | Mapping[str, float]

MOST_KEPT = 1_000  # tables and shortcuts, for a caller whose springs change at every call

_SPRINGS = Kernel("actuators", "spring_motors")


@stored("ElasticFeedforward")
class ElasticFeedforward(NamedTuple):
    """What the motors must do, with columns as `v`. Row k is the k-th time derivative."""

    motor_angle: Array  #: (r + 1, nv), on the link's side of the gears
    motor_torque: Array  #: (r - 1, nv)
    link_torque: Array  #: (r + 1, nv): what the springs transmit


def elastic_feedforward(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    stiffness: PerJoint,
    motor_inertia: PerJoint,
    *,
    convention: str = "local",
    f_ext: Wrenches | None = None,
    f_ext_convention: str = "local",
    tau_ext: ArrayLike | None = None,
    threads: int | None = None,
) -> ElasticFeedforward:
    """The motor angles and torques that make elastic joints follow a motion of the links.

    The model is tau = K (theta - q) for the links and B theta'' + tau = u for the motors. So u
    needs tau'', and `a` needs at least three rows: acceleration, jerk and snap.

    Args:
        robot: The robot, without the motors' inertia as armature.
        q: As in `inverse_dynamics`, like `v`, `a` and the keywords.
        v: The links' velocity.
        a: `(r + 1, nv)`, with r at least 2.
        stiffness: K (N m / rad or N / m): one value for all joints but a floating base, values by
            joint name, or `nv` values. A base, or a joint left out of the names, is rigid.
        motor_inertia: B (kg m^2 or kg), reflected through the gears; given likewise.

    A floating, planar or spherical joint has no angle of its own: its row 0 of `motor_angle` is
    the spring's deflection. A continuous joint's own angle is taken within +-pi.

    Warns:
        MotionWarning: If a joint has armature too, which would count its motor twice.
    """
    call = Call(robot, q, v, a)
    if call.order < 2:
        raise InputError(f"a has order {call.order}; elastic joints need 2: give jerk and snap too")
    try:
        springs = robot._shortcuts[key := (_SPRINGS, _key(stiffness), _key(motor_inertia))]
    except KeyError:
        if len(robot._shortcuts) > MOST_KEPT:
            robot._shortcuts.clear()
        springs = robot._shortcuts[key] = springs_of(robot, stiffness, motor_inertia)
    except (TypeError, ValueError):
        springs = springs_of(robot, stiffness, motor_inertia)
    springs.warn_of_armature()
    q, v, a = call.q, call.v, call.rows
    link = inverse_dynamics(
        robot,
        q,
        v,
        a,
        convention=convention,
        f_ext=f_ext,
        f_ext_convention=f_ext_convention,
        tau_ext=tau_ext,
        threads=threads,
    )
    angle, torque = np.empty(a.shape), np.empty((*call.batch, call.order - 1, robot.nv))
    arrays = q, v, a, link, angle, torque
    if not _SPRINGS(
        springs.table, *(flattened(call.batch, arrays) if call.batch else [x[None] for x in arrays])
    ):
        raise overflow_error()
    return ElasticFeedforward(angle, torque, link)


def _key(values: Any) -> Any:
    """The numbers in a form that can key a cache, or one that raises TypeError there."""
    if type(values) is np.ndarray:
        return values.dtype, values.shape, values.tobytes()
    if type(values) is dict:
        return dict, *values.items()
    return (
        (list, *values) if type(values) is list else values if type(values) in (float, int) else []
    )


class Springs(NamedTuple):
    """The springs and the motors of a robot, laid out as v."""

    stiffness: Array  # zero for a rigid joint
    inertia: Array
    table: Array  # for the kernel: 1 / K, B, the angle's place in q, and its entries there
    counted_twice: list[str]  # the joints that have armature as well as a motor's inertia

    def warn_of_armature(self) -> None:
        if self.counted_twice:
            warn(
                f"joint {listing(self.counted_twice, 4)} has armature as well as motor_inertia, so "
                f"its motor counts twice; load the robot with {option('armature', 0)}",
                MotionWarning,
            )


def springs_of(robot: Robot, stiffness: PerJoint, motor_inertia: PerJoint) -> Springs:
    springs = per_velocity(robot.skeleton, stiffness, "stiffness")
    named = dict.fromkeys(stiffness, 1.0) if isinstance(stiffness, Mapping) else 1.0
    elastic = per_velocity(robot.skeleton, named, "stiffness") > 0
    if (slack := elastic & (springs == 0)).any():
        name = robot.velocity_names[np.argmax(slack)]
        raise InputError(f"the stiffness of {name!r} is 0; it must be above zero")
    table = np.zeros((4, robot.nv))
    with np.errstate(over="ignore"):
        table[0] = 1 / np.where(elastic, springs, np.inf)
    table[1] = per_velocity(robot.skeleton, motor_inertia, "motor_inertia")
    for _, primitive, in_q, in_v in robot.skeleton.layout:
        if primitive.kind.nv == 1:
            table[2:, in_v.start] = in_q.start, primitive.kind.nq
    twice = [robot.velocity_names[i] for i in np.flatnonzero(table[1] * robot.armature)]
    return Springs(springs * elastic, table[1], table, twice)
