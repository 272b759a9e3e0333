"""One known motion, written in each format."""

import json
import struct

import numpy as np
import pytest
import yaml

import hodyn_pin as hp
from hodyn_pin.motion.formats import log
from tests.support import logs, urdf
from tests.support.known_motion import (
    ARM,
    BODY,
    MOBILE,
    NAMES,
    NED,
    POSE,
    STAMPS,
    A,
    Q,
    T,
    V,
    assert_base,
    assert_joints,
    pose_at,
)
from tests.support.robots import bundled

pytestmark = pytest.mark.usefixtures("elsewhere")


def write(text, name="motion"):
    with open(name, "w") as file:
        file.write(text)
    return name


def table(header, *columns, mark=",", name="motion"):
    columns = [x for column in columns for x in np.reshape(column, (len(column), -1)).T.tolist()]
    rows = (mark.join(map(str, row)) for row in zip(*columns, strict=True))
    return write("\n".join([*[header] * bool(header), *rows]), name)


def echo_p():
    fields = [f"field.{x}{i}" for x in ("name", "position") for i in (0, 1)]
    flipped = np.arange(101)[:, None] % 2
    names, values = np.where(flipped, NAMES[::-1], NAMES), np.where(flipped, Q[:, ::-1], Q)
    return table(
        ",".join(["%time,field.header.stamp", *fields]),
        STAMPS // 10**8 * 10**8,
        STAMPS,
        names,
        values,
    )


def plotjuggler():
    lines = [
        "__time,/joint_states/elbow_joint/position,/joint_states/header/stamp,/joint_states/shoulder_pan_joint/position,/x/data"
    ]
    for i, (t, q) in enumerate(zip(T.tolist(), Q.tolist(), strict=True)):
        lines += [f"{t + 50 + 0.002 * (i % 3)},{q[1]},{t + 49:.2f},{q[0]},", f"{t + 50.005},,,,1"]
    return write("\n".join(lines))


def state(i, names=NAMES):
    stamp = dict(zip(("secs", "nsecs"), divmod(int(STAMPS[i]), 10**9), strict=True))
    rows = [NAMES.index(name) for name in names]
    return {
        "header": {"stamp": stamp},
        "name": names,
        "position": Q[i, rows].tolist(),
        "effort": [],
    }


