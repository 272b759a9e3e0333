"""Undoing the resets that PX4's estimator announces.

What `delta_q_reset`, `delta_xy` and `delta_z` mean is taken from PX4's `EKF2Selector.cpp`.
"""

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.columns import QUATERNION
from hodyn_pin.motion.formats.log import RESETS, Log

_RESET_ENTRIES = {"quat": QUATERNION, "xy": ("x", "y"), "z": ("z",)}


def undo_resets(columns: dict[str, Array], log: Log) -> dict[str, Array]:
    """Move what came before each reset, since the new estimate is the better one.

    A counter keeps only the resets whose size is not known, and the fit is cut at those.
    """
    for group, entries in _RESET_ENTRIES.items():
        names = [f"base.{part}{entry}" for part in ("", "delta.") for entry in entries]
        counter = columns.get(f"{RESETS}.{group}")
        if counter is None or not all(name in columns for name in names):
            continue
        both = np.column_stack([columns[name] for name in names])
        rows = np.flatnonzero(np.isfinite(both).all(axis=1) & np.isfinite(counter))
        values, deltas = np.hsplit(both[rows], 2)
        steps = np.diff(counter[rows]) % 256
        undone = [i for i in np.flatnonzero(steps == 1) + 1 if deltas[i].any()]
        for i in undone:
            values[:i] = _moved(values[:i], deltas[i])
            steps[i - 1] = 0
        counter[rows[1:]] = counter[rows[:1]] + np.cumsum(steps)
        for name, column in zip(names, values.T, strict=False):
            columns[name][rows] = column
        if undone:
            log.notes.append(f"{len(undone)} announced reset(s) of {group} undone")
    return {name: x for name, x in columns.items() if not name.startswith("base.delta.")}


def _moved(values: Array, delta: Array) -> Array:
    if len(delta) < len(QUATERNION):
        return values + delta
    x, y, z, w = delta / np.linalg.norm(delta)
    return values @ np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]]).T
