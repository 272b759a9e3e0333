import numpy as np
import pinocchio as pin
import pytest
from scipy.integrate import solve_ivp

import hodyn_pin as hp
from hodyn_pin.motion.trajectories.demo_motions import wave
from tests.support import urdf
from tests.support.robots import JOINTS, assert_rows, random_model, state


def test_the_links_of_a_separate_spring_model_follow():
    robot = hp.load_urdf(
        urdf.chain(("a",), ("b", "prismatic", "1 0 0"), ("c", "revolute", "0 0 1")), "fixed"
    )
    stiffness, inertia, data = (
        np.array([300, 900, 40.0]),
        np.array([0.2, 1.0, 0.05]),
        robot.model.createData(),
    )

    def planned(t):
        motion = hp.motion_from_coordinates(
            robot, wave(np.array([t]), 2, 1.3, 0.4, np.arange(3))[0]
        )
        return motion, hp.elastic_feedforward(robot, *motion, stiffness, inertia)

    def springs(t, x):
        q, v, angle, speed = x.reshape(4, 3)
        spring = stiffness * (angle - q)
        motors = (planned(t)[1].motor_torque[0] - spring) / inertia
        return np.concatenate([v, pin.aba(robot.model, data, q, v, spring), speed, motors])

    motion, feedforward = planned(0.0)
    start = np.concatenate([motion.q, motion.v, *feedforward.motor_angle[:2]])
    end = solve_ivp(springs, (0, 0.6), start, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]
    motion, feedforward = planned(0.6)
    assert np.abs(feedforward.motor_angle[0] - motion.q).max() > 0.01
    assert np.allclose(end[:3], motion.q, 0, 1e-9)
    assert np.allclose(end[6:9], feedforward.motor_angle[0], 0, 1e-9)


def test_unnamed_joints_are_rigid_in_a_batch():
    model = random_model(0, list(JOINTS))
    model.armature[7] = 0.0
    robot = hp.from_pinocchio(model)
    q, v, a = state(robot, 4, batch=(3,))
    tau = hp.inverse_dynamics(robot, q, v, a, convention="spatial")
    found = hp.elastic_feedforward(robot, q, v, a, {"j2": 50}, {"j2": 0.1}, convention="spatial")
    assert np.allclose(found.motor_angle[:, 0, 7], np.arctan2(q[:, 9], q[:, 8]) + tau[:, 0, 7] / 50)
    tau[:, :3, 7] += 0.1 * (a[:, :3, 7] + tau[:, 2:, 7] / 50)
    assert_rows(found.motor_torque, tau[:, :3], 1e-14)


def test_refusals(arm):
    for order, stiffness, message in [
        (1, 1, "jerk and snap"),
        (2, 0, "above zero"),
        (2, -1, "negative"),
        (2, [1, 2], "shape"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            hp.elastic_feedforward(arm, *state(arm, order), stiffness, 0.1)
