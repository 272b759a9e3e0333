"""Numbered columns, NumPy, MATLAB and Parquet."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy.io import savemat

import hodyn_pin as hp
from hodyn_pin.motion.formats import log
from tests.support import logs, urdf
from tests.support.robots import bundled
from tests.support.tables import write_table

pytestmark = pytest.mark.usefixtures("elsewhere")

ARM, DRONE = bundled("arm7", base="fixed"), bundled("quadrotor")
T = np.arange(101) / 100
Q, V = logs.sines(np.random.default_rng(2))(T)[:, :2].swapaxes(0, 1)
NAMES = list(ARM.joint_names)


def numbered(form, values, first=0):
    return {form.format(i + first): column for i, column in enumerate(values.T)}


def assert_read(path, efforts=False, **keywords):
    motion = hp.read_trajectory(ARM, path, order=0, **keywords)
    assert np.allclose(motion().q, Q, 0, 1e-6) and motion.duration == pytest.approx(1)
    assert not efforts or np.allclose(motion.signals["elbow.effort"], 2 * Q[:, 3])
    return motion


@pytest.mark.parametrize(
    ("forms", "first"),
    [
        (("q[{}]", "dq[{}]", "tau_J[{}]", "q_d[{}]"), 0),
        (("q_{}", "qd_{}", "tau_{}", "tau_ext_{}"), 0),
        (("q{}", "dq{}", "tau{}", "current{}"), 1),
        (("Joint{}_Pos", "Joint{}_Vel", "Joint{}_Torque", "Joint{}_Temp"), 1),
        (("Axis {}", "Axis {} speed", "Axis {} torque", "Axis {} target"), 1),
    ],
)
def test_numbered_columns(forms, first):
    columns = {"time": T}
    for form, values in zip(forms, (Q, V, 2 * Q, Q + 1), strict=True):
        columns |= numbered(form, values, first)
    assert "URDF's order" in assert_read(write_table("log.csv", columns), efforts=True).source


def test_libfrankas_log():
    columns = {"duration": 1e3 * T + 5e5, "success rate": 1.0} | numbered("q[{}]", Q)
    assert "libfranka" in assert_read(write_table("log.csv", columns)).source


def test_a_grippers_joints_do_not_shift_the_numbers():
    robot = hp.load_urdf(urdf.chain(["a"], ["left_finger"], ["b"]), "fixed")
    path = write_table("log.csv", {"t": T} | numbered("q{}", Q[:, :2]))
    assert np.allclose(hp.read_trajectory(robot, path, partial=True)().q[:, [0, 2]], Q[:, :2])


def test_the_advice_of_a_refusal_works(run):
    write_table("log.csv", {"t": T} | numbered("q{}", Q) | numbered("theta{}", Q + 0.1))
    advice = re.search("with (--map .*)", run("dynamics arm7 log.csv --fixed-base", 2).err)
    run(f"dynamics arm7 log.csv --fixed-base {advice[1]} -o out.npz")
    assert np.allclose(np.load("out.npz")["q"], Q)
    write_table("log.csv", {"t": T} | numbered("q{}", np.column_stack([Q, T])))
    assert "are 8 joints, but the robot has 7" in run("dynamics arm7 log.csv --fixed-base", 2).err


def test_numpy():
    np.savez("a.npz", fps=100, dof_names=NAMES[::-1], dof_positions=Q[:, ::-1])
    assert_read("a.npz")
    np.savez_compressed("a.npz", t=T, joint_pos=Q, joint_vel=V, tau=2 * Q)
    assert_read("a.npz", efforts=True)
    np.savez("a.npz", clock=T, mine=Q[:, ::-1])
    assert_read("a.npz", mapping={"t": "clock", "joints": "mine"}, columns=NAMES[::-1])
    np.save("a.npy", np.column_stack([T, Q]))
    assert_read("a.npy", columns="t,joints")
    np.save("a.npy", np.array([{"q": Q}]))
    with pytest.raises(hp.InputError, match="pickled"):
        hp.read_trajectory(ARM, "a.npy")


def test_matlab():
    savemat("a.mat", {"t": T, "q": Q.T}, do_compression=True)
    assert_read("a.mat")
    savemat("a.mat", {"log": {"time": T, "q": Q[:, ::-1], "names": np.array(NAMES[::-1], object)}})
    assert_read("a.mat")


@pytest.mark.parametrize("w", [0, 3])
def test_a_quaternions_order_is_never_guessed_in_silence(w):
    turn = np.column_stack([0 * T, 0 * T, np.sin(T / 2), np.cos(T / 2)])
    arrays = {"t": T, "q": Q[:, :2], "root_pos": Q[:, :3]}
    given = np.roll(turn, 1 - w // 3, axis=1)
    np.savez("a.npz", root_quat=given, **arrays)
    with pytest.warns(hp.MotionWarning, match=rf"where w is.*qw=root_quat\[{w}]"):
        assert np.allclose(hp.read_trajectory(DRONE, "a.npz")().q[:, 3:7], turn)
    told = hp.read_trajectory(DRONE, "a.npz", mapping={"qw": f"root_quat[{w}]"})
    assert np.allclose(told().q, np.column_stack([Q[:, :3], turn, Q[:, :2]]))
    np.savez("a.npz", **{"base_quat_" + ("xyzw" if w else "wxyz"): given}, **arrays)
    assert np.allclose(hp.read_trajectory(DRONE, "a.npz")().q, told().q)


def episode(rows, **more):
    (folder := Path("data/chunk-000")).mkdir(parents=True, exist_ok=True)
    state = pa.array(rows.tolist(), pa.list_(pa.float32()))
    columns = {"observation.state": state, "action": state, "timestamp": T.astype(np.float32)}
    parquet.write_table(pa.table(columns | more), folder / "0.parquet")
    return folder / "0.parquet"


def test_lerobot():
    assert "LeRobot" in assert_read(episode(Q)).source
    Path("meta").mkdir()
    names = {"motors": [f"{name}.pos" for name in NAMES[::-1]]}
    Path("meta/info.json").write_text(
        json.dumps({"features": {"observation.state": {"names": names}}})
    )
    assert_read(episode(Q[:, ::-1]))
    with pytest.warns(hp.MotionWarning, match="a gap"):
        path = episode(Q[:, ::-1], episode_index=T > 0.5, timestamp=T % 0.51)
        assert hp.read_trajectory(ARM, path, smooth="auto").doubts


def test_a_lerobot_folder_is_answered_with_an_episode_that_can_be_read():
    folder = Path("set/data/chunk-000")
    folder.mkdir(parents=True)
    Path(episode(Q)).rename(folder / "episode_000000.parquet")
    with pytest.raises(hp.InputError, match="give one episode, as ") as error:
        hp.read_trajectory(ARM, "set")
    assert_read(str(error.value).split()[-1])


@pytest.mark.parametrize("limit", ["MOST_SAMPLES", "MOST_BYTES"])
def test_sizes_are_limited_before_unpacking(limit, monkeypatch):
    rest = np.zeros((20_000, 7))
    np.savez_compressed("a.npz", fps=1, q=rest)
    savemat("a.mat", {"log": {"fps": 1, "q": rest}}, do_compression=True)
    parquet.write_table(pa.table(numbered("q{}", rest)), "a.parquet")
    monkeypatch.setattr(log, limit, 19_000)
    for path in ("a.npz", "a.mat", "a.parquet"):
        with pytest.raises(hp.InputError, match="limit of"):
            hp.read_trajectory(ARM, path)


def test_a_library_that_does_not_load_is_not_called_missing(monkeypatch):
    parquet.write_table(pa.table({"t": T} | numbered("q{}", Q)), "log.parquet")
    Path("site").mkdir()
    Path("site/pyarrow.py").write_text("raise ImportError('pyarrow requires NumPy 2.0')")
    monkeypatch.syspath_prepend(Path("site").resolve())
    monkeypatch.delitem(sys.modules, "pyarrow")
    with pytest.raises(hp.InputError, match=r"Parquet.*does not load: pyarrow requires NumPy 2"):
        hp.read_trajectory(ARM, "log.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(hp.InputError, match=r"Parquet.*hodyn-pin\[logs\]"):
        hp.read_trajectory(ARM, "log.parquet")
