"""CasADi's functions, against the extended-precision reference and our own partials."""

import math
import sys

import casadi
import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.reference import Reference
from tests.support.robots import (
    CONVENTIONS,
    JOINTS,
    assert_rows,
    bundled,
    load_quietly,
    random_model,
    state,
)


def assert_all_three(robot, q, v, a, tau, *wrenches, **options):
    order, mask = len(a) - 1, np.arange(robot.nv) >= robot.nv - 1
    a, tau, v = (np.array(x, float) for x in (a, tau, v))
    inverse, forward = (
        hp.casadi_function(robot, x, order, **options) for x in ("inverse", "forward")
    )
    hybrid = hp.casadi_function(robot, "hybrid", order, prescribed=mask, **options)
    assert_rows(inverse(q, v, a, *wrenches).full(), tau, 1e-12)
    assert_rows(forward(q, v, tau, *wrenches).full(), a, 1e-9)
    motion, efforts = hybrid(q, v, a * mask, tau * ~mask, *wrenches)
    assert_rows(motion.full(), a, 1e-9)
    assert_rows(efforts.full(), tau, 1e-9)


@pytest.mark.parametrize("joint_type", JOINTS)
def test_every_joint_type(joint_type):
    model = random_model(5, ["revolute", joint_type, "prismatic"], floating=False)
    robot = hp.from_pinocchio(model, damping=True)
    q, v, a = state(robot, 2)
    assert_all_three(robot, q, v, a, Reference(model, q, v, a, damping=True).torques())


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_conventions_and_loads(convention):
    model = random_model(4, ["revolute", "prismatic"])
    robot = hp.from_pinocchio(model)
    q, *local = state(robot, 1)
    reference = Reference(model, q, *local)
    loads = dict(zip(["f2", "f0"], np.random.default_rng(0).normal(size=(2, 2, 6)), strict=True))
    motion, tau = reference.motion(convention), reference.torques(convention, loads)
    assert_all_three(robot, q, *motion, tau, *loads.values(), convention=convention, frames=loads)


def test_mimics_and_dry_friction():
    text = urdf.chain(("a",), ("b", "revolute", "1 0 0", urdf.mimic("a", -2, 0.1)), ("c",))
    robot = hp.load_urdf(text, "fixed", mimic=True, friction={"c": 0.7})
    q, v, a = state(robot, 2)
    free = hp.load_urdf(text, "fixed").model
    for speed in (-0.4, 0.0, 0.3):
        v[1] = speed
        tau = Reference(free, q, v, a, {"b": ("a", -2, 0.1)}).torques()
        tau[0, 1] += 0.7 * np.sign(speed)
        assert_all_three(robot, q, v, a, tau)


@pytest.mark.parametrize("algorithm", ["inverse", "forward"])
def test_its_derivatives_are_our_partials(arm, algorithm):
    function, numbers = hp.casadi_function(arm, algorithm, 1), state(arm, 1)
    assert function.is_a("SXFunction")
    q, v, rows = symbols = function.sx_in()
    result = function(*symbols)
    by_q, by_v, by_rows = getattr(hp, f"{algorithm}_dynamics_partials")(arm, *numbers)
    for k in range(2):
        slopes = [casadi.jacobian(result[k, :], x) for x in (q, v, rows[0, :])]
        found = casadi.Function("slopes", symbols, slopes)(*numbers)
        assert_rows([x.full() for x in found], [by_q[k], by_v[k], by_rows[k, 0]], 1e-10)


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("arm7", ("constrained", 1), {}, "'constrained' cannot be traced"),
        ("fourbar", ("inverse", 1), {}, "closed loops cannot be traced"),
        ("arm7", ("inverse", 1.5), {}, "order"),
        ("arm7", ("inverse", 41), {}, "the limit is 40"),
        ("arm7", ("inverse", 1), {"prescribed": ["elbow"]}, "prescribed is for 'hybrid'"),
        ("arm7", ("frame_motion", 1), {}, "needs a frame"),
        ("arm7", ("inverse", 1), {"frame": "tool"}, "frame is for 'frame_motion'"),
        ("arm7", ("centroidal", 1), {"frames": ["tool"]}, "frames is for"),
        ("arm7", ("inverse", 1), {"friction_speed": 0}, "above zero"),
        ("arm7", ("inverse", 1), {"name": "a b"}, "no function named"),
        ("arm7", ("inverse", 1), {"frames": ["hnad"]}, "hnad"),
        ("arm7", ("inverse", 1), {"convention": "body"}, "convention"),
    ],
)
def test_refusals(name, arguments, options, message):
    with pytest.raises(hp.InputError, match=message):
        hp.casadi_function(bundled(name, base="fixed"), *arguments, **options)


