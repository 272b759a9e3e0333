"""`identify`: the real arm's parameters, from its logs."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.joint_values import JOINT_VALUES
from hodyn_pin.core.model.robot import Robot, with_joint_values, with_mass, with_unexplained
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.loading.parameters import Payload, body_mass
from hodyn_pin.motion.formats.accounting import GRIPPER
from hodyn_pin.motion.limits.described import described_limits
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.trajectory import Trajectory, require_trajectory
from hodyn_pin.motion.view.motion_view import MotionView
from hodyn_pin.support.errors import InputError, MotionWarning, listing, warn
from hodyn_pin.support.options import option
from hodyn_pin.tasks.identification.equations import TERMS, Equations, averaged, equations_of
from hodyn_pin.tasks.identification.estimate import (
    CENTRE,
    LOAD,
    Estimate,
    Problem,
    estimate,
    moments_of,
    predicted,
)
from hodyn_pin.tasks.identification.result import Identification

PARTS, HELD_OUT = 20, 4  # of each log; every fourth is kept for the errors
ADVICE = {
    "armature": "accelerate the joint briskly",
    "damping": "move the joint at several speeds",
    "friction": "move the joint both ways",
    "mass": "log poses in which the arm reaches out by different lengths",
    "com": "turn the wrist to several sides",
}


@compiling_late()
def identify(
    trajectories: Trajectory | Iterable[Trajectory], *, at: str | None = None
) -> Identification:
    """Find the payload, and each joint's armature, damping and dry friction, from logged efforts.

    Args:
        trajectories: One log or several, of one arm with a fixed base. The command reads each
            with `smooth="auto"`.
        at: The frame that carries the payload. By default, the last on the last body of the chain.

    Raises:
        InputError: For a floating base, closed loops, or a log with no efforts that are torques;
            and where another gravity or another unit explains a log far better than the model.
    """
    logs = list(trajectories) if isinstance(trajectories, Iterable) else [trajectories]
    robot = _robot_of(logs)
    frame = _last_frame(robot, logs) if at is None else at
    robot.with_payload(frame, 0.0)  # refuses a frame that no joint carries
    equations = [equations_of(MotionView(TorqueSolver(log)), frame) for log in logs]
    is_held = [np.arange(len(x.t)) * PARTS // len(x.t) % HELD_OUT == 1 for x in equations]
    # The equations have the armature and the damping taken off already, but not the friction.
    nothing = np.zeros(robot.nv)
    current = np.column_stack([robot.armature, robot.damping, nothing, nothing])
    fallback = np.append(
        np.zeros(LOAD), np.column_stack([nothing, nothing, robot.friction, nothing])
    )
    means = [averaged(x, ~held) for x, held in zip(equations, is_held, strict=True)]
    left, joint_terms, load_terms = map(np.concatenate, zip(*means, strict=True))
    problem = Problem(
        left,
        joint_terms,
        load_terms,
        current,
        _scales(robot, equations),
        robot.skeleton.mass,
        -0.999 * body_mass(robot, frame),
    )
    found = estimate(problem, fallback)
    totals = current + found.changes[LOAD:].reshape(current.shape)
    values = dict(zip(TERMS, totals.T.copy(), strict=True))
    moments = moments_of(found.changes)
    inertia = np.trace(moments) * np.eye(3) - moments
    identified, payload = _loaded(
        robot, Payload(frame, float(found.changes[0]), found.changes[CENTRE].copy()), inertia
    )
    found.changes[0], found.changes[CENTRE] = payload.mass, payload.com
    errors = _errors(found.changes, equations, is_held)
    # A log cannot tell a sensor's offset from a friction that is stronger one way.
    unexplained = (np.abs(values["offset"]) + errors).tolist()
    identified = with_unexplained(
        identified, dict(zip(robot.velocity_names, unexplained, strict=True))
    )
    for name in JOINT_VALUES:
        identified = with_joint_values(identified, name, values[name])
    deviations = dict(zip(TERMS, found.deviations[LOAD:].reshape(current.shape).T, strict=True))
    first = equations[0]
    before, after = (
        first.measured - first.left + predicted(x, first.joint_terms, first.load_terms)
        for x in (fallback, found.changes)
    )
    return Identification(
        robot=identified,
        payload=payload,
        **values,
        deviations={"mass": float(found.deviations[0]), "com": found.deviations[CENTRE]}
        | deviations,
        before=_errors(fallback, equations, is_held),
        after=errors,
        inertia=inertia,
        unexcited=_unexcited(robot, found),
        _shown={
            "t": first.t,
            "q": first.q,
            "measured": first.measured,
            "before": before,
            "after": after,
        },
    )


def _robot_of(logs: list[Trajectory]) -> Robot:
    if not logs:
        raise InputError("identify needs at least one trajectory")
    for log in logs:
        require_trajectory(log)
        if log.robot.velocity_names != logs[0].robot.velocity_names:
            raise InputError("the trajectories are of different robots")
    robot = logs[0].robot
    if robot.floating:
        raise InputError(f"identify is for arms that are bolted down; give {option('fixed_base')}")
    if robot.loops:
        raise InputError(
            f"identify knows no closed loops, and the robot has {robot.loops[0].label}"
        )
    if not robot.inertias.any():
        raise InputError("the robot has no masses, and identify finds only a payload's")
    return robot


def _last_frame(robot: Robot, logs: list[Trajectory]) -> str:
    """On the one body at the end of the logged joints, a gripper's aside."""
    joints, logged = robot.skeleton.joints, {name for log in logs for name in log.joints}
    chain = [i for i, x in enumerate(joints) if x.name in logged and not GRIPPER.search(x.name)]
    above = set()
    for i in chain:
        while (i := joints[i].parent) >= 0:
            above.add(i)
    tips = [i for i in chain if i not in above]
    frames = [
        [
            x
            for x, frame in robot.skeleton.frames.items()
            if frame.joint == tip and x not in robot.joint_names
        ][-1:]
        or [joints[tip].name]
        for tip in tips
    ]
    if len(frames) != 1:
        raise InputError(
            f"the robot has no single last body; say which frame carries the payload with "
            f"{option('at')}, such as {listing(x for (x,) in frames)}"
        )
    return frames[0][0]


