"""From `q`, `v` and `a` back to the derivatives of the coordinates."""

import numpy as np

from hodyn_pin.core.model.flow import flow_of
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.simd.layout import FACTORIAL


def configuration_rows(robot: Robot, q: Array, v: Array, a: Array, convention: str) -> Array:
    """Return q and its time derivatives, `(..., r + 3, nq)`, by the table of q' = f(q, v)."""
    (terms, weights, _), width = flow_of(robot, convention)
    nq, one, count = robot.nq, robot.nq + robot.nv, a.shape[-2] + 2
    series = np.zeros((count, width, *q.shape[:-1]))  # Taylor coefficients
    series[0, :nq], series[0, nq:one] = np.moveaxis(q, -1, 0), np.moveaxis(v, -1, 0)
    series[0, one] = 1.0
    for k in range(count - 2):
        series[k + 1, nq:one] = np.moveaxis(a[..., k, :], -1, 0) / FACTORIAL[k + 1]
    for k in range(count - 1):
        for (x, y, out), weight in zip(terms, weights, strict=True):
            product = weight * np.sum(series[: k + 1, x] * series[k::-1, y], axis=0)
            if out < nq:
                series[k + 1, out] += product / (k + 1)
            else:
                series[k, out] += product
    return np.moveaxis(series[:, :nq], (0, 1), (-2, -1)) * FACTORIAL[:count, None]


def chart_along(robot: Robot, t: Array, q: Array, v: Array, a: Array, convention: str) -> Array:
    """Return the rows of the chart at these times, with no wrap and no flip between them."""
    rows = configuration_rows(robot, q, v, a, convention)
    parts = [rows[..., :0]]
    for _, primitive, in_q, in_v in robot.skeleton.layout:
        entries, size = rows[..., in_q], primitive.kind.unit_size
        if size == 2:
            rates = np.column_stack([v[:, in_v.stop - 1], a[..., in_v.stop - 1]])
            angle = _wound(t, np.arctan2(entries[:, 0, -1], entries[:, 0, -2]), rates[:, 0])
            entries = np.dstack([entries[..., :-2], np.column_stack([angle, rates])])
        elif size == 4:
            turns = entries[:, 0, -4:]
            flips = np.where(np.sum(turns[1:] * turns[:-1], axis=1) < 0, -1.0, 1.0)
            entries[1:, :, -4:] *= np.cumprod(flips)[:, None, None]
        parts.append(entries)
    return np.concatenate(parts, axis=2)


def _wound(t: Array, angles: Array, speeds: Array) -> Array:
    """Add to each angle the whole turns that its speed has made since the one before."""
    missed = np.diff(t) * (speeds[1:] + speeds[:-1]) / 2 - np.diff(angles)
    return np.asarray(angles + 2 * np.pi * np.cumsum(np.round(np.append(0, missed) / (2 * np.pi))))
