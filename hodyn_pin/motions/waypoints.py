"""Reading a motion file into a trajectory."""

import warnings

import numpy as np

from hodyn_pin.algorithms import derivative_rows
from hodyn_pin.checks import flag
from hodyn_pin.errors import InputError, MotionWarning, listing
from hodyn_pin.files import PathLike
from hodyn_pin.formats.columns import QUATERNION, RPY, Group, column_groups
from hodyn_pin.formats.misreadings import Found, misreadings
from hodyn_pin.formats.table import TIME_NAMES, Table
from hodyn_pin.model.constraint import joints_in_loops
from hodyn_pin.model.robot import Robot, require_robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.motions.trajectory import Trajectory, off_unit


def read_trajectory(
    robot: Robot,
    path: PathLike,
    *,
    order: int = 2,
    degrees: bool = False,
    smooth: bool | float = False,
    partial: bool = False,
) -> Trajectory:
    """Read waypoints from a CSV file, and fit them as `fit_trajectory` does.

    The file has a column `t` or `time`, one for each joint under its name, and for a floating base
    `x,y,z` with `qx,qy,qz,qw` or `roll,pitch,yaw`. A base with no columns rests at the origin.

    Args:
        degrees: Whether angles are in degrees.
        partial: Whether joints may be missing; they then rest at zero.

    Raises:
        InputError: Naming the row or column at fault.
    """
    require_robot(robot)
    degrees, partial = flag(degrees, "degrees"), flag(partial, "partial")
    groups = column_groups(robot)
    titles = [title for x in groups for entry in x.all_entries for title in x.titles(entry)]
    table = Table(path, titles)
    found = _find_columns(table, groups)
    if (time := table.take(*TIME_NAMES)) is None:
        raise table.error("a joint has the name of the time column; add a column 't' or 'time'")
    start, elapsed = table.clock(time)

    optional = robot.passive or joints_in_loops(robot._skeleton, robot.loops)
    signals = {
        x: table.numbers(i, "number") for i, x in enumerate(table.header) if x.endswith(".contact")
    }
    chart, given, missing = [np.zeros((len(elapsed), 0))], [], []
    for group, columns in found:
        chart.append(_read_group(table, group, columns, np.pi / 180 if degrees else 1.0))
        if columns:
            given.append(group.joint.name)
        elif not (group.is_base or partial or group.joint.name in optional):
            missing.append(group.titles(group.entries[0])[0])
    if missing or (groups and not given):
        problem = (
            f"no column for joint {listing(missing)}" if missing else "no column names a joint"
        )
        raise table.error(f"{problem}; the header has {listing(table.header, 40)}")
    for doubt in misreadings(table, found, time, elapsed, degrees):
        warnings.warn(f"{table.label}: {doubt}", MotionWarning, stacklevel=2)
    try:
        joints = tuple(dict.fromkeys(given))
        trajectory = Trajectory(robot, start, elapsed, np.hstack(chart), joints, order, smooth)
        trajectory.signals = signals
        return trajectory
    except InputError as error:
        raise table.error(str(error)) from None


def _find_columns(table: Table, groups: list[Group]) -> Found:
    """Joints choose first, exact names before others: one may be called "yaw", "T" or "Elbow"."""
    found: Found = [(group, {}) for group in groups]
    for is_base, exactly in ((False, True), (False, False), (True, False)):
        for group, columns in found:
            for entry in group.all_entries:
                if group.is_base == is_base and entry not in columns:
                    column = table.take(*group.titles(entry), exactly=exactly)
                    columns |= {} if column is None else {entry: column}
    return found


def _read_group(table: Table, group: Group, found: dict[str, int], angle_unit: float) -> Array:
    is_orientation = group.entries == QUATERNION
    entries = RPY if is_orientation and not found.keys() & set(QUATERNION) else group.entries
    absent = [group.titles(entry)[-1] for entry in entries if entry not in found]
    if found and absent and not (is_orientation and list(found) == ["yaw"]):
        present = listing(table.header[column] for column in found.values())
        raise table.error(f"it has column {present}, but not {listing(absent)}")
    values = np.zeros((len(table.lines), len(entries)))
    for i, entry in enumerate(entries):
        if entry in found:
            quantity = group.quantity(entry)
            values[:, i] = table.numbers(
                found[entry], quantity, angle_unit if quantity == "angle" else 1
            )
    if entries == RPY:
        return derivative_rows.quaternion_of_rpy(values[:, None])[:, 0]
    if is_orientation and (off := off_unit(values)).size:
        cause = f"the quaternion has length {np.hypot.reduce(values[off[0]]):.4g}; expected 1"
        raise table.cell_error(off[0], found["qw"], cause)
    return values
