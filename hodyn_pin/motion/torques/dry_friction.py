"""Dry friction along a trajectory: its sign without chatter, and its steps."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.core.model.joint_values import declared_values
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.support.options import either

AT_REST = 1e-3  # of a joint's largest speed: a spline rings by less beside a rest
LEAST_SPEED = 1e-6  # rad/s or m/s
WIDTH = 0.05  # s: a creep that the samples do not show over this time is none
REVERSAL = 0.05  # s, to each side: the time in which a joint's friction turns round
PROBES = 20_000  # times
MATERIAL = 0.02  # of a joint's largest torque, or of a fifth of its limit if that is more


def resting_speeds(curve: MotionCurve) -> Array:
    """For each entry of v, the speed below which the samples do not tell which way it moves."""
    times = curve.elapsed[:: len(curve.elapsed) // PROBES + 1]
    speeds = np.maximum(AT_REST * np.abs(curve.at(times, 0).v).max(axis=0), LEAST_SPEED)
    entries = {column: entry for entry, column in curve.robot.skeleton.one_axis_columns}
    for samples in curve.sample_bounds:
        if (entry := entries.get(samples.column)) is not None:
            errors = samples.averages(times, WIDTH, 2)[1][:, 1]
            speeds[entry] = max(speeds[entry], float(np.median(errors)))
    return speeds


def directions(v: Array, resting: Array) -> Array:
    return np.sign(v) * (np.abs(v) > resting)


def reversals_of(curve: MotionCurve) -> list[Array]:
    """Return, for each entry of v, the times at which it starts, stops or turns round."""
    times = curve.elapsed[:: max(round(REVERSAL / 5 / np.median(np.diff(curve.elapsed))), 1)]
    changes = np.diff(directions(curve.at(times, 0).v, resting_speeds(curve)), axis=0)
    return [times[1:][of_entry != 0] for of_entry in changes.T]


def friction_steps(t: Array, friction: Array, names: list[str]) -> dict[str, object] | None:
    """Count friction's steps, and find the largest. A reversal with a brief rest counts as one."""
    steps = []
    for name, torques in zip(names, friction.T, strict=True):
        rows = np.flatnonzero(np.diff(torques)) + 1
        for together in np.split(rows, np.flatnonzero(np.diff(t[rows]) > REVERSAL) + 1):
            if len(together):
                size = np.ptp(torques[together[0] - 1 : together[-1] + 1])
                steps.append((float(size), name, float(t[together[0]])))
    if not steps:
        return None
    largest, joint, time = max(steps, key=lambda step: step[0])
    return {"count": len(steps), "largest": largest, "joint": joint, "time": time}


def unused_losses(robot: Robot, speeds: Array, torques: Array, limits: Array) -> Iterator[str]:
    """At most one remark, if the description's friction or damping would change these peaks."""
    least = MATERIAL * np.maximum(torques, np.where(np.isfinite(limits), limits / 5, 0.0))
    least = np.maximum(least, MATERIAL**2 * torques.max(initial=0.0))
    found = {}
    for name, flag, rates in (
        ("friction", "joint_friction", speeds > 0),
        ("damping", "damping", speeds),
    ):
        if not getattr(robot, name).any():
            losses = declared_values(robot.skeleton, robot.model, name) * rates
            if (losses > least).any():
                found[f"{name} of up to {losses.max():.3g} N m"] = either(flag)
    if found:
        losses_text, flags = " and ".join(found), " and ".join(found.values())
        yield f"the URDF declares {losses_text}, unused without {flags}"
