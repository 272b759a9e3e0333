import pickle

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import JOINTS, TALOS, bundled, load_quietly, random_model, state


def locking(robot, seed):
    """Five joints, a configuration, and the robot with those joints locked there."""
    model, where = robot.model, robot.random_configuration(seed)
    joints = np.random.default_rng(seed).choice(range(1, model.njoints), 5, replace=False).tolist()
    values = {model.names[i]: where[model.idx_qs[i] :][: model.nqs[i]].squeeze() for i in joints}
    return sorted(joints), where, pickle.loads(pickle.dumps(robot.with_locked(values)))


def assert_torques(robot, motion, expected):
    own = pin.rnea(robot.model, robot.model.createData(), *motion)
    for found in own, hp.inverse_dynamics(robot, *motion):
        assert np.abs(found - expected).max() < 1e-12 * np.abs(expected).max()


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_pinocchios_reduced_model(seed):
    robot = load_quietly(TALOS)
    joints, where, ours = locking(robot, seed)
    theirs, (q, v, a) = pin.buildReducedModel(robot.model, joints, where), state(ours, 0)
    assert_torques(ours, (q, v, a[0]), pin.rnea(theirs, data := theirs.createData(), q, v, a[0]))
    pin.framesForwardKinematics(theirs, data, q)
    for frame, pose in zip(theirs.frames, data.oMf, strict=True):
        found = hp.frame_motion(ours, q, v, a, frame.name).pose[0]
        assert np.allclose(found, pose.homogeneous, 0, 1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_a_locked_joint_of_any_type_is_one_that_rests(seed):
    robot = hp.from_pinocchio(model := random_model(seed, list(JOINTS), floating=seed % 2))
    joints, q, ours = locking(robot, seed)
    in_q, in_v = (
        ~np.isin(np.repeat(range(1, model.njoints), list(x)[1:]), joints)
        for x in (model.nqs, model.nvs)
    )
    v, a = state(robot, 1)[2] * in_v
    expected = pin.rnea(model, model.createData(), q, v, a)[in_v]
    assert_torques(ours, (q[in_q], v[in_v], a[in_v]), expected)


def test_parameters_limits_and_shapes_carry_over():
    values = np.arange(1.0, 8.0)
    arm = bundled("arm7", base="fixed", friction=values, damping=2 * values, armature=values / 10)
    locked, kept = arm.with_locked({"elbow": 0.7}), np.arange(7) != 3
    q, v, a = state(arm, 2)
    q[3], v[3], a[:, 3] = 0.7, 0, 0
    expected = hp.inverse_dynamics(arm, q, v, a)[:, kept]
    assert np.allclose(hp.inverse_dynamics(locked, q[kept], v[kept], a[:, kept]), expected)
    assert (hp.Limits(locked).bounds["torque"] == hp.Limits(arm).bounds["torque"][:, kept]).all()

    def shapes(robot, q):
        poses = [*hp.body_series(robot, q, 0 * q, 0 * q).poses[0], np.eye(4)]
        return [poses[x.body] @ x.placement for x in robot.skeleton.visuals]

    assert np.allclose(shapes(locked, q[kept]), shapes(arm, q)) and hp.validate(locked).ok


def test_a_leader_takes_its_followers_with_it():
    text = urdf.chain(
        ["a"],
        ("b", "revolute", "1 0 0", urdf.mimic("a", 2)),
        ["c"],
        ("d", "revolute", "1 0 0", urdf.mimic("c", -1)),
    )
    robot = hp.load_urdf(text, "fixed", mimic=True)
    locked = robot.with_locked({"a": 0.3})
    expected = hp.inverse_dynamics(robot, [0.3, 0.4], [0, 1], [0, 2])[1:]
    assert locked.joint_names == ("c", "d") and hp.validate(locked).ok
    assert np.allclose(hp.inverse_dynamics(locked, [0.4], [1], [2]), expected)
    with pytest.raises(hp.InputError, match="'b'"):
        robot.with_locked({"b": 0.3})


def test_a_wrong_joint_or_value_is_named(arm):
    for values in {"elbo": 1}, {"elbow": np.nan}, ["elbow"]:
        with pytest.raises(hp.InputError, match="elbo"):
            arm.with_locked(values)
    with pytest.warns(hp.UrdfWarning, match="locked at 90, outside its range"):
        arm.with_locked({"elbow": 90})


@pytest.mark.parametrize(
    "line",
    ["info", "validate", "export --order 0 -o c", "simulate --duration 0.1", "animate -o a.html"],
)
def test_every_command_takes_a_lock(run, line):
    command, *rest = line.split()
    assert "elbow" not in run(f"{command} arm7 --fixed-base --lock elbow=1 {' '.join(rest)}").out
