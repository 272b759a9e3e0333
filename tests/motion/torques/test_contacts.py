import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import loops
from tests.support.robots import TALOS, bundled

WEIGHT = 12.8 * 9.81


@pytest.fixture(scope="module")
def crawl():
    return hp.read_trajectory(bundled("quadruped"), hp.bundled_motion("quadruped"), order=1)


def test_the_bundled_gait_is_the_scripts_and_can_be_done(crawl):
    columns = runpy.run_path(str(Path(__file__).parents[3] / "scripts/quadruped_gait.py"))[
        "columns"
    ]
    assert np.allclose(crawl().q[:, 9], columns["front_left_knee"], 0, 1e-10)
    profile = pickle.loads(pickle.dumps(hp.torque_profile(crawl, contacts="*_foot")))
    assert np.abs(profile.tau[:, :, :6]).max() < 1e-9
    for foot in profile.contacts.feet().values():
        assert foot.stance == pytest.approx(0.83, abs=0.01)
        assert foot.slip < 1e-9 and foot.friction < 0.4 and not foot.released
    momentum = hp.centroidal(crawl.robot, *crawl()).momentum
    forces = profile.contacts.wrenches[..., :3].sum(axis=1)
    assert np.allclose(forces, momentum[:, 1:, :3] + np.outer([1, 0], [0, 0, WEIGHT]))


def test_steps_are_apart_from_rates(crawl):
    profile = hp.torque_profile(crawl, contacts="*_foot")
    contacts, tau = profile.contacts, profile.tau
    unexplained = np.diff(tau[:, 0], axis=0) - 0.005 * (tau[1:, 1] + tau[:-1, 1])
    assert len(contacts.step_rows) == 8 and np.abs(contacts.steps).max() > 2
    unexplained[contacts.step_rows - 1] -= contacts.steps
    assert np.abs(unexplained).max() < 0.05


def test_stance_from_height_and_speed(crawl):
    q = crawl().q
    bare = hp.fit_trajectory(crawl.robot, crawl.times, q[:, 7:], position=q[:, :3])
    found, flagged = (hp.torque_profile(x, contacts="*_foot").contacts.down for x in (bare, crawl))
    assert (found >= flagged).all() and (found == flagged).mean() > 0.92


def test_a_foot_that_would_pull_is_released(crawl):
    t, q = np.arange(6.0), np.tile(crawl(0.0).q, (6, 1))
    heavy = crawl.robot.with_payload("trunk", 25, [0.17, 0.12, 0])
    profile = hp.torque_profile(
        hp.fit_trajectory(heavy, t, q[:, 7:], position=q[:, :3]), contacts="*_foot"
    )
    assert [x for x, foot in profile.contacts.feet().items() if foot.released] == [
        "hind_right_foot"
    ]
    assert profile.contacts.wrenches[:, :, 0, 2].min() == 0
    assert np.abs(profile.tau[:, 0, :6]).max() < 1e-9


def test_a_soles_centre_of_pressure_is_under_the_centre_of_mass():
    robot = hp.load_urdf(TALOS)
    still = hp.fit_trajectory(robot, range(6), {"leg_right_4_joint": [1.0] * 6})
    contacts = hp.torque_profile(
        still, contacts="*_sole_link:weld", soles={"left_sole_link": (0.4, 0.4)}
    ).contacts
    left, right = contacts.feet().values()
    com = hp.centroidal(robot, *still(0.0)).com[0]
    assert (left.stance, right.stance, right.pressure) == (pytest.approx(1), 0, None)
    assert np.allclose(left.pressure, (com - contacts.positions[0, 0])[:2])


def test_a_loop_needs_only_its_driven_joints_and_keeps_its_branch():
    robot, t = loops.four_bar(), np.linspace(0, 4, 6)
    profile = hp.torque_profile(hp.fit_trajectory(robot, t, {"crank": 3 * t}))
    assert np.allclose(np.arcsin(profile.q[:, 5]), loops.four_bar_angles(3 * t)[2])
    with pytest.warns(hp.MotionWarning, match="loop.* not used"):
        hp.torque_profile(hp.fit_trajectory(robot, t, np.zeros((6, 3))))


def test_bad_contacts(crawl, arm):
    with pytest.raises(hp.InputError, match="no contact matches"):
        hp.torque_profile(crawl, contacts="*_paw")
    with pytest.raises(hp.InputError, match="fixed base"):
        hp.torque_profile(hp.read_trajectory(arm, hp.bundled_motion("arm7")), contacts="elbow")
