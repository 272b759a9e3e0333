"""Finding mesh files, and reading them into coloured triangles.

The browser gets triangles, not files: its own loaders throw on some real meshes.
"""

import io
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import collada
import numpy as np
import trimesh
from numpy.typing import NDArray

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.loading.packages import package_folders
from hodyn_pin.support.text import decode


class Surface(NamedTuple):
    """Triangles in metres, with the file's RGBA colour or its RGB colour for each vertex."""

    vertices: NDArray[np.floating]
    faces: NDArray[np.integer]
    colour: tuple[float, ...] | None
    vertex_colours: NDArray[np.floating] | None
    says_y_up: bool = False  # what a DAE file declares; the vertices are not turned


def find_mesh(filename: str, folder: Path, roots: list[Path]) -> Path | None:
    """The file that a `package://`, `file://`, absolute or relative name stands for."""
    filename = filename.replace("\\", "/")
    in_package = re.match(
        r"(?:file://)?(?:package://|model://|\$\(find )/*([^/)]+)\)?/+(.*)", filename
    )
    if in_package:
        package, inside = in_package.groups()
        starts = [*package_folders(package, roots), folder, folder.parent]  # it may be renamed
    else:
        inside, starts = _without_scheme(filename), [folder, *roots]
    paths = (start / name for start in starts for name in (inside, unquote(inside)))
    return next((path for path in paths if os.path.isfile(path)), None)


def _without_scheme(name: str) -> str:
    """A file URL's path: the slash before a drive letter is no part of it."""
    return re.sub(r"^file://(localhost(?=/))?(/(?=[A-Za-z]:/))?", "", name)


def read_mesh(path: Path) -> list[Surface]:
    """The surfaces of an STL, DAE, OBJ or other mesh file; none if it cannot be read."""
    reader = _read_collada if path.suffix.lower() == ".dae" else _read_with_trimesh
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            return [_merged(surface) for surface in reader(path) if len(surface.faces)]
        except Exception:  # the readers raise whatever a broken file leads them into
            return []


def _read_collada(path: Path) -> Iterator[Surface]:
    def load(content: bytes) -> Any:
        def beside(name: str) -> bytes | None:
            found = find_mesh(name, path.parent, [])
            return found.read_bytes() if found else None

        return collada.Collada(io.BytesIO(content), [collada.DaeError], beside)

    content = path.read_bytes()
    document = load(content)
    if document.errors:  # one broken material would cost its whole shape, so unbind it
        sound = {f"#{material.id}" for material in document.materials}
        for binding in list(document.xmlnode.iter(document.tag("instance_material"))):
            if binding.get("target") not in sound:
                binding.tag = "unbound"
        document = load(collada.xmlutil.etree.tostring(document.xmlnode.getroot()))
    unit, y_up = document.assetInfo.unitmeter or 1.0, document.assetInfo.upaxis == "Y_UP"
    for shape in document.scene.objects("geometry"):
        for primitive in shape.primitives():
            if isinstance(primitive, collada.lineset.BoundLineSet) or not len(primitive):
                continue
            triangles = primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
            vertices = unit * triangles.vertex[triangles.vertex_index.ravel()]
            diffuse = triangles.material.effect.diffuse if triangles.material else None
            colour, painted = (*diffuse[:3], 1.0) if isinstance(diffuse, tuple) else None, None
            if isinstance(diffuse, collada.material.Map) and len(triangles.texcoordset):
                uv = triangles.texcoordset[0][triangles.texcoord_indexset[0].ravel()]
                with suppress(Exception):  # likewise for a missing or broken image
                    painted = _sample(diffuse.sampler.surface.image.pilimage, uv)
            yield Surface(vertices, np.arange(len(vertices)).reshape(-1, 3), colour, painted, y_up)


class _Neighbours(trimesh.resolvers.FilePathResolver):
    """Since version 5, trimesh's own refuses a material or texture outside the mesh's folder."""

    def get(self, name: str) -> bytes:
        folder, name = Path(self.parent), name.strip().replace("\\", "/")
        guesses = (find_mesh(x, folder, []) for x in (name, name.lstrip("/"), Path(name).name))
        if (path := next(filter(None, guesses), None)) is None:
            raise FileNotFoundError(name)
        return _tidied(path.read_bytes(), path.suffix.lower())


def _tidied(content: bytes, suffix: str) -> bytes:
    """Text as UTF-8, and a binary STL without trailing bytes: trimesh takes no less."""
    binary_size = 84 + 50 * int.from_bytes(content[80:84], "little")
    if suffix == ".stl" and binary_size <= len(content):
        return content[:binary_size]
    return decode(content).encode() if suffix in (".stl", ".obj", ".mtl") else content


def _read_with_trimesh(path: Path) -> Iterator[Surface]:
    suffix = path.suffix.lower()
    content = io.BytesIO(_tidied(path.read_bytes(), suffix))
    scene = trimesh.load_scene(content, suffix[1:], _Neighbours(str(path)), process=False)
    for pose, name in (scene.graph[node] for node in scene.graph.nodes_geometry):
        mesh, colour, painted = scene.geometry[name], None, None
        if not isinstance(mesh, trimesh.Trimesh):
            continue
        if mesh.visual.kind in ("vertex", "face"):
            painted = mesh.visual.vertex_colors[:, :3] / 255
        elif mesh.visual.kind == "texture":
            material = mesh.visual.material
            material = material.to_simple() if hasattr(material, "to_simple") else material
            if material.image is None:
                colour = (*(material.diffuse[:3] / 255).tolist(), 1.0)
            elif material.image.size != (2, 2) and mesh.visual.uv is not None:  # 2x2 means none
                painted = _sample(material.image, mesh.visual.uv)
        yield Surface(mesh.vertices @ pose[:3, :3].T + pose[:3, 3], mesh.faces, colour, painted)


def _sample(image: Any, uv: Array) -> Array:
    return trimesh.visual.uv_to_color(uv[:, :2] % 1.0, image)[:, :3] / 255


def _merged(surface: Surface) -> Surface:
    """Files repeat each vertex for every triangle; merging them makes the page far smaller."""
    painted = surface.vertex_colours
    rows = np.hstack([surface.vertices] + ([] if painted is None else [painted])).astype(np.float32)
    if not np.isfinite(rows).all():
        raise ValueError("a vertex is not finite")
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * 4}").ravel()
    _, kept, renumbered = np.unique(keys, return_index=True, return_inverse=True)
    return surface._replace(
        vertices=rows[kept, :3],
        faces=renumbered[surface.faces],
        vertex_colours=None if painted is None else rows[kept, 3:],
    )
