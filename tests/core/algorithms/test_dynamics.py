import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from hodyn_pin.motion.trajectories.demo_motions import paper_motion
from tests.support import urdf
from tests.support.reference import Reference
from tests.support.robots import CONVENTIONS, JOINTS, assert_rows, random_model, state

DATA = Path(__file__).parents[2] / "data"
SAMPLES = json.loads((DATA / "tilthex.json").read_text())["samples"]


@pytest.mark.parametrize("convention", ["local", "spatial"])
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: str(sample["t"]))
def test_tilthex_reference(tilthex, sample, convention):
    v, a, tau = (np.array(sample[convention][key]) for key in ("v", "a", "tau"))
    assert_rows(hp.inverse_dynamics(tilthex, sample["q"], v, a, convention=convention), tau, 1e-11)
    found = hp.forward_dynamics(tilthex, sample["q"], v, tau, convention=convention)
    assert np.abs(found - a).max() < 1e-9
    q, own_v, own_a = (x[0] for x in paper_motion(tilthex, np.array([sample["t"]]), 5, convention))
    assert_rows([q], [sample["q"]], 1e-15)
    assert_rows([own_v, *own_a], [v, *a], 1e-11)


@pytest.mark.parametrize("floating", [True, False])
@pytest.mark.parametrize("joint_type", JOINTS)
def test_every_joint_type_to_order_10(joint_type, floating):
    model = random_model(
        len(joint_type), ["revolute", joint_type, "prismatic", joint_type], floating
    )
    robot = hp.from_pinocchio(model, damping=True)
    q, v, a = state(robot, 10)
    tau = Reference(model, q, v, a, damping=True).torques()
    assert_rows(hp.inverse_dynamics(robot, q, v, a), tau, 1e-10)
    found = hp.forward_dynamics(robot, q, v, tau)
    assert_rows(Reference(model, q, v, found, damping=True).torques(), tau, 1e-10)
    mask = np.random.default_rng(1).random(robot.nv) < 0.5
    found, torques = hp.hybrid_dynamics(
        robot, q, v, np.where(mask, a, np.nan), np.where(mask, np.nan, tau), mask
    )
    assert np.array_equal(found[:, mask], a[:, mask])
    assert np.array_equal(torques[:, ~mask], tau[:, ~mask])
    assert_rows(Reference(model, q, v, found, damping=True).torques(), torques, 1e-10)


@pytest.mark.parametrize("joint_type", JOINTS)
def test_every_joint_type_against_pinocchio(joint_type):
    model = random_model(3, [joint_type, "revolute", joint_type], floating=False)
    robot, data = hp.from_pinocchio(model), model.createData()
    q, v, (a, jerk) = state(robot, 1)
    tau, rate = hp.inverse_dynamics(robot, q, v, [a, jerk])
    assert_rows([tau], [pin.rnea(model, data, q, v, a)], 1e-12)
    assert_rows([hp.forward_dynamics(robot, q, v, tau)], [pin.aba(model, data, q, v, tau)], 1e-11)

    def rnea_at(t):  # on a path that has this state and jerk at t = 0
        moved = pin.integrate(model, q, v * t + a * t**2 / 2)
        return pin.rnea(model, data, moved, v + a * t + jerk * t**2 / 2, a + jerk * t).copy()

    h = 1e-3
    difference = (8 * (rnea_at(h) - rnea_at(-h)) - rnea_at(2 * h) + rnea_at(-2 * h)) / (12 * h)
    assert_rows([rate], [difference], 1e-9)
    assert hp.validate(robot).ok


@pytest.mark.parametrize("f_ext_convention", CONVENTIONS)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_conventions_and_external_loads(convention, f_ext_convention):
    model, rng = random_model(4), np.random.default_rng(5)
    robot = hp.from_pinocchio(model)
    q, *local = state(robot, 6)
    reference = Reference(model, q, *local)
    v, a = reference.motion(convention)
    f_ext = {name: rng.uniform(-5, 5, (7, 6)) for name in ("f0", "f5", "f8", "universe")}
    tau_ext = rng.uniform(-1, 1, a.shape)
    tau = reference.torques(convention, f_ext, f_ext_convention) - tau_ext
    options = {"convention": convention, "f_ext": f_ext, "f_ext_convention": f_ext_convention}
    assert_rows(hp.inverse_dynamics(robot, q, v, a, tau_ext=tau_ext, **options), tau, 1e-11)
    assert_rows(hp.forward_dynamics(robot, q, v, tau, tau_ext=tau_ext, **options), a, 1e-6)
    for prescribed in (["j0", "j3"], ["j1", "j2"], "j0", [], robot.joint_names):
        found, torques = hp.hybrid_dynamics(
            robot, q, v, a, tau, prescribed, tau_ext=tau_ext, **options
        )
        assert_rows(found, a, 1e-6)
        assert_rows(torques, tau, 1e-10)


def test_external_wrench_is_pinocchios(tilthex):
    q, v, (a,) = state(tilthex, 0)
    model, wrench = tilthex.model, pin.Force(np.arange(6.0))
    forces = [pin.Force.Zero() for _ in range(model.njoints)]
    frame = model.frames[model.getFrameId("rear_tool")]
    forces[frame.parentJoint] = frame.placement.act(wrench)
    expected = pin.rnea(model, model.createData(), q, v, a, forces)
    assert_rows(
        [hp.inverse_dynamics(tilthex, q, v, a, f_ext={"rear_tool": wrench})], [expected], 1e-13
    )


