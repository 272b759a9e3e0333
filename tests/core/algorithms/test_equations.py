import math

import numpy as np
import pinocchio as pin
import pytest
from scipy.linalg import block_diag

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import CONVENTIONS, JOINTS, assert_rows, random_model, state

MIMICS = urdf.chain(
    ("a", "revolute", "0 1 0", urdf.mimic("b", -2, 0.1)),
    ("b",),
    ("c", "prismatic", "1 0 0", urdf.mimic("a")),
)
ROBOTS = {
    "every joint": hp.from_pinocchio(random_model(8, list(JOINTS)), damping=True),
    "fixed": hp.from_pinocchio(random_model(9, floating=False)),
    "mimic": hp.load_urdf(MIMICS, mimic=True, armature=0.1),
}


def leibniz(matrices, vectors):
    return np.array(
        [
            sum(math.comb(k, i) * matrices[i] @ vectors[k - i] for i in range(k + 1))
            for k in range(len(matrices))
        ]
    )


def test_mass_and_gravity_are_pinocchios():
    robot = ROBOTS["every joint"]
    q, v, (a,) = state(robot, 0)
    terms, data = hp.equations_of_motion(robot, q, v, a), robot.model.createData()
    assert_rows([np.triu(terms.mass)], [np.triu(pin.crba(robot.model, data, q))], 1e-13)
    assert np.array_equal(terms.mass, terms.mass.T)
    assert_rows([terms.gravity], [pin.computeGeneralizedGravity(robot.model, data, q)], 1e-13)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("name", ROBOTS)
def test_identities_to_order_6(name, convention):
    robot = ROBOTS[name]
    q, v, a = state(robot, 6)
    options = {
        "convention": convention,
        "f_ext": {robot.frame_names[-1]: np.ones((7, 6))},
        "tau_ext": a / 3,
    }
    mass, coriolis, bias, gravity, external = hp.equations_of_motion(robot, q, v, a, **options)
    assert_rows(leibniz(coriolis, np.vstack([v, a])), bias, 1e-11)
    # That is, M' - 2C is skew-symmetric, and so is each of its derivatives.
    assert_rows((coriolis + coriolis.swapaxes(1, 2))[:-1], mass[1:], 1e-11)
    tau = hp.inverse_dynamics(robot, q, v, a, **options)
    assert_rows(leibniz(mass, a) + bias + gravity + external, tau, 1e-11)


def test_the_papers_products(tilthex):
    """Proposition 1 and Lemma 1 with 6N x 6N matrices, but with S' = 0 for the base."""
    q, v, a = state(tilthex, 1)
    model, data, bodies = tilthex.model, tilthex.model.createData(), range(7)
    pin.forwardKinematics(model, data, q)
    adjoints = [np.roll(data.oMi[i + 1].action, 3, (0, 1)) for i in bodies]
    at_home = [np.roll(pin.SE3(pose).actionInverse, 3, (0, 1)) for pose in tilthex.home]
    inverses = [np.linalg.inv(adjoint) for adjoint in adjoints]
    S = block_diag(
        np.eye(6),
        *((adjoints[i] @ at_home[i] @ tilthex.screws[5 + i])[:, None] for i in bodies[1:]),
    )
    M = block_diag(
        *(x.T @ inertia @ x for x, inertia in zip(inverses, tilthex.inertias, strict=True))
    )
    Gp = np.kron([[j + 1 in model.supports[i + 1] for j in bodies] for i in bodies], np.eye(6))
    G, joints_only = np.tile([0, 0, 0, 0, 0, -9.81], 7), np.arange(12) >= 6
    applied = np.random.default_rng(0).uniform(-1, 1, (2, 7, 6))

    def ad(twists):
        return block_diag(
            *(np.roll(pin.Motion(np.roll(x, 3)).action, 3, (0, 1)) for x in twists.reshape(-1, 6))
        )

    adV = ad(Gp @ S @ v)
    dS, dM = adV @ S * joints_only, -M @ adV - adV.T @ M
    adA = ad(Gp @ (S @ a[0] + dS @ v))
    ddS = (adA @ S + adV @ dS) * joints_only
    J, dJ, ddJ, to_world = Gp @ S, Gp @ dS, Gp @ ddS, block_diag(*inverses).T
    B, dB = -adV.T @ M, -adA.T @ M - adV.T @ dM
    C = J.T @ (M @ dJ + B @ J)
    dC = dJ.T @ (M @ dJ + B @ J) + J.T @ (dM @ dJ + M @ ddJ + dB @ J + B @ dJ)
    W = to_world @ applied[0].ravel()
    dW = to_world @ applied[1].ravel() - adV.T @ W
    expected = [
        [J.T @ M @ J, dJ.T @ M @ J + J.T @ dM @ J + J.T @ M @ dJ],
        [C, dC],
        [C @ v, dC @ v + C @ a[0]],
        [-J.T @ M @ G, -dJ.T @ M @ G - J.T @ dM @ G],
        [-J.T @ W, -dJ.T @ W - J.T @ dW],
    ]
    f_ext = {name: np.roll(applied[:, i], 3, axis=1) for i, name in enumerate(tilthex.joint_names)}
    found = hp.equations_of_motion(tilthex, q, v, a, convention="spatial", f_ext=f_ext)
    for rows, wanted in zip(found, expected, strict=True):
        assert_rows(rows, wanted, 1e-12)


def test_batches():
    robot = ROBOTS["mimic"]
    q, v, a = state(robot, 2, batch=(10,))
    together = hp.equations_of_motion(robot, q, v, a)
    for i in range(10):
        for whole, single in zip(
            together, hp.equations_of_motion(robot, q[i], v[i], a[i]), strict=True
        ):
            assert_rows(whole[i], single, 1e-14)
