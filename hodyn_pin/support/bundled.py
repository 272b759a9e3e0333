"""The robots and motions that ship with the package."""

from __future__ import annotations

from pathlib import Path

from hodyn_pin.support import PACKAGE_ROOT
from hodyn_pin.support.errors import InputError, unknown_name

# A wheel holds them inside the package; a checkout keeps them beside it.
_FOLDER = (PACKAGE_ROOT if (PACKAGE_ROOT / "urdf").is_dir() else PACKAGE_ROOT.parent) / "urdf"


def bundled_urdf(name: str) -> Path:
    """The path of a robot that ships with the package, such as "tilthex" or "arm7"."""
    if name not in bundled_names():
        raise InputError(unknown_name("bundled robot", name, bundled_names()))
    return _FOLDER / f"{name}.urdf"


def bundled_motion(name: str) -> Path:
    """The path of a bundled robot's sample motion, for `read_trajectory`."""
    return bundled_urdf(name).with_suffix(".csv")


def bundled_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.urdf"))
