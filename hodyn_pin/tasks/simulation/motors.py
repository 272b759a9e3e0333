"""The motors behind elastic joints, as a run holds them after its q and v."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.elastic import PerJoint, springs_of
from hodyn_pin.core.model.configuration import TURN, coordinates_of
from hodyn_pin.core.model.robot import Robot, with_joint_values
from hodyn_pin.core.model.skeleton import Array, Kind, Mask
from hodyn_pin.support.arguments import finite_array
from hodyn_pin.support.errors import InputError, listing


class Motors(NamedTuple):
    """Each is laid out as v. A joint with no stiffness is rigid, and its motor is its link."""

    stiffness: Array
    inertia: Array
    angle: Array | None  # at the start, for each run; None for springs that are relaxed
    speed: Array | None

    def with_rigid_motors(self, robot: Robot) -> Robot:
        """Return the robot with the motors of its rigid joints as armature."""
        added = self.inertia * (self.stiffness == 0)
        return (
            with_joint_values(robot, "armature", robot.armature + added) if added.any() else robot
        )

    def require_free(self, robot: Robot, is_prescribed: Mask) -> None:
        if names := _names(robot, is_prescribed & (self.stiffness > 0)):
            raise InputError(
                f"joint {names} follows the trajectory, so it cannot be elastic; give stiffness "
                "by name, for the others"
            )

    def start(self, robot: Robot, q: Array, v: Array, run: tuple[int, ...]) -> None:
        """Fill what follows the links in a run's q and v: deflections, angles and speeds."""
        links, is_elastic = coordinates_of(robot.skeleton, q[: robot.nq]), self.stiffness > 0
        angle = links if self.angle is None else np.where(is_elastic, self.angle[run], links)
        deflection = angle - links
        for _, primitive, _, in_v in robot.skeleton.layout:
            if primitive.kind is Kind.CIRCLE:  # its link's angle is known only within a turn
                deflection[in_v] -= TURN * np.round(deflection[in_v] / TURN)
        q[robot.nq :] = np.append(deflection, angle)
        speed = v[: robot.nv] if self.speed is None else self.speed[run]
        v[robot.nv :] = np.where(is_elastic, speed, v[: robot.nv])


def motors_of(
    robot: Robot,
    stiffness: PerJoint | None,
    motor_inertia: PerJoint | None,
    angle: ArrayLike | None,
    speed: ArrayLike | None,
    batch: tuple[int, ...],
) -> Motors | None:
    """Check a caller's motors. Return None for a run with no springs."""
    if stiffness is None or motor_inertia is None:
        if any(x is not None for x in (stiffness, motor_inertia, angle, speed)):
            raise InputError("elastic joints need both stiffness and motor_inertia")
        return None
    springs = springs_of(robot, stiffness, motor_inertia)
    springs.warn_of_armature()
    if names := _names(robot, (springs.stiffness > 0) & (springs.inertia == 0)):
        raise InputError(
            f"the motor_inertia of {names} is 0; behind a spring it must be above zero"
        )
    shape = (*batch, robot.nv)
    starts = (
        x if x is None else np.broadcast_to(finite_array(x, name, shape, (robot.nv,)), shape)
        for name, x in (("motor_angle", angle), ("motor_speed", speed))
    )
    return Motors(springs.stiffness, springs.inertia, *starts)


def motor_state(robot: Robot, q: Array, v: Array) -> tuple[Array, Array]:
    """Return the motors' angles and speeds from a run's q and v, as `elastic_feedforward` has them.

    So a joint of several axes, which has no angle of its own, gets its spring's deflection.
    """
    has_angle = np.isin(np.arange(robot.nv), [x for x, _ in robot.skeleton.one_axis_columns])
    deflection, angle = np.split(q[..., robot.nq :], 2, axis=-1)
    return np.where(has_angle, angle, deflection), v[..., robot.nv :].copy()


def _names(robot: Robot, is_chosen: Mask) -> str:
    names = [robot.velocity_names[i] for i in np.flatnonzero(is_chosen)]
    return listing(names, 4) if names else ""
