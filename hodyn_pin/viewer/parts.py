"""The shapes that a robot is drawn with: its visuals, or else its inertias."""

import functools
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import meshcat.geometry as geometry
import numpy as np

from hodyn_pin.core.model.skeleton import Array, Skeleton, Visual
from hodyn_pin.loading.meshes import Y_UP_TO_Z_UP, Surface, find_mesh, read_mesh
from hodyn_pin.loading.packages import search_roots
from hodyn_pin.support.errors import UrdfWarning, listing
from hodyn_pin.support.options import option
from hodyn_pin.viewer.surfaces import Triangles, read_image, texture_of

Colour = tuple[float, ...]

PLAIN = (0.72, 0.75, 0.8, 1.0)
STAND_IN = (0.95, 0.45, 0.2, 0.8)
INERTIA = (0.35, 0.6, 0.85, 0.85)

_CORNERS = np.array(np.meshgrid(*[[-1.0, 1.0]] * 3)).reshape(3, -1).T


class Part(NamedTuple):
    """One shape, fixed to a body."""

    body: int  # -1 for the world
    placement: Array  # 4x4 in the body's frame, scale included
    mesh: Any  # Meshcat's
    corners: Array  # of a box around it, in the body's frame


class Cylinder(geometry.Cylinder):
    """Along z, as in URDF; Meshcat's is along y."""

    def intrinsic_transform(self) -> Array:
        return np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])


def material(colour: Colour, **properties: Any) -> Any:
    red, green, blue = (round(255 * min(max(float(x), 0), 1)) for x in colour[:3])
    return geometry.MeshPhongMaterial(
        color=red << 16 | green << 8 | blue, opacity=float(colour[3]), shininess=25, **properties
    )


def robot_parts(skeleton: Skeleton, package_dirs: tuple[str, ...]) -> list[Part]:
    """Every part. Warns about the visuals that are replaced by stand-ins."""
    if broken := skeleton.broken_visuals:
        message = f"a stand-in is drawn for link {listing(broken)}: {next(iter(broken.values()))}"
        warnings.warn(message, UrdfWarning, stacklevel=3)
    if not skeleton.visuals:
        return _inertia_parts(skeleton, range(len(skeleton.joints)) or [-1], INERTIA)
    folder = Path(skeleton.folder)
    roots = search_roots(folder, (*package_dirs, *skeleton.package_dirs))

    @functools.cache
    def surfaces(filename: str) -> list[Surface]:
        path = find_mesh(filename, folder, roots)
        return read_mesh(path) if path else []

    parts, turn_y_up = [], _means_y_up(skeleton, surfaces)
    missing: dict[str, None] = {}
    bare_bodies = {skeleton.frames[link].joint for link in broken}
    for visual in skeleton.visuals:
        body, placement = visual.body, visual.placement
        if visual.triangles is not None:
            faces = np.arange(3 * len(visual.triangles)).reshape(-1, 3)
            surface = Surface(visual.triangles.reshape(-1, 3), faces, None, None)
            parts.append(_mesh_part(body, placement, surface, visual.colour))
        elif visual.shape != "mesh":
            parts += _primitive_parts(body, placement, visual)
        elif found := surfaces(visual.filename):
            scaled = placement @ np.diag([*(x or 1e-9 for x in visual.size), 1.0])
            scaled = scaled @ Y_UP_TO_Z_UP if turn_y_up and found[0].says_y_up else scaled
            if visual.texture:
                image = read_image(find_mesh(visual.texture, folder, roots))
                found = [x._replace(image=x.image or image) for x in found]
                if image is None:
                    message = f"texture {visual.texture!r} cannot be read, and is not drawn"
                    warnings.warn(message, UrdfWarning, stacklevel=3)
            parts += [_mesh_part(body, scaled, surface, visual.colour) for surface in found]
        else:
            missing[visual.filename] = None
            bare_bodies.add(body)
    lost = [name for name in missing if not find_mesh(name, folder, roots)]
    causes = {
        f"not found; give its package's folder with {option('package_dirs')}": lost,
        "not a readable STL, DAE, OBJ or glTF file": [name for name in missing if name not in lost],
    }
    for cause, names in causes.items():
        if names:
            message = f"a stand-in is drawn for mesh {listing(names, 3)}: {cause}"
            warnings.warn(message, UrdfWarning, stacklevel=3)
    return parts + _inertia_parts(skeleton, sorted(bare_bodies), STAND_IN)


