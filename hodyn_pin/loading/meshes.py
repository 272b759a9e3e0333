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

from hodyn_pin.loading.packages import package_folders
from hodyn_pin.support.text import decode

Y_UP_TO_Z_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])


class Surface(NamedTuple):
    """Triangles in metres, with the file's RGBA colour, an RGB colour a vertex, or an image."""

    vertices: NDArray[np.floating]
    faces: NDArray[np.integer]
    colour: tuple[float, ...] | None
    vertex_colours: NDArray[np.floating] | None
    says_y_up: bool = False  # what a DAE file declares; the vertices are not turned
    normals: NDArray[np.floating] | None = None  # of each vertex; None for flat faces
    uv: NDArray[np.floating] | None = None  # where each vertex is on an image
    image: Any = None  # Pillow's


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
            colour = (*diffuse[:3], 1.0) if isinstance(diffuse, tuple) else None
            normals = uv = image = None
            if triangles.normal is not None:
                normals = triangles.normal[triangles.normal_index.ravel()]
            if len(triangles.texcoordset):
                uv = triangles.texcoordset[0][triangles.texcoord_indexset[0].ravel(), :2]
            if isinstance(diffuse, collada.material.Map):
                with suppress(Exception):  # a missing or broken image costs only the texture
                    image = diffuse.sampler.surface.image.pilimage
            faces = np.arange(len(vertices)).reshape(-1, 3)
            yield Surface(vertices, faces, colour, None, y_up, normals, uv, image)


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
        mesh, colour, painted, uv, image = scene.geometry[name], None, None, None, None
        if not isinstance(mesh, trimesh.Trimesh):
            continue
        if mesh.visual.kind in ("vertex", "face"):
            painted = mesh.visual.vertex_colors[:, :3] / 255
        elif mesh.visual.kind == "texture":
            material, uv = mesh.visual.material, mesh.visual.uv
            material = material.to_simple() if hasattr(material, "to_simple") else material
            if material.image is None:
                opacity = float(np.ravel(material.kwargs.get("d", material.diffuse[3] / 255))[0])
                colour = (*(material.diffuse[:3] / 255).tolist(), opacity)
            elif not _is_placeholder(material.image):
                image = material.image
        if suffix in (".glb", ".gltf"):  # that format is always Y-up
            pose = Y_UP_TO_Z_UP @ pose
        has_normals = suffix != ".stl" and "vertex_normals" in mesh._cache
        normals = mesh.vertex_normals @ np.linalg.pinv(pose[:3, :3]) if has_normals else None
        vertices = mesh.vertices @ pose[:3, :3].T + pose[:3, 3]
        yield Surface(vertices, mesh.faces, colour, painted, False, normals, uv, image)


def _is_placeholder(image: Any) -> bool:
    """For a mesh with no material, trimesh makes up a grey image of 2 by 2."""
    return bool(image.size == (2, 2) and (np.asarray(image)[..., :3] == 100).all())


def _merged(surface: Surface) -> Surface:
    """Files repeat each vertex for every triangle; merging them makes the page far smaller."""
    if not np.isfinite(surface.vertices).all():
        raise ValueError("a vertex is not finite")
    if surface.normals is not None and np.ptp(surface.normals[surface.faces], axis=1).max() < 1e-3:
        surface = surface._replace(normals=None)
    names = [
        x
        for x in ("vertices", "vertex_colours", "normals", "uv")
        if getattr(surface, x) is not None
    ]
    parts = [np.nan_to_num(getattr(surface, x)).astype(np.float32) for x in names]
    rows = np.hstack(parts)
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * 4}").ravel()
    _, kept, renumbered = np.unique(keys, return_index=True, return_inverse=True)
    merged: dict[str, Any] = {name: x[kept] for name, x in zip(names, parts, strict=True)}
    return surface._replace(faces=renumbered[surface.faces], **merged)