def plan(rows=slice(None), parts=("positions", "velocities", "accelerations")):
    points = [
        dict(zip(parts, (x[i, ::-1].tolist() for x in (Q, V, A)), strict=False))
        | {"time_from_start": {"sec": i // 100, "nanosec": i % 100 * 10**7}}
        for i in range(101)[rows]
    ]
    return {"joint_trajectory": {"joint_names": NAMES[::-1], "points": points}}


ARMS = {
    "rostopic echo -p": echo_p,
    "PlotJuggler": plotjuggler,
    "rostopic's YAML": lambda: write(
        yaml.dump_all(state(i, [x]) for i in range(101) for x in NAMES)
        + "---\nheader:\n  stamp: [cut"
    ),
    "JointTrajectory in YAML": lambda: write(yaml.dump(plan())),
    "JointTrajectory in JSON": lambda: write(json.dumps(plan())),
    "RTDE": lambda: table(
        "timestamp target_q_0 target_q_1 actual_q_0 actual_q_1 flag",
        T + 1584,
        Q + 1,
        Q,
        ["True"] * 101,
        mark=" ",
    ),
    "from shoulder_pan_position": lambda: table(
        "t,shoulder_pan_position,elbow.pos,elbow.vel", T, Q, V[:, 1]
    ),
    "from Shoulder Pan": lambda: table(
        "Time;Shoulder Pan;Elbow\nms;deg;rad", T * 1e3, np.degrees(Q[:, 0]), Q[:, 1], mark=";"
    ),
    "by the names in its cells": lambda: table(
        "time,joint,position", T.repeat(2), NAMES * 101, Q.ravel()
    ),
}


@pytest.mark.parametrize("kind", ARMS)
def test_arms(kind):
    assert_joints(hp.read_trajectory(ARM, ARMS[kind]()), kind)


def ulog():
    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    topics = {
        "vehicle_attitude": ("double[4] q", NED[:, [6, 3, 4, 5]]),
        "vehicle_local_position": ("double x;double y;double z", NED[:, :3]),
    }
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    parts += [message("F", f"{x}:uint64_t timestamp;{y};".encode()) for x, (y, _) in topics.items()]
    for number, (name, (_, rows)) in enumerate(topics.items()):
        parts.append(message("A", struct.pack("<BH", 0, number) + name.encode()))
        parts += [
            message("D", struct.pack("<HQ", number, 10**6 + i * 10**4) + x.tobytes())
            for i, x in enumerate(rows)
        ]
    with open("motion", "wb") as file:
        file.write(b"".join(parts))
    return "motion"


def px4_topics():
    late = np.arange(-1, 52) / 50 + 0.003
    return [
        table(
            "timestamp,q[0],q[1],q[2],q[3],quat_reset_counter",
            np.round(T * 1e6) + 4e7,
            NED[:, [6, 3, 4, 5]],
            0 * T,
        ),
        table(
            "timestamp,x,y,z,xy_valid,hagl_max",
            np.round(late * 1e6) + 4e7,
            pose_at(late)[:, :3] * [1, -1, -1],
            0 * late + 1,
            ["inf"] * 53,
            name="other",
        ),
    ]


FLIGHTS = {
    "TUM": lambda: table(
        "# ground truth\n# timestamp tx ty tz qx qy qz qw",
        [f"{x + 1.3e9:.2f}" for x in T],
        POSE,
        mark=" ",
    ),
    "EuRoC": lambda: table(
        "#timestamp, "
        + ", ".join([*(f"p_RS_R_{x} [m]" for x in "xyz"), *(f"q_RS_{x} []" for x in "wxyz")]),
        STAMPS,
        POSE[:, [0, 1, 2, 6, 3, 4, 5]],
    ),
    "planner": lambda: table("t,p_x,p_y,p_z,q_w,q_x,q_y,q_z", T, POSE[:, [0, 1, 2, 6, 3, 4, 5]]),
    "ULog": ulog,
    "PX4 topic": px4_topics,
    "PlotJuggler": lambda: table(
        ",".join(
            [
                "__time",
                *(f"/odom/pose/pose/position/{x}" for x in "xyz"),
                *(f"/odom/pose/pose/orientation/{x}" for x in "xyzw"),
            ]
        ),
        T,
        POSE,
    ),
}


@pytest.mark.parametrize("kind", FLIGHTS)
def test_flights(kind):
    assert_base(hp.read_trajectory(BODY, FLIGHTS[kind]()), kind)


def test_a_sparse_plan_is_run_as_a_controller_would():
    trajectory = hp.read_trajectory(ARM, write(yaml.dump(plan(slice(None, None, 50)))))
    assert np.allclose([x.reshape(3, -1)[:, :2] for x in trajectory()], [Q[::50], V[::50], A[::50]])
    cubic = hp.read_trajectory(
        ARM, write(yaml.dump(plan(slice(None, None, 100), ["positions", "velocities"])))
    )
    assert np.allclose(cubic(0.5).q, (Q[0] + Q[-1]) / 2 + (V[0] - V[-1]) / 8)
    header = ",".join(
        ["t", *(x + part for part in ("", ".velocity", ".acceleration") for x in NAMES)]
    )
    rows = hp.read_trajectory(ARM, table(header, *(x[::50] for x in (T, Q, V, A))))
    assert np.allclose(rows(0.2).a, trajectory(0.2).a)


def test_keywords_that_spare_a_script():
    pose = "x,y,z,qx,qy,qz,qw"
    bare = hp.read_trajectory(
        MOBILE, table("", NED, Q, V), columns=f"{pose},joints,...", rate=100, ned=True
    )
    assert_joints(bare, "100 rows a second")
    assert_base(bare, "north-east-down")
    clip = write(json.dumps({"FrameDuration": 0.01, "Frames": np.hstack([POSE, V, Q]).tolist()}))
    assert_joints(hp.read_trajectory(MOBILE, clip, columns=f"{pose},_,_,shoulder*,elbow*"), "clip")
    mapping = {"t": "tick", NAMES[0]: "J1", NAMES[1]: "J2"}
    path = table("tick,J1,J2", T * 1e6 + 5e6, Q)
    assert_joints(hp.read_trajectory(ARM, path, mapping=mapping, time_unit="us"), "in us")
    for start, end in ((5.2, 5.7), (0.2, 0.7)):
        part = hp.read_trajectory(ARM, path, mapping=mapping, time_unit="us", start=start, end=end)
        assert np.allclose(part().q, Q[20:71])


def test_several_files():
    header = "t," + ",".join(NAMES)
    halves = [
        table(header, T[x], Q[x], name=f"{x.start}.csv") for x in (slice(50, None), slice(0, 50))
    ]
    assert_joints(hp.read_trajectory(ARM, halves), " + ")
    apart = [table(f"t,{x}", T + 1e3 * i, Q[:, i], name=x) for i, x in enumerate(NAMES)]
    with pytest.warns(hp.MotionWarning, match="taken to start together"):
        assert np.allclose(hp.read_trajectory(ARM, apart)(T[1:-1]).q, Q[1:-1])
    with pytest.raises(hp.InputError, match="both give"):
        hp.read_trajectory(ARM, [table(header, T, Q), halves[0]])


def test_doubts_name_their_flags():
    with pytest.warns(hp.MotionWarning, match="if w comes first.*columns="):
        assert_base(hp.read_trajectory(BODY, table("", T, POSE, mark=" ")), "TUM")
    fixed = bundled("arm7", base="fixed")
    q = logs.sines(np.random.default_rng(0))(T)[:, 0]
    tool = hp.frame_motion(fixed, q, 0 * q, 0 * q, fixed.frame_names[-1]).pose[:, 0, :3, 3]
    with pytest.warns(hp.MotionWarning, match="tool.*--fixed-base"):
        assert hp.read_trajectory(
            bundled("arm7"), table(",".join(["t,x,y,z", *fixed.joint_names]), T, tool, q)
        ).doubts


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x93NUMPY\x01", "a NumPy array"),
        (b"\x1f\x8b\x08", "a compressed file"),
        (b"\x07\x01\x02abc", "a binary file"),
        (urdf.ARM.encode(), "a robot's description"),
        (b"#ROSBAG V2.0\ncut", "a ROS 1 bag, but it cannot be read"),
        (b"SQLite format 3\0cut", r"\(SQLite\), but it cannot be read"),
        (b"ULog\x01cut", "ULog, but it cannot be read"),
        (b"joint_limits:\n  a: {}", "no JointState"),
        (b'{"a": ', "malformed JSON"),
        (b'{"Frames": [[1, 2]], "FrameDuration": 1}', "columns="),
        (b"1,2,3\n4,5,6", "no header.*columns="),
        (b"1\n2\n3", "one number on each line"),
        (b"name: [a]\nposition: [x]", "message 1"),
    ],
)
def test_a_file_of_the_wrong_kind_is_called_what_it_is(tmp_path, content, message):
    (tmp_path / "file.csv").write_bytes(content)
    with pytest.raises(hp.InputError, match=f"file.csv: .*{message}"):
        hp.read_trajectory(ARM, "file.csv")


