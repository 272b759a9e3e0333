"""MoveIt's joint_limits.yaml."""

import math
from typing import Any

from hodyn_pin.errors import InputError, MotionWarning, listing, warn
from hodyn_pin.files import PathLike
from hodyn_pin.yaml_text import read_yaml

Bounds = dict[str, tuple[float, float | None]]  # by quantity; a lower bound may come alone

_QUANTITIES = {name: name for name in ("position", "velocity", "acceleration", "jerk")}
_QUANTITIES |= {x + rate: "torque" + rate for x in ("effort", "torque") for rate in ("", "_rate")}
_OFF = ("false", "no", "off", "0")
MOST_LEVELS = 5  # of namespaces above the key


def read_joint_limits(path: PathLike) -> dict[str, Bounds]:
    """The limits that the file turns on. Its scaling factors are a planner's wish, not limits."""
    joints = _find(read_yaml(path), MOST_LEVELS)
    if not isinstance(joints, dict) or not all(isinstance(x, dict) for x in joints.values()):
        raise InputError(f"{path}: it has no 'joint_limits' that maps joints to their limits")
    keys = dict.fromkeys(str(key) for fields in joints.values() for key in fields)
    if unknown := [
        x for x in keys if x[:4].lower() in ("max_", "min_") and x[4:] not in _QUANTITIES
    ]:
        warn(f"{path}: not understood, and so not checked: {listing(unknown)}", MotionWarning)
    try:
        return {joint: _bounds(joint, fields) for joint, fields in joints.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _find(content: Any, levels: int) -> Any:
    if not (isinstance(content, dict) and levels):
        return None
    if "joint_limits" in content:
        return content["joint_limits"]
    return next(filter(None, (_find(x, levels - 1) for x in content.values())), None)


def _bounds(joint: str, fields: dict[str, Any]) -> Bounds:
    def number(key: str) -> float:
        try:
            if not math.isnan(value := float(str(fields[key]).lower().replace(".inf", "inf"))):
                return value
        except (KeyError, ValueError):
            pass
        raise InputError(f"joint {joint!r}: {key} must be a number, got {fields.get(key)!r}")

    bounds: Bounds = {}
    for name, quantity in _QUANTITIES.items():
        has_lower, has_upper = f"min_{name}" in fields, f"max_{name}" in fields
        if str(fields.get(f"has_{name}_limits", has_lower or has_upper)).lower() in _OFF:
            continue
        if has_lower and not has_upper:
            bounds[quantity] = number(f"min_{name}"), None
            continue
        upper = number(f"max_{name}")
        lower = number(f"min_{name}") if name == "position" or has_lower else -upper
        if not lower < upper:
            raise InputError(
                f"joint {joint!r}: its {name} limits leave no room: {lower:g} to {upper:g}"
            )
        bounds[quantity] = lower, upper
    return bounds
