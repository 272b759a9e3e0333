"""The fields of a ROS message, which is an object from a bag or a mapping from text."""

from typing import Any

from hodyn_pin.support.errors import InputError

NO_TIME = -1


def get(message: Any, *names: str) -> Any:
    """The first of these fields that it has."""
    fields = message if isinstance(message, dict) else getattr(message, "__dict__", {})
    return next((fields[name] for name in names if name in fields), None)


def entries(message: Any, *names: str) -> Any:
    """A field that is an array; empty if it is missing."""
    found = get(message, *names)
    if isinstance(found, list) and found and isinstance(found[-1], str) and found[-1] == "...":
        raise InputError(
            f"its {names[0]!r} is cut short after {len(found) - 1} entries; print it again with "
            "ros2 topic echo --full-length"
        )
    return [] if found is None else found


def number(value: Any) -> float:
    """YAML writes .nan and .inf, and JSON null."""
    if isinstance(value, str) and value[-1:].isalpha():
        value = value.replace(".", "")
    return float("nan" if value is None else value)


def nanoseconds(time: Any) -> int:
    if time is None:
        return NO_TIME
    if isinstance(time, str | int | float):
        return round(float(time) * 1e9)
    seconds = get(time, "sec", "secs") or 0
    return int(seconds) * 10**9 + int(get(time, "nanosec", "nsecs", "nsec") or 0)


def pose_of(message: Any) -> list[float] | None:
    """The position and the quaternion, with w last, of the pose or the transform in it."""
    while (inner := get(message, "pose", "transform")) is not None:
        message = inner
    place, turn = get(message, "position", "translation"), get(message, "orientation", "rotation")
    if place is None or turn is None:
        return None
    return [*(float(get(place, x)) for x in "xyz"), *(float(get(turn, x)) for x in "xyzw")]
