import math

import numpy as np
import pinocchio as pin
import pytest
from scipy.integrate import solve_ivp, trapezoid
from scipy.special import ellipk

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import CONVENTIONS, JOINTS, bundled, load_quietly, random_model, state

PENDULUM = urdf.chain(("swing", "continuous"))


def invariants(model, result):
    data, rows = model.createData(), []
    for q, v in zip(result.q, result.v, strict=True):
        momentum = pin.computeCentroidalMomentum(model, data, q, v).vector.copy()
        rows.append([pin.computeKineticEnergy(model, data, q, v), *momentum])
    return np.array(rows)


@pytest.mark.parametrize("name", ["tilthex", "quadruped"])
def test_energy_and_momentum_are_kept(name):
    robot = bundled(name, gravity=[0, 0, 0])
    result = hp.simulate(robot, *state(robot, 0)[:2], 10.0, tol=1e-12, dt=0.3)
    assert (result.t[0], result.t[-1], len(result.t)) == (0, 10, 35)
    kept = invariants(robot.model, result)
    assert np.abs(kept - kept[0]).max() < 1e-10


def test_a_pendulums_exact_period():
    model = pin.Model()
    model.addJoint(0, pin.JointModelRY(), pin.SE3.Identity(), "swing")
    model.appendBodyToJoint(
        1, pin.Inertia(1.0, np.array([0, 0, -0.7]), np.zeros((3, 3))), pin.SE3.Identity()
    )
    period = 4 * np.sqrt(0.7 / 9.81) * ellipk(np.sin(1.25) ** 2)
    result = hp.simulate(hp.from_pinocchio(model), [2.5], [0], 3 * period, dt=period / 4, tol=1e-13)
    assert np.allclose(result.q[:, 0], 2.5 * np.cos(np.arange(13) * np.pi / 2), 0, 1e-11)


def test_every_joint_type_against_dop853():
    model = random_model(5, list(JOINTS))
    robot, data = hp.from_pinocchio(model), model.createData()
    q, v, _ = state(robot, 0)

    def rates(_t, x):  # in the chart q = start (+) x
        offset, speed = np.split(x, 2)
        chart = pin.dIntegrate(model, q, offset, pin.ARG1)
        a = pin.aba(model, data, pin.integrate(model, q, offset), speed, np.zeros(model.nv))
        return np.concatenate([np.linalg.solve(chart, speed), a])

    result = hp.simulate(robot, q, v, 0.5, dt=0.125, tol=1e-12)
    expected = solve_ivp(
        rates, (0, 0.5), np.append(0 * v, v), "DOP853", result.t, rtol=1e-12, atol=1e-12
    ).y.T
    for found_q, found_v, found_a, x in zip(result.q, result.v, result.a, expected, strict=True):
        assert np.allclose(found_q, pin.integrate(model, q, x[: model.nv]), 0, 1e-9)
        assert np.allclose(found_v, x[model.nv :], 0, 1e-9)
        assert np.allclose(found_a, rates(0, x)[model.nv :], 0, 1e-8)


@pytest.mark.parametrize("convention", CONVENTIONS[1:])
def test_conventions_and_batches(convention):
    robot = hp.from_pinocchio(random_model(1))
    q, v, _ = state(robot, 0, batch=(2,))
    expected = hp.simulate(robot, q[1], v[1], 0.5, tol=1e-12)
    v = hp.convert(robot, q, v, v, source="local", target=convention).v
    assert np.allclose(
        hp.simulate(robot, q, v, 0.5, tol=1e-12, convention=convention).q[1], expected.q, 0, 1e-10
    )


def test_a_controller_is_held_and_may_give_derivatives():
    slider = hp.load_urdf(urdf.chain(("x", "prismatic")), "fixed", gravity=[0, 0, 0])
    calls = []

    def steps(t, q, v):
        calls.append(t)
        q[:] = np.nan  # its own copy
        return [1.5 * len(calls)]

    result = hp.simulate(slider, [0], [0], 0.9, dt=0.15, controller=steps, period=0.3)
    assert np.allclose(calls, [0, 0.3, 0.6])
    assert np.allclose(result.v[:, 0], 0.15 * np.cumsum([0, 1, 1, 2, 2, 3, 3]), 0, 1e-14)
    assert np.allclose(result.tau[:, 0], 1.5 * np.array([1, 1, 2, 2, 3, 3, 3]))
    ramp = hp.simulate(slider, [0], [0], 2, controller=lambda t, q, v: [[9 * t], [9]], period=0.7)
    assert np.allclose(ramp.q[:, 0], ramp.t**3, 0, 1e-13)


