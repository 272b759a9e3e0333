"""Transforms, controllers' states, clocks, unfinished bags and PX4's flags."""

import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
import yaml
from rosbags import rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

import hodyn_pin as hp
from tests.support.robots import bundled
from tests.support.tables import write_table

pytestmark = pytest.mark.usefixtures("elsewhere")

ARM, DRONE = bundled("arm7", base="fixed"), bundled("quadrotor")
T = np.arange(200) / 100
PLACE, TURN = (
    np.column_stack([np.sin(T), T**2, 1 + T]),
    Rotation.from_rotvec(np.outer(T, [1, 2, 3]) / 9),
)
HALF = Rotation.from_rotvec([np.pi, 0, 0])
STORE = get_typestore(Stores.ROS2_HUMBLE)
STATE = "control_msgs/msg/JointTrajectoryControllerState"
STORE.register(
    get_types_from_msg(
        "std_msgs/Header header\nstring[] joint_names\n"
        "trajectory_msgs/JointTrajectoryPoint reference\n"
        "trajectory_msgs/JointTrajectoryPoint feedback",
        STATE,
    )
)


def new(name, *fields):
    return STORE.types[name.replace("/", "/msg/")](*fields)


def header(t, frame=""):
    return new(
        "std_msgs/Header", new("builtin_interfaces/Time", *divmod(round(t * 1e9), 10**9)), frame
    )


def joints(stamp, t, name="elbow"):
    return new("sensor_msgs/JointState", header(stamp), [name], np.sin([t]), *np.zeros((2, 0)))


def transform(t, parent, child, place, turn):
    parts = new("geometry_msgs/Vector3", *place), new("geometry_msgs/Quaternion", *turn.as_quat())
    own = new("geometry_msgs/Transform", *parts)
    return new("geometry_msgs/TransformStamped", header(t, parent), child, own)


def bag(messages, name="bag", storage="SQLITE3"):
    """Of (topic, time of arrival, message)."""
    with rosbag2.Writer(name, version=8, storage_plugin=rosbag2.StoragePlugin[storage]) as writer:
        links = {}
        for topic, t, message in messages:
            kind = message.__msgtype__
            links[topic] = links.get(topic) or writer.add_connection(topic, kind, typestore=STORE)
            writer.write(links[topic], round(t * 1e9), STORE.serialize_cdr(message, kind))
    return Path(name)


def assert_pose(motion):
    q = motion().q
    assert np.allclose(q[:, :3], PLACE, 0, 1e-7) and not motion.doubts
    assert (Rotation.from_quat(q[:, 3:7]) * TURN.inv()).magnitude().max() < 1e-7


def assert_elbow(path, **keywords):
    motion = hp.read_trajectory(ARM, path, partial=True, **keywords)
    assert motion.duration == pytest.approx(T[-1]) and not motion.doubts
    assert np.allclose(motion(motion.times[0] + T).q[:, 3], np.sin(T), 0, 1e-7)


def test_the_base_is_composed_along_the_tree():
    outer, shift = Rotation.from_rotvec([0, 0, 1]), np.array([1.0, 2, 3])
    fixed = new("tf2_msgs/TFMessage", [transform(0, "map", "odom", shift, outer)])
    messages = [("/tf_static", 0, fixed), ("/other", 0, new("std_msgs/String", "a"))]
    for i, t in enumerate(T + 5):
        own = transform(
            t, "odom", "base_link", outer.inv().apply(PLACE[i] - shift), outer.inv() * TURN[i]
        )
        messages.append(("/tf", t, new("tf2_msgs/TFMessage", [own])))
    path = bag(messages)
    for topic in ((), "/tf"):
        assert_pose(hp.read_trajectory(DRONE, path, partial=True, topic=topic))
    with pytest.raises(hp.InputError, match=r"/other.*std_msgs/msg/String"):
        hp.read_trajectory(DRONE, path, partial=True, topic=["/tf", "/other"])


def exported(parent, child, place, turn):
    titles = [*(f"translation/{x}" for x in "xyz"), *(f"rotation/{x}" for x in "xyzw")]
    values = np.column_stack([place, turn.as_quat()]).T
    columns = {f"/tf/{parent}/{child}/{x}": y for x, y in zip(titles, values, strict=True)}
    return write_table("tf.csv", {"__time": T} | columns)


