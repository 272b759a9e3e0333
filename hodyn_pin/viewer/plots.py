"""The torque plots of a page, as data for its script."""

import base64
from typing import Any

import numpy as np

from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.motions.profile import effort_units, entry_names

MOST_POINTS = 1_200  # for each curve


def plot_data(robot: Robot, t: Array, tau: Array, convention: str) -> dict[str, Any]:
    """Groups of curves that share a unit, for `tau` of shape (time, order, nv)."""
    names, units = entry_names(robot, convention), np.array(effort_units(robot, convention), str)
    is_base = np.arange(robot.nv) < 6 * robot.floating
    groups = [
        ("Joint torques", "N m", np.flatnonzero(~is_base & (units == "N m"))),
        ("Joint forces", "N", np.flatnonzero(~is_base & (units == "N"))),
        ("Base force", "N", np.flatnonzero(is_base & (units == "N"))),
        ("Base moment", "N m", np.flatnonzero(is_base & (units == "N m"))),
    ]
    t, tau = _thinned(t, tau)
    return {
        "t": (t - t[0]).tolist(),
        "groups": [
            {
                "title": title,
                "unit": unit,
                "names": [names[i] for i in entries],
                "orders": [_packed(tau[:, k, entries].T) for k in range(tau.shape[1])],
            }
            for title, unit, entries in groups
            if len(entries)
        ],
    }


def _thinned(t: Array, values: Array) -> tuple[Array, Array]:
    """Fewer points with every peak kept: each bucket's two extremes, in the order they came."""
    if len(t) <= MOST_POINTS:
        return t, values
    edges = np.linspace(0, len(t), MOST_POINTS // 2 + 1).astype(int)
    points = []
    for bucket in np.split(values, edges[1:-1]):
        rows = np.sort([bucket.argmin(axis=0), bucket.argmax(axis=0)], axis=0)
        points.append(np.take_along_axis(bucket, rows, axis=0))
    return t[np.column_stack([edges[:-1], edges[1:] - 1]).ravel()], np.concatenate(points)


def _packed(curves: Array) -> dict[str, Any]:
    """Single precision has too little range for high orders, so the scale goes apart."""
    scale = float(np.abs(curves).max()) or 1.0
    return {
        "scale": scale,
        "values": base64.b64encode((curves / scale).astype("<f4").tobytes()).decode(),
    }
