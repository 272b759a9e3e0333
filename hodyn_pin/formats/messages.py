"""ROS messages, whether from a bag or from text: joint states, poses and planned trajectories."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from hodyn_pin.errors import InputError, listing
from hodyn_pin.formats.clocks import are_stamps_usable
from hodyn_pin.formats.columns import POSITION, QUATERNION
from hodyn_pin.formats.kinds import MotionKind
from hodyn_pin.formats.log import Log, Request, Stream, require_size
from hodyn_pin.formats.titles import match_joints, unnamed_joints
from hodyn_pin.formats.topics import choose_joint_topics, choose_pose, is_wanted
from hodyn_pin.model.skeleton import Array
from hodyn_pin.options import option

STATE = {"position": "", "velocity": ".velocity", "effort": ".effort"}
POINT = {"positions": "", "velocities": ".velocity", "accelerations": ".acceleration"}
MOST_LEVELS = 6  # of the messages around a trajectory
NO_TIME = -1


def get(message: Any, *names: str) -> Any:
    """The first of these fields that a mapping or an object has."""
    fields = message if isinstance(message, dict) else getattr(message, "__dict__", {})
    return next((fields[name] for name in names if name in fields), None)


def nanoseconds(time: Any) -> int:
    if time is None:
        return NO_TIME
    if isinstance(time, str | int | float):
        return round(float(time) * 1e9)
    seconds = get(time, "sec", "secs") or 0
    return int(seconds) * 10**9 + int(get(time, "nanosec", "nsecs", "nsec") or 0)


class _Series:
    """The messages of one topic that have the same joints and fields."""

    def __init__(self) -> None:
        self.stamps, self.arrivals, self.values = array("q"), array("q"), array("d")

    def add(self, stamp: int, arrival: int, values: list[float]) -> None:
        self.values.extend(values)
        self.stamps.append(stamp)
        self.arrivals.append(arrival)
        require_size(len(self.stamps))


class Collector:
    """Takes messages one by one, and gives the log of the topics that suit the request."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.states: dict[str, dict[Any, _Series]] = defaultdict(lambda: defaultdict(_Series))
        self.poses: dict[str, _Series] = defaultdict(_Series)
        self.plans: list[tuple[str, Any]] = []
        self.count = 0

    def add(self, topic: str, message: Any, arrival: int = NO_TIME) -> None:
        self.count += 1
        try:
            self._add(topic, message, arrival)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"message {self.count} is cut short or malformed: {error}") from None

    def _add(self, topic: str, message: Any, arrival: int) -> None:
        stamp = nanoseconds(get(get(message, "header"), "stamp"))
        if (names := get(message, "name")) is not None and (
            positions := get(message, "position")
        ) is not None:
            count = len(positions)
            if count and len(names) not in (0, count):
                raise ValueError(f"it has {len(names)} names and {count} positions")
            parts = {x: get(message, x) for x in STATE}
            parts = {
                x: part for x, part in parts.items() if part is not None and len(part) == count
            }
            if count:
                key = tuple(names) or count, tuple(parts)
                values = [float(x) for part in parts.values() for x in part]
                self.states[topic][key].add(stamp, arrival, values)
            return
        pose = message
        while (inner := get(pose, "pose", "transform")) is not None:
            pose = inner
        place, turn = get(pose, "position", "translation"), get(pose, "orientation", "rotation")
        if place is not None and turn is not None:
            numbers = [
                *(float(get(place, x)) for x in "xyz"),
                *(float(get(turn, x)) for x in "xyzw"),
            ]
            self.poses[topic].add(stamp, arrival, numbers)
        else:
            self.plans += [(topic, plan) for plan in _trajectories(message, MOST_LEVELS, set())]

    def log(self, kind: str) -> Log:
        request, log = self.request, Log(kind, kind=MotionKind.LOG)
        plans = [x for x in self.plans if is_wanted(x[0], request)]
        if plans or (self.plans and not self.states):
            return self._planned(plans or self.plans, log)
        names = {
            x: {y for key, _ in own for y in self._names(key, [], x)}
            for x, own in self.states.items()
        }
        log.titles = sorted(set().union(*names.values()))
        joints = match_joints(log.titles, request)
        known = {
            x: own & set(joints.values()) for x, own in names.items() if own & set(joints.values())
        }
        for topic in choose_joint_topics(known, request):
            own = self.states[topic]
            log.notes.append(f"{len(known[topic])} joints" + f" from {topic}" * bool(topic))
            for ((key, parts), series), clock in zip(
                own.items(), self._clocks(list(own.values()), log), strict=True
            ):
                order = self._names(key, log.warnings, topic)
                values = np.reshape(series.values, (-1, len(parts), len(order)))
                columns = {
                    joint + STATE[part]: values[:, i, order.index(name)]
                    for joint, name in joints.items()
                    if name in order
                    for i, part in enumerate(parts)
                }
                log.streams.append(Stream(*clock, columns))
        for topic in (
            choose_pose(list(self.poses), request, log.warnings) if request.floating else ()
        ):
            poses = np.reshape(self.poses[topic].values, (-1, 7)).T
            columns = {f"base.{x}": y for x, y in zip(POSITION + QUATERNION, poses, strict=True)}
            log.streams.append(Stream(*self._clocks([self.poses[topic]], log)[0], columns))
            log.notes.append("the base" + f" from {topic}" * bool(topic))
        if not (self.states or self.poses):
            raise InputError(f"this is {kind}, but it has no JointState, JointTrajectory or pose")
        return log

    def _names(self, key: Any, warnings: list[str], topic: str) -> list[str]:
        if isinstance(key, tuple):
            return list(map(str, key))
        # A topic with no names is no reason to refuse a recording whose others have them.
        if len(self.states) > 1 and not is_wanted(topic, self.request):
            return [""] * key
        return unnamed_joints(self.request, key, warnings)

    def _clocks(self, parts: list[_Series], log: Log) -> list[tuple[float, Array]]:
        """The headers' stamps, which lack the jitter of arrival, unless they are not set."""
        stamps = np.concatenate([part.stamps for part in parts])
        if rate := self.request.rate:
            return [(0.0, np.arange(len(part.stamps)) / rate) for part in parts]
        is_stamped = are_stamps_usable(stamps) or len(stamps) == 1
        if not is_stamped and parts[0].arrivals[0] == NO_TIME:
            raise InputError(f"its messages have no stamps; give their {option('rate')}")
        log.notes.append(
            "time from the headers' stamps" if is_stamped else "time of arrival, for lack of stamps"
        )
        times = [np.array(part.stamps if is_stamped else part.arrivals) for part in parts]
        every = np.concatenate(times)
        is_epoch = every.max() > 10**17  # a stamp of zero among those was never set
        first = int(every[(every > 0) | ~is_epoch].min())
        return [
            (first * 1e-9, np.where(is_epoch & (x <= 0), np.nan, (x - first) * 1e-9)) for x in times
        ]

    def _planned(self, plans: list[tuple[str, Any]], log: Log) -> Log:
        (topic, plan), log.kind = plans[0], MotionKind.PLAN
        log.format = f"a JointTrajectory in {log.format}"
        log.notes.append(f"from {topic}" * bool(topic))
        if any(_summary(other) != _summary(plan) for _, other in plans[1:]):
            log.doubts.append(f"it holds {len(plans)} trajectories, and only the first is read")
        log.titles, points = list(map(str, get(plan, "joint_names"))), get(plan, "points")
        joints = match_joints(log.titles, self.request)
        columns: dict[str, Array] = {}
        for part, suffix in POINT.items():
            rows: list[Any] = [[] if (row := get(point, part)) is None else row for point in points]
            if suffix and not any(map(len, rows)):
                continue
            for i in (i for i, row in enumerate(rows) if len(row) != len(log.titles)):
                raise InputError(
                    f"point {i} has {len(rows[i])} {part}, for the joints {listing(log.titles)}"
                )
            values = _numbers(rows, part)
            columns |= {x + suffix: values[:, log.titles.index(name)] for x, name in joints.items()}
        try:
            times = np.array([nanoseconds(get(x, "time_from_start")) for x in points]) / 1e9
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"a time_from_start is malformed: {error}") from None
        if self.request.rate:
            times = np.arange(len(points)) / self.request.rate
        for i in np.flatnonzero(np.diff(times) <= 0)[:1]:
            raise InputError(
                f"time_from_start does not rise at point {i + 1}; if the plan has no "
                f"times, give {option('rate')}"
            )
        log.streams.append(Stream(times[0], times - times[0], columns))
        log.notes.append(f"{len(joints)} joints")
        return log


def _numbers(rows: list[Any], what: str) -> Array:
    try:
        if np.isfinite(values := np.array(rows, float)).all() and values.ndim == 2:
            return values
    except (ValueError, TypeError):
        pass
    raise InputError(f"its {what} are not all finite numbers")


def _summary(plan: Any) -> list[str]:
    return [str(get(point, "positions")) for point in get(plan, "points")]


def _trajectories(message: Any, levels: int, seen: set[int]) -> Iterator[Any]:
    """MoveIt and the action interface wrap them in other messages."""
    names, points = get(message, "joint_names"), get(message, "points")
    if isinstance(names, list) and isinstance(points, list):
        if points and get(points[0], "transforms") is None:
            yield message
    elif levels and id(message) not in seen:  # YAML's aliases could make the search endless
        seen.add(id(message))
        fields = message if isinstance(message, dict | list) else getattr(message, "__dict__", {})
        for inner in fields.values() if isinstance(fields, dict) else fields:
            yield from _trajectories(inner, levels - 1, seen)