def test_a_long_file_is_read_in_pieces_and_has_a_limit(monkeypatch):
    path = table("t," + ",".join(NAMES), [f"{x + 1.7e9:.2f}" for x in T], Q)
    monkeypatch.setattr("hodyn_pin.motion.formats.delimited.PIECE", 500)
    assert_joints(hp.read_trajectory(ARM, path), "table")
    monkeypatch.setattr(log, "MOST_SAMPLES", 90)
    with pytest.raises(hp.InputError, match="limit of 90"):
        hp.read_trajectory(ARM, path)


@pytest.mark.parametrize("cut", [-1, -17, -25])
def test_a_last_message_that_is_cut_but_parses_is_dropped(cut):
    text = yaml.dump_all(state(i) for i in [*range(101), 100]).removesuffix("\n")
    assert_joints(hp.read_trajectory(ARM, write(text[:cut])), "YAML")


def test_what_a_merge_or_partial_leaves_out_is_said():
    t = np.arange(1001) / 100
    long, short = (
        table(f"t,{x}", t[:n], np.sin(t[:n]), name=x)
        for x, n in zip(NAMES, (1001, 950), strict=True)
    )
    with pytest.warns(hp.MotionWarning, match="only 9.49 s of its 10 s"):
        assert hp.read_trajectory(ARM, [long, short]).doubts
    assert "no column for 'elbow_joint'" in hp.read_trajectory(ARM, long, partial=True).source


def test_a_plan_of_one_point():
    with pytest.raises(hp.InputError, match="at least 2 rows"):
        hp.read_trajectory(ARM, write(yaml.dump(plan(slice(1)))))


def test_a_plan_read_to_a_high_order_warns():
    path = write(yaml.dump(plan(slice(None, None, 20), ["positions", "velocities"])))
    assert "steps of acceleration" in hp.read_trajectory(ARM, path).source
    with pytest.warns(hp.MotionWarning, match="order 4 are not continuous"):
        hp.read_trajectory(ARM, path, order=4)


def test_an_estimators_own_resets_cut_the_fit():
    """This step is too small to be found as a jump."""
    path = table(
        "timestamp,x,y,z,xy_reset_counter",
        T * 1e6,
        T + 0.004 * (T > 0.5),
        0 * T,
        0 * T,
        1 * (T > 0.5),
    )
    with pytest.warns(hp.MotionWarning, match="a jump in 'base' at 0.500"):
        flight = hp.read_trajectory(BODY, path, smooth="auto")
    assert np.abs(flight().a).max() < 1e-3


def test_flat_outputs_take_only_the_yaw_of_a_files_attitude():
    drone, still = bundled("quadrotor"), 0 * T
    path = table("t,x,y,z,roll,pitch,yaw", T, T**2, still, still, still + 0.5, still + 0.4, T)
    tilted = hp.read_trajectory(drone, path, flat=True, partial=True)(0.5)
    com = [[0.25, 0, 0], [1, 0, 0], [2, 0, 0], [0, 0, 0], [0, 0, 0]]
    assert np.allclose(tilted.q, hp.motion_from_flat_outputs(drone, com, [0.5, 1, 0]).q, 0, 1e-9)
