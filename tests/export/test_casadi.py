"""CasADi's functions, against the extended-precision reference and our own partials."""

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
