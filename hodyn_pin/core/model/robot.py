"""The `Robot` that every function takes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike, NDArray

from hodyn_pin.core.model import configuration
from hodyn_pin.core.model.adapter import rigid_copy, skeleton_of
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.geometry import visuals_of
from hodyn_pin.core.model.joint_values import (
    PerJoint,
    declared_values,
    set_values,
    with_values,
    without_friction,
)
from hodyn_pin.core.model.locking import Locking
from hodyn_pin.core.model.model_limits import warn_of_one_sided_limits
from hodyn_pin.core.model.payload import with_load
from hodyn_pin.core.model.plain_model import model_as_data, model_from_data
from hodyn_pin.core.model.plain_skeleton import skeleton_as_data, skeleton_from_data
from hodyn_pin.core.model.screws import Nodes, body_inertia
from hodyn_pin.core.model.skeleton import Array, Skeleton
from hodyn_pin.core.model.stored import Data, stored
from hodyn_pin.support.arguments import flag, whole
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.notebook import summary


@stored("Robot")
class Robot:
    """A kinematic tree, ready for the algorithms. Get one from `load_urdf` or `from_pinocchio`.

    It is immutable, picklable and safe to share between threads. Its N bodies are numbered as
    `joint_names`: body i is Pinocchio's joint i + 1.

    Attributes:
        name: The robot's name.
        nq: Entries of a configuration.
        nv: Entries of a velocity.
        floating: Whether the first joint is a floating base.
        joint_names: The moving joints, parents first, mimic followers included.
        skeleton: Its joints, frames and shapes as plain records, for the package's own use.
    """

    name: str
    nq: int
    nv: int
    floating: bool
    joint_names: tuple[str, ...]
    skeleton: Skeleton
    _make_model: Callable[[], pin.Model]
    _nodes: Nodes
    _plans: dict[Any, Any]  # these two are the caches of `hodyn_pin.core.calls`
    _shortcuts: dict[Any, Any]

    def __init__(self, skeleton: Skeleton, make_model: Callable[[], pin.Model]) -> None:
        attributes = {
            "name": skeleton.name,
            "nq": skeleton.q_starts[-1],
            "nv": skeleton.v_starts[-1],
            "floating": skeleton.floating,
            "joint_names": tuple(joint.name for joint in skeleton.joints),
            "skeleton": skeleton,
            "_make_model": make_model,
            "_nodes": Nodes(skeleton),
            "_plans": {},
            "_shortcuts": {},
        }
        for name, value in attributes.items():
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError(f"a Robot is immutable: to change {name!r}, load a new one")

    __delattr__ = __setattr__

    def _as_data(self) -> Data:
        return {"skeleton": skeleton_as_data(self.skeleton), "model": self._model_data}

    @classmethod
    def _from_data(cls, data: Data) -> Robot:
        robot = cls(skeleton_from_data(data["skeleton"]), partial(model_from_data, data["model"]))
        vars(robot)["_model_data"] = data["model"]
        return robot

    @cached_property
    def _model_data(self) -> Data:
        return model_as_data(self._make_model())

    def __repr__(self) -> str:
        base = "floating" if self.floating else "fixed"
        return f"<Robot {self.name!r}: {base} base, nq={self.nq}, nv={self.nv}>"

    def _repr_html_(self) -> str:
        rows: list[list[object]] = [["joint", "type", "parent", "first entry of v", "mass (kg)"]]
        for joint, start in zip(self.skeleton.joints, self.skeleton.v_starts, strict=False):
            parent = self.joint_names[joint.parent] if joint.parent >= 0 else "the world"
            rows.append([joint.name, joint.type, parent, start if joint.nv else None, joint.mass])
        return summary(repr(self)[1:-1], rows=rows)

    @cached_property
    def model(self) -> pin.Model:
        """The robot's own Pinocchio model. Editing it does not change the robot."""
        return self._make_model()

    @cached_property
    def gravity(self) -> Array:
        """(3,): the acceleration of gravity in the world (m/s^2)."""
        return _read_only(self.skeleton.gravity.copy())

    @cached_property
    def armature(self) -> Array:
        """(nv,): the reflected inertia of each motor (kg m^2, or kg)."""
        return _read_only(self.skeleton.armature.copy())

    @cached_property
    def damping(self) -> Array:
        """(nv,): the viscous damping in use (N m s, or N s / m)."""
        return _read_only(self.skeleton.gather("damping"))

    @cached_property
    def friction(self) -> Array:
        """(nv,): the dry friction in use (N m, or N)."""
        return _read_only(self.skeleton.gather("friction"))

    @cached_property
    def parents(self) -> NDArray[np.int64]:
        """(N,): each body's parent, or -1 for the world."""
        return _read_only(np.array([joint.parent for joint in self.skeleton.joints], np.int64))

    @cached_property
    def screws(self) -> Array:
        """Y, (nv, 6): screws in the world at the home configuration, angular first.

        There is a row for each entry of v and, in its joint's place, for each mimic follower.
        """
        return _read_only(self._nodes.world_screws())

    @cached_property
    def home(self) -> Array:
        """A, (N, 4, 4): each body's pose in the world when every joint coordinate is zero."""
        return _read_only(self._nodes.world_homes())

    @cached_property
    def inertias(self) -> Array:
        """M^b, (N, 6, 6): each body's inertia in its joint's frame, angular first."""
        inertias = [body_inertia(joint) for joint in self.skeleton.joints]
        return _read_only(np.reshape(inertias, (-1, 6, 6)))

    @cached_property
    def frame_names(self) -> tuple[str, ...]:
        """The links, joints and other frames that can be named in a call."""
        return tuple(self.skeleton.frames)

    @cached_property
    def velocity_names(self) -> tuple[str, ...]:
        """A label for each entry of v, such as "elbow" or "root_joint.wz"."""
        return tuple(name for joint in self.skeleton.joints for name in joint.v_names)

    @property
    def loops(self) -> tuple[Constraint, ...]:
        """The closed loops that the description declares. Algorithms use only those given them."""
        return self.skeleton.loops

    @property
    def passive(self) -> tuple[str, ...]:
        """The joints that the description declares to have no motor."""
        return self.skeleton.passive

    def neutral(self) -> Array:
        """The configuration with every coordinate at zero."""
        return configuration.neutral(self.skeleton)

    def random_configuration(self, seed: int | np.random.Generator | None = None) -> Array:
        """A configuration within the joint limits; unlimited coordinates lie within +-1."""
        if not isinstance(seed, np.random.Generator | None):
            seed = whole(seed, "seed", 0)
        return configuration.random(self.skeleton, np.random.default_rng(seed))

    def configuration(
        self,
        joints: Mapping[str, ArrayLike] | None = None,
        *,
        position: ArrayLike | None = None,
        quaternion_xyzw: ArrayLike | None = None,
    ) -> Array:
        """Build q from a base pose and joint values by name. What is left out is neutral.

        Args:
            joints: An angle (rad) or a length (m) for each joint; for a joint of several degrees
                of freedom, its entries of q.
            position: The floating base's position in the world (m).
            quaternion_xyzw: The floating base's orientation.
        """
        return configuration.build(
            self.skeleton, {} if joints is None else joints, position, quaternion_xyzw
        )

    def with_payload(
        self,
        frame: str | int,
        mass: float,
        com: ArrayLike = (0, 0, 0),
        inertia: ArrayLike | None = None,
    ) -> Robot:
        """A new robot that carries a rigid load.

        Args:
            frame: The frame that holds it.
            mass: Its mass (kg).
            com: Its centre of mass, in that frame (m).
            inertia: Its 3x3 inertia about `com`, in that frame's axes (kg m^2). By default, none.
        """
        return with_mass(self, frame, mass, com, inertia)

    def with_locked(self, joints: Mapping[str, ArrayLike]) -> Robot:
        """A new robot in which these joints are fixed, and so leave `q` and `v`.

        Frames, meshes, limits and the other joints' parameters carry over.

        Args:
            joints: Where each is fixed, as in `configuration`. Its mimic followers are fixed too.
        """
        locking = Locking(self.skeleton, joints)
        return Robot(locking.skeleton(), lambda: locking.model(self._make_model()))


