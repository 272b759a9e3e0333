"""Feedforward for joints with a spring between the motor and the link."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.algorithms.dynamics import inverse_dynamics
from hodyn_pin.calls.call import Call
from hodyn_pin.calls.loads import Wrenches
from hodyn_pin.checks import without_overflow
from hodyn_pin.errors import InputError
from hodyn_pin.model.configuration import coordinates_of, per_velocity
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.model.stored import stored

PerJoint = ArrayLike | Mapping[str, float]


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
    """
    call = Call(robot, q, v, a)
    if call.order < 2:
        raise InputError(f"a has order {call.order}; elastic joints need 2: give jerk and snap too")
    springs = per_velocity(robot._skeleton, stiffness, "stiffness")
    motors = per_velocity(robot._skeleton, motor_inertia, "motor_inertia")
    named = dict.fromkeys(stiffness, 1.0) if isinstance(stiffness, Mapping) else 1.0
    elastic = per_velocity(robot._skeleton, named, "stiffness") > 0
    if (slack := elastic & (springs == 0)).any():
        name = robot.velocity_names[np.argmax(slack)]
        raise InputError(f"the stiffness of {name!r} is 0; it must be above zero")

    torque = inverse_dynamics(
        robot,
        call.q,
        call.v,
        call.rows,
        convention=convention,
        f_ext=f_ext,
        f_ext_convention=f_ext_convention,
        tau_ext=tau_ext,
        threads=threads,
    )
    angles = coordinates_of(robot._skeleton, call.q)[..., None, :]
    link = np.concatenate([angles, call.v[..., None, :], call.rows[..., :-2, :]], axis=-2)
    with np.errstate(over="ignore", invalid="ignore"):
        angle = link + torque / np.where(elastic, springs, np.inf)
        motor_torque = motors * angle[..., 2:, :] + torque[..., :-2, :]
    return ElasticFeedforward(without_overflow(angle), without_overflow(motor_torque), torque)
