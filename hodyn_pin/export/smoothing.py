"""What makes a traced function fit for an optimiser: no undefined start, and no steps."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.simd.layout import FACTORIAL

LEAST_SQUARE = 1e-24  # of a quaternion's length; a shorter one has no direction


def any_length(robot: Robot, q: np.ndarray) -> np.ndarray:
    """Return q with each quaternion and cos-sin pair normalised. One of zeros means no turn."""
    q = q.copy()
    for _, primitive, in_q, _ in robot.skeleton.layout:
        if size := primitive.kind.unit_size:
            unit = q[in_q.stop - size : in_q.stop]
            square = unit @ unit
            unit[3 if size == 4 else 0] += square.apply("if_less", square, LEAST_SQUARE, 1.0, 0.0)
            unit *= 1.0 / np.sqrt(unit @ unit)
    return q


def smooth_friction(robot: Robot, rates: Sequence[np.ndarray], speed: float) -> np.ndarray:
    """Return f tanh(v / speed) and its derivatives: a row for each of v, a, jerk and so on."""
    rows, nodes = np.zeros((len(rates), robot.nv), object), robot._nodes
    for j in np.flatnonzero(nodes.constants["friction"]):
        entry, multiplier = nodes.table["v"][j], float(nodes.table["multiplier"][j])
        series = [x[entry] * float(multiplier / speed / FACTORIAL[k]) for k, x in enumerate(rates)]
        for k, term in enumerate(_tanh_series(series)):
            rows[k, entry] += term * float(
                multiplier * nodes.constants["friction"][j, 0] * FACTORIAL[k]
            )
    return rows


def _tanh_series(x: list[Any]) -> list[Any]:
    """Taylor coefficients of y = tanh(x), from y' = (1 - y^2) x'."""
    y, slope = [np.tanh(x[0])], []
    for k in range(len(x) - 1):
        slope.append(float(k == 0) - sum(y[i] * y[k - i] for i in range(k + 1)))
        y.append(sum(slope[k - i] * x[i + 1] * ((i + 1) / (k + 1)) for i in range(k + 1)))
    return y