def from_pinocchio(
    model: pin.Model | pin.RobotWrapper,
    *,
    damping: bool = False,
    visual_model: pin.GeometryModel | None = None,
    friction: bool = False,
) -> Robot:
    """Make a robot from a Pinocchio model, fixed or floating, with its gravity and armature.

    Args:
        model: The model, or a `RobotWrapper`, whose visual model is then taken too. It is copied,
            so later edits to it do not reach the robot.
        damping: Whether to add `model.damping` as viscous damping, which Pinocchio ignores.
        visual_model: The geometry for the viewer to draw.
        friction: Whether to add the model's dry friction, which Pinocchio ignores too.

    Raises:
        InputError: If a joint's type is not supported, or a number in the model is not finite.
    """
    if isinstance(model, pin.RobotWrapper):
        visual_model = model.visual_model if visual_model is None else visual_model
        model = model.model
    if not isinstance(model, pin.Model):
        raise InputError(f"expected a pinocchio.Model, got {type(model).__name__}")
    copied = rigid_copy(model)
    skeleton = skeleton_of(copied, flag(damping, "damping"))
    skeleton = replace(skeleton, limits_source="the Pinocchio model")
    warn_of_one_sided_limits(skeleton)
    if flag(friction, "friction"):
        skeleton = with_values(skeleton, "friction", declared_values(skeleton, copied, "friction"))
    if visual_model is not None:
        skeleton = replace(skeleton, visuals=visuals_of(visual_model, copied.njoints))
    return Robot(skeleton, partial(pin.Model, copied))


