"""A robot as plain data: what the adapter makes of a Pinocchio model."""

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.stored import stored

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Kind(Enum):
    """The elementary motions that joints are made of, with the names of their q and v entries."""

    SCREW = ("",), ("",)
    CIRCLE = ("cos", "sin"), ("",)
    PLANAR = ("x", "y", "cos", "sin"), ("vx", "vy", "wz")
    BALL = ("qx", "qy", "qz", "qw"), ("wx", "wy", "wz")
    FREE = ("x", "y", "z", "qx", "qy", "qz", "qw"), ("vx", "vy", "vz", "wx", "wy", "wz")

    def __init__(self, q_names: tuple[str, ...], v_names: tuple[str, ...]) -> None:
        self.q_names, self.v_names = q_names, v_names
        self.nq, self.nv = len(q_names), len(v_names)
        # The trailing entries of q that must have unit length.
        self.unit_size = {"sin": 2, "qw": 4}.get(q_names[-1], 0)
        self.slides = sum(name in ("x", "y", "z") for name in q_names)  # its leading entries
        self.chart_size = self.nq - (self.unit_size == 2)  # with an angle for a cos-sin pair


KIND_OF_TYPE = {"planar": Kind.PLANAR, "spherical": Kind.BALL, "floating": Kind.FREE}

# The motion subspaces that are constant in the child's frame: rows in the order of v.
_SUBSPACES = {
    Kind.PLANAR: np.eye(6)[[3, 4, 2]],
    Kind.BALL: np.eye(6)[:3],
    Kind.FREE: np.eye(6)[[3, 4, 5, 0, 1, 2]],
}


@dataclass(frozen=True, eq=False)
class Primitive:
    """One elementary motion of a joint."""

    kind: Kind
    screws: Array  # (nv, 6), angular first, in the moved frame
    placement: Array = field(default_factory=lambda: np.eye(4))  # after the previous primitive

    @classmethod
    def of_kind(cls, kind: Kind) -> "Primitive":
        """A planar, ball or free motion."""
        return cls(kind, _SUBSPACES[kind])

    @classmethod
    def slide(cls, axis: Array) -> "Primitive":
        return cls(Kind.SCREW, np.concatenate([np.zeros(3), axis])[None])


@dataclass(frozen=True)
class Mimic:
    """The coordinate of a follower is `multiplier * leader + offset`."""

    leader: int  # a joint that follows no other
    multiplier: float
    offset: float


@stored("StatedLimit")
class StatedLimit(NamedTuple):
    """A limit that a description states beside the four of every `<limit>`."""

    quantity: str  # as in `Limits`; or "deceleration"
    lower: float
    upper: float
    source: str  # for a reader
    is_of_commands: bool = False  # a controller enforces it, and the joint itself may pass it


@dataclass(frozen=True, eq=False)
class Joint:
    """A moving joint and the body that it carries, fixed links included."""

    name: str
    type: str
    parent: int  # -1 for the world
    placement: Array  # 4x4, in the parent joint's frame
    primitives: tuple[Primitive, ...]
    mass: float
    com: Array
    inertia: Array  # 3x3, about the centre of mass
    lower: Array  # limits of its entries of q, as if it followed no leader
    upper: Array
    effort: Array  # upper limits for its entries of v, likewise
    velocity: Array
    lower_effort: Array
    lower_velocity: Array
    damping: Array
    mimic: Mimic | None = None
    unused_mimic: Mimic | None = None  # the file's, when the joint was loaded as independent
    friction: Array = field(default_factory=lambda: np.zeros(0))  # dry; by default, none
    stated_limits: tuple[StatedLimit, ...] = ()

    def __post_init__(self) -> None:
        if len(self.friction) != len(self.damping):
            object.__setattr__(self, "friction", np.zeros(len(self.damping)))

    @property
    def nq(self) -> int:
        return 0 if self.mimic else len(self.lower)

    @property
    def nv(self) -> int:
        return 0 if self.mimic else len(self.effort)

    @property
    def is_free(self) -> bool:
        return self.type == "floating"

    @property
    def q_names(self) -> list[str]:
        return self._label(
            [name for primitive in self.primitives for name in primitive.kind.q_names]
        )

    @property
    def v_names(self) -> list[str]:
        return self._label(
            [name for primitive in self.primitives for name in primitive.kind.v_names]
        )

    def _label(self, entries: list[str]) -> list[str]:
        if self.mimic:
            return []
        if len(self.primitives) > 1:
            entries = [f"{entry}{i}" for i, entry in enumerate(entries)]
        return [f"{self.name}.{entry}" if entry else self.name for entry in entries]


@dataclass(frozen=True, eq=False)
class Frame:
    """A named frame, fixed to a joint's body or to the world."""

    joint: int  # -1 for the world
    placement: Array  # 4x4, in that joint's frame