def _means_y_up(skeleton: Skeleton, surfaces: Callable[[str], list[Surface]]) -> bool:
    """Whether to believe DAE files that say y is up.

    ROS tools ignore that, and most robots rely on it; a few, iCub among them, need it obeyed. It is
    obeyed where that brings the meshes clearly nearer to their bodies' centres of mass.
    """
    distances = np.zeros(2)
    for visual in skeleton.visuals:
        found = surfaces(visual.filename) if visual.filename else []
        if found and found[0].says_y_up and visual.body >= 0:
            vertices = np.vstack([surface.vertices for surface in found])
            centre = np.append((vertices.min(axis=0) + vertices.max(axis=0)) / 2, 1.0)
            placement = visual.placement @ np.diag([*visual.size, 1.0])
            centres = np.array([centre, Y_UP_TO_Z_UP @ centre]) @ placement[:3].T
            distances += np.linalg.norm(centres - skeleton.joints[visual.body].com, axis=1)
    return bool(distances[1] < 0.7 * distances[0])


def _part(body: int, placement: Array, shape: Any, colour: Colour, half_size: Any) -> Part:
    corners = (_CORNERS * half_size) @ placement[:3, :3].T + placement[:3, 3]
    return Part(body, placement, geometry.Mesh(shape, material(colour)), corners)


def _primitive_parts(body: int, placement: Array, visual: Visual) -> list[Part]:
    colour, size = visual.colour or PLAIN, np.abs(visual.size).tolist()
    if visual.shape == "box":
        return [_part(body, placement, geometry.Box(size), colour, np.array(size) / 2)]
    if visual.shape == "ellipsoid":
        return [_part(body, placement @ np.diag([*size, 1.0]), geometry.Sphere(1.0), colour, 1.0)]
    radius = size[0]
    if visual.shape == "sphere":
        return [_part(body, placement, geometry.Sphere(radius), colour, radius)]
    half = size[1] / 2
    top = 0.0 if visual.shape == "cone" else radius
    shape = Cylinder(size[1], radiusTop=top, radiusBottom=radius)
    parts = [_part(body, placement, shape, colour, [radius, radius, half])]
    for end in (-half, half) if visual.shape == "capsule" else ():
        parts.append(
            _part(body, placement @ shifted([0, 0, end]), geometry.Sphere(radius), colour, radius)
        )
    return parts


def _mesh_part(body: int, placement: Array, surface: Surface, colour: Colour | None) -> Part:
    texture, is_painted = texture_of(surface), surface.vertex_colours is not None
    opacity = min(x[3] for x in (surface.colour, colour, PLAIN) if x)
    tint = (1.0, 1.0, 1.0) if texture or is_painted else (surface.colour or colour or PLAIN)[:3]
    is_flat = surface.normals is None
    paint = material((*tint, opacity), map=texture, vertexColors=is_painted, flatShading=is_flat)
    mesh = geometry.Mesh(Triangles(surface), paint)
    corners = np.where(_CORNERS < 0, surface.vertices.min(axis=0), surface.vertices.max(axis=0))
    return Part(body, placement, mesh, corners @ placement[:3, :3].T + placement[:3, 3])


def _inertia_parts(skeleton: Skeleton, bodies: Iterable[int], colour: Colour) -> list[Part]:
    mounts = defaultdict(list)
    for joint in skeleton.joints:
        if joint.parent >= 0:
            mounts[joint.parent].append(joint.placement[:3, 3])
    return [part for body in bodies for part in _body_parts(skeleton, body, mounts[body], colour)]


def _body_parts(skeleton: Skeleton, body: int, mounts: list[Array], colour: Colour) -> list[Part]:
    """The uniform box that has the body's inertia, and rods to it and to the next joints."""
    rods = list(mounts)
    placement, sides = np.eye(4), np.full(3, 0.03)
    if body >= 0 and (joint := skeleton.joints[body]).mass:
        moments, axes = np.linalg.eigh(joint.inertia)
        sides = np.sqrt(np.maximum(6 * (moments.sum() - 2 * moments) / joint.mass, 0.01**2))
        # Placeholder inertias, such as the identity, would hide the robot in huge boxes.
        sides *= min(1.0, (joint.mass / 1500) ** (1 / 3) / np.prod(sides) ** (1 / 3))
        placement[:3, :3], placement[:3, 3] = axes * np.linalg.det(axes), joint.com
        rods.append(joint.com)
    parts = [_part(body, placement, geometry.Box(sides.tolist()), colour, sides / 2)]
    for end in (end for end in rods if np.linalg.norm(end) > 1e-6):
        length, placement = float(np.linalg.norm(end)), shifted(end / 2)
        frame = np.linalg.svd(end[None])[2][[1, 2, 0]].T  # its last axis is along the rod
        placement[:3, :3] = frame * np.linalg.det(frame)
        parts.append(
            _part(body, placement, Cylinder(length, length / 25), PLAIN, [0, 0, length / 2])
        )
    return parts


def shifted(offset: Any) -> Array:
    """The 4x4 pose that translates."""
    pose = np.eye(4)
    pose[:3, 3] = offset
    return pose