def with_loops(robot: Robot, loops: tuple[Constraint, ...], passive: tuple[str, ...]) -> Robot:
    """The robot as if its description declared these."""
    return Robot(replace(robot.skeleton, loops=loops, passive=passive), robot._make_model)


def with_mass(
    robot: Robot,
    frame: str | int,
    mass: float,
    com: ArrayLike,
    inertia: ArrayLike | None = None,
    may_lighten: bool = False,
) -> Robot:
    skeleton, joint, load = with_load(robot.skeleton, frame, mass, com, inertia, may_lighten)

    def make_model() -> pin.Model:
        model = robot._make_model()
        model.appendBodyToJoint(joint + 1, load, pin.SE3.Identity())
        return model

    return Robot(skeleton, make_model)


def with_joint_values(robot: Robot, name: str, given: PerJoint) -> Robot:
    """The robot with this "armature", "damping" or "friction"."""
    skeleton = with_values(robot.skeleton, name, given)

    def make_model() -> pin.Model:
        model = robot._make_model()
        set_values(model, skeleton, name)
        return model

    return Robot(skeleton, make_model)


def with_gravity(robot: Robot, gravity: Array) -> Robot:
    def make_model() -> pin.Model:
        model = robot._make_model()
        model.gravity = pin.Motion(np.array(gravity), np.zeros(3))
        return model

    return Robot(replace(robot.skeleton, gravity=gravity), make_model)


def with_unexplained(robot: Robot, errors: dict[str, float]) -> Robot:
    """The robot whose torques may be wrong by so much, for each of these joints."""
    return Robot(replace(robot.skeleton, unexplained=tuple(errors.items())), robot._make_model)


def frictionless(robot: Robot) -> Robot:
    has_friction = any(joint.friction.any() for joint in robot.skeleton.joints)
    return Robot(without_friction(robot.skeleton), robot._make_model) if has_friction else robot


def require_robot(robot: object) -> None:
    """Refuse what is not a robot, such as a Pinocchio model."""
    if not isinstance(robot, Robot):
        raise InputError(
            f"expected a Robot, got {type(robot).__name__}; "
            "make one with load_urdf(path) or from_pinocchio(model)"
        )


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
