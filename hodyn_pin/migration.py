"""Opening the pickles of version 1, which name the modules and classes of their time."""

import importlib
import sys

from hodyn_pin.model import skeleton

_ALGORITHMS = [
    "conventions",
    "coordinates",
    "dynamics",
    "elastic",
    "equations",
    "kinematics",
    "rotors",
]


def install() -> None:
    for name in _ALGORITHMS:
        sys.modules[f"hodyn_pin.{name}"] = importlib.import_module(f"hodyn_pin.algorithms.{name}")
    vars(skeleton)["Motion"] = skeleton.Primitive
    skeleton.Joint.__setstate__ = lambda joint, state: vars(joint).update(
        state, primitives=state.get("motions") or state["primitives"]
    )  # type: ignore[attr-defined]
