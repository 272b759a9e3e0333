"""What holds a robot up, beside its motors: how much a motion asks of what cannot give it."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.conventions import convert
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.profile import TorqueProfile

MOST_REMAINDER = 0.05  # a remainder past this share means that the motion cannot be done


class Remainder(NamedTuple):
    """What is left on entries with no motor, at its worst."""

    share: float  # of the weight; for a passive joint, of the largest motor torque
    time: float
    duration: float  # the share of the rows at which it is material


def base_wrench(profile: TorqueProfile) -> tuple[Array, Array]:
    """The size of the force on a floating base, and of the moment about it, at each row."""
    tau = profile.tau[:, 0]
    if profile.convention == "spatial":
        still = np.zeros(tau.shape)
        local = convert(
            profile.robot, profile.q, still, still, tau, source="spatial", target="local"
        )
        tau = np.asarray(local.tau)
    return np.linalg.norm(tau[:, :3], axis=1), np.linalg.norm(tau[:, 3:6], axis=1)


def unexplained_wrench(profile: TorqueProfile) -> dict[str, float]:
    force, moment = base_wrench(profile)
    return {"force": float(force.max()), "moment": float(moment.max())}


def leg_reach(profile: TorqueProfile) -> float:
    """The mean distance of the contacts from the base."""
    assert profile.contacts
    base = profile.q[:, None, :3] if profile.robot.floating else profile.robot.home[0, :3, 3]
    return max(float(np.linalg.norm(profile.contacts.positions - base, axis=2).mean()), 1e-3)


def base_remainder(profile: TorqueProfile) -> Remainder:
    """What the contacts leave on the base. A moment counts as a force at the reach of a leg.

    Without gravity, the largest force stands for the weight.
    """
    assert profile.contacts
    robot, (force, moment) = profile.robot, base_wrench(profile)
    weight = robot.inertias[:, 3, 3].sum() * np.linalg.norm(robot.gravity)
    weight = (
        weight or np.linalg.norm(profile.contacts.wrenches[:, :, 0, :3], axis=2).max() + force.max()
    )
    return _worst(profile, np.maximum(force, moment / leg_reach(profile)) / max(weight, 1e-9))


def passive_remainder(profile: TorqueProfile) -> tuple[str, Remainder]:
    """The passive entry that would most need a motor."""
    robot, sizes = profile.robot, np.abs(profile.tau[:, 0])
    is_passive = np.isin(robot.velocity_names, profile.passive)
    largest = sizes[:, 6 * robot.floating :].max()
    worst = int(np.argmax(sizes.max(axis=0) * is_passive + is_passive))
    return robot.velocity_names[worst], _worst(profile, sizes[:, worst] / max(largest, 1e-9))


def _worst(profile: TorqueProfile, shares: Array) -> Remainder:
    row = shares.argmax()
    return Remainder(
        float(shares[row]), float(profile.t[row]), float(np.mean(shares > MOST_REMAINDER))
    )