@pytest.mark.parametrize("convention", ["local", "spatial"])
def test_the_base_and_one_arm_follow_while_the_other_swings(tilthex, convention):
    trajectory = hp.read_trajectory(tilthex, hp.bundled_motion("tilthex"))
    prescribed, data = ["root_joint", "q2", "q3", "q4"], tilthex.model.createData()
    options = {"trajectory": trajectory, "prescribed": prescribed, "convention": convention}
    result = hp.simulate(
        tilthex, tilthex.neutral(), np.zeros(12), 1.5, dt=0.25, tol=1e-11, **options
    )
    assert np.allclose(result.q[:, :10], trajectory(result.t).q[:, :10], 0, 1e-9)

    def rates(t, x):
        q, v, (a,) = trajectory(t, 0)
        q[10:], v[9:], a[9:] = x[:3], x[3:], 0
        bias = pin.rnea(tilthex.model, data, q, v, a)[9:].copy()
        return np.append(x[3:], np.linalg.solve(pin.crba(tilthex.model, data, q)[9:, 9:], -bias))

    expected = solve_ivp(
        rates, (0, 1.5), np.zeros(6), "DOP853", result.t, rtol=1e-10, atol=1e-11
    ).y.T
    assert np.allclose(result.q[:, 10:], expected[:, :3], 0, 1e-7)
    needed = hp.inverse_dynamics(tilthex, result.q, result.v, result.a, convention=convention)
    assert np.allclose(result.tau, needed, 0, 1e-7)


def test_a_long_trajectory_is_followed_window_by_window(arm):
    t = np.linspace(5, 8, 900)
    trajectory = hp.fit_trajectory(arm, t, {"elbow": np.sin(t)})
    result = hp.simulate(arm, arm.neutral(), np.zeros(7), 3, trajectory=trajectory)
    assert np.allclose(result.q[:, 3], np.sin(5 + result.t), 0, 1e-8)


def test_mimic_and_damping_only_lose_energy():
    text = urdf.chain(
        ("a", "revolute", "0 1 0", '<dynamics damping="0.3"/>'),
        ("b", "revolute", "1 0 0", urdf.mimic("a", 2)),
    )
    robot = hp.load_urdf(text, "fixed", mimic=True, damping=True, gravity=[0, 0, 0])
    result = hp.simulate(robot, [0.1], [2.0], 1, dt=1e-3, tol=1e-12)
    energy = (
        hp.equations_of_motion(robot, result.q, result.v, result.a).mass[:, 0, 0]
        * result.v[:, 0] ** 2
        / 2
    )
    assert energy[0] - energy[-1] == pytest.approx(
        trapezoid(0.3 * result.v[:, 0] ** 2, result.t), rel=1e-5
    )


@pytest.mark.parametrize(
    ("controller", "earliest", "latest"),
    [(lambda t, q, v: 50 * v, 0.01, 0.5), (lambda t, q, v: [np.nan if t > 0.495 else 0], 0.5, 0.5)],
)
def test_divergence_is_reported_with_the_time(controller, earliest, latest):
    with pytest.raises(hp.SimulationError, match="diverged at t = ") as raised:
        hp.simulate(hp.load_urdf(PENDULUM, "fixed"), [1, 0], [1], 5, controller=controller)
    assert earliest <= raised.value.time <= latest


def test_a_stiff_run_is_given_up():
    text = urdf.chain(("a", "revolute", "0 1 0", '<dynamics damping="1e9"/>'))
    with pytest.raises(hp.SimulationError, match="steps shrank"):
        hp.simulate(hp.load_urdf(text, "fixed", damping=True), [0], [1], 10)


