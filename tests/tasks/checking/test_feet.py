"""Whether any forces could do a legged motion: closed forms, and a part of the trial ground."""

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import TALOS, bundled, load_quietly
from trials import feet, flights

T = np.linspace(0, 2, 51)
DOG = bundled("quadruped")
STANDING = hp.read_trajectory(DOG, hp.bundled_motion("quadruped"))(0.0).q
SOLE = {"foot": (0.2, 0.1)}


def statue(x=0.0, shape=""):
    """1 kg, a metre above a foot and `x` before it."""
    body = (
        f'<link name="body"><inertial><origin xyz="{x} 0 0"/><mass value="1"/>'
        '<inertia ixx="1e-3" iyy="1e-3" izz="1e-3" ixy="0" ixz="0" iyz="0"/></inertial></link>'
    )
    leg = (
        '<joint name="leg" type="prismatic"><parent link="body"/><child link="foot"/>'
        '<origin xyz="0 0 -1"/><axis xyz="1 0 0"/>'
        '<limit lower="-1" upper="1" effort="99" velocity="9"/></joint>'
    )
    return load_quietly(urdf.robot(body, f'<link name="foot">{shape}</link>', leg))


def swayed(robot, push=0.0, **keywords):
    """The body speeds up for a moment, over a foot that stays."""
    t = T / 10
    way = push * t**2 / 2
    motion = hp.fit_trajectory(robot, t, {"leg": -way}, position=np.outer(way, [1, 0, 0]), order=1)
    return hp.check(motion, **keywords)


def still(robot, **keywords):
    return hp.check(
        hp.fit_trajectory(robot, range(6), position=np.zeros((6, 3)), order=1), **keywords
    )


@pytest.mark.parametrize(("x", "verdict"), [(0.099, "pass"), (0.104, "undecided"), (0.12, "fail")])
def test_tipping(x, verdict):
    report = still(statue(x), soles=SOLE)
    assert report.verdict == verdict
    assert report.as_dict()["support"]["margin"] == pytest.approx(0.1 - x, abs=1e-3)
    assert np.abs(report.profile.contacts.pressure).max() < 0.1 + 1e-9


@pytest.mark.parametrize(
    "shape",
    [
        '<collision><geometry><box size="0.2 0.1 0.02"/></geometry></collision>',
        '<collision><geometry><cylinder radius="0.1" length="0.02"/></geometry></collision>',
        "".join(
            f'<collision><origin xyz="{x} {y} 0"/>'
            '<geometry><sphere radius="0.01"/></geometry></collision>'
            for x in (-0.1, 0.1)
            for y in (-0.05, 0.05)
        ),
    ],
)
def test_an_outline_from_collision_shapes(shape):
    assert still(statue(0.085, shape), contacts="foot:weld").ok
    assert still(statue(0.125, shape), contacts="foot:weld").verdict == "fail"
    assert "may tip" in still(statue(), contacts="foot:weld").undecided[0]


def test_an_outline_from_a_mesh():
    motion = hp.fit_trajectory(hp.load_urdf(TALOS), range(6), position=np.zeros((6, 3)), order=1)
    corners = hp.torque_profile(motion, contacts="*_sole_link:weld").contacts.corners[0, 0]
    assert np.allclose(np.ptp(corners, axis=0), [0.21, 0.13, 0], 0, 0.015)


def test_the_least_friction():
    wide = {"foot": (9, 9)}
    for friction, verdict in ((0.305, "pass"), (0.297, "undecided"), (0.28, "fail")):
        report = swayed(statue(), 0.3 * 9.81, soles=wide, friction=friction)
        assert report.verdict == verdict
        assert report.as_dict()["support"]["friction_needed"] == pytest.approx(0.3, abs=0.004)
    assert swayed(statue(), 1.45 * 9.81, soles=wide).ok
    assert "more than common floors" in swayed(statue(), 1.55 * 9.81, soles=wide).undecided[0]


def standing(lift=0.0):
    position = STANDING[:3] + np.outer(lift * T / T[-1], [0, 0, 1])
    return hp.fit_trajectory(DOG, T, np.tile(STANDING[7:], (len(T), 1)), position=position, order=1)


def test_the_floor_may_drift_but_the_robot_not_levitate():
    assert hp.check(standing(0.02), contacts="*_foot").ok
    assert hp.check(standing(0.1), contacts="*_foot").verdict == "fail"


def test_a_torque_limit_fails_only_if_no_sharing_meets_it():
    def report(limits):
        return hp.check(standing(), hp.Limits(DOG, max_torque=limits), contacts="*_foot")

    knee = DOG.velocity_names.index("front_left_knee")
    least_load = abs(report(None).profile.tau[0, 0, knee])
    spared = report({"front_left_knee": least_load / 2})
    assert spared.ok and np.abs(spared.profile.tau[:, 0, knee]).max() <= least_load / 2
    q, v, a = standing()(1.0)
    loads = dict(
        zip(spared.profile.contacts.frames, spared.profile.contacts.wrenches[25], strict=True)
    )
    tau = hp.inverse_dynamics(DOG, q, v, a, f_ext=loads, f_ext_convention="world_aligned")
    assert np.allclose(tau, spared.profile.tau[25]) and np.abs(tau[:, :6]).max() < 0.05
    assert report(least_load / 10).exceeded and "one sharing" in str(spared)


def test_the_centre_of_pressure_at_rest_is_below_the_centre_of_mass():
    contacts = hp.torque_profile(standing(), contacts="*_foot").contacts
    com = hp.centroidal(DOG, *standing()(0.0)).com[0]
    assert np.allclose(contacts.centre_of_pressure()[:, :2], com[:2], 0, 1e-3)


@pytest.mark.parametrize("motion", ["trotting", "jumping", "off balance", "slipping", "too fast"])
@pytest.mark.filterwarnings("ignore::hodyn_pin.MotionWarning")
def test_a_part_of_the_trial_ground(motion):
    outcome = feet.trial(100 * len(feet.CASES) + feet.CASES.index((motion, "quadruped")))
    assert outcome.verdict == ("pass" if motion in feet.REAL else "fail")
    assert max(outcome.force_errors, default=0) < 0.05


@pytest.mark.filterwarnings("ignore::hodyn_pin.MotionWarning")
def test_feet_that_skim_the_floor_as_they_hop_off_do_not_glide():
    outcome = feet.trial(4 * len(feet.CASES) + feet.CASES.index(("hopping", "A1")))
    assert (outcome.verdict, outcome.reasons) == ("pass", [])


@pytest.mark.parametrize("seed", range(5_000, 5_008))
def test_flights_of_the_trial_ground(seed):
    motion, verdict = flights.trial(seed)
    # A noisy dive that pulls for less than a quarter of its time could be a log's error.
    allowed = [["pass"], ["pass"], ["fail"], ["fail", "undecided"]]
    assert verdict in allowed[flights.MOTIONS.index(motion)]
