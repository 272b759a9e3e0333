import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.reference import Reference
from tests.support.robots import assert_rows, random_model, state


def test_screws_and_homes_give_pinocchios_poses():
    model = random_model(1, ["revolute", "prismatic", "helical"] * 3, floating=False)
    robot, data = hp.from_pinocchio(model), model.createData()
    q = robot.random_configuration(0)
    pin.forwardKinematics(model, data, q)
    products = {-1: np.eye(4)}
    for i, parent in enumerate(robot.parents):
        products[i] = products[parent] @ pin.exp6(np.roll(robot.screws[i], 3) * q[i]).homogeneous
        assert np.allclose(products[i] @ robot.home[i], data.oMi[i + 1].homogeneous, 0, 1e-14)
        assert np.allclose(
            np.roll(robot.inertias[i], 3, (0, 1)), model.inertias[i + 1].matrix(), 0, 1e-15
        )


def test_a_robot_is_immutable():
    model = random_model(0)
    robot = hp.from_pinocchio(model)
    motion = state(robot, 1)
    expected = Reference(model, *motion).torques()
    model.inertias[2].mass *= 2
    model.armature[7] = 9
    assert robot.model.inertias[2].mass * 2 == model.inertias[2].mass
    assert_rows(hp.inverse_dynamics(robot, *motion), expected, 1e-13)
    with pytest.raises(AttributeError, match="immutable"):
        robot.nv = 3
    for array in (robot.parents, robot.screws, robot.home, robot.inertias):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_configurations():
    robot = hp.load_urdf(urdf.ARM)
    assert np.array_equal(robot.neutral(), pin.neutral(robot.model))
    q = robot.configuration(
        {"wrist": 0.5, "slide": 0.2}, position=[1, 2, 3], quaternion_xyzw=[0, 1, 0, 0]
    )
    assert np.allclose(q, [1, 2, 3, 0, 1, 0, 0, 0, 0.2, np.cos(0.5), np.sin(0.5)])
    samples = np.array([robot.random_configuration(seed) for seed in [*range(50), 0]])
    assert np.array_equal(samples[0], samples[-1])
    assert all(pin.isNormalized(robot.model, q) for q in samples)
    assert -1 <= samples[:, 7:9].min() < -0.9 < 1.4 < samples[:, 7:9].max() <= 1.5
    with pytest.raises(hp.InputError, match="did you mean 'wrist'"):
        robot.configuration({"wrst": 1})
    with pytest.raises(hp.InputError, match="fixed base"):
        hp.load_urdf(urdf.ARM, "fixed").configuration(position=[0, 0, 1])


@pytest.mark.parametrize("multiplier", [-1.7, 0.0])
@pytest.mark.parametrize(
    ("leader", "follower"),
    [("revolute", "prismatic"), ("continuous",) * 2, ("prismatic", "revolute")],
)
def test_pinocchios_mimic_joints(leader, follower, multiplier):
    free = random_model(2, [leader, "revolute", follower])
    free.armature[:] = 0
    model = pin.transformJointIntoMimic(free, 2, 4, multiplier, 0.3)
    robot = hp.from_pinocchio(model)
    q, v, a = state(robot, 5)
    tau = hp.inverse_dynamics(robot, q, v, a)
    assert_rows(tau[:1], [pin.rnea(model, model.createData(), q, v, a[0])], 1e-13)
    assert_rows(tau, Reference(free, q, v, a, {"j3": ("j1", multiplier, 0.3)}).torques(), 1e-12)
    assert {check.status for check in hp.validate(robot).checks} == {"ok"}


def test_unusable_models_are_refused():
    def refused(change, message):
        model = random_model(0)
        change(model)
        with pytest.raises(hp.InputError, match=message):
            hp.from_pinocchio(model)

    here = pin.SE3.Identity()
    refused(
        lambda m: m.addJoint(1, pin.JointModelEllipsoid(), here, "egg"),
        "'egg' is a JointModelEllipsoid",
    )
    refused(lambda m: m.addJoint(1, pin.JointModelRX(), here, "j2"), "two joints are named 'j2'")
    refused(lambda m: setattr(m.inertias[3], "mass", np.nan), "'j2'.*finite")
    refused(lambda m: setattr(m.jointPlacements[3], "rotation", 2 * np.eye(3)), "'j2'.*rigid")
    refused(lambda m: setattr(m, "armature", np.ones(2)), "armature has shape")
    helical = pin.transformJointIntoMimic(random_model(0, ["revolute", "helical"]), 2, 3, 2.0, 0.0)
    with pytest.raises(hp.InputError, match="'j2' is a mimic JointModelHelicalUnaligned"):
        hp.from_pinocchio(helical)
    with pytest.raises(hp.InputError, match="got str"):
        hp.from_pinocchio("robot.urdf")


def test_base_armature_needs_the_local_convention():
    model = random_model(0)
    model.armature[:6] = 0.2
    robot = hp.from_pinocchio(model)
    assert hp.validate(robot).ok
    with pytest.raises(hp.InputError, match="armature"):
        hp.inverse_dynamics(robot, *state(robot, 0), convention="world_aligned")
