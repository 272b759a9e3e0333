"""ROS 1 and ROS 2 bags, through `rosbags`."""

import tempfile
from pathlib import Path

from hodyn_pin.errors import HodynError, InputError, unknown_name
from hodyn_pin.formats.log import Log, Request, require_size
from hodyn_pin.formats.messages import Collector
from hodyn_pin.formats.topics import is_wanted

KINDS = {".bag": "a ROS 1 bag", ".db3": "a ROS 2 bag (SQLite)", ".mcap": "a ROS 2 bag (MCAP)"}
JOINTS = ("JointState", "JointTrajectory", "DisplayTrajectory", "RobotTrajectory")
POSES = ("Odometry", "PoseStamped", "PoseWithCovarianceStamped", "TransformStamped", "Pose")


def needs_extra(kind: str) -> InputError:
    return InputError(f"this is {kind}; to read it, run: pip install 'hodyn-pin[logs]'")


def read_bag(path: Path, suffix: str, request: Request) -> Log:
    """A file whose content is that of `suffix`, or with no suffix a ROS 2 bag's folder."""
    kind = KINDS.get(suffix, "a ROS 2 bag")
    if suffix and path.suffix != suffix:  # the library goes by the name
        with tempfile.TemporaryDirectory() as folder:
            (link := Path(folder, f"bag{suffix}")).symlink_to(path.resolve())
            return read_bag(link, suffix, request)
    try:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise needs_extra(kind) from None
    collector, types = Collector(request), JOINTS + POSES * request.floating
    try:
        with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as reader:
            topics = [x.topic for x in reader.connections]
            for topic in request.topics:
                if topic.strip("/") not in (x.strip("/") for x in topics):
                    raise InputError(unknown_name("topic", topic, topics))
            useful = []
            for family in (JOINTS, types[len(JOINTS) :]):
                own = [x for x in reader.connections if x.msgtype.rpartition("/")[2] in family]
                useful += [x for x in own if is_wanted(x.topic, request)] or own
            require_size(max((x.msgcount for x in useful), default=0))
            for connection, arrival, content in reader.messages(useful) if useful else ():
                collector.add(
                    connection.topic, reader.deserialize(content, connection.msgtype), arrival
                )
    except (HodynError, MemoryError):
        raise
    except Exception as error:  # a damaged bag fails in the library's parsers in many ways
        raise InputError(f"this is {kind}, but it cannot be read: {error}") from None
    return collector.log(kind)
