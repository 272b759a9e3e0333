"""Planned trajectories, as `trajectory_msgs` and MoveIt's `DisplayTrajectory.msg` define them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.clocks import planned_clock
from hodyn_pin.motion.formats.joint_lists import add_joints, match_joints
from hodyn_pin.motion.formats.log import FEEDFORWARD, Clock, Log, MotionKind, Nature, Request
from hodyn_pin.motion.formats.message_fields import entries, get, nanoseconds, number, pose_of
from hodyn_pin.motion.formats.transforms import Link, add_base
from hodyn_pin.motion.formats.writing import ending_in_motion
from hodyn_pin.support.errors import InputError, listing

POINT = {"positions": "", "velocities": ".velocity", "accelerations": ".acceleration"}
POINT |= {"effort": f".{FEEDFORWARD}"}
MOST_LEVELS = 6  # of the messages around a trajectory
AT_START = 0.01  # rad or m: MoveIt runs a plan if the robot is this near to its first point


class PlanMessage(NamedTuple):
    topic: str
    joints: Any  # a JointTrajectory, or None
    bodies: Any  # a MultiDOFJointTrajectory, or None
    start: Any  # MoveIt's RobotState, or None


def plans_in(
    topic: str, message: Any, start: Any = None, levels: int = MOST_LEVELS
) -> Iterator[PlanMessage]:
    """MoveIt and the action interface wrap them in other messages."""
    parts = [message, get(message, "joint_trajectory"), get(message, "multi_dof_joint_trajectory")]
    start = get(message, "trajectory_start", "start_state") or start
    joints = bodies = None
    for part in parts:
        if isinstance(get(part, "joint_names"), list) and isinstance(get(part, "points"), list):
            for point in entries(part, "points")[:1]:
                joints, bodies = (joints, part) if get(point, "transforms") else (part, bodies)
    if joints or bodies:
        yield PlanMessage(topic, joints, bodies, start)
    elif levels:
        fields = message if isinstance(message, dict | list) else getattr(message, "__dict__", {})
        for inner in fields.values() if isinstance(fields, dict) else fields:
            yield from plans_in(topic, inner, start, levels - 1)


def add_plan(log: Log, plans: list[PlanMessage], request: Request) -> None:
    plan, log.kind = plans[0], MotionKind.PLAN
    log.format = f"a JointTrajectory in {log.format}"
    log.notes.append(f"from {plan.topic}" * bool(plan.topic))
    request.heed(plan.topic)
    if any(_summary(other) != _summary(plan) for other in plans[1:]):
        log.doubts.append(f"it holds {len(plans)} trajectories, and only the first is read")
    try:
        state = get(plan.start, "joint_state")
        if plan.joints:
            _add_joints(log, plan.joints, state, request)
        if plan.bodies:
            _add_bodies(log, plan.bodies, request)
        stands = _by_name(state, "position")
        log.rest = {joint: stands[x] for x, joint in match_joints(list(stands), request).items()}
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"its trajectory is malformed: {error}") from None


def _add_joints(log: Log, trajectory: Any, state: Any, request: Request) -> None:
    names, points = list(map(str, entries(trajectory, "joint_names"))), get(trajectory, "points")
    joints, log.titles, parts = match_joints(names, request, log), names, {}
    for part, suffix in POINT.items():
        rows = [entries(point, part) for point in points]
        if not suffix or any(map(len, rows)):
            parts[suffix] = _numbers(rows, part, names)
    if ".velocity" in parts:
        log.cautions += ending_in_motion(parts[".velocity"][-1])
    elif parts.pop(".acceleration", None) is not None and not request.is_path:
        log.doubts.append(
            "the plan has accelerations but no velocities, which the trajectory controller cannot "
            "interpolate; `retime` writes a whole plan"
        )
    clock = _clock(points, request, log)
    if not (request.is_path or request.rate):
        clock = _from_start_state(log, names, parts, state, *clock)
    add_joints(log, clock, names, {x: ("", y) for x, y in parts.items()}, joints, request)
    log.notes.append(f"{len(joints)} joints")


def _from_start_state(
    log: Log, names: list[str], parts: dict[str, Array], state: Any, start: float, elapsed: Array
) -> Clock:
    """Add the piece that a controller runs from where the robot stands to the first point."""
    given = {"": _by_name(state, "position"), ".velocity": _by_name(state, "velocity")}
    if start > 0 and given[""].keys() >= set(names):
        for suffix, rows in parts.items():
            parts[suffix] = np.vstack([[given.get(suffix, {}).get(x, 0.0) for x in names], rows])
        log.notes.append("from its start state")
        return 0.0, np.append(0.0, start + elapsed)
    if start > 0:
        log.remarks.append(
            f"the plan's first point is at {start:g} s, and the controller moves there from "
            "wherever the robot stands; without a start state, that move is not judged"
        )
    for name, first in zip(names, parts[""][0], strict=True):
        step = (first - given[""].get(name, first) + np.pi) % (2 * np.pi) - np.pi
        if abs(step) > AT_START and not start:
            log.doubts.append(
                f"the plan's first point is {abs(step):.3g} from its start state in {name!r}, with "
                "no time to get there"
            )
    return start, elapsed


def _add_bodies(log: Log, trajectory: Any, request: Request) -> None:
    """The first of its joints is the base's."""
    names, points = list(map(str, entries(trajectory, "joint_names"))), get(trajectory, "points")
    poses = [[pose_of(x) for x in entries(point, "transforms")] for point in points]
    poses_by_joint = np.array(poses, float).reshape(len(points), len(names), 7).swapaxes(0, 1)
    log.titles += names
    for i, (name, path) in enumerate(zip(names, poses_by_joint, strict=True)):
        if i == 0 and request.floating:
            frame = get(get(trajectory, "header"), "frame_id") or ""
            add_base(log, Link(str(frame), "", *_clock(points, request, log), path), request)
            log.notes.append(f"the base from the joint {name!r}")
        else:
            log.leave(name, Nature.JOINT if i else Nature.BASE, path)


def _by_name(state: Any, part: str) -> dict[str, float]:
    return dict(zip(entries(state, "name"), map(number, entries(state, part)), strict=False))


def _clock(points: list[Any], request: Request, log: Log) -> Clock:
    try:
        stamps = [nanoseconds(get(point, "time_from_start")) for point in points]
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"a time_from_start is malformed: {error}") from None
    return planned_clock(stamps, request, log)


def _numbers(rows: list[Any], part: str, names: list[str]) -> Array:
    for i in (i for i, row in enumerate(rows) if len(row) != len(names)):
        raise InputError(f"point {i} has {len(rows[i])} {part}, for the joints {listing(names)}")
    with suppress(ValueError, TypeError):
        if np.isfinite(values := np.array(rows, float)).all() and values.ndim == 2:
            return values
    raise InputError(f"its {part} are not all finite numbers")


def _summary(plan: PlanMessage) -> list[str]:
    parts = [entries(plan.joints, "points"), entries(plan.bodies, "points")]
    return [str(get(point, "positions", "transforms")) for points in parts for point in points]
