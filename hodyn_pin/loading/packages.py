"""Finding ROS packages without ROS.

The xacro process imports this file on its own, so it uses only the standard library.
"""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path


def search_roots(folder: Path, package_dirs: Iterable[str]) -> list[Path]:
    """Where packages are looked for, in order."""

    def listed(variable: str) -> list[Path]:
        return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]

    installed = [prefix / "share" for prefix in listed("AMENT_PREFIX_PATH")]
    named = [*map(Path, package_dirs), *listed("ROS_PACKAGE_PATH")]
    # A workspace may keep its packages in repositories, one or two folders down.
    nested = [
        Path(manifest).parent
        for root in named
        for depth in ("*", "*/*", "*/*/*")
        for manifest in sorted(glob.glob(f"{glob.escape(str(root))}/{depth}/package.xml"))
    ]
    return [*named, *nested, *installed, folder, *folder.parents]


def package_folders(name: str, roots: Iterable[Path]) -> Iterator[Path]:
    """The folders that may be the package `name`, best first."""
    found = []
    for root in roots:
        if root.name == name or _manifest_name(root) == name:
            found.append(root)
        if os.path.isdir(root / name):
            found.append(root / name)
    # A repository often has the name of a package within it.
    inner = [x.parent for folder in found for x in sorted(folder.glob("*/package.xml"))]
    found += [folder for folder in inner if _manifest_name(folder) == name]
    return iter(sorted(found, key=lambda folder: _manifest_name(folder) != name))


def _manifest_name(folder: Path) -> str | None:
    try:
        manifest = (folder / "package.xml").read_text(errors="replace")
    except OSError:
        return None
    found = re.search(r"<name>\s*([^<\s]+)", manifest)
    return found[1] if found else None