@dataclass(frozen=True, eq=False)
class Visual:
    """A shape drawn on a body."""

    body: int  # -1 for the world
    placement: Array  # 4x4, in that joint's frame
    shape: str  # box, ellipsoid, cylinder, capsule, cone, sphere or mesh
    size: tuple[float, ...]  # the sides; radius and length; the radius; a mesh's scale
    colour: tuple[float, ...] | None = None  # RGBA
    filename: str = ""
    triangles: Array | None = None  # (n, 3, 3), for a mesh that has no file
    texture: str = ""  # the file of an image, for a mesh that has none of its own


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A tree of joints, parents first, in Pinocchio's order."""

    name: str
    joints: tuple[Joint, ...]
    frames: dict[str, Frame]
    indexed_frames: tuple[tuple[str, Frame], ...]  # in Pinocchio's order, where names may repeat
    gravity: Array
    armature: Array  # (nv,)
    visuals: tuple[Visual, ...] = ()
    broken_visuals: dict[str, str] = field(default_factory=dict)  # link: what is wrong
    folder: str = ""  # where relative mesh paths start
    package_dirs: tuple[str, ...] = ()
    loops: tuple[Constraint, ...] = ()
    passive: tuple[str, ...] = ()
    collisions: tuple[Visual, ...] = ()  # only for the outlines of feet
    locked: tuple[str, ...] = ()  # the joints that `with_locked` has made fixed
    file_order: tuple[str, ...] = ()  # of the joints, in the description's text
    payloads: tuple[tuple[str, float, Array, Array], ...] = ()  # added: frame, mass, com, inertia
    unexplained: tuple[tuple[str, float], ...] = ()  # N m: what `identify` left, by joint
    not_modelled: tuple[str, ...] = ()  # what acts in the description, and not in the robot
    mujoco: Any = None  # a `MujocoWitness`, if it came from MuJoCo
    limits_source: str = "the URDF's <limit>"  # of the joints' positions, velocities and efforts

    @cached_property
    def q_starts(self) -> list[int]:
        """Where each joint starts in q, and then nq."""
        return list(accumulate((joint.nq for joint in self.joints), initial=0))

    @cached_property
    def v_starts(self) -> list[int]:
        """Where each joint starts in v, and then nv."""
        return list(accumulate((joint.nv for joint in self.joints), initial=0))

    @cached_property
    def joint_index(self) -> dict[str, int]:
        return {joint.name: i for i, joint in enumerate(self.joints)}

    @cached_property
    def floating(self) -> bool:
        return bool(self.joints) and self.joints[0].is_free

    @cached_property
    def mass(self) -> float:
        """The mass of all that moves (kg)."""
        return float(sum(joint.mass for joint in self.joints))

    @cached_property
    def layout(self) -> list[tuple[Joint, Primitive, slice, slice]]:
        """Each independent elementary motion, with its joint and its entries of q and v."""
        entries, q, v = [], 0, 0
        for joint in self.joints:
            for primitive in () if joint.mimic else joint.primitives:
                nq, nv = primitive.kind.nq, primitive.kind.nv
                entries.append((joint, primitive, slice(q, q + nq), slice(v, v + nv)))
                q, v = q + nq, v + nv
        return entries

    @cached_property
    def chart_slices(self) -> list[slice]:
        """For each row of `layout`, its columns of the chart: q with angles for cos-sin pairs."""
        starts = accumulate(
            (primitive.kind.chart_size for _, primitive, _, _ in self.layout), initial=0
        )
        return [slice(start, stop) for start, stop in pairwise(starts)]

    @cached_property
    def one_axis_columns(self) -> list[tuple[int, int]]:
        """For each elementary motion along one axis, its entry of v and its column of the chart."""
        return [
            (in_v.start, columns.start)
            for (_, primitive, _, in_v), columns in zip(self.layout, self.chart_slices, strict=True)
            if primitive.kind.nv == 1
        ]

    @cached_property
    def position_columns(self) -> list[tuple[int, int]]:
        """The same, and then those of the slides of planar and free joints, but for the base."""
        slides = [
            (in_v.start + k, columns.start + k)
            for (_, primitive, _, in_v), columns in zip(self.layout, self.chart_slices, strict=True)
            if in_v.start or not self.floating
            for k in range(primitive.kind.slides)
        ]
        return self.one_axis_columns + slides

    def own_entries(self, joint: int, q: Array) -> Array:
        """A joint's entries of q, or of a batch; for a mimic follower, its one coordinate."""
        if not (mimic := self.joints[joint].mimic):
            return q[..., self.q_slice(joint)]
        leader = q[..., self.q_slice(mimic.leader)]
        if leader.shape[-1] == 2:
            leader = np.arctan2(leader[..., 1:], leader[..., :1])
        return mimic.multiplier * leader + mimic.offset

    def v_slice(self, joint: int) -> slice:
        return slice(self.v_starts[joint], self.v_starts[joint + 1])

    def q_slice(self, joint: int) -> slice:
        return slice(self.q_starts[joint], self.q_starts[joint + 1])

    @cached_property
    def torque_errors(self) -> Array:
        """By how much each torque may be wrong, as far as an identification has shown."""
        names = [name for joint in self.joints for name in joint.v_names]
        errors = dict(self.unexplained)
        return np.array([errors.get(name, 0.0) for name in names])

    def gather(self, attribute: str) -> Array:
        """A limit of the joints, or their damping or friction, laid out as q or v."""
        parts = [getattr(joint, attribute) for joint in self.joints if not joint.mimic]
        return np.concatenate([np.zeros(0), *parts])
