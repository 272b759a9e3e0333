"""A singular mass matrix is an error, and a nearly singular one an accurate answer."""

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import JOINTS, load_quietly, placement, state


def light_root(rng, share):
    """Placements and axes are often a rounded right angle apart, which makes tiny pivots."""
    model = pin.Model()
    model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "root")
    box = pin.Inertia.FromBox(1.0, 0.3, 0.2, 0.4)
    model.inertias[1] = pin.Inertia(share, np.zeros(3), share * box.inertia)
    for i in (1, 2):
        pose, joint = placement(rng), JOINTS[rng.choice(["revolute", "prismatic"])](rng)
        if rng.random() < 0.7:
            angles = np.round(rng.integers(-2, 3, 3) * np.pi / 2, rng.integers(2, 10))
            pose = pin.SE3(pin.rpy.rpyToMatrix(angles), pose.translation * rng.integers(0, 2, 3))
            joint = getattr(pin, f"JointModel{rng.choice(list('RRP'))}{rng.choice(list('XYZ'))}")()
        model.appendBodyToJoint(model.addJoint(i, joint, pose, f"j{i}"), box, placement(rng))
    return hp.from_pinocchio(model)


@pytest.mark.parametrize("share", [0.0, 1e-30, 1e-18])
def test_below_the_threshold(share):
    rng = np.random.default_rng(0)
    for _ in range(300):
        robot = light_root(rng, share)
        for q in (robot.neutral(), robot.random_configuration(rng)):
            with pytest.raises(hp.SingularInertiaError, match="'root'"):
                hp.forward_dynamics(robot, q, np.zeros(8), np.ones(8))


@pytest.mark.parametrize("share", [1e-15, 1e-13, 1e-11, 1e-9, 1e-6])
def test_near_and_above_the_threshold(share):
    """The joint's torque alone turns the root, so the root's acceleration has a closed form."""
    rng = np.random.default_rng(1)
    for _ in range(200):
        robot = light_root(rng, share)
        screw = np.roll(robot.screws[6], 3)
        inertia, tau = np.roll(robot.inertias[0], 3, (0, 1)), np.eye(8)[6]
        try:
            a = hp.forward_dynamics(robot, robot.neutral(), np.zeros(8), tau)
        except hp.SingularInertiaError:
            assert share < 1e-9
            continue
        assert a[6] * (screw @ inertia @ screw) == pytest.approx(1, abs=0.05)


def test_two_leaders_that_move_the_same_way():
    """Both pairs slide the last link along one axis, so their difference moves nothing."""
    rng = np.random.default_rng(2)
    for seed in range(50):
        axis, ratios = " ".join(map(str, rng.normal(size=3))), rng.uniform(0.1, 3, 2)
        joints = [(x, "prismatic", axis) for x in "ab"]
        joints += [
            (x + "2", "prismatic", axis, urdf.mimic(x, r))
            for x, r in zip("ab", ratios, strict=True)
        ]
        text = urdf.chain(("turn",), *joints).replace('rpy="0 0.4 0"', "")
        for name in ("l2", "l3", "l4"):
            text = text.replace(urdf.link(name), urdf.link(name, 0))
        robot = load_quietly(text, mimic=True)
        with pytest.raises(hp.SingularInertiaError):
            hp.forward_dynamics(robot, *state(robot, 0, seed))
