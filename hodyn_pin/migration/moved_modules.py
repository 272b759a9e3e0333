"""The earlier names of modules. A pickle names the module of each function and error in it."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_NOW_WITHIN = {
    "support": "bundled errors files options printing text yaml_text",
    "core": "algorithms calls kernels model simd tracing",
    "core.algorithms": "conventions coordinates dynamics elastic equations kinematics rotors",
    "motion": "fitting formats splines torques trajectories",
    "tasks": "checking identification retiming simulation",
}
_MOVED = {name: f"{wing}.{name}" for wing, names in _NOW_WITHIN.items() for name in names.split()}
_MOVED |= {
    "torques.limits": "motion.limits.limits",
    "checks": "support.arguments",
    "motions": "motion.trajectories",
    "motions.fitting": "motion.fitting.fit",
    "motions.profile": "motion.torques.profile",
    "motions.retiming": "tasks.retiming.retime",
    "motions.splines": "motion.splines.curves",
    "motions.waypoints": "motion.trajectories.reading",
}


def install() -> None:
    # It goes first, or Python would find a moved package's files and load a second copy of them.
    sys.meta_path.insert(0, _OldNames())


def _present_name(name: str) -> str | None:
    """Return the name that a moved module has today, or None for any other module."""
    package, _, inner = name.partition(".")
    if package != "hodyn_pin":
        return None
    if inner in _MOVED:
        return f"hodyn_pin.{_MOVED[inner]}"
    folder, _, module = inner.partition(".")
    return f"hodyn_pin.{_MOVED[folder]}.{module}" if folder in _MOVED else None


class _OldNames:
    """A finder and loader that answers an old name with the module that has taken its place."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        present = _present_name(name)
        if present is None or find_spec(present) is None:
            return None
        loader: Any = self
        return ModuleSpec(name, loader, loader_state=present)

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        assert placeholder.__spec__
        present = placeholder.__spec__.loader_state
        sys.modules[placeholder.__name__] = importlib.import_module(present)
