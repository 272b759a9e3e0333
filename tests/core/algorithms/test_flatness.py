import math

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.reference import Reference
from tests.support.robots import CONVENTIONS, assert_rows, bundled, random_model


def outputs(robot, order, batch=(), seed=0):
    rng = np.random.default_rng(seed)
    shapes = (order + 5, 3), (order + 3,), (order + 3, robot.nv - 6)
    return [rng.uniform(-1, 1, (*batch, *shape)) for shape in shapes]


@pytest.mark.parametrize("upward", [0, -25])
@pytest.mark.parametrize("name", ["quadrotor", "random"])
def test_no_sideways_force_and_the_outputs_asked_for(name, upward):
    robot = (
        bundled(name)
        if name != "random"
        else hp.from_pinocchio(random_model(0, ["revolute", "spherical", "planar"]))
    )
    com, yaw, joints = outputs(robot, 6)
    com[2, 2] += upward
    q, v, a = hp.motion_from_flat_outputs(robot, com, yaw, joints)
    reference = Reference(robot.model, q, v, a)
    force = reference.torques()[:, :3]
    assert (np.abs(force[:, :2]).max(axis=1) < 1e-9 * np.abs(force).max(axis=1)).all() and force[
        0, 2
    ] > 0
    assert_rows(reference.centroidal()[0][:8], com[:8], 1e-8)
    assert pin.rpy.matrixToRpy(pin.Quaternion(q[3:7]).matrix())[2] == pytest.approx(yaw[0])
    if name != "random":  # the base's x axis stays in the upright plane of the heading
        heading = hp.frame_motion(robot, *hp.motion_from_coordinates(robot, yaw=yaw), "base").pose[
            :, :3, 1
        ]
        nose = reference.frame("base", "local")[0][:, :3, 0]
        for k in range(8):
            terms = [math.comb(k, i) * heading[i] @ nose[k - i] for i in range(k + 1)]
            assert abs(sum(terms)) < 1e-11 * (1 + np.abs(terms).max())


def test_a_bare_quadrotor_on_a_circle():
    robot, rate, radius = (
        hp.load_urdf(urdf.robot(urdf.link("base").replace("0.1 0.02 -0.05", "0 0 0"))),
        2.0,
        1.5,
    )
    com = [[radius * rate**k * f(k * np.pi / 2) for f in (np.cos, np.sin)] + [0] for k in range(7)]
    q, v, a = hp.motion_from_flat_outputs(robot, com, [np.pi / 2, rate, 0, 0, 0])
    bank = np.arctan(radius * rate**2 / 9.81)
    assert np.allclose(pin.rpy.matrixToRpy(pin.Quaternion(q[3:7]).matrix()), [-bank, 0, np.pi / 2])
    assert np.allclose(v, [radius * rate, 0, 0, 0, -rate * np.sin(bank), rate * np.cos(bank)])
    assert np.allclose(a, 0)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_batches_conventions_and_more_rows(convention):
    robot = bundled("quadrotor")
    com, yaw, joints = outputs(robot, 3, (11,))
    named = {"shoulder": joints[..., 0], "elbow": joints[:, :5, 1]}
    batch = hp.motion_from_flat_outputs(robot, com[:, :6], yaw, named, convention=convention)
    single = hp.motion_from_flat_outputs(robot, com[10], yaw[10], joints[10])
    assert np.allclose(
        batch.a[10], hp.convert(robot, *single, source="local", target=convention).a[:2]
    )


def test_refusals(arm):
    robot, com = bundled("quadrotor"), np.zeros((2, 5, 3))
    for acceleration, message in (
        ([0, 0, -9.81], "state 1: .*free fall"),
        ([3, 1, -9.81], "yaw has no meaning"),
    ):
        com[1, 2] = acceleration
        with pytest.raises(hp.InputError, match=message):
            hp.motion_from_flat_outputs(robot, com, np.zeros((2, 3)))
    for arguments, message in [
        ((robot, com[0, :4], [0] * 3), "up to snap"),
        ((robot, com[0], [0] * 2), "yaw has rows"),
        ((arm, com[0], [0] * 3), "floating base"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            hp.motion_from_flat_outputs(*arguments)
