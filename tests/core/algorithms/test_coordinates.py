import itertools

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import reference as series
from tests.support.reference import Reference
from tests.support.robots import CONVENTIONS, JOINTS, assert_rows, random_model, state


@pytest.mark.parametrize(("source", "target"), list(itertools.product(CONVENTIONS, repeat=2)))
def test_convert(source, target):
    model = random_model(1)
    robot = hp.from_pinocchio(model)
    q, *local = state(robot, 7)
    expected = Reference(model, q, *local)
    given = q, *expected.motion(source), expected.torques(source)
    v, a, tau = hp.convert(robot, *given, source=source, target=target)
    assert_rows([v, *a], np.vstack(expected.motion(target)), 1e-10)
    assert_rows(tau, expected.torques(target), 1e-11)
    batch = hp.convert(robot, *(np.stack([x, x]) for x in given[:3]), source=source, target=target)
    assert_rows(batch.a[1], expected.motion(target)[1], 1e-10)
    assert batch.tau is None


def exponential(matrices):
    """exp of a series of matrices that commute."""
    total = term = series.coefficients([np.eye(3)], len(matrices))
    for n in range(1, 40):
        term = series.product(term, matrices) / n
        total = total + term
    return total


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_the_base_follows_its_position_and_angles(convention):
    model = random_model(2)
    robot = hp.from_pinocchio(model)
    position, rpy = np.random.default_rng(0).uniform(-1, 1, (2, 8, 3))
    rpy[0, 1] = np.pi / 2  # gimbal lock is no obstacle
    motion = hp.motion_from_coordinates(robot, position=position, rpy=rpy, convention=convention)
    roll, pitch, yaw = (
        exponential(series.hat(series.coefficients(rpy * axis, 8))) for axis in np.eye(3)
    )
    pose = np.zeros((8, 4, 4))
    pose[:, :3, :3] = series.derivatives(series.product(yaw, series.product(pitch, roll)), 8)
    pose[:, :3, 3], pose[0, 3, 3] = position, 1
    found = hp.frame_motion(robot, *motion, "j0", convention=convention).pose
    assert_rows(found, model.jointPlacements[1].homogeneous @ pose, 1e-11)


def test_every_joint_type_moves_as_its_coordinates_do():
    model = random_model(3, list(JOINTS), floating=False)
    robot, h = hp.from_pinocchio(model), 1e-5
    rows = np.random.default_rng(0).uniform(-1, 1, (4, robot.nv))
    shift = np.eye(4, k=1) * h
    before, now, after = (
        hp.motion_from_coordinates(robot, (np.eye(4) + s * shift) @ rows) for s in (-1, 0, 1)
    )
    assert np.allclose(pin.difference(model, before.q, after.q) / (2 * h), now.v, 0, 1e-4)
    assert np.allclose((after.v - before.v) / (2 * h), now.a[0], 0, 1e-8)
    assert np.allclose((after.a[0] - before.a[0]) / (2 * h), now.a[1], 0, 1e-8)


def test_joints_by_name_and_batches(tilthex):
    rows = np.random.default_rng(0).uniform(-1, 1, (5, 2, 4))
    q, v, a = hp.motion_from_coordinates(tilthex, {"q3": rows}, yaw=2 * rows)
    assert np.array_equal(np.dstack([q[..., 8], v[..., 7], a[..., 7]]), rows)
    assert np.allclose(a[..., 5], 2 * rows[..., 2:])
    assert np.allclose(q[..., 5], np.sin(rows[..., 0]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no coordinates"),
        ({"yaw": [0, 1]}, "2 rows; expected 3"),
        ({"yaw": 1.0}, "axis of rows"),
        ({"yaw": [0, 1, np.nan]}, r"yaw\[2\] is nan"),
        ({"yaw": [0, 1e200, 0, 0]}, "overflows"),
        ({"yaw": [0, 0, 0], "rpy": np.zeros((3, 3))}, "not both"),
        (
            {"yaw": [0, 0, 0], "position": np.zeros((4, 3))},
            r"yaw has shape \(3,\); expected \(4,\)",
        ),
        ({"joints": np.zeros((3, 12))}, r"expected \(3, 6\)"),
        ({"joints": {"q1": [0, 0, 0]}}, "unknown joint"),
    ],
)
def test_refusals(tilthex, arguments, message):
    with pytest.raises(hp.InputError, match=message):
        hp.motion_from_coordinates(tilthex, **arguments)
