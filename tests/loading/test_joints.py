"""What a URDF can say and Pinocchio's parser cannot."""

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.reference import Reference
from tests.support.robots import assert_rows, state
from tests.support.urdf import mimic


def assert_matches_reference(robot, model, mimics=None):
    q, v, a = state(robot, 6)
    tau = Reference(model, q, v, a, mimics, damping=True).torques()
    assert_rows(hp.inverse_dynamics(robot, q, v, a), tau, 1e-11)
    for prescribed in ([], robot.joint_names[:1], robot.velocity_names[-1:]):
        found, torques = hp.hybrid_dynamics(robot, q, v, a, tau, prescribed)
        assert_rows(Reference(model, q, v, found, mimics, damping=True).torques(), torques, 1e-10)
    batch = hp.forward_dynamics(robot, *(np.stack([x] * 3) for x in (q, v, tau)))
    assert np.array_equal(batch[2], hp.forward_dynamics(robot, q, v, tau))
    assert {check.status for check in hp.validate(robot, samples=2).checks} == {"ok"}


@pytest.mark.parametrize("axis", ["1 0 0", "0 0 -1", "0 0 1", "2 -1 2"])
def test_a_planar_joint_moves_in_the_plane_of_its_axis(axis):
    robot = hp.load_urdf(urdf.chain(("table", "planar", axis), ("b",)), "fixed")
    normal = np.array(axis.split(), float) / np.linalg.norm(np.array(axis.split(), float))
    origin = pin.SE3(pin.rpy.rpyToMatrix(0, 0.4, 0), np.array([0.3, 0, 0.1]))
    q = [0.3, -0.4, np.cos(0.7), np.sin(0.7), 0]
    moved = origin.actInv(
        pin.SE3(hp.frame_motion(robot, q, np.zeros(4), np.zeros(4), "l1").pose[0])
    )
    assert np.allclose(pin.log3(moved.rotation), 0.7 * normal)
    assert np.allclose([moved.translation @ normal, np.linalg.norm(moved.translation)], [0, 0.5])
    welded = hp.load_urdf(urdf.chain(("table",), ("b",)), "fixed")
    assert np.allclose(
        *(
            hp.centroidal(r, r.neutral(), np.zeros(r.nv), np.zeros(r.nv)).com
            for r in (robot, welded)
        )
    )
    assert_matches_reference(robot, robot.model)


def test_spherical_and_floating_joints_within_the_tree():
    robot = hp.load_urdf(urdf.chain(("a", "spherical"), ("b", "fixed"), ("c", "floating"), ("d",)))
    types = [joint.shortname() for joint in robot.model.joints][2:]
    assert types == ["JointModelSpherical", "JointModelFreeFlyer", "JointModelRY"]
    assert (robot.model.upperPositionLimit[-1], robot.model.effortLimit[-1]) == (1.5, 30)
    assert_matches_reference(robot, robot.model)


@pytest.mark.parametrize("base", ["floating", "fixed"])
def test_a_file_with_its_own_floating_base_gets_no_second(base):
    text = urdf.chain(("free", "floating"), ("b",)).replace(urdf.link("l0"), urdf.link("l0", 0))
    robot = hp.load_urdf(text.replace("l0", "world"), base)
    assert (robot.joint_names, robot.nv, robot.floating) == (("free", "b"), 7, True)
    assert_matches_reference(robot, pin.buildModelFromXML(text))


