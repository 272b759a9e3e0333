"""What can be switched on over a robot: its screws, its frames and its centre of mass."""

from collections.abc import Callable, Sequence
from typing import Any

import meshcat.geometry as geometry
import numpy as np

from hodyn_pin.core.model.skeleton import Array, Skeleton

SCREW_COLOUR, CENTRE_COLOUR = 0xE6550D, 0x111111
AXIS_COLOURS = 0xD62728, 0x2CA02C, 0x1F77B4
SCREW_REACH, FRAME_REACH, CENTRE_REACH = 0.2, 0.1, 0.06  # of the robot's radius
FEW_JOINTS = 8


def draw_layers(
    root: Any,
    add_track: Callable[..., None],
    skeleton: Skeleton,
    poses: Array,
    radius: float,
    shown: Sequence[str],
) -> None:
    """A screw is fixed to the body that it moves, so it and the frame are that body's children."""
    radius *= min(1.0, (FEW_JOINTS / max(len(skeleton.joints), 1)) ** 0.5)  # many would tangle
    for i, joint in enumerate(skeleton.joints):
        body = root["robot"][str(i + 1)]
        for k, screw in enumerate(() if joint.is_free else joint.primitives[-1].screws):
            _draw_lines(
                body["screws"][str(k)], SCREW_REACH * radius * _screw_lines(screw), SCREW_COLOUR
            )
        for k, (axis, colour) in enumerate(zip(np.eye(3), AXIS_COLOURS, strict=True)):
            _draw_lines(body["frames"][str(k)], np.outer([0, FRAME_REACH * radius], axis), colour)
        for layer in ("screws", "frames"):
            body[layer].set_property("visible", layer in shown)
    if skeleton.mass:
        moments = [
            x.mass * pose @ np.append(x.com, 1)
            for x, pose in zip(skeleton.joints, poses, strict=False)
        ]
        cross = CENTRE_REACH * radius * np.kron(np.eye(3), [[-1], [1]])
        _draw_lines(root["com"]["cross"], cross, CENTRE_COLOUR)
        add_track(root["com"].path.lower(), position=np.sum(moments, axis=0)[:, :3] / skeleton.mass)
        root["com"].set_property("visible", "com" in shown)


def _screw_lines(screw: Array) -> Array:
    """Return the ends of an arrow along the axis, with a ring round it if the joint turns."""
    turns = screw[:3].any()
    axis = screw[:3] if turns else screw[3:]
    across = np.linalg.svd(axis[None])[2][1:]
    angles = np.linspace(0, 2 * np.pi, 25)
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) @ across
    head = [end for point in ring[:-1:3] for end in (axis, 0.8 * axis + 0.06 * point)]
    return np.vstack([-axis, axis, *head, *(0.3 * ring.repeat(2, axis=0)[1:-1] if turns else ())])


def _draw_lines(node: Any, ends: Array, colour: int) -> None:
    """They show through the robot's shell, within which most of them lie."""
    paint = geometry.LineBasicMaterial(color=colour, transparent=True, depthTest=False)
    node.set_object(geometry.LineSegments(geometry.PointsGeometry(ends.T), paint))
