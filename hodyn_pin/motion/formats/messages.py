"""ROS messages, whether from a bag or from text: joint states, poses and planned trajectories.

The fields are those of the `.msg` files in `sensor_msgs`, `control_msgs`, `geometry_msgs`,
`nav_msgs`, `tf2_msgs` and `px4_msgs`.
"""

from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.clocks import usable_stamps
from hodyn_pin.motion.formats.kinds import MotionKind
from hodyn_pin.motion.formats.log import (
    Leftover,
    Log,
    Nature,
    Request,
    Stream,
    joint_columns,
    require_size,
)
from hodyn_pin.motion.formats.message_fields import (
    NO_TIME,
    entries,
    get,
    nanoseconds,
    number,
    pose_of,
)
from hodyn_pin.motion.formats.plans import PlanMessage, add_plan, plans_in
from hodyn_pin.motion.formats.px4 import add_topic
from hodyn_pin.motion.formats.titles import match_joints, unnamed_joints
from hodyn_pin.motion.formats.topics import (
    NOT_A_BASE,
    choose_joint_topics,
    choose_pose,
    heed,
    is_wanted,
)
from hodyn_pin.motion.formats.transforms import Link, add_base, add_base_of_tree, mount_of
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

Frames = tuple[str, str]  # a parent and its child

STATE = {"position": "", "velocity": ".velocity", "effort": ".effort"}
FEEDBACK = {"position": "positions", "velocity": "velocities", "effort": "effort"}
EPOCH = 10**17  # ns: a stamp of zero among later ones than this was never set


class _Series:
    """The messages of one topic that have the same joints and fields, or the same frames."""

    def __init__(self) -> None:
        self.stamps, self.arrivals, self.values = array("q"), array("q"), array("d")

    def add(self, stamp: int, arrival: int, values: list[float]) -> None:
        self.values.extend(values)
        self.stamps.append(stamp)
        self.arrivals.append(arrival)
        require_size(len(self.stamps))


def _by_topic() -> dict[str, dict[Any, _Series]]:
    return defaultdict(lambda: defaultdict(_Series))


