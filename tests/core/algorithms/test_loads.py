"""Payloads, Pinocchio's lists of forces, and the wrenches in the joints."""

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from hodyn_pin.cli.main import main
from tests.support.reference import Reference
from tests.support.robots import CONVENTIONS, JOINTS, assert_rows, placement, random_model, state


@pytest.fixture(scope="module")
def robot():
    return hp.from_pinocchio(random_model(4, list(JOINTS)))


def test_pinocchios_list_of_forces_and_its_joint_wrenches(robot):
    model, data, (q, v, (a,)) = robot.model, robot.model.createData(), state(robot, 0)
    forces = pin.StdVec_Force()
    forces.extend([pin.Force(x) for x in np.random.default_rng(0).normal(size=(model.njoints, 6))])
    tau = pin.rnea(model, data, q, v, a, forces)
    for given in (forces, list(forces)):
        assert_rows([hp.inverse_dynamics(robot, q, v, a, f_ext=given)], [tau], 1e-13)
    assert_rows(hp.forward_dynamics(robot, q, v, [tau], f_ext=forces), [a], 1e-10)
    assert_rows(
        [hp.joint_wrenches(robot, q, v, a, f_ext=forces)], [np.array(list(data.f))[1:]], 1e-13
    )
    with pytest.raises(hp.InputError, match="expected 13, the universe's first"):
        hp.inverse_dynamics(robot, q, v, a, f_ext=list(forces)[1:])
    with pytest.raises(hp.InputError, match="no derivatives, but the order is 1"):
        hp.inverse_dynamics(robot, q, v, [a, a], f_ext=forces)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_joint_wrenches_to_order_5(robot, convention):
    q, v, a = state(robot, 5)
    loads = {"f7": np.random.default_rng(1).normal(size=(6, 6))}
    reference = Reference(robot.model, q, v, a)
    expected = reference.joint_wrenches(loads, convention)
    options = {"convention": convention, "f_ext": loads, "f_ext_convention": convention}
    motion = (q, *reference.motion(convention))
    assert_rows(found := hp.joint_wrenches(robot, *motion, **options), expected, 1e-11)
    batch = hp.joint_wrenches(robot, *(np.stack([x] * 3) for x in motion), **options)
    assert np.array_equal(batch[2], found)


def test_a_frame_by_its_index(robot):
    motion, index = state(robot, 1), np.int64(robot.model.getFrameId("f5"))
    by_name, by_index = (hp.frame_motion(robot, *motion, x).twist for x in ("f5", index))
    assert np.array_equal(by_name, by_index)
    for wrong, message in [
        (99, "no frame 99"),
        (-1, "no frame -1"),
        (True, "index"),
        (1.0, "index"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            hp.inverse_dynamics(robot, *motion, f_ext={wrong: np.ones((2, 6))})


def test_a_payload(robot):
    model, rng = pin.Model(robot.model), np.random.default_rng(0)
    load = placement(rng).act(pin.Inertia.FromBox(3.0, 0.1, 0.2, 0.3))
    frame, motion = model.frames[model.getFrameId("f3")], state(robot, 3)
    before = hp.inverse_dynamics(robot, *motion)
    model.appendBodyToJoint(frame.parentJoint, load, frame.placement)
    laden = robot.with_payload("f3", 3.0, load.lever, load.inertia)
    assert_rows(hp.inverse_dynamics(laden, *motion), Reference(model, *motion).torques(), 1e-12)
    assert hp.validate(laden).ok
    assert np.array_equal(hp.inverse_dynamics(robot, *motion), before)
    for arguments, message in [
        (("universe", 1), "fixed to the world"),
        (("f3", -1), "negative"),
        (("f3", 1, [0, 0]), "com has shape"),
        (("f3", 1, [0, 0, 0], -np.eye(3)), "principal moment"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            robot.with_payload(*arguments)


def test_a_payload_on_the_command(capsys):
    assert (
        main(["info", "tilthex", "--payload", "front_tool=0.5,0,0,0.1", "--payload", "base=1"]) == 0
    )
    assert "moving mass 5.5 kg" in capsys.readouterr().out


def test_gravity_and_armature_are_read_only(robot):
    assert np.array_equal(robot.gravity, robot.model.gravity.linear)
    assert np.array_equal(robot.armature, robot.model.armature)
    for array in (robot.gravity, robot.armature):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_a_batch_as_long_as_the_rows_warns(tilthex):
    motion, rows = state(tilthex, 2, batch=(3,)), np.arange(18.0).reshape(3, 6)
    with pytest.warns(hp.MotionWarning, match=r"\(1, 3, 6\).*\(3, 3, 6\)"):
        doubtful = hp.inverse_dynamics(tilthex, *motion, f_ext={"base": rows})
    for clear in (rows[None], [rows] * 3):
        assert np.array_equal(
            hp.inverse_dynamics(tilthex, *motion, f_ext={"base": clear}), doubtful
        )
    q, v, _ = motion
    with pytest.warns(hp.MotionWarning, match=r"\(12,\).*\(1, 3, 12\)"):
        doubtful = hp.simulate(tilthex, q, v, 0.02, controller=lambda *_: v / 100)
    clear = hp.simulate(tilthex, q, v, 0.02, controller=lambda *_: v[None] / 100)
    assert np.array_equal(clear.q, doubtful.q)


@pytest.mark.parametrize("types", [["planar"], ["translation", "spherical"], ["spherical"]])
def test_a_base_that_is_no_free_flyer_takes_no_convention(types):
    model = pin.Model()
    for i, name in enumerate([*types, "revolute"]):
        model.addJoint(i, JOINTS[name](np.random.default_rng(0)), pin.SE3.Identity(), name)
    robot = hp.from_pinocchio(model)
    with pytest.raises(hp.InputError, match=f"needs joint '{types[-1]}' to be a free-flyer"):
        hp.inverse_dynamics(robot, *state(robot, 0), convention="world_aligned")


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_batch_with_loads_of_its_own_is_its_single_calls(robot, count):
    q, v, a = state(robot, count - 1, batch=(3,))
    loads = np.random.default_rng(0).normal(size=(3, count, 6))
    for call in (
        lambda *x, **y: hp.inverse_dynamics(robot, *x, **y),
        lambda *x, **y: hp.forward_dynamics(robot, *x, **y),
        lambda *x, **y: hp.hybrid_dynamics(robot, *x, x[2], robot.joint_names[1:2], **y)[0],
    ):
        singles = [call(q[i], v[i], a[i], f_ext={"f7": loads[i]}) for i in range(3)]
        assert_rows(call(q, v, a, f_ext={"f7": loads}), singles, 1e-10)
