"""The known motion, in the bags of ROS 1 and ROS 2."""

import sys

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

import hodyn_pin as hp
from tests.support.known_motion import (
    ARM,
    MOBILE,
    NAMES,
    POSE,
    STAMPS,
    Q,
    assert_base,
    assert_joints,
)

pytestmark = pytest.mark.usefixtures("elsewhere")


def bag(kind, topics=("/joint_states",), names=NAMES[::-1], stamped=True, compressed=False):
    store = get_typestore(Stores.ROS1_NOETIC if kind == "ros1" else Stores.ROS2_HUMBLE)

    def new(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    if kind == "ros1":
        writer, serialise = rosbag1.Writer("motion.bag"), store.serialize_ros1
    else:
        storage = rosbag2.StoragePlugin[kind]
        writer, serialise = (
            rosbag2.Writer("motion", version=8, storage_plugin=storage),
            store.serialize_cdr,
        )
    if compressed:
        writer.set_compression(rosbag2.CompressionMode.FILE, rosbag2.CompressionFormat.ZSTD)
    with writer:
        kinds = dict.fromkeys(topics, "sensor_msgs/msg/JointState")
        kinds |= dict.fromkeys(["/mocap", "/ee_pose"], "geometry_msgs/msg/PoseStamped")
        links = {
            topic: writer.add_connection(topic, x, typestore=store) for topic, x in kinds.items()
        }
        for i, stamp in enumerate(STAMPS.tolist()):
            time = new("builtin_interfaces/Time", *divmod(stamp * stamped, 10**9))
            header = new("std_msgs/Header", *[i] * (kind == "ros1"), time, "")
            place = (
                new("geometry_msgs/Point", *POSE[i, :3]),
                new("geometry_msgs/Quaternion", *POSE[i, 3:]),
            )
            pose = new("geometry_msgs/PoseStamped", header, new("geometry_msgs/Pose", *place))
            joints = new(
                "sensor_msgs/JointState",
                header,
                names,
                Q[i, ::-1].copy(),
                np.zeros(0),
                np.array([1.0, 2.0]),
            )
            for topic, link in links.items():
                content = serialise(joints if topic in topics else pose, kinds[topic])
                writer.write(link, stamp + stamped * (i % 3) * 10**6, content)
    return writer.path


@pytest.mark.parametrize("kind", ["ros1", "SQLITE3", "MCAP"])
def test_bags(kind):
    path = bag(kind)
    for name in [path, *path.glob("*")] if path.is_dir() else [path.rename("renamed.dat")]:
        trajectory = hp.read_trajectory(MOBILE, name)
        assert_joints(trajectory, "headers' stamps")
        assert_base(trajectory, "the base from /mocap")
        assert (trajectory.signals["elbow_joint.effort"] == 1).all()


@pytest.mark.parametrize("kind", ["SQLITE3", "MCAP"])
def test_one_compressed_part(kind):
    folder = bag(kind, compressed=True)
    (part,) = set(folder.iterdir()) - {folder / "metadata.yaml"}
    assert_joints(hp.read_trajectory(ARM, part), "headers' stamps")
    if part.suffix == ".zstd":
        with pytest.raises(hp.InputError, match="a compressed part of a bag"):
            hp.read_trajectory(ARM, part.rename(part.name))


def test_rival_topics_and_a_missing_extra(monkeypatch):
    path = bag("ros1", ["/left", "/right"])
    with pytest.raises(hp.InputError, match=r"'/left', '/right' hold the same joints.*topic="):
        hp.read_trajectory(ARM, path)
    assert_joints(hp.read_trajectory(ARM, path, topic="/left"), "/left")
    monkeypatch.setitem(sys.modules, "rosbags.highlevel", None)
    with pytest.raises(hp.InputError, match=r"ROS 1 bag.*hodyn-pin\[logs\]"):
        hp.read_trajectory(ARM, path)


def test_a_bag_with_no_names_and_no_stamps():
    path = bag("ros1", names=[], stamped=False)
    assert_joints(hp.read_trajectory(ARM, path, columns=NAMES[::-1]), "time of arrival")
    with pytest.warns(hp.MotionWarning, match="no names, and are taken as"):
        hp.read_trajectory(ARM, path)
