"""Finding mesh files, and reading them into coloured triangles.

The browser gets triangles, not files: its own loaders throw on some real meshes.
"""

import os
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import trimesh

from hodyn_pin.loading.packages import package_folders
from hodyn_pin.model.skeleton import Array


class Surface(NamedTuple):
    """Triangles in metres, with the file's RGBA colour or its RGB colour for each vertex."""

    vertices: Array
    faces: Array
    colour: tuple[float, ...] | None
    vertex_colours: Array | None


def find_mesh(filename: str, folder: Path, roots: list[Path]) -> Path | None:
    """The file that a `package://`, `file://`, absolute or relative name stands for."""
    filename = filename.replace("\\", "/")
    in_package = re.match(r"(?:package://|model://|(?:file://)?\$\(find )/*([^/)]+)\)?/+(.*)", filename)
    if in_package:
        package, inside = in_package.groups()
        starts = [*package_folders(package, roots), folder, folder.parent]  # it may be renamed
    else:
        inside, starts = re.sub(r"^file://(localhost(?=/))?", "", filename), [folder, *roots]
    paths = (start / name for start in starts for name in (inside, unquote(inside)))
    return next((path for path in paths if os.path.isfile(path)), None)


def read_mesh(path: Path) -> list[Surface]:
    """The surfaces of an STL, DAE, OBJ or other mesh file; none if it cannot be read."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            scene = trimesh.load_scene(path, process=False)
            placed = (scene.graph[node] for node in scene.graph.nodes_geometry)
            meshes = [(pose, scene.geometry[name]) for pose, name in placed]
            return [_surface(*item) for item in meshes if len(getattr(item[1], "faces", ()))]
        except Exception:  # the readers raise whatever a broken file leads them into
            return []


def _surface(pose: Array, mesh: Any) -> Surface:
    unit = re.match(r"(\S+) \* meters", mesh.metadata.get("units") or "")
    vertices = (mesh.vertices @ pose[:3, :3].T + pose[:3, 3]) * (float(unit[1]) if unit else 1.0)
    if not np.isfinite(vertices).all():
        raise ValueError("a vertex is not finite")
    colour, painted = _colours(mesh.visual)
    # Files repeat each vertex for every triangle; merging them makes the page far smaller.
    rows = np.hstack([vertices, painted] if painted is not None else [vertices]).astype(np.float32)
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * 4}").ravel()
    _, kept, renumbered = np.unique(keys, return_index=True, return_inverse=True)
    rows = rows[kept]
    return Surface(rows[:, :3], renumbered[mesh.faces], colour, None if painted is None else rows[:, 3:])


def _colours(visual: Any) -> tuple[tuple[float, ...] | None, Array | None]:
    if visual.kind in ("vertex", "face"):
        return None, visual.vertex_colors[:, :3] / 255
    if visual.kind != "texture":
        return None, None
    material = visual.material
    image = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
    if image is not None and visual.uv is not None and image.size != (2, 2):  # 2x2 stands for none
        return None, trimesh.visual.uv_to_color(visual.uv % 1.0, image)[:, :3] / 255
    colour = getattr(material, "baseColorFactor", getattr(material, "diffuse", None))
    if colour is None or (image is not None and image.size == (2, 2)):
        return None, None
    return (*(colour[:3] / 255).tolist(), 1.0), None
