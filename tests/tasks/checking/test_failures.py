"""Each reason, beside a limit, why a motion cannot be done: just past it and just short of it."""

import warnings

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import bundled

T = np.linspace(0, 0.01, 8)
FRAMES = [f"rotor_{i}" for i in range(1, 5)]
THRUST, DRAG = 1e-5, 1.6e-7 * np.array([1, -1, 1, -1])


@pytest.fixture(scope="module")
def drone():
    return bundled("quadrotor")


def flown(drone, push=(0, 0, 0), spin=0.0, frames=FRAMES, **limits):
    """A level drone that starts to move, or to yaw."""
    position, yaw = np.outer(T**2 / 2, push), spin * T**2 / 2
    motion = hp.fit_trajectory(drone, T, position=position, yaw=yaw, order=1)
    return hp.check(motion, rotors=hp.Rotors(drone, frames, THRUST, DRAG[: len(frames)]), **limits)


def test_a_level_drone_cannot_push_sideways(drone):
    assert flown(drone, [0.0049 * 9.81, 0, 0]).ok
    (failure,) = flown(drone, [0.0051 * 9.81, 0, 0]).failures
    assert "cannot give 0.5%" in failure and "--flat (flat=True)" in failure


def test_too_few_rotors(drone):
    assert "too few" in flown(drone, frames=FRAMES[:3]).failures[0]


def test_a_rotor_that_would_pull(drone):
    hover = hp.inverse_dynamics(drone, drone.neutral(), *np.zeros((2, drone.nv)))[:6]
    turn = hp.equations_of_motion(drone, drone.neutral(), *np.zeros((2, drone.nv))).mass[:6, 5]
    allocation = hp.Rotors(drone, FRAMES, THRUST, DRAG).allocation
    resting, turning = np.linalg.lstsq(allocation, np.column_stack([hover, turn]), rcond=None)[0].T
    stall = (-resting / turning)[turning < 0].min()
    assert flown(drone, spin=stall).ok
    (failure,) = flown(drone, spin=1.02 * stall).failures
    assert "would have to pull" in failure


def test_limits_on_the_rotors(drone):
    thrust = 1.6 * 9.81 / 4
    for name, peak in (("max_rotor_thrust", thrust), ("max_rotor_speed", (thrust / THRUST) ** 0.5)):
        assert flown(drone, **{name: 1.002 * peak}).ok
        found = flown(drone, **{name: 0.998 * peak}).exceeded
        assert [(x.joint, f"max_{x.quantity}") for x in found] == [(x, name) for x in FRAMES]


def test_a_passive_joint_that_needs_a_motor():
    robot = hp.load_urdf(urdf.chain(("a",), ("b",)), "fixed")
    angles, still = np.linspace(-3, 3, 6001), np.zeros((6001, 2))
    tau = hp.inverse_dynamics(robot, np.column_stack([0 * angles, angles]), still, still)[:, 1]
    for share, verdict in ((0.048, "pass"), (0.052, "fail")):  # of the most that gravity can ask
        angle = angles[np.abs(np.abs(tau) / np.abs(tau).max() - share).argmin()]
        limits = hp.Limits(robot)
        limits.bounds["position"][:] = [[-np.inf], [np.inf]]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            still_arm = hp.fit_trajectory(robot, range(6), {"b": [angle] * 6})
        report = hp.check(still_arm, limits, passive=["b"])
        assert report.verdict == verdict and len(report.failures) == (verdict == "fail")
