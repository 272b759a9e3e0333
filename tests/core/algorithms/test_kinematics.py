import math

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.reference import Reference
from tests.support.robots import CONVENTIONS, JOINTS, assert_rows, bundled, random_model, state

PINOCCHIO = dict(zip(CONVENTIONS, (pin.LOCAL, pin.LOCAL_WORLD_ALIGNED, pin.WORLD), strict=True))
MODEL = random_model(7, list(JOINTS))
ROBOT = hp.from_pinocchio(MODEL)


@pytest.mark.parametrize("reference", CONVENTIONS)
def test_frames_against_pinocchio(tilthex, reference):
    q, v, a = state(tilthex, 0)
    model, data, frame = (
        tilthex.model,
        tilthex.model.createData(),
        tilthex.model.getFrameId("rear_tool"),
    )
    pin.computeJointJacobiansTimeVariation(model, data, q, v)
    pin.updateFramePlacements(model, data)
    getters = pin.getFrameJacobian, pin.getFrameJacobianTimeVariation
    expected = np.array([get(model, data, frame, PINOCCHIO[reference]) for get in getters])
    expected = np.roll(expected, 3 * (reference == "spatial"), axis=1)
    assert_rows(hp.frame_jacobian(tilthex, q, v, a, "rear_tool", reference)[:2], expected, 1e-13)
    pose, twist = hp.frame_motion(tilthex, q, v, a, "rear_tool", reference)
    assert_rows(pose[:1], [data.oMf[frame].homogeneous], 1e-14)
    assert_rows(twist, [expected[0] @ v, expected[0] @ a[0] + expected[1] @ v], 1e-13)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("reference", CONVENTIONS)
def test_frames_to_order_6(reference, convention):
    q, *local = state(ROBOT, 6)
    expected = Reference(MODEL, q, *local)
    v, a = expected.motion(convention)
    rates = np.vstack([v, a])
    for frame in ("f0", "f5", "f7", "f11"):
        pose, twist, jacobian = expected.frame(frame, reference)
        found = hp.frame_motion(ROBOT, q, v, a, frame, reference, convention=convention)
        assert_rows(found.pose, pose, 1e-11)
        assert_rows(found.twist, twist, 1e-10)
        found = hp.frame_jacobian(ROBOT, q, v, a, frame, reference, convention=convention)
        leibniz = [
            sum(math.comb(k, i) * found[i] @ rates[k - i] for i in range(k + 1)) for k in range(8)
        ]
        assert_rows(leibniz, twist, 1e-10)
        if convention == "local" and frame != "f0":
            assert_rows(found, jacobian, 1e-11)


@pytest.mark.parametrize("base", ["floating", "fixed"])
def test_centroidal_against_pinocchio(base):
    robot = hp.load_urdf(urdf.ARM, base)
    q, v, a = state(robot, 0)
    com, momentum = hp.centroidal(robot, q, v, a)
    data = robot.model.createData()
    pin.centerOfMass(robot.model, data, q, v, a[0])
    assert_rows(com, [data.com[0], data.vcom[0], data.acom[0]], 1e-13)
    pin.computeCentroidalMomentumTimeVariation(robot.model, data, q, v, a[0])
    assert_rows(momentum, [data.hg.vector, data.dhg.vector], 1e-13)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_centroidal_to_order_8(convention):
    q, *local = state(ROBOT, 8)
    expected = Reference(MODEL, q, *local)
    found = hp.centroidal(ROBOT, q, *expected.motion(convention), convention=convention)
    for rows, wanted in zip(found, expected.centroidal(), strict=True):
        assert_rows(rows, wanted, 1e-10)


def test_batches():
    q, v, a = state(ROBOT, 2, batch=(11,))

    def results(i):
        motion = ROBOT, q[i], v[i], a[i]
        return (
            *hp.frame_motion(*motion, "f9"),
            hp.frame_jacobian(*motion, "f9"),
            *hp.centroidal(*motion),
        )

    together = results(...)
    for i in range(11):
        for whole, single in zip(together, results(i), strict=True):
            assert_rows(whole[i], single, 1e-14)


def test_refusals(tilthex):
    with pytest.raises(hp.InputError, match=r"unknown frame 'hand'.*'rotor_1'"):
        hp.frame_motion(tilthex, *state(tilthex, 0), "hand")
    with pytest.raises(hp.InputError, match="no moving mass"):
        hp.centroidal(hp.load_urdf(urdf.robot(urdf.link("lump")), "fixed"), [], [], [])


def test_the_first_threaded_batch_counts_its_first_state_once():
    robot = bundled("tilthex")
    q, v, a = state(robot, 5, batch=(4_000,))
    found = hp.frame_jacobian(robot, q, v, a, "front_tool", threads=2)[0]
    assert np.allclose(found, hp.frame_jacobian(robot, q[0], v[0], a[0], "front_tool"))
