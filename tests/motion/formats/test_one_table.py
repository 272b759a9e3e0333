"""The same table gives the same motion in every format, and nothing in it is dropped unsaid."""

import json

import numpy as np
import pyarrow as pa
import pytest
import yaml
from pyarrow import parquet
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore
from scipy.io import savemat

import hodyn_pin as hp
from hodyn_pin.motion.formats.log import MOST_SAMPLES
from tests.support import urdf

T = np.arange(120) / 100
Q = 0.3 * np.sin(np.outer(T, np.arange(1, 8)))
SCALES = {"": 1, " (rad)": 1, " (deg)": 180 / np.pi}
PREFIXES = ["", "", "main_", "left/"]


def save(path, columns):
    if path.suffix == ".npz":
        np.savez(path, **columns)
    elif path.suffix == ".mat":
        savemat(
            path, {x: np.array(y, object) if x.endswith("name") else y for x, y in columns.items()}
        )
    elif path.suffix == ".parquet":
        rows = {x: [y] * len(T) if isinstance(y, list) else y.tolist() for x, y in columns.items()}
        parquet.write_table(pa.table(rows), path)
    else:
        np.savetxt(path, np.transpose([*columns.values()]), delimiter=",", header=",".join(columns))
    return path


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat", ".parquet"])
@pytest.mark.parametrize("seed", range(8))
def test_shuffled_joints_units_and_spellings(arm, tmp_path, suffix, seed):
    rng = np.random.default_rng(seed)
    order, unit = rng.permutation(7), rng.choice(list(SCALES))
    prefix = rng.choice(PREFIXES)
    names = [prefix + rng.choice([str, str.upper])(arm.joint_names[i]) for i in order]
    time, scale = [("t", 1), ("time_ms", 1e3), ("Time (us)", 1e6)][rng.integers(3)]
    columns, values = {time: T * scale}, Q[:, order] * SCALES[unit]
    if suffix == ".csv" or seed % 2:
        columns |= {name + unit: column for name, column in zip(names, values.T, strict=True)}
    else:
        key = rng.choice(["name", "joint_names", "motors"])
        columns |= {rng.choice(["q", "position", "joint_pos"]) + unit: values, key: names}
    motion = hp.read_trajectory(arm, save(tmp_path / f"log{suffix}", columns))
    assert np.allclose(motion.times, T) and np.allclose(motion().q, Q)


@pytest.mark.parametrize("seed", range(8))
def test_shuffled_joints_and_spellings_in_a_bag(arm, tmp_path, seed):
    """Each message has its own order. ROS fixes the units."""
    rng, store = np.random.default_rng(seed), get_typestore(Stores.ROS2_HUMBLE)
    prefix = rng.choice(PREFIXES)
    names = np.array([prefix + rng.choice([str, str.upper])(x) for x in arm.joint_names])
    kind = "sensor_msgs/msg/JointState"
    with rosbag2.Writer(tmp_path / "log", version=8) as writer:
        link = writer.add_connection("/joint_states", kind, typestore=store)
        for i, row in enumerate(Q):
            order, stamp = rng.permutation(7), 10**9 + i * 10**7
            time = store.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
            header = store.types["std_msgs/msg/Header"](time, "")
            message = store.types[kind](header, names[order].tolist(), row[order], row[:0], row[:0])
            writer.write(link, stamp, store.serialize_cdr(message, kind))
    motion = hp.read_trajectory(arm, tmp_path / "log")
    assert np.allclose(motion.times - 1, T) and np.allclose(motion().q, Q)


def test_names_with_the_universe_a_prefix_or_no_match(arm, tmp_path):
    def read(names):
        path = save(tmp_path / "log.npz", {"t": T, "q": Q[:, ::-1], "joint_names": names})
        return hp.read_trajectory(arm, path)

    names = list(arm.joint_names[::-1])
    for given in ["universe", *names], [f"main_{x}" for x in names]:
        assert np.allclose(read(given)().q, Q)
    with pytest.raises(hp.InputError, match="names 6 joints, but 'q' has 7 columns"):
        read(names[1:])


