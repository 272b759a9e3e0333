import pickle

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support.robots import JOINTS, assert_rows, random_model, state


def placed(*position):
    return pin.SE3(np.eye(3), np.array(position, float)).homogeneous


def test_the_tilthex_typed_from_the_papers_table_has_the_bundled_robots_dynamics(tilthex):
    b, d, c = 0.10, 0.06, 0.18
    centres = [(x, 0, -b - d - 2 * d * k) for x in (c / 2, -c / 2) for k in range(3)]
    axes = np.eye(3)[[1, 0, 2] * 2]
    screws = np.hstack([axes, np.cross(np.add(centres, [0, 0, d]), axes)])
    base, link = (
        np.diag([0.03, 0.03, 0.05, *[2.5] * 3]),
        np.diag([0.002, 0.002, 0.001, *[0.25] * 3]),
    )
    typed = hp.from_screws(
        screws,
        [np.eye(4), *(placed(*x) for x in centres)],
        [base, *[link] * 6],
        [-1, 0, 1, 2, 0, 4, 5],
        base="floating",
    )
    motion = state(tilthex, 5)
    assert_rows(hp.inverse_dynamics(typed, *motion), hp.inverse_dynamics(tilthex, *motion), 1e-12)


@pytest.mark.parametrize("floating", [False, True])
def test_a_robots_own_arrays_give_pinocchios_torques(floating):
    model = random_model(2, ["revolute", "prismatic", "helical"] * 2, floating)
    model.armature = np.zeros(model.nv)
    old = hp.from_pinocchio(model)
    base = "floating" if floating else "fixed"
    new = hp.from_screws(
        old.screws, old.home, old.inertias, old.parents, base=base, gravity=old.gravity
    )
    q, v, a = state(old, 0)
    expected = pin.rnea(model, model.createData(), q, v, a[0])
    assert np.allclose(hp.inverse_dynamics(pickle.loads(pickle.dumps(new)), q, v, a), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"screws": [[0, 0, 2, 0, 0, 0]]}, "length 2"),
        ({"home": [2 * np.eye(4)]}, "not a rigid transform"),
        ({"inertias": [np.diag([1, 1, 1, 1, 2, 3])]}, "not a rigid body's"),
        ({"parents": [0]}, "a body before it"),
        ({"names": ["a", "b"]}, "1 names"),
    ],
)
def test_a_wrong_table_is_refused(change, message):
    table = {"screws": [[0, 0, 1, 0, 0, 0]], "home": [np.eye(4)], "inertias": [np.eye(6)]}
    with pytest.raises(hp.InputError, match=message):
        hp.from_screws(**table | change)


def swapped(x):
    return np.roll(x, 3, axis=-1)


@pytest.mark.parametrize("floating", [False, True])
def test_the_series_start_at_pinocchios_values(floating):
    model = random_model(4, list(JOINTS), floating)
    robot, data = hp.from_pinocchio(model), model.createData()
    q, v, a = state(robot, 2)
    found = hp.body_series(robot, q, v, a)
    screws = pin.computeJointJacobians(model, data, q).T.copy()
    rates = pin.computeJointJacobiansTimeVariation(model, data, q, v).T.copy()
    pin.rnea(model, data, q, v, a[0])
    pin.forwardKinematics(model, data, q, v)
    bodies = range(1, model.njoints)
    assert np.allclose(found.poses[0], [data.oMi[i].homogeneous for i in bodies])
    assert np.allclose(swapped(found.twists[0]), [data.oMi[i].act(data.v[i]).np for i in bodies])
    assert np.allclose(swapped(found.wrenches[0]), [data.oMi[i].act(data.f[i]).np for i in bodies])
    assert np.allclose(swapped(found.screws[0]), screws)
    assert np.allclose(swapped(found.screws[1, :6]), rates[:6])


def test_each_row_of_the_series_is_the_rate_of_the_one_before(tilthex):
    def series(t):
        k = np.arange(6)[:, None]
        rows = np.sin(t + np.arange(12) + k * np.pi / 2)
        motion = hp.motion_from_coordinates(
            tilthex, rows[:, 6:], position=rows[:, :3], rpy=rows[:, 3:6]
        )
        return hp.body_series(tilthex, *motion)

    for before, now, after in zip(series(-1e-5), series(0.0), series(1e-5), strict=True):
        assert_rows(now[1:], (after - before)[:-1] / 2e-5, 1e-7)
