"""The visuals of a Pinocchio geometry model."""

import os
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.core.model.skeleton import Visual
from hodyn_pin.support.errors import InputError


def visuals_of(geometry: pin.GeometryModel, njoints: int) -> tuple[Visual, ...]:
    if not isinstance(geometry, pin.GeometryModel):
        got = type(geometry).__name__
        raise InputError(f"visual_model must be a pinocchio.GeometryModel, got {got}")
    return tuple(_visual(part, njoints) for part in geometry.geometryObjects)


def _visual(part: Any, njoints: int) -> Visual:
    if part.parentJoint >= njoints:
        raise InputError(f"visual {part.name!r} is on a joint that the model does not have")
    place = part.parentJoint - 1, part.placement.homogeneous
    shape, kind = part.geometry, type(part.geometry).__name__.lower()
    colour, scale = tuple(part.meshColor.tolist()), tuple(part.meshScale.tolist())
    if kind == "box":
        return Visual(*place, kind, tuple((2 * shape.halfSide).tolist()), colour)
    if kind == "sphere":
        return Visual(*place, kind, (shape.radius,), colour)
    if kind in ("cylinder", "capsule", "cone"):
        return Visual(*place, kind, (shape.radius, 2 * shape.halfLength), colour)
    if kind == "ellipsoid":
        return Visual(*place, kind, tuple(shape.radii.tolist()), colour)
    if hasattr(shape, "tri_indices") and not os.path.isfile(part.meshPath):
        faces = [[shape.tri_indices(i)[k] for k in range(3)] for i in range(shape.num_tris)]
        corners = np.reshape(shape.vertices(), (-1, 3))[np.array(faces, int)]
        return Visual(*place, "mesh", (1.0, 1.0, 1.0), colour, triangles=corners)
    filename = os.path.abspath(part.meshPath) if part.meshPath else f"{part.name} ({kind})"
    return Visual(*place, "mesh", scale, colour, filename, texture=part.meshTexturePath)
