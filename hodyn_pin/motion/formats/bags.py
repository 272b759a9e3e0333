"""ROS 1 and ROS 2 bags, through `rosbags`. Parts are named as by rosbag2's writer."""

import os
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from hodyn_pin.motion.formats.log import Log, Nature, Request, require_size, unless_damaged
from hodyn_pin.motion.formats.messages import Collector
from hodyn_pin.motion.formats.topics import NOT_A_BASE
from hodyn_pin.support.errors import InputError, unknown_name

KINDS = {".bag": "a ROS 1 bag", ".db3": "a ROS 2 bag (SQLite)", ".mcap": "a ROS 2 bag (MCAP)"}
JOINTS = (
    *("JointState", "JointTrajectoryControllerState", "JointTrajectory"),
    *("DisplayTrajectory", "RobotTrajectory", "MultiDOFJointTrajectory"),
)
POSES = ("Odometry", "PoseStamped", "PoseWithCovarianceStamped", "TransformStamped", "Pose")
PX4 = ("VehicleOdometry", "VehicleLocalPosition", "VehicleAttitude")
LAST_RESORTS = ("TFMessage", "tfMessage", "Imu")

_MAY_BE_A_POSE = re.compile(r"(?i)pose|odom|mocap|rigid_?bod|model_?states|attitude")


def read_bag(path: Path, suffix: str, request: Request) -> Log:
    """A file whose content is that of `suffix`, or with no suffix a ROS 2 bag's folder."""
    kind, collector = KINDS.get(suffix, "a ROS 2 bag"), Collector(request)
    topics: dict[str, str] = {}
    with unless_damaged(kind), tempfile.TemporaryDirectory() as scratch:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore

        for part in _parts(path, suffix, Path(scratch)):
            with AnyReader([part], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as bag:
                topics |= {x.topic: x.msgtype for x in bag.connections}
                _collect(bag, collector)
    for topic in request.topics:
        if topic.strip("/") not in (x.strip("/") for x in topics):
            raise InputError(unknown_name("topic", topic, topics))
    unread = [x.name for x in collector.log.leftovers if x.nature is Nature.UNREAD]
    collector.holds = [
        f"{topic} ({name}{', with no definition: record it as MCAP' * (topic in unread)})"
        for topic, name in topics.items()
    ]
    for sequel in _sequels(path, request):
        collector.log.leave(sequel.name, Nature.SEQUEL)
    return collector.finish(kind)


def _collect(bag: Any, collector: Collector) -> None:
    request = collector.request

    def of_types(*names: str) -> list[Any]:
        return [x for x in bag.connections if x.msgtype.rpartition("/")[2] in names]

    joints = of_types(*JOINTS)
    poses = of_types(*POSES, *PX4) if request.floating else of_types("Odometry")
    others = of_types(*LAST_RESORTS) if request.floating else []
    is_named = any(request.wants(x.topic) for x in others)
    if is_named or all(NOT_A_BASE.search(x.topic) for x in poses):  # they are slow to decode
        poses += others
    useful = []
    for family in (joints, poses):
        named = [x for x in family if request.wants(x.topic)]
        useful += named + [x for x in family if "tf_static" in x.topic] if named else family
    for connection in bag.connections:
        topic, is_known = connection.topic, connection in (*joints, *poses, *others)
        may_be_base = request.floating and _MAY_BE_A_POSE.search(topic + connection.msgtype)
        if connection in useful and connection.msgtype not in bag.typestore.types:
            useful.remove(connection)
            collector.log.leave(topic, Nature.UNREAD)
        elif may_be_base and not (is_known or NOT_A_BASE.search(topic)):
            collector.log.leave(topic, Nature.BASE)
    require_size(max((x.msgcount for x in useful), default=0))
    for connection, arrival, content in bag.messages(useful) if useful else ():
        collector.add(bag.deserialize(content, connection.msgtype), connection.topic, arrival)


def _parts(path: Path, suffix: str, scratch: Path) -> Iterator[Path]:
    """What the library can open. The user's own files are never written to."""
    files = {path: suffix}
    if not suffix:
        if (path / "metadata.yaml").is_file() and not any(map(_has_journal, path.glob("*.db3"))):
            yield path
            return
        found = [x for x in path.iterdir() if x.suffix in (".db3", ".mcap")]
        files = {x: x.suffix for x in sorted(found, key=lambda x: (len(x.name), x.name))}
        if not files:
            cause = "this is a folder, and no ROS 2 bag: it has no .db3 or .mcap file"
            episodes = sorted(path.glob("data/*/*.parquet"))  # as in a LeRobot data set
            raise InputError(f"{cause}; give one episode, as {episodes[0]}" if episodes else cause)
    for i, (file, ending) in enumerate(files.items()):
        copy = scratch / f"part{i}{ending}"  # the library goes by the name
        if _has_journal(file):
            shutil.copyfile(file, copy)
            shutil.copyfile(f"{file}-wal", f"{copy}-wal")
            with closing(sqlite3.connect(copy)) as database:
                database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        else:
            copy.symlink_to(file.resolve())
        yield copy


def _has_journal(file: Path) -> bool:
    """A recorder that was killed leaves its last messages in SQLite's write-ahead log."""
    return os.path.isfile(f"{file}-wal") and os.path.getsize(f"{file}-wal") > 0


def _sequels(path: Path, request: Request) -> list[Path]:
    """The other parts of a split bag, unless the caller gave them too."""
    found = re.fullmatch(r"(.*)_\d+(\.db3|\.mcap)", path.name)
    if not (found and path.with_name(f"{found[1]}_0{found[2]}").is_file()):
        return []
    pattern = rf"{re.escape(found[1])}_\d+{re.escape(found[2])}"
    parts = [x for x in sorted(path.parent.iterdir()) if re.fullmatch(pattern, x.name)]
    return [x for x in parts if os.path.realpath(x) not in request.paths]