def test_the_pose_of_another_frame():
    hub = hp.frame_motion(DRONE, DRONE.neutral(), *np.zeros((2, DRONE.nv)), "rotor_1").pose[0]
    optical = Rotation.from_matrix([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])
    for frames, place, turn in (
        (
            ("odom", "rotor_1"),
            PLACE + TURN.apply(hub[:3, 3]),
            TURN * Rotation.from_matrix(hub[:3, :3]),
        ),
        (("odom_ned", "base_link_frd"), HALF.apply(PLACE), HALF * TURN * HALF),
        (("odom", "base_optical_frame"), PLACE, TURN * optical),
    ):
        assert_pose(hp.read_trajectory(DRONE, exported(*frames, place, turn), partial=True))
    path = exported("odom", "camera", PLACE, TURN)
    with pytest.warns(hp.MotionWarning, match="that of 'camera'.*base=camera"):
        assert hp.check(hp.read_trajectory(DRONE, path, partial=True)).verdict == "undecided"
    assert_pose(hp.read_trajectory(DRONE, path, partial=True, mapping={"base": "camera"}))


def test_a_controllers_state_gives_its_feedback():
    def point(x):
        rest = [*np.zeros((3, 0)), new("builtin_interfaces/Duration", 0, 0)]
        return new("trajectory_msgs/JointTrajectoryPoint", np.array([x]), *rest)

    states = [STORE.types[STATE](header(t), ["elbow"], point(0.0), point(np.sin(t))) for t in T]
    assert_elbow(bag([("/state", t, x) for t, x in zip(T, states, strict=True)], storage="MCAP"))


