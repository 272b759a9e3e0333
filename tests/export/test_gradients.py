"""PyTorch's and JAX's functions, and the reverse mode that they share."""

import sys
from concurrent.futures import ThreadPoolExecutor

import casadi
import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from hodyn_pin.export.differentiable import Differentiable
from hodyn_pin.export.task import task_of
from tests.support.programs import library
from tests.support.reference import Reference
from tests.support.robots import JOINTS, assert_rows, random_model, state

OPTIONS = {
    "inverse": {"frames": ["f1"], "friction_speed": 0.5},
    "forward": {"convention": "spatial", "friction_speed": 0.5},
    "hybrid": {"prescribed": [False] * 6 + [True, False], "friction_speed": 0.5},
    "frame_motion": {"frame": "f2"},
    "centroidal": {},
}


@pytest.fixture(scope="module")
def small():
    model = random_model(4, ["revolute", "prismatic"])
    model.friction[6:] = 0.4
    return hp.from_pinocchio(model, friction=True)


@pytest.fixture
def torch():
    return library("torch")


@pytest.fixture
def jax():
    jax = library("jax")
    with jax.enable_x64():
        yield jax


def arguments_of(robot, algorithm, batch=()):
    """Their quaternions are far from unit length."""
    rng = np.random.default_rng(1)
    shapes = Differentiable(task_of(robot, algorithm, 1, **OPTIONS[algorithm])).arguments
    return [rng.normal(size=(*batch, *shape)) for shape in shapes.values()]


def true_gradients(arm, q, v, a):
    """Of half the torque rate's square, by our partials."""
    rate, (dq, dv, da) = (
        hp.inverse_dynamics(arm, q, v, a)[:, 1],
        hp.inverse_dynamics_partials(arm, q, v, a),
    )
    by_state = [np.einsum("ni,nij->nj", rate, x[:, 1]) for x in (dq, dv)]
    return *by_state, np.einsum("ni,nkij->nkj", rate, da[:, 1])


@pytest.mark.parametrize("joint_type", JOINTS)
def test_against_differences_of_the_reference(joint_type):
    model = random_model(5, ["revolute", joint_type, "prismatic"], floating=False)
    robot, rng = hp.from_pinocchio(model), np.random.default_rng(0)
    core, given = Differentiable(task_of(robot, "inverse", 2)), state(robot, 2)
    weights, way = rng.normal(size=(3, robot.nv)), [rng.normal(size=x.shape) for x in given]

    def loss(step):
        q, v, a = (x + step * y for x, y in zip(given, way, strict=True))
        return np.sum(weights * Reference(model, pin.normalize(model, q), v, a).torques())

    slope = (8 * (loss(1e-4) - loss(-1e-4)) - (loss(2e-4) - loss(-2e-4))) / 12e-4
    gradients = core.gradients([*given, weights], float)
    assert sum(np.sum(x * y) for x, y in zip(gradients, way, strict=True)) == pytest.approx(
        slope, 1e-9
    )
    assert_rows(core.values(given, float)[0], Reference(model, *given).torques(), 1e-12)


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_each_algorithm_against_casadis_own_reverse_mode(small, algorithm):
    core = Differentiable(task_of(small, algorithm, 1, **OPTIONS[algorithm]))
    function = hp.casadi_function(small, algorithm, 1, **OPTIONS[algorithm])
    given, symbols = arguments_of(small, algorithm, (35,)), function.sx_in()
    cost = sum(casadi.sumsqr(x) / 2 for x in function.call(symbols))
    slopes = casadi.Function("slopes", symbols, [casadi.gradient(cost, x) for x in symbols])
    with ThreadPoolExecutor(2) as pool:
        *_, results = pool.map(core.values, [given] * 4, [float] * 4)
    gradients = core.gradients([*given, *results], float)
    for i in (0, 31, 34):  # past a whole bundle of states
        row = [x[i] for x in given]
        for ours, theirs in zip(
            [*results, *gradients], [*function.call(row), *slopes.call(row)], strict=True
        ):
            assert (
                np.abs(ours[i].ravel() - theirs.full().ravel()).max()
                <= 1e-11 * np.abs(ours[i]).max()
            )