class Collector:
    """Takes messages one by one, and gives the log of the topics that suit the request."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.states, self.poses = _by_topic(), _by_topic()
        self.transforms, self.attitudes = _by_topic(), _by_topic()
        self.px4: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        self.plans: list[PlanMessage] = []
        self.holds: list[str] = []  # what the file has, for messages
        self.leftovers: list[Leftover] = []
        self.count, self._has_arrivals = 0, True

    @property
    def has_series(self) -> bool:
        return bool(self.states or self.poses or self.transforms or self.attitudes or self.px4)

    def add(self, topic: str, message: Any, arrival: int = NO_TIME) -> None:
        self.count += 1
        if arrival == NO_TIME:  # the order of the messages is all that is known
            arrival, self._has_arrivals = self.count, False
            self.holds = self.holds or list(map(str, message if isinstance(message, dict) else ()))
        try:
            self._add(topic, message, arrival)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"message {self.count} is cut short or malformed: {error}") from None

    def _add(self, topic: str, message: Any, arrival: int) -> None:
        stamp = nanoseconds(get(get(message, "header"), "stamp"))
        if get(message, "name") is not None and get(message, "position") is not None:
            parts = {x: entries(message, x) for x in STATE}
            self._add_state(topic, entries(message, "name"), parts, stamp, arrival)
        elif get(message, "joint_names") is not None and get(message, "feedback", "actual"):
            points = [get(message, x) for x in ("feedback", "actual")]  # the name has changed
            point = max(points, key=lambda x: len(entries(x, "positions")))
            parts = {x: entries(point, field) for x, field in FEEDBACK.items()}
            self._add_state(topic, entries(message, "joint_names"), parts, stamp, arrival)
        elif (pose := pose_of(message)) is not None:
            self.poses[topic][_frames(message)].add(stamp, arrival, pose)
        elif get(message, "transforms") is not None:
            for part in entries(message, "transforms"):
                stamp = nanoseconds(get(get(part, "header"), "stamp"))
                self.transforms[topic][_frames(part)].add(stamp, arrival, pose_of(part) or [])
        elif get(message, "linear_acceleration") is not None and get(message, "orientation"):
            turn = [float(get(get(message, "orientation"), x)) for x in "xyzw"]
            if any(turn):  # an IMU with no filter leaves it at zero
                frames = "", _frames(message)[0]
                self.attitudes[topic][frames].add(stamp, arrival, [0.0] * 3 + turn)
        elif get(message, "timestamp") is not None and get(message, "q", "xy_valid") is not None:
            self._add_px4(topic, message)
        else:
            self.plans += plans_in(topic, message)

    def _add_state(self, topic: str, names: Any, parts: Any, stamp: int, arrival: int) -> None:
        if not (count := len(parts["position"])):
            return
        if len(names) not in (0, count):
            raise ValueError(f"it has {len(names)} names and {count} positions")
        parts = {x: part for x, part in parts.items() if len(part) == count}
        values = [number(x) for part in parts.values() for x in part]
        self.states[topic][tuple(names) or count, tuple(parts)].add(stamp, arrival, values)

    def _add_px4(self, topic: str, message: Any) -> None:
        truth = {"true": 1, "false": 0}
        for name, value in (message if isinstance(message, dict) else vars(message)).items():
            is_array = isinstance(value, list | np.ndarray)
            for i, entry in enumerate(value if is_array else [value]):
                if not name.startswith("__"):
                    samples = self.px4[topic][f"{name}[{i}]" if is_array else name]
                    samples.append(number(truth.get(entry, entry)))

    def log(self, kind: str) -> Log:
        request, log = self.request, Log(kind, kind=MotionKind.LOG, leftovers=self.leftovers)
        plans = [x for x in self.plans if is_wanted(x.topic, request)]
        if plans or (self.plans and not self.states):
            add_plan(log, plans or self.plans, request)
            return log
        if not self.has_series:
            raise InputError(
                f"this is {kind}, but it has no JointState, JointTrajectory or pose that can be "
                f"read; it holds {listing(self.holds, 40)}"
            )
        self._add_joints(log)
        if request.floating:
            self._add_base(log)
        else:
            for topic in (x for x in self.poses if not NOT_A_BASE.search(x)):
                links = self._links(self.poses[topic], Log(kind))
                travel = max(np.ptp(link.poses, axis=0).max() for link in links)
                log.leftovers.append(Leftover(topic or "pose", Nature.BASE, float(travel)))
        if others := sorted({plan.topic for plan in self.plans}):
            log.notes.append(f"not the plan in {listing(others)}")
        log.titles += [x for x in self.holds if x.startswith("/")]
        return log

    def _add_joints(self, log: Log) -> None:
        request = self.request
        names = {
            x: {y for key, _ in of_topic for y in self._names(key, [], x)}
            for x, of_topic in self.states.items()
        }
        log.titles = sorted(set().union(*names.values()))
        joints = match_joints(log.titles, request)
        known = {x: of_topic & set(joints.values()) for x, of_topic in names.items()}
        chosen = choose_joint_topics(
            {x: of_topic for x, of_topic in known.items() if of_topic}, request
        )
        for topic, of_topic in self.states.items():
            if topic in chosen:
                heed(topic, request)
                log.notes.append(f"{len(known[topic])} joints" + f" from {topic}" * bool(topic))
            elif known[topic] or NOT_A_BASE.search(topic) or request.topics:
                continue  # a rival, a command, or one that the caller has passed over
            clocks = self._clocks(list(of_topic.values()), log) if topic in chosen else []
            for i, ((key, parts), series) in enumerate(of_topic.items()):
                order = self._names(key, log.warnings, topic)
                values = np.reshape(series.values, (-1, len(parts), len(order)))
                by_name = {
                    name: {STATE[part]: values[:, k, j] for k, part in enumerate(parts)}
                    for j, name in enumerate(order)
                }
                if columns := joint_columns(log, joints, by_name):
                    log.streams.append(Stream(*clocks[i], columns))

    def _add_base(self, log: Log) -> None:
        """From the topic that the caller named; else a pose, PX4's, the tree, or an IMU."""
        sources: list[tuple[Any, Any]] = [
            (self.poses, self._add_pose),
            (self.px4, self._add_px4_topics),
            (self.transforms, self._add_tree),
            (self.attitudes, self._add_attitude),
        ]
        named = [x for x in sources if any(is_wanted(topic, self.request) for topic in x[0])]
        for topics, add in named or sources:
            if topics and (used := add(log)):
                for topic in used:
                    heed(topic, self.request)
                return

    def _add_pose(self, log: Log) -> list[str]:
        topics = choose_pose(list(self.poses), self.request, log.warnings)
        for topic in topics:
            links = self._links(self.poses[topic], log)
            log.notes.append("the base" + f" from {topic}" * bool(topic))
            if len({link.child for link in links}) > 1:
                return topics * add_base_of_tree(log, links, self.request)
            for link in links:
                add_base(log, link, self.request)
        return topics

    def _add_px4_topics(self, log: Log) -> list[str]:
        topics = [x for x in self.px4 if is_wanted(x, self.request)]
        topics = topics or [x for x in self.px4 if "/in/" not in x and "groundtruth" not in x]
        for topic in topics:
            add_topic(log, topic, self.px4[topic], self.request)
        return topics

    def _add_tree(self, log: Log) -> list[str]:
        links = [x for of_topic in self.transforms.values() for x in self._links(of_topic, log)]
        return list(self.transforms) * add_base_of_tree(log, links, self.request)

    def _add_attitude(self, log: Log) -> list[str]:
        for topic, by_frames in self.attitudes.items():
            link = self._links(by_frames, log)[0]
            is_mounted = mount_of(link.child, self.request) is not None and not self.request.topics
            if is_mounted or is_wanted(topic, self.request):
                add_base(log, link, self.request, has_position=False)
                log.notes.append(f"the base's orientation alone, from {topic or 'an IMU'}")
                return [topic]
            log.leftovers.append(Leftover(topic, Nature.BASE, float(np.ptp(link.poses, 0).max())))
        return []

    def _links(self, by_frames: dict[Frames, _Series], log: Log) -> list[Link]:
        links = []
        for frames, series in by_frames.items():
            poses = np.reshape(series.values, (-1, 7))
            is_static = not np.ptp(poses, axis=0).any() and len(set(series.stamps)) == 1
            clock = (0.0, np.zeros(len(poses))) if is_static else self._clocks([series], log)[0]
            links.append(Link(*frames, *clock, poses))
        return links

    def _names(self, key: Any, warnings: list[str], topic: str) -> list[str]:
        if isinstance(key, tuple):
            return list(map(str, key))
        # A topic with no names is no reason to refuse a recording whose others have them.
        if len(self.states) > 1 and not is_wanted(topic, self.request):
            return [""] * key
        return unnamed_joints(self.request, key, warnings)

    def _clocks(self, parts: list[_Series], log: Log) -> list[tuple[float, Array]]:
        """The headers' stamps, which lack the jitter of arrival, unless they are not set."""
        if rate := self.request.rate:
            return [(0.0, np.arange(len(part.stamps)) / rate) for part in parts]
        arrivals = [np.array(part.arrivals) for part in parts]
        times = [_stamps_of(part) for part in parts]
        is_set = np.concatenate(times) != NO_TIME
        if is_set.any():
            log.notes.append("time from the headers' stamps")
            known, came = np.concatenate(times)[is_set], np.concatenate(arrivals)[is_set]
            for stamped, arrival in zip(times, arrivals, strict=True):
                # A second publisher that sets no stamps is placed among those of the first.
                unset, order = stamped == NO_TIME, np.argsort(came)
                since = np.interp(
                    arrival[unset] - came[0], came[order] - came[0], known[order] - known[0]
                )
                stamped[unset] = known[0] + since.astype(np.int64)
        elif self._has_arrivals:
            log.notes.append("time of arrival, for lack of stamps")
            times = arrivals
        else:
            raise InputError(f"its messages have no stamps; give their {option('rate')}")
        first = int(np.concatenate(times).min())
        return [(first * 1e-9, (x - first) * 1e-9) for x in times]


def _stamps_of(series: _Series) -> Any:
    """With NO_TIME for those that were not set."""
    stamps = np.array(series.stamps)
    is_set = stamps >= (1 if stamps.max() > EPOCH else 0)
    usable = stamps[is_set] if len(stamps) == 1 and stamps[0] else usable_stamps(stamps[is_set])
    stamps[:] = NO_TIME
    if usable is not None:
        stamps[is_set] = usable
    return stamps


def _frames(message: Any) -> Frames:
    parent, child = get(get(message, "header"), "frame_id"), get(message, "child_frame_id")
    return str(parent or "").lstrip("/"), str(child or "").lstrip("/")
