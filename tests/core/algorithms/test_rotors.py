import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from hodyn_pin.motion.trajectories.demo_motions import paper_motion
from tests.support import urdf
from tests.support.robots import CONVENTIONS, assert_rows

FRAMES = [f"rotor_{i}" for i in range(1, 7)]
THRUST, DRAG = 1e-5, 1.7e-7 * np.array([1, -1] * 3)


@pytest.fixture
def rotors(tilthex):
    return hp.Rotors(tilthex, FRAMES, THRUST, DRAG)


def test_the_papers_propeller_wrench(rotors):
    growth, start = np.linspace(-1, 1, 6), np.linspace(700, 900, 6)
    k = np.arange(8)[:, None]
    speeds, squares = start * growth**k, start**2 * (2 * growth) ** k  # of start * exp(growth t)
    columns = []
    for i, drag in enumerate(DRAG, start=1):
        arm = pin.SE3(pin.rpy.rotate("z", (2 - i) * np.pi / 3), np.zeros(3))
        tilt = pin.rpy.rotate("x", np.radians(30) * np.sign(drag)) @ pin.rpy.rotate(
            "y", np.radians(10)
        )
        pose = arm * pin.SE3(tilt, np.array([0.4, 0, 0]))
        columns.append(pose.act(pin.Force(np.array([0, 0, THRUST, 0, 0, drag]))).vector)
    assert_rows(rotors.wrench(speeds), squares @ columns, 1e-13)
    assert_rows(rotors.speeds(squares @ columns), speeds, 1e-10)
    assert rotors.wrench(start).shape == rotors.speeds(rotors.wrench(start)).shape == (6,)
    assert np.linalg.cond(rotors.allocation) == pytest.approx(4.7, abs=0.05)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_speeds_do_not_depend_on_the_convention(tilthex, rotors, convention):
    t = np.linspace(0, 30, 5)
    expected = rotors.speeds(hp.inverse_dynamics(tilthex, *paper_motion(tilthex, t, 3))[..., :6])
    motion = paper_motion(tilthex, t, 3, convention)
    wrench = hp.inverse_dynamics(tilthex, *motion, convention=convention)[..., :6]
    assert np.allclose(
        rotors.speeds(wrench, convention=convention, motion=motion), expected, 0, 1e-9
    )
    assert np.allclose(
        rotors.wrench(expected, convention=convention, motion=motion), wrench, 0, 1e-11
    )


def test_infeasible_wrenches_are_reported_with_the_instant(tilthex, rotors):
    wrench = np.tile([0.0, 0, 40, 0, 0, 0], (5, 2, 1))
    wrench[3, 0, 0] = 60
    with pytest.raises(
        hp.InfeasibleWrenchError, match=r"instant 3 \(t = 1.5 s\).*'rotor_\d'.*negative"
    ) as raised:
        rotors.speeds(wrench, times=np.arange(5) / 2)
    assert raised.value.index == (3,)
    three = hp.Rotors(tilthex, FRAMES[::2], THRUST, DRAG[::2])
    assert np.allclose(three.speeds(three.wrench([1, 2, 3])), [1, 2, 3])
    with pytest.raises(hp.InfeasibleWrenchError, match=r"instant 0.*too few rotors.* 3 of 6"):
        three.speeds(wrench)
    assert not rotors.speeds(np.zeros((3, 6))).any()
    with pytest.raises(hp.InfeasibleWrenchError, match="zero thrust"):
        rotors.speeds([np.zeros(6), wrench[0, 0]])


def test_rotor_frames(tilthex):
    spinning = hp.load_urdf(urdf.chain(("spin", "continuous", "0 0 -1")))
    axis = np.array([np.sin(0.4), 0, np.cos(0.4)])
    assert np.allclose(
        hp.Rotors(spinning, ["l1"], 2, 0).wrench([1]),
        2 * np.append(axis, np.cross([0.3, 0, 0.1], axis)),
    )
    for arguments, message in [
        ((["link2"], 1, 0), "moves relative"),
        ((["rotor"], 1, 0), "unknown frame"),
        ((FRAMES, [1, 2], 0), "thrust has shape"),
        ((FRAMES, -1, 0), "above zero"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            hp.Rotors(tilthex, *arguments)
    with pytest.raises(hp.InputError, match="needs motion"):
        hp.Rotors(tilthex, FRAMES, 1, 0).wrench(np.ones(6), convention="spatial")


def test_redundant_rotors_stop_rather_than_pull():
    mounts = [urdf.link("body")]
    for i in range(6):
        place = f'<origin xyz="{0.3 * np.cos(i * np.pi / 3)} {0.3 * np.sin(i * np.pi / 3)} 0"/>'
        ends = f'<parent link="body"/><child link="r{i}"/>'
        mounts += [urdf.link(f"r{i}", 0), f'<joint name="m{i}" type="fixed">{ends}{place}</joint>']
    flat = hp.Rotors(hp.load_urdf(urdf.robot(*mounts)), [f"r{i}" for i in range(6)], THRUST, DRAG)
    wrench = flat.wrench([[700, 300, 300, 300, 300, 300], [5, 0, 1, 0, 0, 2]])
    assert (np.linalg.pinv(flat.allocation) @ wrench[0]).min() < 0
    assert_rows(flat.wrench(flat.speeds(wrench)), wrench, 1e-12)
    with pytest.raises(hp.InfeasibleWrenchError, match="negative thrust"):
        flat.speeds([0, 0, 1, 5, 0, 0])


def test_a_batch_at_order_0(rotors):
    hover = np.tile([0, 0, 4 * 9.81, 0, 0, 0], (3, 1))
    each = np.sqrt(4 * 9.81 / (6 * THRUST * np.cos(np.radians(30)) * np.cos(np.radians(10))))
    speeds = rotors.speeds(hover, batch=True)
    assert np.allclose(speeds, np.full((3, 6), each))
    assert np.allclose(rotors.wrench(speeds, batch=True), hover)
    with pytest.warns(hp.MotionWarning, match="look like samples.*batch=True"):
        assert np.allclose(rotors.speeds(hover)[:, 0], [each, each / 2, each / 4])
    with pytest.warns(hp.MotionWarning, match="look like samples"):
        rotors.wrench(speeds)


def test_a_planners_rounding_is_within_a_tolerance(tilthex):
    three = hp.Rotors(tilthex, FRAMES[::2], THRUST, DRAG[::2])
    rounded = three.wrench([700, 800, 900]).round(5)
    with pytest.raises(hp.InfeasibleWrenchError, match="tolerance="):
        three.speeds(rounded)
    assert np.allclose(three.speeds(rounded, tolerance=1e-5), [700, 800, 900], 1e-5)
