"""A mesh file's surface as Meshcat's geometry and texture."""

import base64
import io
from pathlib import Path
from typing import Any

import meshcat.geometry as geometry
import numpy as np
from PIL import Image

from hodyn_pin.loading.meshes import Surface

LARGEST_IMAGE = 1024  # pixels a side: a page holds a copy for each part
REPEAT = 1000  # as three.js codes it


class Triangles(geometry.TriangularMeshGeometry):
    """Meshcat's own has no normals and no places on an image."""

    def __init__(self, surface: Surface) -> None:
        super().__init__(surface.vertices, surface.faces, surface.vertex_colours)
        self.surface = surface

    def lower(self, object_data: Any) -> dict[str, Any]:
        lowered: dict[str, Any] = super().lower(object_data)
        uv = None if self.surface.image is None else self.surface.uv
        for name, values in ("normal", self.surface.normals), ("uv", uv):
            if values is not None:
                packed = geometry.pack_numpy_array(values.astype(np.float32).T)
                lowered["data"]["attributes"][name] = packed
        return lowered


class _Picture(geometry.Image):
    def __init__(self, image: Any) -> None:
        super().__init__()
        image, file = image.convert("RGB"), io.BytesIO()
        image.thumbnail((LARGEST_IMAGE, LARGEST_IMAGE))
        kind = "jpeg" if max(image.size) > 256 else "png"  # a small one must stay sharp
        image.save(file, kind, quality=90)
        self.url = f"data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}"

    def lower(self, object_data: Any) -> dict[str, Any]:
        return {"uuid": self.uuid, "url": self.url}


def texture_of(surface: Surface) -> Any:
    """Return Meshcat's texture, or None if the surface has no image that can be drawn."""
    if surface.image is None or surface.uv is None:
        return None
    try:
        return geometry.ImageTexture(_Picture(surface.image), wrap=[REPEAT, REPEAT], anisotropy=4)
    except OSError:  # Pillow reads an image's pixels only now
        return None


def read_image(path: Path | None) -> Any:
    try:
        return path and Image.open(io.BytesIO(path.read_bytes()))
    except (OSError, Image.DecompressionBombError):
        return None
