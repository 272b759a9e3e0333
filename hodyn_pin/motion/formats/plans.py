"""Planned trajectories, as `trajectory_msgs` and MoveIt's `DisplayTrajectory.msg` define them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.kinds import MotionKind
from hodyn_pin.motion.formats.log import (
    FEEDFORWARD,
    Leftover,
    Log,
    Nature,
    Request,
    Stream,
    UntimedError,
    joint_columns,
)
from hodyn_pin.motion.formats.message_fields import entries, get, nanoseconds, number, pose_of
from hodyn_pin.motion.formats.titles import match_joints
from hodyn_pin.motion.formats.topics import heed
from hodyn_pin.motion.formats.transforms import Link, add_base
from hodyn_pin.motion.formats.writing import ending_in_motion
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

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
    heed(plan.topic, request)
    if any(_summary(other) != _summary(plan) for other in plans[1:]):
        log.doubts.append(f"it holds {len(plans)} trajectories, and only the first is read")
    try:
        if plan.joints:
            _add_joints(log, plan.joints, get(plan.start, "joint_state"), request)
        if plan.bodies:
            _add_bodies(log, plan.bodies, request)
        state = get(plan.start, "joint_state")
        stands = dict(zip(entries(state, "name"), entries(state, "position"), strict=False))
        log.rest = {x: number(stands[y]) for x, y in match_joints(list(stands), request).items()}
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"its trajectory is malformed: {error}") from None


def _add_joints(log: Log, trajectory: Any, state: Any, request: Request) -> None:
    names, points = list(map(str, entries(trajectory, "joint_names"))), get(trajectory, "points")
    joints, log.titles = match_joints(names, request), names
    by_name: dict[str, dict[str, Array]] = {name: {} for name in names}
    for part, suffix in POINT.items():
        rows = [entries(point, part) for point in points]
        if suffix and not any(map(len, rows)):
            continue
        for i in (i for i, row in enumerate(rows) if len(row) != len(names)):
            raise InputError(
                f"point {i} has {len(rows[i])} {part}, for the joints {listing(names)}"
            )
        values = _numbers(rows, part)
        for name, column in zip(names, values.T, strict=True):
            by_name[name][suffix] = column
        if part == "velocities":
            log.cautions += ending_in_motion(values[-1])
    if any(".acceleration" in x and ".velocity" not in x for x in by_name.values()):
        log.doubts += [
            "the plan has accelerations but no velocities, which the trajectory controller cannot "
            "interpolate; `retime` writes a whole plan"
        ] * (not request.is_path)
        for parts in by_name.values():
            del parts[".acceleration"]
    start, elapsed = _times(points, request)
    if not (request.is_path or request.rate):
        start, elapsed = _from_start_state(log, by_name, state, start, elapsed)
    log.streams.append(Stream(start, elapsed, joint_columns(log, joints, by_name)))
    log.notes.append(f"{len(joints)} joints")


def _from_start_state(
    log: Log, by_name: dict[str, dict[str, Array]], state: Any, start: float, elapsed: Array
) -> tuple[float, Array]:
    """Add the piece that a controller runs from where the robot stands to the first point."""
    places, speeds = (
        dict(zip(entries(state, "name"), map(number, entries(state, part)), strict=False))
        for part in ("position", "velocity")
    )
    if start > 0 and places.keys() >= by_name.keys():
        for name, parts in by_name.items():
            first = {"": places[name], ".velocity": speeds.get(name, 0.0)}
            parts |= {x: np.append(first.get(x, 0.0), values) for x, values in parts.items()}
        log.notes.append("from its start state")
        return 0.0, np.append(0.0, start + elapsed)
    if start > 0:
        log.remarks.append(
            f"the plan's first point is at {start:g} s, and the controller moves there from "
            "wherever the robot stands; without a start state, that move is not judged"
        )
    for name in (x for x in by_name if x in places and not start):
        step = (by_name[name][""][0] - places[name] + np.pi) % (2 * np.pi) - np.pi
        if abs(step) > AT_START:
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
            add_base(log, Link(str(frame), "", *_times(points, request), path), request)
            log.notes.append(f"the base from the joint {name!r}")
        else:
            nature = Nature.JOINT if i else Nature.BASE
            log.leftovers.append(Leftover(name, nature, float(np.ptp(path, axis=0).max())))


def _times(points: list[Any], request: Request) -> tuple[float, Array]:
    try:
        times = np.array([nanoseconds(get(x, "time_from_start")) for x in points]) / 1e9
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"a time_from_start is malformed: {error}") from None
    if request.rate or (request.is_path and not (np.diff(times) > 0).all()):
        times = np.arange(len(points)) / (request.rate or 1.0)
    for i in np.flatnonzero(np.diff(times) <= 0)[:1]:
        raise UntimedError(
            f"time_from_start does not rise at point {i + 1}; give {option('rate')}, or retime it "
            f"as waypoints, with {option('tolerance')}"
        )
    return times[0], times - times[0]


def _numbers(rows: list[Any], what: str) -> Array:
    try:
        if np.isfinite(values := np.array(rows, float)).all() and values.ndim == 2:
            return values
    except (ValueError, TypeError):
        pass
    raise InputError(f"its {what} are not all finite numbers")


def _summary(plan: PlanMessage) -> list[str]:
    parts = [entries(plan.joints, "points"), entries(plan.bodies, "points")]
    return [str(get(point, "positions", "transforms")) for points in parts for point in points]
