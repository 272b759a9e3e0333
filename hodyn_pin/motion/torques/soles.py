"""The shape with which each contact meets the ground: a ball, or a sole's outline."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Skeleton, Visual
from hodyn_pin.loading.packages import search_roots
from hodyn_pin.motion.torques.contacts import find_contacts
from hodyn_pin.support.arguments import finite_array
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import argument

Soles = Mapping[str, ArrayLike] | None

CORNERS = 8  # of an outline, at most
FLAT = 3e-3  # m: a shape's points this near to its lowest are its face
LARGEST_BALL = 0.06  # m

_SIGNS = np.array(np.meshgrid(*[[-1.0, 1.0]] * 3)).reshape(3, -1).T
_ROUND = np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)


class Pad(NamedTuple):
    """In the contact's frame."""

    corners: Array  # (p, 3); for a ball, its centre
    radius: float = 0.0
    is_known: bool = True  # False for a sole with no outline, whose one corner is its frame


def sole_sizes(robot: Robot, soles: Soles) -> dict[str, Array]:
    """Length, width, x and y, for each frame that a pattern names."""
    if not isinstance(soles, Mapping | None):
        raise InputError(f"soles must map frames to (length, width), got {type(soles).__name__}")
    sizes: dict[str, Array] = {}
    for pattern, size in (soles or {}).items():
        name = f"{argument('soles')} of {pattern!r}"
        size = finite_array(size, name, (2,), (4,))
        if not (size[:2] > 0).all():
            raise InputError(f"{name} must have a length and a width above zero")
        sizes |= {str(x.frame): np.append(size, [0, 0])[:4] for x in find_contacts(robot, pattern)}
    return sizes


def with_soles(
    robot: Robot, contacts: tuple[Constraint, ...], sizes: dict[str, Array]
) -> tuple[Constraint, ...]:
    """A frame that has a sole is a contact, and is held flat."""
    return (
        find_contacts(robot, [*(Constraint(frame, "weld") for frame in sizes), *contacts])
        if sizes
        else contacts
    )


def pad_of(robot: Robot, contact: Constraint, size: Array | None, up: Array) -> Pad:
    """`up` is the vertical in the contact's frame, while it is down."""
    skeleton, frame = robot.skeleton, find_frame(robot.skeleton, contact.frame)
    inverse: Any = np.linalg.inv(frame.placement)
    solid, drawn = (
        [x for x in shapes if x.body == frame.joint]
        for shapes in (skeleton.collisions, skeleton.visuals)
    )
    if contact.kind == "point":
        return _ball(skeleton, solid or [x for x in drawn if x.shape == "sphere"], inverse, up)
    axis = int(np.abs(up).argmax())
    normal, plane = np.eye(3)[axis] * np.sign(up[axis]), np.delete(np.eye(3), axis, axis=0)
    points = np.vstack([np.zeros((0, 3)), *(_points(skeleton, x, inverse, normal) for x in solid)])
    heights = points @ normal
    level = heights.min() if len(points) else 0.0
    if size is not None:
        corners = size[2:] + size[:2] / 2 * [[1, 1], [-1, 1], [-1, -1], [1, -1]]
    else:
        corners = _outline(points[heights < level + FLAT] @ plane.T)
    if len(corners) < 2:
        return Pad(np.zeros((1, 3)), is_known=False)
    return Pad(corners @ plane + level * normal)


def _ball(skeleton: Skeleton, shapes: list[Visual], inverse: Array, up: Array) -> Pad:
    for shape in (x for x in shapes if x.shape == "sphere"):
        centre = (inverse @ shape.placement)[:3, 3]
        if np.linalg.norm(centre) <= shape.size[0]:
            return Pad(centre[None], shape.size[0])
    points = np.vstack([np.zeros((1, 3)), *(_points(skeleton, x, inverse, up) for x in shapes)])
    near = points[np.linalg.norm(points, axis=1) < LARGEST_BALL]
    return Pad(np.zeros((1, 3)), float(-(near @ up).min()))


def _points(skeleton: Skeleton, shape: Visual, inverse: Array, up: Array) -> Array:
    """Those of a shape that could be its lowest, in the contact's frame."""
    pose, size = inverse @ shape.placement, np.array(shape.size)
    if shape.shape == "box":
        in_shape = _SIGNS * size / 2
    elif shape.shape == "cylinder":
        rim = size[0] * np.column_stack([_ROUND.real, _ROUND.imag])
        in_shape = np.vstack(
            [np.column_stack([rim, np.full(len(rim), z * size[1])]) for z in (-0.5, 0.5)]
        )
    elif shape.triangles is not None:
        in_shape = shape.triangles.reshape(-1, 3)
    elif shape.shape == "ellipsoid":
        down = -size * (up @ pose[:3, :3])
        in_shape = (size * down / np.linalg.norm(down))[None]
    elif shape.shape == "mesh":
        in_shape = _vertices(skeleton, shape.filename) * size
    else:  # a sphere, or a capsule's two
        in_shape = np.outer([-0.5, 0.5], [0, 0, size[1:].sum()]) - size[0] * (up @ pose[:3, :3])
    return np.asarray(in_shape @ pose[:3, :3].T + pose[:3, 3])


def _vertices(skeleton: Skeleton, filename: str) -> Array:
    from hodyn_pin.loading.meshes import find_mesh, read_mesh

    folder = Path(skeleton.folder)
    path = find_mesh(filename, folder, search_roots(folder, skeleton.package_dirs))
    return np.vstack([np.zeros((0, 3)), *(x.vertices for x in (read_mesh(path) if path else ()))])


def _outline(points: Array) -> Array:
    """A few corners of their hull: those whose loss would cost the most area."""
    if not len(points):
        return points
    directions = np.column_stack([_ROUND.real, _ROUND.imag])
    corners = points[list(dict.fromkeys((points @ directions.T).argmax(axis=0)))]
    while len(corners) > 2:
        before, after = (np.roll(corners, way, axis=0) - corners for way in (1, -1))
        areas = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0])
        if len(corners) <= CORNERS and areas.min() > FLAT * np.ptp(corners, axis=0).max() / 4:
            break
        corners = np.delete(corners, areas.argmin(), axis=0)
    return corners if np.ptp(corners, axis=0).max() > FLAT else corners[:1]
