"""Making and checking configurations, laid out as Pinocchio's."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.model.skeleton import Array, Kind, Skeleton
from hodyn_pin.core.simd.layout import MAX_ANGLE, UNIT_TOLERANCE
from hodyn_pin.support.arguments import finite_array, require_finite
from hodyn_pin.support.errors import InputError, unknown_name

UNLIMITED = 1e6  # a limit past this stands for none
SLACK = 0.05  # rad or m: how far past a limit a waypoint may be without remark
TURN = 2 * np.pi


def neutral(skeleton: Skeleton) -> Array:
    q = np.zeros(skeleton.q_starts[-1])
    for _, primitive, in_q, _ in skeleton.layout:
        if primitive.kind.unit_size:
            q[in_q.stop - (1 if primitive.kind.unit_size == 4 else 2)] = 1.0
    return q


def finite_limits(skeleton: Skeleton) -> tuple[Array, Array]:
    """The limits of q, with a range of 2 standing in where one or both are missing."""
    lower, upper = skeleton.gather("lower"), skeleton.gather("upper")
    has_lower, has_upper = np.abs(lower) < UNLIMITED, np.abs(upper) < UNLIMITED
    lower = np.where(has_lower, lower, np.where(has_upper, upper, 1.0) - 2.0)
    upper = np.where(has_upper, upper, lower + 2.0)
    return np.minimum(lower, upper), np.maximum(lower, upper)


def random(skeleton: Skeleton, rng: np.random.Generator) -> Array:
    q = rng.uniform(*finite_limits(skeleton))
    for _, primitive, in_q, _ in skeleton.layout:
        if size := primitive.kind.unit_size:
            direction = rng.standard_normal(size)
            q[in_q.stop - size : in_q.stop] = direction / np.linalg.norm(direction)
    return q


def independent_joint(skeleton: Skeleton, name: object) -> int:
    """The index of a joint that has entries in q and v."""
    if not isinstance(name, str) or name not in skeleton.joint_index:
        raise InputError(unknown_name("joint", name, skeleton.joint_index))
    index = skeleton.joint_index[name]
    if mimic := skeleton.joints[index].mimic:
        leader = skeleton.joints[mimic.leader].name
        raise InputError(f"joint {name!r} mimics {leader!r}; name that joint instead")
    return index


def build(
    skeleton: Skeleton,
    joints: Mapping[str, ArrayLike],
    position: ArrayLike | None,
    quaternion_xyzw: ArrayLike | None,
) -> Array:
    if not isinstance(joints, Mapping):
        raise InputError(f"joints must map names to values, got {type(joints).__name__}")
    q = neutral(skeleton)
    for name, value in joints.items():
        index = independent_joint(skeleton, name)
        joint = skeleton.joints[index]
        shapes: list[tuple[int, ...]] = [(), (joint.nq,)] if joint.nv == 1 else [(joint.nq,)]
        entries = finite_array(value, f"joint {name!r}", *shapes)
        if joint.primitives[0].kind is Kind.CIRCLE and entries.ndim == 0:
            entries = np.array([np.cos(entries), np.sin(entries)])
        q[skeleton.q_slice(index)] = entries
    if (position is not None or quaternion_xyzw is not None) and not skeleton.floating:
        raise InputError("this robot has a fixed base, so it takes no position or orientation")
    if position is not None:
        q[:3] = finite_array(position, "position", (3,))
    if quaternion_xyzw is not None:
        q[3:7] = finite_array(quaternion_xyzw, "quaternion_xyzw", (4,))
    return normalised(skeleton, q)


def normalised(skeleton: Skeleton, q: Array) -> Array:
    """A copy of q, or of a batch, with exactly unit quaternions and cos-sin pairs.

    Raises:
        InputError: For whatever in q a kernel refuses.
    """
    require_finite(q, "q")
    q = q.copy()
    for joint, primitive, in_q, _ in skeleton.layout:
        if size := primitive.kind.unit_size:
            unit = q[..., in_q.stop - size : in_q.stop]
            lengths = np.hypot.reduce(unit, axis=-1, keepdims=True)
            if (off := np.abs(lengths - 1) >= UNIT_TOLERANCE).any():
                state = "".join(f"{i}, " for i in np.argwhere(off)[0, :-1])
                what = "quaternion" if size == 4 else "cos-sin pair"
                raise InputError(
                    f"the {what} q[{state}{in_q.stop - size}:{in_q.stop}] of joint "
                    f"{joint.name!r} has length {lengths[off][0]:.6g}; expected 1. Its layout is "
                    f"({', '.join(primitive.kind.q_names)}){', so xyzw' * (size == 4)}; "
                    "robot.configuration(...) builds q from angles"
                )
            unit /= lengths
        elif primitive.screws[0, :3].any() and (np.abs(q[..., in_q]) >= MAX_ANGLE).any():
            raise InputError(
                f"the angle of joint {joint.name!r} is past {MAX_ANGLE:g} rad, where rounding "
                "hides the turn; wrap it"
            )
    return q


def per_velocity(skeleton: Skeleton, values: ArrayLike | Mapping[str, float], name: str) -> Array:
    """A parameter that is not negative, laid out as v.

    It is given for all joints but a floating base at once, by joint name, or as a value for
    each entry, with or without the base's. What is not given is zero.
    """
    laid_out = np.zeros(skeleton.v_starts[-1])
    if isinstance(values, Mapping):
        for joint, value in values.items():
            entries = laid_out[skeleton.v_slice(independent_joint(skeleton, joint))]
            entries[:] = finite_array(value, f"{name}[{joint!r}]", (), entries.shape)
    else:
        joints = laid_out[6 * skeleton.floating :]
        given = finite_array(values, name, *dict.fromkeys([(), laid_out.shape, joints.shape]))
        (laid_out if given.shape == laid_out.shape else joints)[:] = given
    if (laid_out < 0).any():
        raise InputError(f"{name} must not be negative, got {laid_out.min():g}")
    return laid_out


def coordinates_of(skeleton: Skeleton, q: Array) -> Array:
    """Each one-axis joint's angle or length, laid out as v. Other entries are zero."""
    coordinates = np.zeros((*q.shape[:-1], skeleton.v_starts[-1]))
    screws = [
        (in_q.start, in_v.start) for _, x, in_q, in_v in skeleton.layout if x.kind is Kind.SCREW
    ]
    coordinates[..., [i for _, i in screws]] = q[..., [i for i, _ in screws]]
    for _, primitive, in_q, in_v in skeleton.layout:
        if primitive.kind is Kind.CIRCLE:
            coordinates[..., in_v.start] = np.arctan2(q[..., in_q.start + 1], q[..., in_q.start])
    return coordinates