def test_a_robot_that_is_always_singular():
    text = urdf.robot(urdf.link("a"), '<link name="b"/>', urdf.joint("idle", "a", "b"))
    with pytest.raises(hp.SingularInertiaError, match="idle"):
        hp.casadi_function(load_quietly(text, base="fixed"), "forward", 0)


def test_the_error_names_the_extra(arm, monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    with pytest.raises(hp.HodynError, match=r"hodyn-pin\[casadi\]"):
        hp.casadi_function(arm, "inverse", 0)


@pytest.mark.parametrize("reference", CONVENTIONS)
def test_kinematics_and_wrenches_in_each_convention(reference):
    model = random_model(4, ["revolute", "prismatic"])
    robot = hp.from_pinocchio(model)
    q, v, a = state(robot, 2)
    true = Reference(model, q, v, a)
    of_frame = hp.casadi_function(
        robot, "frame_motion", 2, frame="f2", reference=reference, name="f"
    )
    pose, twist, _ = true.frame("f2", reference)
    expected = [pose[:, :3, 3], pose[0, :3, :3], twist, *true.centroidal()]
    found = [*of_frame(q, v, a), *hp.casadi_function(robot, "centroidal", 2)(q, v, a)]
    for ours, theirs in zip(found, expected, strict=True):
        assert_rows(ours.full(), theirs, 1e-12)
    assert (of_frame.name(), of_frame.name_out()) == ("f", ["position", "rotation", "twist"])
    load = np.random.default_rng(0).normal(size=(3, 6))
    tau = true.torques("local", {"f2": load}, reference)
    assert_all_three(robot, q, v, a, tau, load, frames="f2", f_ext_convention=reference)


def test_smooth_friction_and_its_derivatives():
    rubbing = urdf.mimic("a", -2, 0.1) + '<dynamics friction="0.3"/>'
    text = urdf.chain(("a",), ("b", "revolute", "1 0 0", rubbing), ("c",))
    robots = [hp.load_urdf(text, "fixed", mimic=True, friction=x) for x in ({"c": 0.7}, True)]
    q, v, a = state(robots[0], 3)
    free = Reference(hp.load_urdf(text, "fixed").model, q, v, a, {"b": ("a", -2, 0.1)}).torques()
    t = casadi.SX.sym("t")
    speeds = v + sum(row * t ** (k + 1) / math.factorial(k + 1) for k, row in enumerate(a))
    of_joint = casadi.vertcat(0, 0.7 * casadi.tanh(speeds[1] / 0.8))
    of_follower = casadi.vertcat(-2 * 0.3 * casadi.tanh(-2 * speeds[0] / 0.8), 0)
    for each, friction in zip(robots, (of_joint, of_follower), strict=True):
        tau = np.array(free, float)
        for row in tau:
            row += casadi.evalf(casadi.substitute(friction, t, 0)).full().ravel()
            friction = casadi.jacobian(friction, t)
        assert_all_three(each, q, v, a, tau, friction_speed=0.8)


@pytest.mark.parametrize("algorithm", ["inverse", "forward", "centroidal"])
def test_a_first_guess_of_zeros_is_the_neutral_pose(algorithm):
    robot = hp.load_urdf(urdf.ARM)  # it has a quaternion and a cos-sin pair
    function, (_, *rest) = hp.casadi_function(robot, algorithm, 1), state(robot, 1)
    symbols = function.sx_in()
    cost = casadi.sumsqr(function.call(symbols)[0])
    both = casadi.Function("both", symbols, [cost, casadi.hessian(cost, symbols[0])[0]])
    value, curvature = both(np.zeros(robot.nq), *rest)
    assert value == both(robot.neutral(), *rest)[0] and np.isfinite(curvature.full()).all()
