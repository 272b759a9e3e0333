"""One motion, which the tests write in each format."""

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import logs, urdf

NAMES = ["shoulder_pan_joint", "elbow_joint"]
ARM = hp.load_urdf(urdf.chain(*([x] for x in NAMES)), "fixed")
MOBILE, BODY = (
    hp.load_urdf(urdf.chain(*([x] for x in NAMES))),
    hp.load_urdf(urdf.robot(urdf.link("body"))),
)
T = np.arange(101) / 100
STAMPS = 1_700_000_000 * 10**9 + np.arange(101) * 10**7
Q, V, A = logs.sines(np.random.default_rng(0), 2)(T)[:, :3].swapaxes(0, 1)


def pose_at(t):
    turns = [pin.Quaternion(pin.rpy.rpyToMatrix(0.2 * x, -0.3 * x, x)).coeffs() for x in t]
    return np.column_stack([np.sin(t), t**2, 1 + t, turns])


POSE = pose_at(T)
NED = POSE * [1, -1, -1, 1, -1, -1, 1]


def assert_joints(trajectory, kind):
    q, _, a = trajectory()
    assert kind in trajectory.source and trajectory.duration == pytest.approx(1, abs=1e-9)
    assert np.allclose(q[:, -2:], Q, 0, 1e-12) and np.allclose(a[:, 0, -2:], A, 0, 1e-3)


def assert_base(trajectory, kind):
    assert kind in trajectory.source
    assert np.allclose(trajectory.curve.at(T, 0, "local").q[:, :7], POSE, 0, 1e-7)