DAMPED = '<dynamics damping="0.4" friction="9"/>'
COUPLED = {
    "plain": (
        [("a",), ("b", "revolute", "1 0 0", mimic("a", -2, 0.3) + DAMPED), ("z",)],
        {"b": ("a", -2, 0.3)},
    ),
    "chain": (
        [
            ("a",),
            ("b", "revolute", "1 0 0", mimic("a", 2, 0.1)),
            ("c", "revolute", "0 0 1", mimic("b", 3, 0.2)),
            ("z",),
        ],
        {"b": ("a", 2, 0.1), "c": ("a", 6, 0.5)},
    ),
    "follower first": (
        [("a", "revolute", "0 0 1", mimic("z", 0.5)), ("b",), ("z", "revolute", "1 0 0", DAMPED)],
        {"a": ("z", 0.5, 0)},
    ),
    "mixed types, two leaders": (
        [
            ("a", "continuous"),
            ("b", "prismatic", "1 0 0", mimic("a", 0.1, 0.2)),
            ("c", "continuous", "0 0 1", mimic("z", 3)),
            ("z", "prismatic"),
        ],
        {"b": ("a", 0.1, 0.2), "c": ("z", 3, 0)},
    ),
}


@pytest.mark.parametrize("name", COUPLED)
def test_mimic_joints(name):
    joints, mimics = COUPLED[name]
    text = urdf.chain(*joints)
    model, robot = (
        pin.buildModelFromXML(text, pin.JointModelFreeFlyer()),
        hp.load_urdf(text, mimic=True, damping=True),
    )
    assert hp.load_urdf(text).nv == model.nv == robot.nv + len(mimics)
    assert_matches_reference(robot, model, mimics)
    with pytest.raises(hp.InputError, match="mimics"):
        robot.configuration({next(iter(mimics)): 0.1})


def test_leaders_in_another_order_than_their_followers():
    followers = ("c", "revolute", "1 0 0", mimic("b", 2)), ("d", "revolute", "0 0 1", mimic("a", 3))
    text = urdf.chain(("a",), ("b",), *followers)
    parsed, loaded = pin.buildModelFromXML(text, mimic=True), hp.load_urdf(text, "fixed", True)
    assert loaded.model == parsed
    # This function sorts the list of leaders, which then no longer pairs with the followers.
    transformed = pin.transformJointIntoMimic(pin.buildModelFromXML(text), 2, 3, 2.0, 0.0)
    transformed = pin.transformJointIntoMimic(transformed, 1, 4, 3.0, 0.0)
    for robot in (loaded, hp.from_pinocchio(parsed), hp.from_pinocchio(transformed)):
        q, v, a = state(robot, 0)
        expected = pin.rnea(parsed, parsed.createData(), q, v, a[0])
        assert_rows(hp.inverse_dynamics(robot, q, v, a), [expected], 1e-13)


def test_a_massless_follower_is_no_obstacle():
    text = urdf.chain(("a",), ("b", "revolute", "1 0 0", mimic("a"))).replace(
        urdf.link("l2"), urdf.link("l2", 0)
    )
    robot, alone = hp.load_urdf(text, mimic=True), hp.load_urdf(urdf.chain(("a",)))
    motion = state(robot, 2)
    assert_rows(hp.forward_dynamics(robot, *motion), hp.forward_dynamics(alone, *motion), 1e-11)


def test_a_leader_named_without_its_prefix_is_found_with_a_warning():
    text = urdf.chain(("left_a",), ("left_b", "revolute", "1 0 0", mimic("a")))
    with pytest.warns(hp.UrdfWarning, match="taken as 'left_a'"):
        assert hp.load_urdf(text, "fixed", mimic=True).nv == 1


def test_damping_gravity_and_armature():
    text = urdf.chain(("a", "revolute", "0 1 0", DAMPED))
    plain, damped = (
        hp.load_urdf(text, "fixed", damping=x, gravity=[1, 0, 0], armature=0.2 * x)
        for x in (False, True)
    )
    q, v, a = state(plain, 4)
    extra = hp.inverse_dynamics(damped, q, v, a) - hp.inverse_dynamics(plain, q, v, a)
    assert np.allclose(extra, 0.4 * np.vstack([v, a[:-1]]) + 0.2 * a, 0, 1e-14)
    assert (damped.model.gravity.linear.tolist(), damped.model.armature.tolist()) == (
        [1, 0, 0],
        [0.2],
    )
