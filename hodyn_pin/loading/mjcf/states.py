"""From MuJoCo's `qpos`, `qvel` and `qacc` to `q`, `v` and `a`."""

from __future__ import annotations

import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.coordinates import MotionState
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.loading.mjcf.tree import FREE
from hodyn_pin.support.arguments import finite_array
from hodyn_pin.support.errors import InputError

SAMPLES = 8


@stored("MujocoWitness")
class MujocoWitness(NamedTuple):
    """MuJoCo's own torques at some states, kept for `validate`, which then needs no MuJoCo."""

    robot: Robot  # as the file has it, with no damping, mimic or shape
    motion: MotionState
    torques: Array


def state_from_mujoco(
    robot: Robot, qpos: ArrayLike, qvel: ArrayLike, qacc: ArrayLike
) -> MotionState:
    """MuJoCo's state as `q`, `v` and `a`, in the "local" convention. Leading axes make a batch.

    MuJoCo's quaternions have w first, and a free joint's linear velocity is in the world's axes.
    The entries of mimic followers and of locked joints are dropped, and an added base rests.

    Args:
        robot: One from `load_mjcf` or `from_mujoco`.
        qpos: `(nq,)`, in MuJoCo's sizes; likewise `qvel` and `qacc`, `(nv,)`.
    """
    from scipy.spatial.transform import Rotation

    require_robot(robot)
    skeleton = robot.skeleton
    joints = (skeleton.mujoco.robot.skeleton if skeleton.mujoco else skeleton).joints
    nq, nv = sum(len(x.lower) for x in joints), sum(len(x.effort) for x in joints)
    places = finite_array(qpos, "qpos")
    if places.shape[-1:] != (nq,):
        raise InputError(f"qpos has shape {places.shape}; expected (..., {nq})")
    batch = places.shape[:-1]
    rates = np.stack(
        [finite_array(x, name, (*batch, nv)) for name, x in (("qvel", qvel), ("qacc", qacc))]
    )
    q, (v, a) = np.tile(robot.neutral(), (*batch, 1)), np.zeros((2, *batch, robot.nv))
    for joint in joints:
        own, places = np.split(places, [len(joint.lower)], axis=-1)
        (speed, push), rates = (x.copy() for x in np.split(rates, [len(joint.effort)], axis=-1))
        if (i := skeleton.joint_index.get(joint.name)) is None or skeleton.joints[i].mimic:
            continue
        if joint.primitives[0].kind.unit_size == 4:
            if not (sizes := np.linalg.norm(own[..., -4:], axis=-1, keepdims=True)).all():
                raise InputError(f"qpos: the quaternion of {joint.name!r} is zero")
            own = np.concatenate([own[..., :-4], np.roll(own[..., -4:], -1, -1) / sizes], axis=-1)
        if joint.is_free and own.size:
            turns = (
                Rotation.from_quat(own[..., 3:].reshape(-1, 4)).as_matrix().reshape(*batch, 3, 3)
            )
            for rate in speed, push:
                rate[..., :3] = np.einsum("...ji,...j->...i", turns, rate[..., :3])
            push[..., :3] -= np.cross(speed[..., 3:], speed[..., :3])
        q[..., skeleton.q_slice(i)], v[..., skeleton.v_slice(i)], a[..., skeleton.v_slice(i)] = (
            own,
            speed,
            push,
        )
    return MotionState(q, v, a)


def witness_of(source: Any, robot: Robot) -> MujocoWitness:
    import mujoco

    source, rng, states = copy.copy(source), np.random.default_rng(0), []
    source.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONSTRAINT)
    source.opt.enableflags, data = 0, mujoco.MjData(source)
    getattr(source, "tendon_armature", np.zeros(0))[:] = 0.0
    for _ in range(SAMPLES):
        data.qpos, data.qvel, data.qacc = source.qpos0, *rng.normal(size=(2, source.nv))
        mujoco.mj_integratePos(source, data.qpos, rng.uniform(-1, 1, source.nv), 1.0)
        mujoco.mj_inverse(source, data)
        torques = data.qfrc_inverse + data.qfrc_passive
        for joint in np.flatnonzero(source.jnt_type == FREE):
            turn, entry = (
                data.xmat[source.jnt_bodyid[joint]].reshape(3, 3),
                source.jnt_dofadr[joint],
            )
            speed, spin = data.qvel[entry : entry + 6].reshape(2, 3)
            # A free joint's armature acts on the world's acceleration there, and on `a` here.
            turning = robot.armature[entry] * np.cross(spin, speed @ turn)
            torques[entry : entry + 3] = torques[entry : entry + 3] @ turn - turning
        states.append([x.copy() for x in (data.qpos, data.qvel, data.qacc, torques)])
    qpos, qvel, qacc, torques = map(np.array, zip(*states, strict=True))
    return MujocoWitness(robot, state_from_mujoco(robot, qpos, qvel, qacc), torques)