def test_a_coarse_clock_is_still_the_clock():
    assert_elbow(
        bag(("/joint_states", 2 * t, joints(5 + i // 10 / 10, t)) for i, t in enumerate(T))
    )


def test_a_second_publisher_with_no_stamps():
    messages = []
    for t in T:
        messages += [
            ("/joint_states", t + 9, joints(x, t, y))
            for x, y in ((t + 5, "elbow"), (0, "wrist_roll"))
        ]
    q = hp.read_trajectory(ARM, bag(messages), partial=True)().q
    assert np.allclose(q[:, [3, 6]].T, np.sin(T), 0, 1e-7)


def test_unfinished_and_split_bags():
    messages = [("/joint_states", t + 1, joints(t + 1, t)) for t in T]
    Path("split").mkdir()
    for i, part in enumerate((messages[:100], messages[100:])):
        shutil.copy(next(bag(part, f"part{i}").glob("*.db3")), f"split/run_{i}.db3")
    assert_elbow("split")
    assert_elbow(["split/run_0.db3", "split/run_1.db3"])
    with pytest.warns(hp.MotionWarning, match="'run_1.db3' is left out"):
        assert hp.read_trajectory(ARM, "split/run_0.db3", partial=True).doubts
    recorder = sqlite3.connect("split/run_0.db3", isolation_level=None)
    recorder.execute("PRAGMA journal_mode=WAL")
    recorder.execute("ATTACH 'split/run_1.db3' AS later")
    recorder.execute(
        "INSERT INTO messages SELECT NULL, topic_id, timestamp, data FROM later.messages"
    )
    for ending in ("", "-wal"):
        shutil.copy(f"split/run_0.db3{ending}", f"killed.db3{ending}")
    recorder.close()
    before = {x: x.read_bytes() for x in Path().glob("killed*")}
    assert_elbow("killed.db3")
    assert before == {x: x.read_bytes() for x in Path().glob("killed*")}


def test_a_type_with_no_definition_spoils_only_its_topic():
    path = bag(("/joint_states", t, joints(t + 1, t)) for t in T)
    (path / "metadata.yaml").unlink()
    with sqlite3.connect(next(path.glob("*.db3")), isolation_level=None) as database:
        row = database.execute("SELECT * FROM topics").fetchone()
        row = (2, "/planned", "moveit_msgs/msg/DisplayTrajectory", *row[3:])
        database.execute(f"INSERT INTO topics VALUES ({','.join('?' * len(row))})", row)
    database.close()
    assert_elbow(path, ignore="/planned")


def test_what_ros2_topic_echo_prints():
    stamps = [divmod(round((t + 5) * 1e9), 10**9) for t in T]
    rows = [
        f"{s},{n},,elbow,{np.sin(t)},{np.cos(t)},nan\n" for (s, n), t in zip(stamps, T, strict=True)
    ]
    Path("echo.csv").write_text("".join(rows))
    assert_elbow("echo.csv")
    states = [
        {
            "header": {"stamp": {"sec": s, "nanosec": n}},
            "name": ["elbow"],
            "position": [float(np.sin(t))],
            "effort": [np.nan],
        }
        for (s, n), t in zip(stamps, T, strict=True)
    ]
    Path("echo.yaml").write_text(yaml.dump_all(states))
    assert_elbow("echo.yaml")
    Path("echo.yaml").write_text(yaml.dump_all([states[0] | {"position": [0, "..."]}] * 2))
    with pytest.raises(hp.InputError, match="--full-length"):
        hp.read_trajectory(ARM, "echo.yaml")


def px4(turn=HALF * TURN * HALF, **more):
    titles = [*(f"position[{i}]" for i in range(3)), *(f"q[{i}]" for i in (1, 2, 3, 0))]
    values = np.column_stack([HALF.apply(PLACE), turn.as_quat()]).T
    return (
        {"timestamp": np.round(T * 1e6), "pose_frame": 1}
        | dict(zip(titles, values, strict=True))
        | more
    )


def test_px4s_odometry_and_its_flags():
    assert_pose(hp.read_trajectory(DRONE, write_table("a.csv", px4()), partial=True))
    path = write_table("a.csv", px4(xy_valid=T > 0.5))
    with pytest.warns(hp.MotionWarning, match="xy_valid at 0 from 0.000 to 0.500"):
        assert hp.read_trajectory(DRONE, path, partial=True).doubts
    assert not hp.read_trajectory(DRONE, path, partial=True, start=0.6).doubts
    columns = {"__time": T} | {
        "vehicle_odometry/" + x.replace("[", ".0").rstrip("]"): y for x, y in px4().items()
    }
    assert_pose(hp.read_trajectory(DRONE, write_table("a.csv", columns), partial=True))


def test_an_announced_reset_is_undone():
    delta, true = Rotation.from_rotvec([0, 0, 0.4]), HALF * TURN * HALF
    estimate = Rotation.concatenate([delta.inv() * true[:90], true[90:]])
    told = {f"delta_q_reset[{i}]": x for i, x in zip((1, 2, 3, 0), delta.as_quat(), strict=True)}
    columns = px4(estimate, quat_reset_counter=T > 0.895, **told)
    assert_pose(hp.read_trajectory(DRONE, write_table("a.csv", columns), partial=True))


def pieces(*rows):
    titles = ["duration", *(f"{x}^{k}" for x in ("x", "y", "z", "yaw") for k in range(8))]
    return write_table("a.csv", {x: np.array([row.get(x, 0.0) for row in rows]) for x in titles})


@pytest.mark.parametrize(
    ("power", "name"), list(enumerate(["position", "velocity", "acceleration", "jerk"]))
)
def test_a_step_between_crazyflies_pieces(power, name):
    path = pieces({"duration": 1}, {"duration": 1, f"x^{power}": 0.2})
    with pytest.warns(hp.MotionWarning, match=f"its {name} steps"):
        assert hp.read_trajectory(DRONE, path, partial=True).doubts


def test_a_crazyflies_heading_is_its_firmwares():
    path = pieces({"duration": 1, "x^2": 2, "y^2": 1, "y^3": 0.5, "yaw^0": 0.3, "yaw^1": 1})
    flight = hp.read_trajectory(DRONE, path, partial=True)
    q, v, a = flight(0.5)
    _, y, z = Rotation.from_quat(q[3:7]).as_matrix().T
    side = np.cross([4, 3.5, 9.81], [np.cos(0.8), np.sin(0.8), 0])
    assert np.allclose(y, side / np.linalg.norm(side)) and np.allclose(
        np.cross(z, [4, 3.5, 9.81]), 0
    )
    assert np.allclose(
        hp.centroidal(DRONE, q, v, a).com[:3], [[0.5, 0.3125, 0], [2, 1.375, 0], [4, 3.5, 0]]
    )
    turned = Rotation.from_quat(flight(0.5 - 1e-5).q[3:7]).inv() * Rotation.from_quat(
        flight(0.5 + 1e-5).q[3:7]
    )
    assert np.allclose(turned.as_rotvec() / 2e-5, v[3:6], 0, 1e-6)
