"""The solver under the sharing of a load."""

import numpy as np
import pytest

from hodyn_pin.support.nonnegative import nonnegative_solution


def stops_short(matrix, target, **_):
    return np.full(matrix.shape[1], 0.1), 0.0


def gives_up(*_, **__):
    raise RuntimeError("Maximum number of iterations reached.")


@pytest.mark.parametrize("faulty", [None, stops_short, gives_up])
def test_a_wrong_answer_of_nnls_is_not_believed(monkeypatch, faulty):
    if faulty:
        monkeypatch.setattr("scipy.optimize.nnls", faulty)
    # With orthogonal columns, the answer is each projection, or zero if that is negative.
    rng = np.random.default_rng(0)
    matrix, target = np.linalg.qr(rng.normal(size=(9, 6)))[0], rng.normal(size=9)
    assert np.allclose(nonnegative_solution(matrix, target), np.maximum(target @ matrix, 0))