def test_bad_numbers_and_a_singular_pose_are_named(arm):
    core, (q, v, a) = Differentiable(task_of(arm, "forward", 1)), state(arm, 1, batch=(3,))
    with pytest.raises(hp.InputError, match="overflows"):
        core.values([q, 1e200 * v, a], float)
    v[2, 4] = np.nan
    with pytest.raises(hp.InputError, match=r"v\[2, 4\]"):
        core.values([q, v, a], float)
    model = pin.Model()
    model.addJoint(0, pin.JointModelSphericalZYX(), pin.SE3.Identity(), "gimbal")
    model.appendBodyToJoint(1, pin.Inertia.FromSphere(1.0, 0.1), pin.SE3.Identity())
    core, q = Differentiable(task_of(hp.from_pinocchio(model), "forward", 0)), np.zeros((2, 3))
    q[1, 1] = np.pi / 2
    with pytest.raises(hp.InputError, match="at state 1: the inertia is singular"):
        core.values([q, 0 * q, np.ones((2, 1, 3))], float)


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_torch_gradcheck(torch, small, algorithm):
    function = hp.torch_function(small, algorithm, 1, **OPTIONS[algorithm])
    given = [torch.tensor(x, requires_grad=True) for x in arguments_of(small, algorithm, (2,))]
    assert torch.autograd.gradcheck(function, given)


def test_torch_batches_precision_and_refusals(torch, arm):
    function, given = hp.torch_function(arm, "inverse", 1), state(arm, 1, batch=(5,))

    def loss(*arguments):
        return function(*arguments)[..., 1, :].square().sum() / 2

    for dtype, tolerance in (torch.float64, 1e-11), (torch.float32, 1e-5):
        q, v, a = tensors = [torch.tensor(x, dtype=dtype, requires_grad=True) for x in given]
        mapped = torch.func.vmap(torch.func.grad(loss, (0, 1, 2)))(*tensors)
        for found in torch.autograd.grad(loss(*tensors), tensors), mapped:
            assert {x.dtype for x in found} == {function(q=q, v=v, a=a).dtype} == {dtype}
            for ours, true in zip(found, true_gradients(arm, *given), strict=True):
                assert_rows(ours.detach().numpy(), true, tolerance)
    assert function(q[:, None], v[:2], given[2][0]).shape == (5, 2, 2, 7)
    assert function(q[:0], v[:0], a[:0]).shape == (0, 2, 7)
    # The loss is linear in the result, so the weights alone would not show a second derivative.
    (slope,) = torch.autograd.grad(function(q, v, a).sum() + q.square().sum(), q, create_graph=True)
    with pytest.raises(NotImplementedError, match="only first derivatives"):
        slope.sum().backward()
    with pytest.raises(NotImplementedError, match="only first derivatives"):
        torch.func.jvp(lambda x: function(x, v, a), (q,), (q,))
    with pytest.raises(hp.InputError, match=r"a has shape \(5, 7\); expected \(2, 7\)"):
        function(q, v, a[:, 0])
    with pytest.raises(hp.InputError, match="on the CPU"):
        function(q.to("meta"), v, a)


def test_jax_under_jit_vmap_and_grad(jax, arm):
    function, given = hp.jax_function(arm, "inverse", 1), state(arm, 1, batch=(5,))

    def loss(*arguments):
        return (function(*arguments)[..., 1, :] ** 2).sum() / 2

    gradient = jax.grad(loss, (0, 1, 2))
    for dtype, tolerance in (np.float64, 1e-11), (np.float32, 1e-5):
        q, v, a = arrays = [x.astype(dtype) for x in given]
        for found in gradient(*arrays), jax.jit(jax.vmap(gradient))(*arrays):
            assert {x.dtype for x in found} == {function(q, v, a).dtype} == {np.dtype(dtype)}
            for ours, true in zip(found, true_gradients(arm, *given), strict=True):
                assert_rows(np.asarray(ours), true, tolerance)
    by_q = jax.jacrev(function)(*(x[0] for x in given))
    assert_rows(np.asarray(by_q), hp.inverse_dynamics_partials(arm, *given).dq[0], 1e-11)
    with pytest.raises(NotImplementedError, match="only first derivatives"):
        jax.grad(lambda x: jax.grad(loss)(x, v, a).sum())(q)
    with pytest.raises(TypeError, match="forward-mode"):
        jax.jacfwd(loss)(q, v, a)
    with pytest.raises(Exception, match=r"q\[0, 0\]"):
        function(q * np.nan, v, a).block_until_ready()


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_jax_against_its_own_differences(jax, small, algorithm):
    from jax.test_util import check_grads

    function = jax.jit(hp.jax_function(small, algorithm, 1, **OPTIONS[algorithm]))
    check_grads(function, arguments_of(small, algorithm), 1, ["rev"], eps=1e-6)


@pytest.mark.parametrize("name", ["torch", "jax"])
def test_the_error_names_the_extra(arm, monkeypatch, name):
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(hp.HodynError, match=rf"\[{name}\]"):
        getattr(hp, f"{name}_function")(arm, "inverse", 0)
