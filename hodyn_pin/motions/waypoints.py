"""The motion file: which columns a robot has, and reading them into a trajectory."""

import re
import warnings
from typing import NamedTuple

import numpy as np

from hodyn_pin import series
from hodyn_pin.errors import InputError, MotionWarning, listing
from hodyn_pin.files import PathLike
from hodyn_pin.model.robot import Robot, require_robot
from hodyn_pin.model.skeleton import Array, Joint, Kind
from hodyn_pin.motions.table import TIME_NAMES, Table
from hodyn_pin.motions.trajectory import Trajectory, off_unit

POSITION, QUATERNION, RPY = ("x", "y", "z"), ("qx", "qy", "qz", "qw"), ("roll", "pitch", "yaw")
_ENTRIES = {Kind.PLANAR: ("x", "y", "yaw"), Kind.BALL: QUATERNION, Kind.FREE: POSITION + QUATERNION}


class _Group(NamedTuple):
    """Columns that come together or not at all: a joint's, or a pose's position or orientation."""

    joint: Joint
    prefix: str
    entries: tuple[str, ...]
    quantities: tuple[str, ...]
    is_base: bool

    def titles(self, entry: str) -> tuple[str, ...]:
        """The names that a column may have, the least ambiguous first."""
        full = f"{self.prefix}.{entry}" if entry else self.prefix
        return (f"base.{entry}", full, entry) if self.is_base else (full,)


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
    groups = _groups(robot)
    titles = [
        title for group in groups for entry in _all_entries(group) for title in group.titles(entry)
    ]
    table = Table(path, titles)
    # Joints choose first, exact names before others: one may be called "yaw", "T" or "Elbow".
    wanted = [(i, entry) for i, group in enumerate(groups) for entry in _all_entries(group)]
    columns: dict[tuple[int, str], int] = {}
    for is_base, exactly in ((False, True), (False, False), (True, False)):
        for i, entry in wanted:
            if groups[i].is_base == is_base and (i, entry) not in columns:
                column = table.take(*groups[i].titles(entry), exactly=exactly)
                columns |= {} if column is None else {(i, entry): column}
    if (time := table.take(*TIME_NAMES)) is None:
        raise table.error("a joint has the name of the time column; add a column 't' or 'time'")
    start, elapsed = table.clock(time)

    chart, given, missing = [np.zeros((len(elapsed), 0))], [], []
    for i, group in enumerate(groups):
        found = {entry: columns[i, entry] for entry in _all_entries(group) if (i, entry) in columns}
        chart.append(_read_group(table, group, found, np.pi / 180 if degrees else 1.0))
        if found:
            given.append(group.joint.name)
        elif not (group.is_base or partial):
            missing.append(group.titles(group.entries[0])[0])
    if missing or (groups and not given):
        problem = (
            f"no column for joint {listing(missing)}" if missing else "no column names a joint"
        )
        raise table.error(f"{problem}; the header has {listing(table.header, 40)}")
    if robot.floating and robot.joint_names[0] not in given:
        ignored = [x for i, x in enumerate(table.header) if i not in table.taken]
        if alike := [x for x in ignored if re.search(r"(?i)(^|[_. ])(q?[xyz]|yaw)$", x)]:
            message = f"column {listing(alike)} is ignored; the base's are named x, y, z and so on"
            warnings.warn(f"{table.label}: {message}", MotionWarning, stacklevel=2)
    try:
        joints = tuple(dict.fromkeys(given))
        return Trajectory(robot, start, elapsed, np.hstack(chart), joints, order, smooth)
    except InputError as error:
        raise table.error(str(error)) from None


def chart_columns(robot: Robot, q: Array) -> tuple[list[str], Array]:
    """The titles and the values with which a motion file holds these configurations."""
    names = {joint.name.casefold() for joint in robot._skeleton.joints}
    shares_a_name = names & {*POSITION, *QUATERNION, *RPY}
    titles = [
        group.titles(entry)[0 if shares_a_name else -1]
        for group in _groups(robot)
        for entry in group.entries
    ]
    values = [q[:, :0]]
    for _, motion, in_q, _ in robot._skeleton.layout:
        own = q[:, in_q]
        if motion.kind.unit_size == 2:
            own = np.column_stack([own[:, :-2], np.unwrap(np.arctan2(own[:, -1], own[:, -2]))])
        values.append(own)
    return titles, np.hstack(values)


def _groups(robot: Robot) -> list[_Group]:
    """In the order of the chart."""
    groups = []
    for joint, motion, _, in_v in robot._skeleton.layout:
        prefix = joint.name
        if len(joint.motions) > 1:
            prefix += f".{joint.motions.index(motion)}"
        entries, is_base = _ENTRIES.get(motion.kind, ("",)), robot.floating and in_v.start == 0
        quantities = tuple("angle" if screw[:3].any() else "length" for screw in motion.screws)
        if motion.kind is Kind.FREE:
            groups.append(_Group(joint, prefix, POSITION, quantities[:3], is_base))
        if motion.kind.unit_size == 4:
            entries, quantities = QUATERNION, ("number",) * 4
        groups.append(_Group(joint, prefix, entries, quantities, is_base))
    return groups


def _all_entries(group: _Group) -> tuple[str, ...]:
    return QUATERNION + RPY if group.entries == QUATERNION else group.entries


def _read_group(table: Table, group: _Group, found: dict[str, int], angle_unit: float) -> Array:
    is_orientation = group.entries == QUATERNION
    entries, quantities = group.entries, group.quantities
    if is_orientation and not found.keys() & set(QUATERNION):
        entries, quantities = RPY, ("angle",) * 3
    absent = [group.titles(entry)[-1] for entry in entries if entry not in found]
    if found and absent and not (is_orientation and list(found) == ["yaw"]):
        present = listing(table.header[column] for column in found.values())
        raise table.error(f"it has column {present}, but not {listing(absent)}")
    values = np.zeros((len(table.lines), len(entries)))
    for i, (entry, quantity) in enumerate(zip(entries, quantities, strict=True)):
        if entry in found:
            values[:, i] = table.numbers(
                found[entry], quantity, angle_unit if quantity == "angle" else 1
            )
    if entries == RPY:
        return series.quaternion_of_rpy(values[:, None])[:, 0]
    if is_orientation and (off := off_unit(values)).size:
        cause = f"the quaternion has length {np.hypot.reduce(values[off[0]]):.4g}; expected 1"
        raise table.cell_error(off[0], found["qw"], cause)
    return values
