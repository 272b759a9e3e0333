import numpy as np
import pinocchio as pin
import pytest
from scipy.integrate import solve_ivp

import hodyn_pin as hp
from tests.support.robots import (
    CONVENTIONS,
    JOINTS,
    REAL_ROBOTS,
    assert_rows,
    load_quietly,
    random_model,
    state,
)

FEET = ["FL_FOOT", "FR_FOOT", "HL_FOOT", "HR_FOOT"]


def ur5():
    return load_quietly(REAL_ROBOTS / "ur_description/urdf/ur5_robot.urdf", base="fixed")


def near(robot, q, size=0.02):
    return pin.integrate(robot.model, q, np.random.default_rng(1).normal(0, size, robot.nv))


def poses(robot, motion, frame, **options):
    return hp.frame_motion(robot, *motion, frame, **options).pose


def assert_same_motion(robot, found, expected):
    assert np.abs(pin.difference(robot.model, found.q, expected[0])).max() < 1e-9
    assert_rows(np.vstack(found[1:]), np.vstack(expected[1:]), 1e-9)


@pytest.mark.parametrize("order", range(6))
def test_an_arm_of_six_joints_is_recovered_from_its_tool(order):
    robot, (_, v, a) = ur5(), state(ur5(), order)
    motion = np.array([0.3, -1.1, 1.4, -0.7, 1.2, 0.4]), v, a
    targets = {"tool0": poses(robot, motion, "tool0")}
    found = hp.motion_from_frames(robot, near(robot, motion[0]), 0 * v, 0 * a, targets)
    assert_same_motion(robot, found, motion)


@pytest.mark.parametrize("order", range(6))
def test_a_redundant_arm_is_recovered_with_one_joint_prescribed(arm, order):
    _, v, a = state(arm, order)
    motion = np.array([0.3, 0.7, -0.4, 1.2, 0.5, 0.9, 0.2]), v, a
    kept = np.arange(7) == 2
    guess = np.where(kept, motion[0], near(arm, motion[0]))
    targets = {"tool": poses(arm, motion, "tool")}
    found = hp.motion_from_frames(arm, guess, v * kept, a * kept, targets, kept)
    assert_same_motion(arm, found, motion)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("order", range(6))
def test_a_quadruped_is_recovered_from_its_trunk_and_feet(order, convention):
    robot = load_quietly(REAL_ROBOTS / "solo_description/robots/solo12.urdf")
    q, v, a = state(robot, order)
    q[7:] = [0.1, 0.8, -1.6] * 4
    rows = {x: poses(robot, (q, v, a), x, convention=convention) for x in ["base_link", *FEET]}
    targets = rows | {foot: rows[foot][:, :3, 3] for foot in FEET}
    found = hp.motion_from_frames(
        robot, near(robot, q), 0 * v, 0 * a, targets, convention=convention
    )
    assert_same_motion(robot, found, (q, v, a))


@pytest.mark.parametrize("kind", JOINTS)
@pytest.mark.parametrize("floating", [False, True])
def test_every_joint_type_is_recovered_from_its_body(kind, floating):
    robot = hp.from_pinocchio(random_model(3, ["revolute", kind], floating))
    motion = state(robot, 2)
    targets = {f"f{i}": poses(robot, motion, f"f{i}") for i in range(2 + floating)}
    found = hp.motion_from_frames(robot, near(robot, motion[0]), *state(robot, 2, 5)[1:], targets)
    assert_same_motion(robot, found, motion)


def circle(t, count):
    k = np.arange(count)[:, None]
    return 0.1 * 2.0**k * np.sin(2 * t + k * np.pi / 2 + np.array([0, np.pi / 2, 1]))


def test_a_redundant_arms_rows_are_those_of_the_path_that_it_follows(arm):
    start, data = np.array([0.3, 0.7, -0.4, 1.2, 0.5, 0.9, 0.2]), arm.model.createData()
    frame = arm.model.getFrameId("tool")

    def least_velocity(t, q):
        jacobian = pin.computeFrameJacobian(arm.model, data, q, frame, pin.LOCAL_WORLD_ALIGNED)
        return np.linalg.pinv(jacobian[:3]) @ circle(t, 2)[1]

    def velocity_at(t):
        run = solve_ivp(least_velocity, (0, t), start, "DOP853", rtol=1e-13, atol=1e-14)
        return least_velocity(t, run.y[:, -1])

    times = 0.2 * np.polynomial.chebyshev.chebpts1(18)
    series = np.polynomial.polynomial.polyfit(times / 0.2, [*map(velocity_at, times)], 17)
    expected = series[:4] * np.array([1, 1 / 0.2, 2 / 0.2**2, 6 / 0.2**3])[:, None]
    target = circle(0.0, 5)
    target[0] = pin.updateFramePlacement(arm.model, forward(arm, start), frame).translation
    found = hp.motion_from_frames(arm, start, np.zeros(7), np.zeros((3, 7)), {"tool": target})
    assert_rows(np.vstack(found[1:]), expected, 1e-7)


def forward(robot, q):
    data = robot.model.createData()
    pin.forwardKinematics(robot.model, data, q)
    return data


def test_a_batch_gives_what_single_calls_give_and_names_a_bad_state(arm):
    q, v, a = state(arm, 1, batch=(2, 3))
    rows = poses(arm, (q, v, a), "tool")[..., :3, 3]
    found = hp.motion_from_frames(arm, q + 0.01, v, a, {"tool": rows})
    alone = hp.motion_from_frames(arm, q[1, 2] + 0.01, v[1, 2], a[1, 2], {"tool": rows[1, 2]})
    assert all(np.allclose(x[1, 2], y, 0, 1e-12) for x, y in zip(found, alone, strict=True))
    rows[1, 1, 0] = 9.0
    with pytest.raises(hp.InputError, match=r"1, 1.*'tool' is out of reach"):
        hp.motion_from_frames(arm, q, v, a, {"tool": rows})


def test_a_target_at_rest_is_a_contact(arm):
    q, v, a = state(arm, 2)
    target = poses(arm, (q, 0 * v, 0 * a), "tool")
    kept = np.arange(7) == 0
    held = hp.constrained_motion(arm, q, v, a, [hp.Constraint("tool", "weld")], kept)
    assert_same_motion(arm, hp.motion_from_frames(arm, q, v, a, {"tool": target}, kept), held)


def rod():
    """One joint about z, and a frame at 1 m along x."""
    home = np.eye(4)
    home[0, 3] = 1.0
    return hp.from_screws([[0, 0, 1, 0, 0, 0]], [home], [np.eye(6)])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[0, 1.5, 0], [0, 0, 0], [0, 0, 0]], "'joint_1_body' is out of reach: it stays 0.5 m"),
        ([[1, 0, 0], [1, 0, 0], [0, 0, 0]], "'joint_1_body' reaches its target.*singular"),
        ([[1, 0, 0], [np.nan, 0, 0], [0, 0, 0]], "targets.*joint_1_body"),
        ([[1, 0, 0]], r"expected \(3, 3\) or \(3, 4, 4\)"),
        (2 * np.ones((3, 4, 4)), "no rigid motion"),
    ],
)
def test_a_target_that_cannot_be_met_is_named(rows, message):
    with pytest.raises(hp.InputError, match=message):
        hp.motion_from_frames(rod(), [0.1], [0], [0], {"joint_1_body": rows})