def test_refusals(arm, tilthex):
    trajectory = hp.read_trajectory(arm, hp.bundled_motion("arm7"))
    for options, message in [
        ({"duration": -1}, "duration must be"),
        ({"dt": np.nan}, "dt must be"),
        ({"dt": 1e-12}, "would not fit"),
        ({"tol": 1e-30}, "tol must be"),
        ({"controller": 3}, "function"),
        ({"controller": lambda t, q, v: [0, 0]}, r"gave shape \(2,\)"),
        ({"prescribed": ["elbow"]}, "need a trajectory"),
        ({"trajectory": trajectory, "duration": 7}, "lasts 6 s"),
        ({"trajectory": hp.read_trajectory(tilthex, hp.bundled_motion("tilthex"))}, "other joints"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            hp.simulate(arm, arm.neutral(), np.zeros(7), **{"duration": 1, **options})
    massless = load_quietly(PENDULUM.replace(urdf.link("l1"), urdf.link("l1", 0)), base="fixed")
    with pytest.raises(hp.SingularInertiaError, match="swing"):
        hp.simulate(massless, [1, 0], [0], 1)


def test_a_saved_run_reads_back_as_a_motion(tmp_path):
    robot = hp.from_pinocchio(random_model(2, list(JOINTS)))
    result = hp.simulate(robot, *state(robot, 0)[:2], 0.2, dt=0.004, tol=1e-13)
    result.save(tmp_path / "run.csv")
    q, v, _ = hp.read_trajectory(robot, tmp_path / "run.csv")()
    assert np.allclose(q, result.q, 0, 1e-13)
    assert np.allclose(v, result.v, 0, 1e-6)


@pytest.mark.parametrize("power", [1, 4, 9])
@pytest.mark.parametrize("tol", [1e-7, 1e-9, 1e-10, 1e-13])
def test_a_start_from_rest_whose_series_has_gaps(power, tol):
    robot = hp.load_urdf(urdf.chain(("a",), ("b", "revolute", "1 0 0")), "fixed", gravity=[0, 0, 0])
    data, rows = robot.model.createData(), np.zeros((power + 1, 2))
    rows[power, 0] = math.factorial(power) / 2**power

    def rates(t, x):
        return np.append(
            x[2:], pin.aba(robot.model, data, x[:2], x[2:], np.array([(t / 2) ** power, 0]))
        )

    result = hp.simulate(
        robot, [0, 0], [0, 0], 2, dt=0.5, tol=tol, controller=lambda *_: rows, period=2
    )
    expected = solve_ivp(
        rates, (0, 2), np.zeros(4), "DOP853", result.t, rtol=1e-13, atol=1e-14, max_step=0.01
    )
    assert np.allclose(result.q, expected.y[:2].T, 0, 100 * tol)


def test_a_sample_at_a_tick_sees_the_new_torque():
    class Logger(list):  # empty, so false, and still a controller
        def __call__(self, t, q, v):
            return [t]

    robot = hp.load_urdf(PENDULUM, "fixed")
    result = hp.simulate(robot, [1, 0], [0], 2.4, dt=0.3, controller=Logger(), period=0.1)
    assert np.allclose(result.tau[:-1, 0], result.t[:-1])


def test_a_far_spatial_twist_is_no_divergence(tilthex):
    q, v, _ = hp.motion_from_coordinates(
        tilthex, position=np.diag([5e5, 0, 0]), yaw=[0, 0.3, 0], convention="spatial"
    )
    assert hp.simulate(tilthex, q, v, 0.1, convention="spatial").q[-1, 2] == pytest.approx(
        -0.049, abs=1e-3
    )


def test_a_follower_that_would_jump_is_refused():
    text = urdf.chain(("a", "continuous"), ("b", "continuous", "0 1 0", urdf.mimic("a", 0.5)))
    with pytest.raises(hp.InputError, match="'b' would jump"):
        hp.simulate(hp.load_urdf(text, "fixed", mimic=True), [1, 0], [3], 3)


def test_half_a_base_cannot_follow_a_trajectory(tilthex):
    turn = hp.fit_trajectory(tilthex, range(6), yaw=np.arange(6) / 5)
    options = {"trajectory": turn, "prescribed": np.arange(12) < 3}
    with pytest.raises(hp.InputError, match="'root_joint' can only follow a trajectory as a whole"):
        hp.simulate(tilthex, tilthex.neutral(), np.zeros(12), 1, **options)


def test_runs_that_would_never_end_are_refused(arm, tilthex):
    q, v = arm.configuration({"shoulder_lift": 1.0}), np.zeros(7)
    with pytest.raises(hp.InputError, match=r"called 1e\+12 times"):
        hp.simulate(arm, q, v, 1.0, controller=lambda *_: v, period=1e-12)
    with pytest.raises(hp.InputError, match="finite number"):
        hp.simulate(arm, q, v, 10**400)
    with pytest.raises(hp.InputError, match="too long: in steps of"):
        hp.simulate(arm, q, v, 1e12, dt=1e10)
    with pytest.raises(hp.InputError, match="too long: with no ground"):
        hp.simulate(tilthex, tilthex.neutral(), np.zeros(12), 1e12, dt=1e10)


def test_how_often_python_looks_at_a_run_changes_nothing(arm, monkeypatch):
    q, v = arm.configuration({"shoulder_lift": 1.0}), np.zeros(7)
    expected = hp.simulate(arm, q, v, 1.0)
    monkeypatch.setattr("hodyn_pin.tasks.simulation.stepper.COST_AT_ONCE", 1)
    assert np.array_equal(hp.simulate(arm, q, v, 1.0).q, expected.q)
