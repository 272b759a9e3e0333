"""Loads along a motion, and springs."""

import json
import pickle

import numpy as np
import pinocchio as pin
import pytest
from scipy.integrate import solve_ivp

import hodyn_pin as hp
from tests.support.pages import data_of
from tests.support.robots import assert_rows, bundled, state

WRENCH = np.array([5.0, -3.0, -40.0, 0.5, 1.0, -0.2])
REFERENCES = {"local": pin.LOCAL, "world_aligned": pin.LOCAL_WORLD_ALIGNED}


def pulsing(t):
    k = np.arange(6)[:, None]
    return WRENCH * 3.0**k * np.sin(3 * t + k * np.pi / 2)


def joint_load(robot, q, wrench, convention="world_aligned"):
    model = robot.model
    frame, reference = model.getFrameId("tool"), REFERENCES[convention]
    return pin.computeFrameJacobian(model, model.createData(), q, frame, reference).T @ wrench


def loaded_torque(robot, q, v, a, wrench, convention="world_aligned"):
    free = pin.rnea(robot.model, robot.model.createData(), q, v, a)
    return free - joint_load(robot, q, wrench, convention)


@pytest.fixture(scope="module")
def plan(arm):
    t = np.linspace(0, 2, 41)
    return hp.fit_trajectory(arm, t, 0.4 * np.outer(1 - np.cos(np.pi * t / 2), np.ones(7)))


@pytest.mark.parametrize("convention", REFERENCES)
@pytest.mark.parametrize("load", [WRENCH, pulsing])
def test_torques_under_load_are_pinocchios(arm, plan, load, convention):
    def expected(t):
        q, v, a = plan(t, 0)
        wrench = load(t)[0] if callable(load) else load
        return loaded_torque(arm, q, v, a[0], wrench, convention)

    options = {"f_ext": {"tool": load}, "f_ext_convention": convention}
    report = pickle.loads(pickle.dumps(hp.check(plan, **options)))
    for profile in hp.torque_profile(plan, **options), report.profile:
        assert np.allclose(profile.tau[:, 0], [*map(expected, profile.t)], 0, 1e-10)
    t = profile.t[7]
    assert np.allclose(profile.tau[7, 1], (expected(t + 1e-5) - expected(t - 1e-5)) / 2e-5, 0, 1e-5)


def test_a_retimed_plan_keeps_its_limits_under_the_load(arm, plan):
    load = {"f_ext": {"tool": WRENCH}, "f_ext_convention": "world_aligned"}
    limits = hp.Limits(arm, max_velocity=50)

    def most_used(fast):
        states = zip(*fast(np.linspace(0, fast.duration, 400), 0), strict=True)
        torques = [loaded_torque(arm, q, v, a[0], WRENCH) for q, v, a in states]
        return np.max(np.abs(torques) / arm.model.effortLimit)

    assert 0.95 < most_used(hp.retime(plan, limits=limits, **load)) < 1.001
    assert most_used(hp.retime(plan, limits=limits)) > 1.01
    with pytest.raises(hp.InputError, match="cannot be a function"):
        hp.retime(plan, f_ext={"tool": pulsing})


@pytest.mark.parametrize("load", [WRENCH, pulsing])
def test_a_simulation_under_load_is_pinocchios(arm, load):
    data, (q, v, _) = arm.model.createData(), state(arm, 0)

    def rates(t, x):
        tau = joint_load(arm, x[:7], 0.02 * (load(t)[0] if callable(load) else load))
        return np.append(x[7:], pin.aba(arm.model, data, x[:7], x[7:], tau))

    expected = solve_ivp(rates, (0, 0.3), np.append(q, v), "DOP853", rtol=1e-12, atol=1e-12).y
    light = (lambda t: 0.02 * load(t)) if callable(load) else 0.02 * load
    run = hp.simulate(
        arm, q, v, 0.3, f_ext={"tool": light}, f_ext_convention="world_aligned", tol=1e-12
    )
    assert np.allclose(run.q[-1], expected[:7, -1], 0, 1e-8)


def test_flat_outputs_lean_against_a_force():
    robot = bundled("quadrotor")
    k = np.arange(6)[:, None]
    force = np.sin(np.array([1.0, 2.0, 3.0]) + k * np.pi / 2)
    motion = hp.motion_from_flat_outputs(robot, 0.3 * force, np.zeros(4), force=force)
    loads = {robot.joint_names[0]: np.hstack([force, 0 * force])[:2]}
    tau = hp.inverse_dynamics(robot, *motion, f_ext=loads, f_ext_convention="world_aligned")
    assert np.abs(tau[:, :2]).max() < 1e-12 < 1 < tau[0, 2]


def test_the_command_takes_a_load_and_its_page_draws_it(run, arm, plan, tmp_path):
    plan.save("plan.csv")
    line = "dynamics arm7 plan.csv --fixed --json --load tool=0,0,-40"
    peaks = json.loads(run(f"{line} --html page.html").out)["peaks"]
    load = {"f_ext": {"tool": [0, 0, -40, 0, 0, 0]}, "f_ext_convention": "world_aligned"}
    expected = hp.check(hp.read_trajectory(arm, "plan.csv"), **load).peaks["elbow"]["torque"]
    assert peaks["elbow"]["torque"]["value"] == pytest.approx(expected.value)
    assert data_of(tmp_path / "page.html")["loads"]
    assert "nowhere" in run("dynamics arm7 plan.csv --fixed --load nowhere=0,0,1", 2).err
    with pytest.raises(SystemExit, match="2"):
        run("dynamics arm7 plan.csv --fixed --load tool=0,1")


def test_springs_follow_pinocchio_under_scipy(arm):
    stiffness = np.array([3000, 3000, 1500, 1500, 300, 300, 50.0])
    inertia = np.array([1.0, 1.0, 0.5, 0.5, 0.1, 0.1, 0.05])
    data, (q, v, push) = arm.model.createData(), state(arm, 0)

    def rates(t, x):
        q, v, angle, speed = x.reshape(4, 7)
        spring = stiffness * (angle - q)
        links = pin.aba(arm.model, data, q, v, spring)
        return np.concatenate([v, links, speed, (0.1 * push[0] - spring) / inertia])

    start = np.concatenate([q, v, q, v])
    end = solve_ivp(rates, (0, 1), start, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1].reshape(4, 7)
    run = hp.simulate(
        arm,
        q,
        v,
        1.0,
        controller=lambda *_: 0.1 * push[0],
        stiffness=stiffness,
        motor_inertia=inertia,
    )
    run = pickle.loads(pickle.dumps(run))
    assert np.allclose([run.q[-1], run.motor_angle[-1]], end[::2], 0, 1e-8)


def test_an_order_gives_the_derivatives_and_the_command_saves_them(arm, run):
    q, v, _ = state(arm, 0)
    found = hp.simulate(arm, q, v, 0.1, order=3)
    assert found.a.shape == found.tau.shape == (11, 4, 7)
    assert_rows(found.a, hp.forward_dynamics(arm, found.q, found.v, found.tau), 1e-9)
    run("simulate arm7 --fixed --duration 0.1 --order 3 -o run.npz")
    saved = np.load("run.npz")
    assert saved["a"].ndim == 2 and saved["a_rows"].shape[1:] == (4, 7)


def test_an_armature_beside_a_motors_inertia_is_warned_of():
    robot = bundled("arm7", base="fixed", armature=0.1)
    with pytest.warns(hp.MotionWarning, match="twice"):
        hp.elastic_feedforward(robot, *state(robot, 2), 100.0, 0.1)
