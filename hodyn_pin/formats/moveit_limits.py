"""MoveIt's joint_limits.yaml."""

import math
from typing import Any

from hodyn_pin.errors import InputError
from hodyn_pin.files import PathLike
from hodyn_pin.yaml_text import read_yaml

Bounds = dict[str, dict[str, tuple[float, float]]]  # by joint, then by quantity

_QUANTITIES = {name: name for name in ("position", "velocity", "acceleration", "jerk")}
_QUANTITIES |= {"effort": "torque", "effort_rate": "torque_rate", "torque_rate": "torque_rate"}
_OFF = ("false", "no", "off", "0")
MOST_LEVELS = 5  # of namespaces above the key


def read_joint_limits(path: PathLike) -> Bounds:
    """The limits that the file turns on. Its scaling factors are a planner's wish, not limits."""
    joints = _find(read_yaml(path), MOST_LEVELS)
    if not isinstance(joints, dict) or not all(isinstance(x, dict) for x in joints.values()):
        raise InputError(f"{path}: it has no 'joint_limits' that maps joints to their limits")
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


def _bounds(joint: str, fields: dict[str, Any]) -> dict[str, tuple[float, float]]:
    def number(key: str) -> float:
        try:
            if not math.isnan(value := float(str(fields[key]).lower().replace(".inf", "inf"))):
                return value
        except (KeyError, ValueError):
            pass
        raise InputError(f"joint {joint!r}: {key} must be a number, got {fields.get(key)!r}")

    bounds = {}
    for name, quantity in _QUANTITIES.items():
        switch = str(fields.get(f"has_{name}_limits", f"max_{name}" in fields)).lower()
        if switch in _OFF:
            continue
        upper = number(f"max_{name}")
        lower = number(f"min_{name}") if name == "position" or f"min_{name}" in fields else -upper
        if not lower < upper:
            raise InputError(
                f"joint {joint!r}: its {name} limits leave no room: {lower:g} to {upper:g}"
            )
        bounds[quantity] = lower, upper
    return bounds
