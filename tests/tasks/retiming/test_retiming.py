import pickle
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from hodyn_pin.tasks.retiming.limit_usage import usage_of
from tests.support import loops, urdf
from tests.support.robots import bundled
from tests.support.tables import write_table

WAYPOINTS = np.random.default_rng(0).uniform(-0.7, 0.7, (6, 7))


def two_moves():
    t = np.arange(500) / 100
    x = np.clip([t - 0.5, t - 3], 0, 1)
    return t, (x**3 * (10 - 15 * x + 6 * x**2)).T @ WAYPOINTS[:2]


PATHS = {
    "six": (range(6), WAYPOINTS),
    "two": ([0, 1], WAYPOINTS[:2]),
    "repeated": (range(8), WAYPOINTS[[0, 0, 1, 1, 1, 2, 3, 3]]),
    "reversal": (range(7), WAYPOINTS[[0, 1, 2, 1, 0, 1, 0]]),
    "pauses": two_moves(),
}


@pytest.mark.parametrize("name", PATHS)
def test_the_limits_hold_everywhere_and_bind_nearly_always(name):
    robot = bundled("arm7", base="fixed", damping=True, armature=0.1).with_payload("wrist_roll", 2)
    path = hp.fit_trajectory(robot, *PATHS[name], order=1)
    fast = hp.retime(path, max_torque_rate=400, max_acceleration={"elbow": 5}, max_jerk=[300] * 7)
    q, v, a = pickle.loads(pickle.dumps(fast))(np.linspace(0, fast.duration, 100_001))
    tau = hp.inverse_dynamics(robot, q, v, a)
    shares = [
        v / 3,
        a[:, 0, 3:4] / 5,
        a[:, 1] / 300,
        tau[:, 0] / robot.model.effortLimit,
        tau[:, 1] / 400,
    ]
    used = np.abs(np.hstack(shares)).max(axis=1)
    assert used.max() < 1.001 and np.mean(used > 0.9) > 0.8
    assert np.abs([v[[0, -1]], a[[0, -1], 0]]).max() < 1e-7
    assert np.allclose(np.gradient(q, fast.duration / 100_000, axis=0)[1:-1], v[1:-1], 0, 1e-5)
    original = path(np.linspace(path.times[0], path.times[-1], 100_001)).q
    assert np.allclose(*(at_shares_of_its_length(x) for x in (q, original)), 0, 1e-5)


def at_shares_of_its_length(q):
    lengths = np.append(0, np.linalg.norm(np.diff(q, axis=0), axis=1).cumsum())
    return [np.interp(np.linspace(0, lengths[-1], 50), lengths, x) for x in q.T]


def test_one_joint_against_the_closed_forms():
    robot = hp.load_urdf(urdf.chain(("a",)), "fixed", gravity=(0, 0, 0))
    path, free = hp.fit_trajectory(robot, [0, 1], [[-0.5], [1.0]]), {"max_torque": np.inf}
    inertia = pin.crba(robot.model, robot.model.createData(), np.zeros(1)).item()
    for limits, least in [
        (free | {"max_velocity": 1, "max_acceleration": 2, "max_jerk": 10}, 1.5 + 0.5 + 0.2),
        ({"max_velocity": np.inf, "max_torque": 0.5}, 2 * np.sqrt(1.5 * inertia / 0.5)),
        (
            free | {"max_velocity": np.inf, "max_torque_rate": 2},
            (32 * 1.5 * inertia / 2) ** (1 / 3),
        ),
    ]:
        assert least <= hp.retime(path, **limits).duration < 1.015 * least


def test_a_retimed_motion_can_be_simulated_and_retimed(arm):
    fast = hp.retime(hp.fit_trajectory(arm, *PATHS["six"]), max_torque_rate=300)
    run = hp.simulate(arm, arm.neutral(), np.zeros(7), fast.duration, trajectory=fast)
    assert np.allclose(run.q[-1], WAYPOINTS[-1], 0, 1e-6)
    assert hp.retime(fast, max_torque_rate=300).duration == pytest.approx(fast.duration, 0.02)


def test_refusals(arm):
    path, free = (
        hp.fit_trajectory(arm, *PATHS["six"]),
        {"max_torque": np.inf, "max_velocity": np.inf},
    )
    crawl = hp.read_trajectory(bundled("quadruped"), hp.bundled_motion("quadruped"))
    for call, message in [
        (
            lambda: hp.retime(path, max_torque={"shoulder_lift": 5}),
            r"t = \d.* gravity alone .* 'shoulder_lift'",
        ),
        (lambda: hp.retime(path, **free), "no limit bounds"),
        (lambda: hp.retime(path, max_jerk=[1, 2]), "one number, or 7"),
        (lambda: hp.retime(path, max_jerk=0), "above zero"),
        (lambda: hp.retime(hp.fit_trajectory(arm, [0, 1], np.zeros((2, 7)))), "does not move"),
        (lambda: hp.retime(crawl), "contacts.*front_left_foot"),
        (
            lambda: hp.retime(hp.read_trajectory(loops.four_bar(), hp.bundled_motion("fourbar"))),
            "closing_pin_1",
        ),
    ]:
        with pytest.raises(hp.InputError, match=message):
            call()


def test_it_keeps_the_doubts_of_its_path(arm, tmp_path):
    t = np.arange(100.0)
    with pytest.warns(hp.MotionWarning, match="not in seconds"):
        path = hp.read_trajectory(
            arm, write_table(tmp_path / "a.csv", {"t": t, "elbow": t / 100}), partial=True
        )
    assert hp.retime(path).doubts == path.doubts != ()


def test_which_limit_binds_when():
    robot = hp.load_urdf(urdf.chain(("a",), ("b",)), "fixed", gravity=(0, 0, 0))
    limits = hp.Limits(robot, max_velocity={"a": 1}, max_acceleration={"b": 1}, max_torque=np.inf)
    fast = hp.retime(hp.fit_trajectory(robot, [0, 1], [[-0.5, 0], [1.0, 0.75]]), limits=limits)
    phases = usage_of(fast, limits).phases
    binding = [x[2:] for t in (0.25, 1.0, 1.75) for x in phases if x.start < t < x.end]
    assert binding == [("acceleration", "b"), ("velocity", "a"), ("acceleration", "b")]


@pytest.mark.parametrize("suffix", ["csv", "yaml"])
def test_python_writes_what_the_command_does(run, arm, suffix):
    run(f"retime arm7 arm7 --fixed-base --max-torque-rate 300 --rate 125 -o a.{suffix}")
    path = hp.read_trajectory(arm, hp.bundled_motion("arm7"), order=1, smooth="auto")
    hp.retime(path, limits=hp.Limits(arm, max_torque_rate=300), rate=125).save(f"b.{suffix}", 125)
    assert Path(f"a.{suffix}").read_text() == Path(f"b.{suffix}").read_text()


def test_any_trajectory_is_saved_to_its_end(arm, tmp_path):
    path = hp.fit_trajectory(arm, 5 + 0.333 * np.arange(6), WAYPOINTS)
    assert path.save(tmp_path / "plan.csv", 10) == 18
    rows = np.loadtxt(tmp_path / "plan.csv", delimiter=",", skiprows=1)
    assert np.allclose(rows[[0, -1], :8], np.column_stack([[0, 1.665], WAYPOINTS[[0, -1]]]))
