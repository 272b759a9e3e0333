import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.reference import Reference
from tests.support.robots import CONVENTIONS, assert_rows, random_model, state

TYPES = ["revolute", "planar", "prismatic", "spherical", "continuous", "floating"]
STEP = 1e-3
FREE_BODY = random_model(0, [])


def along(function):
    """The derivative at 0, by a central difference of sixth order."""
    return sum(
        w * (function(i * STEP) - function(-i * STEP)) for i, w in enumerate([45, -9, 1], 1)
    ) / (60 * STEP)


def assert_variations(found, torques, integrate, q, v, a):
    rng = np.random.default_rng(1)
    dq, dv, da = rng.normal(size=v.shape), rng.normal(size=v.shape), rng.normal(size=a.shape)
    assert_rows(found.dq @ dq, along(lambda x: torques(integrate(q, x * dq), v, a)), 1e-9)
    assert_rows(found.dv @ dv, along(lambda x: torques(q, v + x * dv, a)), 1e-9)
    assert_rows(
        np.einsum("kjrc,jc->kr", found[2], da), along(lambda x: torques(q, v, a + x * da)), 1e-9
    )


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("frames", CONVENTIONS)
def test_to_order_4_against_differences_of_the_reference(frames, floating):
    model = random_model(4, TYPES, floating)
    robot, rng = hp.from_pinocchio(model, damping=True), np.random.default_rng(0)
    f_ext = {name: rng.normal(size=(5, 6)) for name in ("f2", "f5")}
    q, v, a = state(robot, 4)
    found = hp.inverse_dynamics_partials(robot, q, v, a, f_ext=f_ext, f_ext_convention=frames)

    def torques(*motion):
        return Reference(model, *motion, damping=True).torques("local", f_ext, frames)

    assert_variations(found, torques, lambda *x: pin.integrate(model, *x), q, v, a)
    if floating and frames != "spatial":
        q[:3] += 5e6
        far = hp.inverse_dynamics_partials(robot, q, v, a, f_ext=f_ext, f_ext_convention=frames)
        for ours, near in zip(far, found, strict=True):
            assert_rows(ours, near, 1e-12)


def test_mimic_joints_with_damping():
    damped = '<dynamics damping="0.3"/>'
    text = urdf.chain(
        ("a", "revolute", "0 1 0", damped),
        ("b", "prismatic", "1 0 0", urdf.mimic("a", -0.4, 0.1) + damped),
        ("c",),
    )
    robot, free = hp.load_urdf(text, "fixed", True, True), hp.load_urdf(text, "fixed")
    push = {"l3": np.ones((4, 6))}

    def torques(*motion):
        reference = Reference(free.model, *motion, {"b": ("a", -0.4, 0.1)}, damping=True)
        return reference.torques("local", push, "world_aligned")

    motion = state(robot, 3)
    found = hp.inverse_dynamics_partials(
        robot, *motion, f_ext=push, f_ext_convention="world_aligned"
    )
    assert_variations(found, torques, np.add, *motion)


def test_forward_against_differences_and_pinocchio():
    model = random_model(4, TYPES)
    robot = hp.from_pinocchio(model)
    q, v, a = state(robot, 3)
    tau = hp.inverse_dynamics(robot, q, v, a)
    found = hp.forward_dynamics_partials(robot, q, v, tau)
    inverse = hp.inverse_dynamics_partials(robot, q, v, a)
    # tau(a(q, v, tau)) is tau, whatever changes.
    for ours, theirs in zip(found[:2], inverse[:2], strict=True):
        assert_rows(-np.einsum("kjrs,jsc->krc", inverse.da, ours), theirs, 1e-9)
    push = np.random.default_rng(0).normal(size=tau.shape) * 1e-3
    changed = along(lambda x: hp.forward_dynamics(robot, q, v, tau + x * push))
    assert_rows(np.einsum("kjrc,jc->kr", found.dtau, push), changed, 1e-7)
    data = model.createData()
    for _ in range(2):  # the second call takes the shortcut
        flat = hp.forward_dynamics_partials(robot, q, v, tau[0])
        assert_rows(flat[:2], pin.computeABADerivatives(model, data, q, v, tau[0])[:2], 1e-10)
        assert_rows(flat, [found.dq[0], found.dv[0], found.dtau[0, 0]], 1e-12)


@pytest.mark.parametrize("algorithm", [hp.inverse_dynamics_partials, hp.forward_dynamics_partials])
def test_a_batch_is_its_states(tilthex, algorithm):
    q, v, a = state(tilthex, 2, batch=(3, 3))
    for rows, shape in ((a, (3, 3, 3, 3, 12, 12)), (a[..., 0, :], (3, 3, 12, 12))):
        batch = algorithm(tilthex, q, v, rows)
        assert batch[2].shape == shape
        for many, one in zip(batch, algorithm(tilthex, q[2, 2], v[2, 2], rows[2, 2]), strict=True):
            assert_rows([many[2, 2]], [one], 1e-11)


def test_refusals(tilthex):
    q, v, a = state(tilthex, 1)
    odd = hp.from_pinocchio(random_model(0, ["universal"]))
    many = [np.broadcast_to(x, (10**6, *x.shape)) for x in (q, v, a)]
    for call, message in [
        (lambda: hp.inverse_dynamics_partials(odd, *state(odd, 0)), "'j1' is universal"),
        (
            lambda: hp.forward_dynamics_partials(tilthex, q, v, a, convention="spatial"),
            "only the convention",
        ),
        (lambda: hp.forward_dynamics_partials(tilthex, *many), "the limit is 2 GB"),
        (lambda: hp.inverse_dynamics_partials(tilthex, q, v, a * np.nan), "is nan"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            call()


def test_forward_with_mimics_across_branches():
    """They fill entries of M that a plain tree leaves at zero."""
    text = urdf.branches(3, 3)
    for follower, leader in (("j2_1", "j0_2"), ("j0_0", "j1_2")):
        start = f'<joint name="{follower}" type="revolute">'
        text = text.replace(start, start + urdf.mimic(leader, -0.7))
    robot = hp.load_urdf(text, mimic=True)
    q, v, tau = state(robot, 1)
    assert robot.nv == 13
    assert_variations(
        hp.forward_dynamics_partials(robot, q, v, tau),
        lambda *x: hp.forward_dynamics(robot, *x),
        lambda q, step: np.append(pin.integrate(FREE_BODY, q[:7], step[:6]), q[7:] + step[6:]),
        q,
        v,
        tau,
    )