@pytest.mark.parametrize("prefixes", [["cmd_"], ["target_"], ["left_", "right_"]])
def test_a_command_or_one_of_two_arms_is_not_taken_for_the_joints(arm, tmp_path, prefixes):
    columns = {x + name: Q[:, i] for x in prefixes for i, name in enumerate(arm.joint_names)}
    with pytest.raises(hp.InputError, match="shoulder_pan"):
        hp.read_trajectory(arm, save(tmp_path / "log.csv", {"t": T} | columns))


def test_the_callers_rate_replaces_a_topics_stamps(arm, tmp_path):
    columns = {"__time": T, "/joint_states/header/stamp": T + 5}
    columns |= {f"/joint_states/{x}/position": Q[:, i] for i, x in enumerate(arm.joint_names)}
    path = save(tmp_path / "log.csv", columns)
    assert np.allclose(hp.read_trajectory(arm, path).times, T + 5)
    assert np.allclose(hp.read_trajectory(arm, path, rate=50).times, 2 * T)


def test_the_base_among_columns_and_among_bodies(tilthex, tmp_path):
    place, turn, names = (
        Q[:, :3],
        np.tile([1.0, 0, 0, 0], (len(T), 1)),
        list(tilthex.joint_names[:0:-1]),
    )
    bodies = {"body_names": ["world", "base_link"], "body_pos_w": np.stack([0 * place, place], 1)}
    for arrays in (
        {"qpos": np.hstack([place, turn, Q[:, :6]])},
        bodies | {"joint_pos": Q[:, :6], "body_quat_w": np.stack([turn, turn], 1)},
    ):
        path = save(tmp_path / "log.npz", {"t": T, "joint_names": names} | arrays)
        with pytest.warns(hp.MotionWarning, match="where w is"):
            assert np.allclose(
                hp.read_trajectory(tilthex, path)().q,
                np.hstack([place, turn[:, ::-1], Q[:, 5::-1]]),
            )


def test_the_two_orders_of_unnamed_joints(tmp_path):
    links = [urdf.link(x) for x in "abc"]
    robot = hp.load_urdf(
        urdf.robot(*links, urdf.joint("right", "a", "b"), urdf.joint("left", "a", "c")), "fixed"
    )
    assert robot.joint_names == ("left", "right")
    for key, expected, other in ("q", Q[:, :2], "file"), ("qpos", Q[:, 1::-1], "info"):
        path = save(tmp_path / "log.npz", {"t": T, key: Q[:, :2]})
        with pytest.warns(hp.MotionWarning, match=f"joint_order='{other}' would give"):
            assert np.allclose(hp.read_trajectory(robot, path)().q, expected)
        assert np.allclose(
            hp.read_trajectory(robot, path, joint_order=other)().q, expected[:, ::-1]
        )


def test_efforts_that_lack_a_joint_still_count(arm, tmp_path):
    tau = hp.torque_profile(hp.fit_trajectory(arm, T, Q)).tau[:, 0]
    tau[40:60, 1] = 900
    numbered = {f"q{i + 1}": Q[:, i] for i in range(7)} | {
        f"tau{i + 1}": tau[:, i] for i in (0, 1, 5)
    }
    report = hp.check(hp.read_trajectory(arm, save(tmp_path / "log.csv", {"t": T} | numbered)))
    assert [x[:2] for x in report.exceeded] == [("shoulder_lift", "torque")]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"t": T, "q": Q, "tau": Q[1:]}, r"'tau' has the shape \(119, 7\).*ignore"),
        ({"dt": 0.002, "fps": 100, "q": Q}, "two clocks, dt = 0.002 and fps = 100"),
        ({"t": np.arange(121) / 100, "q": Q}, r"'q' has the shape \(120, 7\), but there are 121"),
    ],
)
def test_clocks_that_do_not_fit(arm, tmp_path, arrays, message):
    with pytest.raises(hp.InputError, match=message):
        hp.read_trajectory(arm, save(tmp_path / "log.npz", arrays))


