"""Converting a floating base's rows between the three conventions.

Every conversion goes through "world_aligned", by Leibniz's rule on the base's pose.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.algorithms import derivative_rows
from hodyn_pin.calls.call import Call
from hodyn_pin.calls.plan import convention_code
from hodyn_pin.checks import require_finite, without_overflow
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.screws import skew
from hodyn_pin.model.skeleton import Array
from hodyn_pin.model.stored import stored

_turn_locally = derivative_rows.Bilinear(lambda rotation, w: rotation.reshape(3, 3) @ skew(w), 9, 3)
_turn_in_world = derivative_rows.Bilinear(
    lambda rotation, w: skew(w) @ rotation.reshape(3, 3), 9, 3
)
_carry_point = derivative_rows.Bilinear(
    lambda point, twist: [*(np.cross(twist[:3], point[:3]) + point[3] * twist[3:]), 0.0], 4, 6
)


@stored("Converted")
class Converted(NamedTuple):
    """The same motion and torques in another convention."""

    v: Array  #: (nv,)
    a: Array  #: shaped as it came
    tau: Array | None  #: likewise, if it was given


def convert(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    tau: ArrayLike | None = None,
    *,
    source: str,
    target: str,
) -> Converted:
    """Convert the base's entries of `v`, `a` and `tau` from one convention to another.

    Shapes and batches are those of `inverse_dynamics`; `source` and `target` are each "local",
    "world_aligned" or "spatial". With a fixed base, the results are copies.
    """
    call = Call(robot, q, v, a)
    rates, pose = base_motion(call, source, target)
    efforts = None if tau is None else call.like_rows(tau, "tau").copy()
    if efforts is not None:
        require_finite(call.shaped(efforts), "tau")
    if pose:
        rates[..., :6] = pose.convert(rates[..., :6], source, target)
        if efforts is not None:
            efforts[..., :6] = pose.convert(efforts[..., :6], source, target, is_wrench=True)
    a = call.shaped(rates[..., 1:, :])
    return Converted(rates[..., 0, :], a, None if efforts is None else call.shaped(efforts))


class BasePose(NamedTuple):
    """The rows of the base's rotation, flattened, and of its position in the world."""

    rotation: Array
    position: Array

    @np.errstate(over="ignore", invalid="ignore")
    def convert(self, rows: Array, source: str, target: str, is_wrench: bool = False) -> Array:
        """The rows of a twist or a wrench, in the target convention."""
        if source == target:
            return rows
        linear, angular = rows[..., :3], rows[..., 3:]
        if source == "local":
            linear, angular = (derivative_rows.rotate(self.rotation, x) for x in (linear, angular))
        elif source == "spatial":
            linear, angular = self._shift(angular, linear, -1.0, is_wrench)
        if target == "local":
            parts = [derivative_rows.unrotate(self.rotation, x) for x in (linear, angular)]
        elif target == "spatial":
            parts = self._shift(linear, angular, 1.0, is_wrench)[::-1]
        else:
            parts = [linear, angular]
        return without_overflow(np.concatenate(parts, axis=-1))

    def _shift(self, linear: Array, angular: Array, sign: float, is_wrench: bool) -> list[Array]:
        """From the base's origin to the world's; with a sign of -1, back."""
        if is_wrench:
            return [linear, angular + sign * derivative_rows.cross(self.position, linear)]
        return [linear + sign * derivative_rows.cross(self.position, angular), angular]


def base_motion(call: Call, convention: str, *others: str) -> tuple[Array, BasePose | None]:
    """The rows of v and a together, checked, and the pose that they give a floating base."""
    for name in (convention, *others):
        convention_code(call.robot, name)
    q = call.checked_configuration()
    rates = np.concatenate([call.v[..., None, :], call.rows], axis=-2)
    if not call.robot.floating:
        return rates, None
    mount, quaternion = call.robot._skeleton.joints[0].placement, q[..., None, 3:7]
    turned = derivative_rows.rotation_of(quaternion, quaternion).reshape(*call.batch, 3, 3)
    rotation = (mount[:3, :3] @ turned).reshape(*call.batch, 9)
    position = q[..., :3] @ mount[:3, :3].T + mount[:3, 3]
    if convention == "spatial":
        point = np.concatenate([position, np.ones((*call.batch, 1))], axis=-1)
        positions = _carry_point.solve(point, rates[..., :6])[..., :3]
        return rates, BasePose(_turn_in_world.solve(rotation, rates[..., :3]), positions)
    if convention == "local":
        rotations = _turn_locally.solve(rotation, rates[..., 3:6])
        velocity = derivative_rows.rotate(rotations, rates[..., :3])
    else:
        rotations, velocity = _turn_in_world.solve(rotation, rates[..., 3:6]), rates[..., :3]
    return rates, BasePose(rotations, np.concatenate([position[..., None, :], velocity], axis=-2))
