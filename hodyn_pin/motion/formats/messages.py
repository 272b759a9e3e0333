"""ROS messages, whether from a bag or from text: joint states, poses and planned trajectories.

The fields are those of the `.msg` files in `sensor_msgs`, `control_msgs`, `geometry_msgs`,
`nav_msgs`, `tf2_msgs` and `px4_msgs`.
"""

from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from hodyn_pin.motion.formats.clocks import LONG_AGO, stamped_clocks
from hodyn_pin.motion.formats.joint_lists import add_joints, match_joints, unnamed
from hodyn_pin.motion.formats.log import Clock, Log, MotionKind, Nature, Request, require_size
from hodyn_pin.motion.formats.message_fields import entries, get, nanoseconds, number, pose_of
from hodyn_pin.motion.formats.plans import PlanMessage, add_plan, plans_in
from hodyn_pin.motion.formats.topics import NOT_A_BASE, choose_joint_topics, choose_pose
from hodyn_pin.motion.formats.transforms import Link, add_base, add_base_of_tree, mount_of
from hodyn_pin.motion.formats.ulog import add_topic
from hodyn_pin.support.errors import InputError, listing

Frames = tuple[str, str]  # a parent and its child

STATE = {"": "position", ".velocity": "velocity", ".effort": "effort"}
FEEDBACK = {"": "positions", ".velocity": "velocities", ".effort": "effort"}


class _Series:
    """The messages of one topic that have the same joints and fields, or the same frames."""

    def __init__(self) -> None:
        self.stamps, self.arrivals, self.values = array("q"), array("q"), array("d")

    def add(self, message: Any, arrival: int, values: list[float]) -> None:
        self.stamps.append(nanoseconds(get(get(message, "header"), "stamp")))
        self.values.extend(values)
        self.arrivals.append(arrival)
        require_size(len(self.stamps))


def _by_topic() -> dict[str, dict[Any, _Series]]:
    return defaultdict(lambda: defaultdict(_Series))


