"""The names and units of the entries of v and tau."""

from hodyn_pin.core.model.robot import Robot

_FORCES = {"vx": "fx", "vy": "fy", "vz": "fz", "wx": "mx", "wy": "my", "wz": "mz"}


def entry_names(robot: Robot, convention: str) -> list[str]:
    """A name for each entry of tau: its joint's, or such as "base.fx"."""
    base = [f"base.{_FORCES[entry]}" for entry in base_entries(convention)] * robot.floating
    return [*base, *robot.velocity_names[len(base) :]]


def effort_names(robot: Robot, convention: str) -> list[str]:
    """The title of each entry's column."""
    names = entry_names(robot, convention)
    return [name + ".tau" * (i >= 6 * robot.floating) for i, name in enumerate(names)]


def base_entries(convention: str) -> tuple[str, ...]:
    """The names of the base's entries of v, in their order."""
    entries = tuple(_FORCES)
    return entries[3:] + entries[:3] if convention == "spatial" else entries


def effort_units(robot: Robot, convention: str) -> list[str]:
    """The unit of each entry of tau."""
    screws = [screw for _, primitive, _, _ in robot.skeleton.layout for screw in primitive.screws]
    units = ["N m" if screw[:3].any() else "N" for screw in screws]
    if robot.floating and convention == "spatial":
        units[:6] = units[5::-1]
    return units
