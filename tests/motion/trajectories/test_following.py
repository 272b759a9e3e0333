import pickle

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.core.algorithms.test_targets import forward, ur5
from tests.support.robots import CONVENTIONS, assert_rows

START = np.array([0.3, -1.1, 1.4, -0.7, 1.2, 0.4])


def pose_of(robot, q, frame="tool0"):
    model = robot.model
    return pin.updateFramePlacement(model, forward(robot, q), model.getFrameId(frame)).homogeneous


def circle(t, pose):
    path = np.tile(pose, (len(t), 1, 1))
    path[:, 1:3, 3] += 0.1 * np.column_stack([np.sin(np.pi * t), np.cos(np.pi * t) - 1])
    return path


@pytest.mark.parametrize("kind", ["poses", "positions"])
def test_a_tool_stays_on_a_circle_between_its_samples(kind):
    robot, t, dense = ur5(), np.linspace(0, 2, 60), np.linspace(0, 2, 701)
    path, expected = (circle(x, pose_of(robot, START)) for x in (t, dense))
    part = np.s_[:] if kind == "poses" else np.s_[:, :3, 3]
    plan = hp.follow_frame(robot, "tool0", t, path[part], start=START + 0.05 * (kind == "poses"))
    q = pickle.loads(pickle.dumps(plan))(dense).q
    assert np.abs(np.array([pose_of(robot, x) for x in q])[part] - expected[part]).max() < 1e-6
    assert np.allclose(q[0], START) and hp.check(plan).ok


def test_a_path_that_leaves_the_reach_names_the_frame_the_time_and_the_distance():
    robot, t = ur5(), np.linspace(0, 1, 11)
    path = pose_of(robot, START)[:3, 3] + np.outer(t, [1.0, 0, 0])
    with pytest.raises(hp.InputError, match=r"at t = 0\.\d+ s: .*'tool0'.* \d.* m"):
        hp.follow_frame(robot, "tool0", t, path, start=START)


def test_a_joint_winds_on_past_a_whole_turn():
    t = np.linspace(0, 10, 60)
    home = [pin.SE3(np.eye(3), np.array([x, 0.0, 0.0])).homogeneous for x in (1, 2)]
    planar = hp.from_screws([[0, 0, 1, 0, 0, 0], [0, 0, 1, 0, -1, 0]], home, [np.eye(6)] * 2)
    path = np.c_[np.cos(t), np.sin(t), 0 * t]  # at 1 m, the two links make an equilateral triangle
    plan = hp.follow_frame(planar, "joint_2_body", t, path, start=[-1, 2])
    assert np.allclose(plan(t).q, np.c_[t - np.pi / 3, 0 * t + 2 * np.pi / 3], 0, 1e-6)


def waving(robot, t, order, convention="local"):
    k = np.arange(order + 3)[:, None]
    rows = 0.7 * 2.0**k * np.sin(2 * t[:, None, None] + np.arange(12) + k * np.pi / 2)
    return hp.motion_from_coordinates(
        robot, rows[..., 6:], position=rows[..., :3], rpy=rows[..., 3:6], convention=convention
    )


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_a_motion_keeps_its_rows_and_is_right_between_them(tilthex, convention):
    t, dense = np.linspace(0, 2, 21), np.linspace(0, 2, 97)
    given = waving(tilthex, t, 2, convention)
    plan = hp.trajectory_from_motion(tilthex, t, *given, convention=convention)
    plan = pickle.loads(pickle.dumps(plan))
    assert_rows(plan(t, 2, convention).a, given.a, 1e-12)
    found, true = plan(dense, 1), waving(tilthex, dense, 1)
    assert_rows(hp.inverse_dynamics(tilthex, *found), hp.inverse_dynamics(tilthex, *true), 1e-7)


def test_a_motion_can_be_checked_retimed_and_saved(arm, tmp_path):
    t, k = np.linspace(0, 1, 11), np.arange(5)[:, None]
    rows = np.cos(np.pi * (t[:, None, None] + k / 2)) * np.pi**k * np.full(7, 0.5)
    plan = hp.trajectory_from_motion(arm, t, *hp.motion_from_coordinates(arm, rows))
    assert hp.check(plan).peaks["elbow"]["velocity"].value == pytest.approx(-np.pi / 2)
    limits = hp.Limits(arm, max_acceleration=2)
    assert not hp.check(plan, limits).ok and hp.check(hp.retime(plan, limits=limits), limits).ok
    plan.save(tmp_path / "plan.csv")
    saved = hp.read_trajectory(arm, tmp_path / "plan.csv")
    assert np.allclose(saved(0.33).v, plan(0.33).v, 0, 1e-4)
