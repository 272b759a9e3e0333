"""The columns that a motion file has for a robot."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Joint, Kind

POSITION, QUATERNION, RPY = ("x", "y", "z"), ("qx", "qy", "qz", "qw"), ("roll", "pitch", "yaw")
QUATERNION_TOLERANCE = 0.02  # files round, and sensors drift
_ENTRIES = {Kind.PLANAR: ("x", "y", "yaw"), Kind.BALL: QUATERNION, Kind.FREE: POSITION + QUATERNION}


class Group(NamedTuple):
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

    def name(self, entry: str) -> str:
        """What a reader calls the entry's column."""
        return self.titles(entry)[0]

    @property
    def all_entries(self) -> tuple[str, ...]:
        """The entries, and those that may take their place."""
        return QUATERNION + RPY if self.entries == QUATERNION else self.entries

    def quantity(self, entry: str) -> str:
        return "angle" if entry in RPY else self.quantities[self.entries.index(entry)]


def column_groups(robot: Robot) -> list[Group]:
    """In the order of the chart."""
    groups = []
    for joint, primitive, _, in_v in robot.skeleton.layout:
        prefix = joint.name
        if len(joint.primitives) > 1:
            prefix += f".{joint.primitives.index(primitive)}"
        entries, is_base = _ENTRIES.get(primitive.kind, ("",)), robot.floating and in_v.start == 0
        quantities = tuple("angle" if screw[:3].any() else "length" for screw in primitive.screws)
        if primitive.kind is Kind.FREE:
            groups.append(Group(joint, prefix, POSITION, quantities[:3], is_base))
        if primitive.kind.unit_size == 4:
            entries, quantities = QUATERNION, ("number",) * 4
        groups.append(Group(joint, prefix, entries, quantities, is_base))
    return groups


def chart_columns(robot: Robot, q: Array) -> tuple[list[str], Array]:
    """The titles and the values with which a motion file holds these configurations."""
    names = {joint.name.casefold() for joint in robot.skeleton.joints}
    shares_a_name = names & {*POSITION, *QUATERNION, *RPY}
    titles = [
        group.titles(entry)[0 if shares_a_name else -1]
        for group in column_groups(robot)
        for entry in group.entries
    ]
    values = [q[:, :0]]
    for _, primitive, in_q, _ in robot.skeleton.layout:
        entries = q[:, in_q]
        if primitive.kind.unit_size == 2:
            angles = np.unwrap(np.arctan2(entries[:, -1], entries[:, -2]))
            entries = np.column_stack([entries[:, :-2], angles])
        values.append(entries)
    return titles, np.hstack(values)