def test_parquet_with_timestamps_ragged_lists_and_names_in_its_cells(arm, tmp_path):
    stamps = pa.array(1_700_000_000_000 + 10 * np.arange(len(T)), pa.timestamp("ms", "UTC"))
    orders = [np.roll(range(7), i) for i in range(len(T))]
    wide = {"timestamp": stamps, "contacts": [[1.0] * (i % 3) for i in range(len(T))]}
    wide |= {"name": [[arm.joint_names[i] for i in x] for x in orders]}
    wide |= {"position": [q[x] for q, x in zip(Q, orders, strict=True)]}
    long = {"t": T.repeat(7), "joint": arm.joint_names * len(T), "position": Q.ravel()}
    for columns in wide, long:
        parquet.write_table(pa.table(columns), tmp_path / "log.parquet")
        motion = hp.read_trajectory(arm, tmp_path / "log.parquet")
        assert motion.duration == pytest.approx(T[-1]) and np.allclose(motion().q, Q)


def test_a_huge_matlab_file_is_refused(arm, tmp_path):
    savemat(
        tmp_path / "log.mat", {"q": np.zeros((MOST_SAMPLES + 1, 1), np.uint8)}, do_compression=True
    )
    with pytest.raises(hp.InputError, match="more samples than the limit"):
        hp.read_trajectory(arm, tmp_path / "log.mat")


def transforms(tmp_path, links):
    """Each link gives x at a time, or None once it has ended."""
    messages = []
    for t in T:
        header = {"stamp": {"sec": 100 + int(t), "nanosec": round(t % 1 * 1e9)}}
        parts = [
            {
                "header": header | {"frame_id": parent},
                "child_frame_id": child,
                "transform": {
                    "translation": {"x": x(t), "y": 0, "z": 0},
                    "rotation": {"x": 0, "y": 0, "z": 0, "w": 1},
                },
            }
            for (parent, child), x in links.items()
            if x(t) is not None
        ]
        messages.append({"transforms": parts})
    (tmp_path / "tf.json").write_text(json.dumps(messages))
    return hp.read_trajectory(
        hp.load_urdf(urdf.robot(urdf.link("base_link"))), tmp_path / "tf.json"
    )


def test_a_tree_of_transforms(tmp_path):
    speeding = {("odom", "base_link"): lambda t: t**2 / 2}
    corrected = transforms(tmp_path, speeding | {("map", "odom"): lambda t: 0.1 * (t > 0.5)})
    assert np.allclose(corrected().a[:, 0, 0], 1, 0, 1e-4)
    carried = {
        ("ship", "base_link"): lambda t: t**2 / 2,
        ("sea", "ship"): lambda t: t if t < 0.8 else None,
    }
    with pytest.warns(hp.MotionWarning, match="cut to the time"):
        assert np.allclose(transforms(tmp_path, carried)(100.4).v[0], 1.4, 0, 1e-3)
    with pytest.raises(hp.InputError, match="several robots, 'a/base_link', 'b/base_link'"):
        transforms(tmp_path, {("world", f"{x}/base_link"): float for x in "ab"})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("!millimeters 250", 0.25),
        ("!radians pi / 2", np.pi / 2),
        ("!inches 2*5", 0.254),
        ("!rpm 3", None),
        ("!meters open('x')", None),
    ],
)
def test_unit_tags_in_a_limits_file(arm, tmp_path, text, expected):
    (path := tmp_path / "limits.yaml").write_text(
        f"joint_limits:\n  elbow:\n    max_velocity: {text}"
    )
    if expected:
        assert hp.Limits(arm, path).bounds["velocity"][1, 3] == pytest.approx(expected)
    else:
        with pytest.raises(hp.InputError, match=f"line 3.*{text.split()[0]}"):
            hp.Limits(arm, path)


def test_a_plan_as_yaml_is_what_a_yaml_library_reads(arm, tmp_path):
    plan = hp.retime(hp.fit_trajectory(arm, T, Q * np.geomspace(1e-9, 1, 7)))
    for name in "plan.yaml", "plan.json":
        plan.save(tmp_path / name, 200)
    text = (tmp_path / "plan.yaml").read_text()
    assert yaml.safe_load(text) == json.loads((tmp_path / "plan.json").read_text())
    (tmp_path / "other.yaml").write_text(yaml.safe_dump(yaml.safe_load(text)))
    ours, other = (
        hp.read_trajectory(arm, tmp_path / x, order=1) for x in ("plan.yaml", "other.yaml")
    )
    assert (ours().a == other().a).all()