def test_the_highest_order():
    model = random_model(0, ["revolute", "prismatic"])
    robot = hp.from_pinocchio(model)
    motion = state(robot, hp.MAX_ORDER)
    assert hp.MAX_ORDER >= 30
    found, expected = hp.inverse_dynamics(robot, *motion), Reference(model, *motion).torques()
    assert_rows(found[:31], expected[:31], 1e-10)
    assert_rows(found, expected, 1e-8)  # each order's sums cancel a little more


def test_far_from_the_origin(tilthex):
    q, v, a = state(tilthex, 5)
    far = q + np.pad([3e6, -4e6, 10], (0, 10))
    tau = Reference(tilthex.model, q, v, a).torques()
    assert_rows(hp.inverse_dynamics(tilthex, far, v, a), tau, 1e-13)
    assert np.array_equal(*(hp.forward_dynamics(tilthex, x, v, tau) for x in (q, far)))
    spatial = hp.convert(tilthex, far, v, a[0], tau[0], source="local", target="spatial")
    found = hp.forward_dynamics(tilthex, far, spatial.v, spatial.tau, convention="spatial")
    assert np.abs(found[6:] - a[0, 6:]).max() < 1e-5  # the moment itself is rounded to 1e-7


def test_a_fixed_base_mounted_far_away():
    model = random_model(0, ["revolute"] * 2, floating=False)
    near = hp.from_pinocchio(model)
    for i in (i for i in (1, 2) if model.parents[i] == 0):
        model.jointPlacements[i].translation += 5e6
    motion = state(near, 5)
    assert_rows(
        hp.inverse_dynamics(hp.from_pinocchio(model), *motion),
        hp.inverse_dynamics(near, *motion),
        1e-13,
    )


@pytest.mark.parametrize("batch", [(0,), (1,), (7,), (8,), (19,), (2, 3), (2, 0)])
def test_a_batch_equals_its_states(batch):
    robot = hp.from_pinocchio(random_model(6, list(JOINTS)))
    q, v, a = state(robot, 3, batch=batch)
    push, shared = a[..., :6] * 2, np.ones((4, 6))

    def results(i):
        options = {
            "f_ext": {"f3": push[i], "f1": shared},
            "tau_ext": a[i] / 2,
            "convention": "spatial",
        }
        tau = hp.inverse_dynamics(robot, q[i], v[i], a[i], **options)
        hybrid = hp.hybrid_dynamics(robot, q[i], v[i], a[i], tau, ["j0", "j6"], **options)
        flat = hp.inverse_dynamics(robot, q[i], v[i], a[i][..., 0, :])
        return tau, hp.forward_dynamics(robot, q[i], v[i], tau, **options), *hybrid, flat

    together = results(...)
    assert [x.shape for x in together] == [a.shape] * 4 + [v.shape]
    for index in np.ndindex(batch):
        for whole, single in zip(together, results(index), strict=True):
            assert np.array_equal(whole[index], single)


def test_threads_agree():
    robot = hp.load_urdf(urdf.branches(5, 20))
    q, v, a = state(robot, 4, batch=(700,))
    expected = hp.inverse_dynamics(robot, q, v, a, threads=1)
    assert np.array_equal(hp.inverse_dynamics(robot, q, v, a, threads=3), expected)
    with ThreadPoolExecutor(4) as pool:
        singles = list(pool.map(lambda *x: hp.inverse_dynamics(robot, *x), q, v, a))
        batches = list(pool.map(lambda _: hp.inverse_dynamics(robot, q, v, a), range(4)))
    assert np.array_equal(singles, expected)
    assert np.array_equal(batches, [expected] * 4)
    v[650, 3] = np.nan
    with pytest.raises(hp.InputError, match=r"v\[650, 3\] is nan"):
        hp.inverse_dynamics(robot, q, v, a, threads=2)


def test_a_pickled_robot_works_in_another_process(tilthex):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for robot in (tilthex, hp.from_pinocchio(random_model(0, list(JOINTS)))):
            motion = state(robot, 2)
            expected = hp.inverse_dynamics(robot, *motion)
            assert np.array_equal(
                pool.submit(hp.inverse_dynamics, robot, *motion).result(), expected
            )
            assert (
                pool.submit(getattr, robot, "model").result().names.tolist()
                == robot.model.names.tolist()
            )


def test_a_robot_pickled_by_release_0_1_opens_whole():
    # Never rewrite the file: a class or function that it names needs a migration if it changes.
    robot = pickle.loads((DATA / "version_1/tilthex.pickle").read_bytes())
    q = np.array(SAMPLES[0]["q"])
    v, a, tau = (np.array(SAMPLES[0]["local"][key]) for key in ("v", "a", "tau"))
    assert_rows(hp.inverse_dynamics(robot, q, v, a), tau, 1e-11)
    assert_rows([pin.rnea(robot.model, robot.model.createData(), q, v, a[0])], tau[:1], 1e-11)
