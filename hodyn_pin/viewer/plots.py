"""The torque plots of a page, as data for its script."""

import base64
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.names import effort_units, entry_names
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.quantities import TORQUES
from hodyn_pin.motion.plots.curves import Curves, cut_off, spans_of, thinned
from hodyn_pin.motion.torques.contacts import Contacts
from hodyn_pin.motion.trajectories.loads import AppliedLoads

Ranges = dict[str, dict[str, list[float]]]  # by quantity and name: the lower and the upper

ROUNDING = 1e-9  # of the largest torque
MOST_TABS = 8
MOST_CURVES = 12  # in one tab; more are split by limb


def torque_curves(
    robot: Robot, tau: Array, convention: str, measured: Array | None = None
) -> list[Curves]:
    """The tabs for `tau` of shape (time, order, nv). `measured` is NaN where there is none."""
    names, units = entry_names(robot, convention), np.array(effort_units(robot, convention), str)
    is_base = np.arange(robot.nv) < 6 * robot.floating
    groups = [
        *_by_limb(robot, "Joint torques", "N m", np.flatnonzero(~is_base & (units == "N m"))),
        *_by_limb(robot, "Joint forces", "N", np.flatnonzero(~is_base & (units == "N"))),
        ("Base force", "N", np.flatnonzero(is_base & (units == "N"))),
        ("Base moment", "N m", np.flatnonzero(is_base & (units == "N m"))),
    ]

    def is_rounding(entries: NDArray) -> bool:
        return bool(np.abs(tau[:, 0, entries]).max() < ROUNDING * np.abs(tau[:, 0]).max())

    tabs = []
    for title, unit, entries in groups:
        known = measured is not None and not np.isnan(measured[..., entries]).all()
        dashed = measured[..., entries] if measured is not None and known else None
        if len(entries) and not (title.startswith("Base") and is_rounding(entries)):
            labels = [names[i] for i in entries]
            tabs.append(Curves(title, unit, labels, tau[..., entries], dashed, "measured", TORQUES))
    return tabs


def velocity_curves(robot: Robot, rates: Array) -> list[Curves]:
    """The tabs for v and its derivatives, of shape (time, order, nv)."""
    turns = np.array(effort_units(robot, "local"), str) == "N m"
    groups = [
        *_by_limb(robot, "Angular velocities", "rad/s", np.flatnonzero(turns)),
        *_by_limb(robot, "Linear velocities", "m/s", np.flatnonzero(~turns)),
    ]
    return [
        Curves(title, unit, [robot.velocity_names[i] for i in entries], rates[..., entries])
        for title, unit, entries in groups
        if len(entries)
    ]


def _by_limb(
    robot: Robot, title: str, unit: str, entries: NDArray
) -> list[tuple[str, str, NDArray]]:
    """Too many curves for one plot are cut at the tree's branches, into tabs named by the ends."""
    if len(entries) <= MOST_CURVES:
        return [(title, unit, entries)]
    joints = np.array(robot._nodes.joint_of)[robot._nodes.of_velocity[entries]]
    branches = (joints[1:] != joints[:-1]) & (robot.parents[joints[1:]] != joints[:-1])
    size, parts = max(MOST_CURVES, len(entries) // MOST_TABS), [entries[:0]]
    for limb in np.split(entries, np.flatnonzero(branches) + 1):
        for piece in np.array_split(limb, -(-len(limb) // size)):
            if len(parts[-1]) + len(piece) > size:
                parts.append(piece)
            else:
                parts[-1] = np.append(parts[-1], piece)
    names = robot.velocity_names
    return [(f"{names[x[0]]} \N{HORIZONTAL ELLIPSIS} {names[x[-1]]}", unit, x) for x in parts]


def contact_curves(contacts: Contacts) -> list[Curves]:
    forces, names = contacts.wrenches[..., :3].swapaxes(1, 2), list(contacts.frames)
    labels = [f"{name}.{part}" for name in names for part in ("fx", "fy")]
    level = forces[..., :2].reshape(*forces.shape[:2], -1)
    return [
        Curves("Force on each foot, z", "N", names, forces[..., 2]),
        Curves("Force on each foot, x and y", "N", labels, level),
    ]


def load_curves(loads: AppliedLoads) -> list[Curves]:
    """Return a tab for the loads' forces and one for their moments, unless those are all zero."""
    tabs = []
    for title, unit, letter, first in (
        ("Load forces", "N", "f", 0),
        ("Load moments", "N m", "m", 3),
    ):
        names = [f"{frame}.{letter}{axis}" for frame in loads.frames for axis in "xyz"]
        rows = loads.wrenches[..., first : first + 3].reshape(-1, 1, len(names))
        tabs += [Curves(title, unit, names, rows)] if rows.any() else []
    return tabs


def plot_data(
    t: Array, tabs: list[Curves], contacts: Contacts | None, limits: Ranges, peaks: Ranges
) -> dict[str, Any]:
    """Pack the tabs with their limits, and the stance phases to draw behind them.

    A curve is cut off where it passes its `peaks`, and those times are marked as not judged.
    """
    groups, times = [], thinned(t, t)[0] - t[0]
    for tab in tabs:
        rows, unjudged = thinned(t, tab.rows)[1].copy(), []
        for k, quantity in enumerate(x for x in tab.quantities if x in peaks):
            extremes = np.transpose([peaks[quantity][name] for name in tab.names])
            rows[:, k], is_cut = cut_off(rows[:, k], extremes)
            unjudged.append(spans_of(times, is_cut))
        group: dict[str, Any] = {"title": tab.title, "unit": tab.unit, "names": tab.names}
        group["orders"] = [_packed(rows[:, k].T) for k in range(rows.shape[1])]
        group["quantities"], group["unjudged"] = tab.quantities, unjudged
        group["limits"] = [
            [[x if np.isfinite(x) else None for x in limits[quantity][name]] for name in tab.names]
            for quantity in tab.quantities
            if quantity in limits
        ]
        if tab.dashed is not None:
            layers = thinned(t, tab.dashed)[1].transpose(1, 2, 0)
            group["dashed"] = [None if np.isnan(x).all() else _packed(x) for x in layers]
            group["dashed_label"] = tab.dashed_label
        groups.append(group)
    phases = []
    for name, stance in zip(contacts.frames, contacts.stance.T, strict=True) if contacts else ():
        phases.append({"name": name, "spans": spans_of(t - t[0], stance)})
    return {"t": times.tolist(), "groups": groups, "phases": phases}


def _packed(curves: Array) -> dict[str, Any]:
    """Single precision has too little range for high orders, so the scale goes apart."""
    scale = float(np.nanmax(np.abs(curves))) or 1.0
    return {
        "scale": scale,
        "values": base64.b64encode((curves / scale).astype("<f4").tobytes()).decode(),
    }
