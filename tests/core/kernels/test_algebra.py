import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from hodyn_pin.core.kernels.algebra import exponential
from tests.support.robots import assert_rows, state


@pytest.mark.parametrize("angle", [0, 1e-9, np.pi, -np.pi + 1e-9, 2 * np.pi, 7.3, -1e3, 123456.789])
def test_the_exponential_is_pinocchios(angle):
    screw = np.array([0.6, 0, 0.8, 0.1, 0.2, -0.075])
    pose = exponential(screw, angle, angle / 2)
    assert np.allclose(pose[:4], [*(np.sin(angle / 2) * screw[:3]), np.cos(angle / 2)], 0, 4e-16)
    expected = pin.exp6(np.roll(screw, 3) * np.arctan2(np.sin(angle), np.cos(angle))).translation
    assert np.allclose(pose[4:], expected, 0, 1e-15 * max(1, abs(angle)))


def test_many_turns_in_a_kernel(arm):
    q, v, (a,) = state(arm, 0)
    q *= 1e7
    expected = pin.rnea(arm.model, arm.model.createData(), q, v, a)
    assert_rows([hp.inverse_dynamics(arm, q, v, a)], [expected], 1e-14)