class Collector:
    """Takes messages one by one, and gives the log of the topics that suit the request."""

    def __init__(self, request: Request) -> None:
        self.request, self.log, self.count = request, Log("", kind=MotionKind.LOG), 0
        self.states, self.poses = _by_topic(), _by_topic()
        self.transforms, self.attitudes = _by_topic(), _by_topic()
        self.px4: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        self.plans: list[PlanMessage] = []
        self.holds: list[str] = []  # what the file has, for messages

    @property
    def has_series(self) -> bool:
        return bool(self.states or self.poses or self.transforms or self.attitudes or self.px4)

    def add(self, message: Any, topic: str = "", arrival: int | None = None) -> None:
        self.count += 1
        self.holds = self.holds or list(map(str, message if isinstance(message, dict) else ()))
        try:
            self._add(message, topic, LONG_AGO + self.count if arrival is None else arrival)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"message {self.count} is cut short or malformed: {error}") from None

    def _add(self, message: Any, topic: str, arrival: int) -> None:
        if get(message, "name") is not None and get(message, "position") is not None:
            parts = {x: entries(message, field) for x, field in STATE.items()}
            self._add_state(message, topic, arrival, parts)
        elif get(message, "joint_names") is not None and get(message, "feedback", "actual"):
            points = [get(message, x) for x in ("feedback", "actual")]  # the name has changed
            point = max(points, key=lambda x: len(entries(x, "positions")))
            parts = {x: entries(point, field) for x, field in FEEDBACK.items()}
            self._add_state(message, topic, arrival, parts)
        elif (pose := pose_of(message)) is not None:
            self.poses[topic][_frames(message)].add(message, arrival, pose)
        elif get(message, "transforms") is not None:
            for part in entries(message, "transforms"):
                self.transforms[topic][_frames(part)].add(part, arrival, pose_of(part) or [])
        elif get(message, "linear_acceleration") is not None and get(message, "orientation"):
            pose = [0.0] * 3 + [float(get(get(message, "orientation"), x)) for x in "xyzw"]
            if any(pose):  # an IMU with no filter leaves it at zero
                self.attitudes[topic]["", _frames(message)[0]].add(message, arrival, pose)
        elif get(message, "timestamp") is not None and get(message, "q", "xy_valid") is not None:
            self._add_px4(message, topic)
        else:
            self.plans += plans_in(topic, message)

    def _add_state(self, message: Any, topic: str, arrival: int, parts: dict[str, Any]) -> None:
        names = entries(message, "name", "joint_names")
        if count := len(parts[""]):
            if len(names) not in (0, count):
                raise ValueError(f"it has {len(names)} names and {count} positions")
            parts = {x: part for x, part in parts.items() if len(part) == count}
            values = [number(x) for part in parts.values() for x in part]
            self.states[topic][tuple(names) or count, tuple(parts)].add(message, arrival, values)

    def _add_px4(self, message: Any, topic: str) -> None:
        for name, value in (message if isinstance(message, dict) else vars(message)).items():
            if isinstance(value, list | np.ndarray):
                for i, entry in enumerate(value):
                    self.px4[topic][f"{name}[{i}]"].append(number(entry))
            elif not name.startswith("__"):
                self.px4[topic][name].append(number({"true": 1, "false": 0}.get(value, value)))

    def finish(self, kind: str) -> Log:
        request, log = self.request, self.log
        log.format, plans = kind, [x for x in self.plans if request.wants(x.topic)]
        if plans or (self.plans and not self.states):
            add_plan(log, plans or self.plans, request)
            return log
        if not self.has_series:
            raise InputError(
                f"this is {kind}, but it has no JointState, JointTrajectory or pose that can be "
                f"read; it holds {listing(self.holds, 40)}"
            )
        self._add_joints()
        if request.floating:
            self._add_base()
        else:
            for topic in (x for x in self.poses if not NOT_A_BASE.search(x)):
                for series in self.poses[topic].values():
                    log.leave(topic or "pose", Nature.BASE, np.reshape(series.values, (-1, 7)))
        if others := sorted({plan.topic for plan in self.plans}):
            log.notes.append(f"not the plan in {listing(others)}")
        log.titles += [x for x in self.holds if x.startswith("/")]
        return log

    def _add_joints(self) -> None:
        request, log = self.request, self.log
        names = {x: {key: self._names(key[0], x) for key in y} for x, y in self.states.items()}
        held = {topic: set[str]().union(*lists.values()) for topic, lists in names.items()}
        log.titles = sorted(set[str]().union(*held.values()))
        joints = match_joints(log.titles, request, log)
        known = {topic: x & joints.keys() for topic, x in held.items() if x & joints.keys()}
        chosen = choose_joint_topics(known, request)
        for topic, of_topic in self.states.items():
            clocks = [(0.0, np.zeros(0))] * len(of_topic)  # enough for joints that the robot lacks
            if topic in chosen:
                request.heed(topic)
                log.notes.append(f"{len(known[topic])} joints" + f" from {topic}" * bool(topic))
                clocks = self._clocks(*of_topic.values())
            elif topic in known or NOT_A_BASE.search(topic) or request.topics:
                continue  # a rival, a command, or one that the caller has passed over
            for clock, (key, series) in zip(clocks, of_topic.items(), strict=True):
                values = np.reshape(series.values, (len(series.stamps), len(key[1]), -1))
                parts = {suffix: ("", values[:, k]) for k, suffix in enumerate(key[1])}
                add_joints(log, clock, names[topic][key], parts, joints, request)

    def _add_base(self) -> None:
        """From the topic that the caller named; else a pose, PX4's, the tree, or an IMU."""
        sources: list[tuple[Any, Any]] = [
            (self.poses, self._add_pose),
            (self.px4, self._add_px4_topics),
            (self.transforms, self._add_tree),
            (self.attitudes, self._add_attitude),
        ]
        named = [x for x in sources if any(map(self.request.wants, x[0]))]
        for topics, add in named or sources:
            if topics and (used := add()):
                for topic in used:
                    self.request.heed(topic)
                return

    def _add_pose(self) -> list[str]:
        topics = choose_pose(list(self.poses), self.request, self.log)
        for topic in topics:
            links = self._links(self.poses[topic])
            self.log.notes.append("the base" + f" from {topic}" * bool(topic))
            if len({link.child for link in links}) > 1:
                return topics * add_base_of_tree(self.log, links, self.request)
            for link in links:
                add_base(self.log, link, self.request)
        return topics

    def _add_px4_topics(self) -> list[str]:
        topics = [x for x in self.px4 if self.request.wants(x)]
        topics = topics or [x for x in self.px4 if "/in/" not in x and "groundtruth" not in x]
        for topic in topics:
            add_topic(self.log, topic, self.px4[topic], self.request)
        return topics

    def _add_tree(self) -> list[str]:
        links = [x for of_topic in self.transforms.values() for x in self._links(of_topic)]
        return list(self.transforms) * add_base_of_tree(self.log, links, self.request)

    def _add_attitude(self) -> list[str]:
        for topic, by_frames in self.attitudes.items():
            link = self._links(by_frames)[0]
            is_mounted = mount_of(link.child, self.request) is not None and not self.request.topics
            if is_mounted or self.request.wants(topic):
                add_base(self.log, link, self.request, has_position=False)
                self.log.notes.append(f"the base's orientation alone, from {topic or 'an IMU'}")
                return [topic]
            self.log.leave(topic, Nature.BASE, link.poses)
        return []

    def _links(self, by_frames: dict[Frames, _Series]) -> list[Link]:
        links = []
        for frames, series in by_frames.items():
            poses = np.reshape(series.values, (-1, 7))
            is_static = not np.ptp(poses, axis=0).any() and len(set(series.stamps)) == 1
            clock = (0.0, np.zeros(len(poses))) if is_static else self._clocks(series)[0]
            links.append(Link(*frames, *clock, poses))
        return links

    def _names(self, names: tuple[Any, ...] | int, topic: str) -> list[str]:
        if isinstance(names, tuple):
            return list(map(str, names))
        # A topic with no names is no reason to refuse a recording whose others have them.
        if len(self.states) > 1 and not self.request.wants(topic):
            return [""] * names
        return unnamed(self.request, names, self.log)

    def _clocks(self, *series: _Series) -> list[Clock]:
        stamps, arrivals = [x.stamps for x in series], [x.arrivals for x in series]
        return stamped_clocks(stamps, arrivals, self.request, self.log)


def _frames(message: Any) -> Frames:
    parent, child = get(get(message, "header"), "frame_id"), get(message, "child_frame_id")
    return str(parent or "").lstrip("/"), str(child or "").lstrip("/")