def _scales(robot: Robot, equations: list[Equations]) -> Array:
    """Each joint's limit, unless its torques are nowhere near that."""
    largest = np.max([np.abs(np.nan_to_num(x.measured)).max(axis=0) for x in equations], axis=0)
    return np.asarray(
        np.clip(described_limits(robot).bounds["torque"][1], largest, 3 * largest.max())
    )


def _loaded(robot: Robot, payload: Payload, inertia: Array) -> tuple[Robot, Payload]:
    """A negative payload is moved towards the body's own centre, until that stays physical."""
    place = find_frame(robot.skeleton, payload.frame)
    body_centre = np.linalg.solve(place.placement, [*robot.skeleton.joints[place.joint].com, 1.0])[
        :3
    ]
    for share in np.linspace(0, 1, 21):
        moved = payload._replace(com=payload.com + share * (body_centre - payload.com))
        try:
            loaded = with_mass(robot, *moved, inertia, may_lighten=True)
        except InputError:
            continue
        if share:
            warn(
                "the payload's centre is moved, so that its body keeps a physical inertia",
                MotionWarning,
            )
        return loaded, moved
    warn(
        f"the model is {-payload.mass:.3g} kg heavier than the robot, and {payload.frame!r} cannot "
        "lose that and keep a physical inertia, so it has no payload; check the URDF's masses",
        MotionWarning,
    )
    nothing = payload._replace(mass=0.0, com=np.zeros(3))
    return with_mass(robot, *nothing, inertia), nothing


def _errors(changes: Array, equations: list[Equations], is_held: list[Mask]) -> Array:
    left = np.concatenate(
        [
            x.left[rows] - predicted(changes, x.joint_terms[rows], x.load_terms[rows])
            for x, rows in zip(equations, is_held, strict=True)
        ]
    )
    return np.asarray(
        np.sqrt(np.nansum(left**2, axis=0) / np.maximum(np.isfinite(left).sum(axis=0), 1))
    )


def _unexcited(robot: Robot, found: Estimate) -> dict[str, str]:
    names = ["payload.mass", *["payload.com"] * 3, *["payload.inertia"] * 6]
    names += [f"{joint}.{term}" for joint in robot.velocity_names for term in TERMS]
    hidden = [name for name, is_shown in zip(names, found.is_shown, strict=True) if not is_shown]
    return {name: ADVICE[name.rpartition(".")[2]] for name in hidden}
