"""Drawing a robot's motion on a Meshcat visualizer.

Nodes are named by index, since a link's name may hold a slash. Each body is a rigid animated node,
and its parts are static children: an animation would drop a mirrored scale.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import meshcat.geometry as geometry
import numpy as np
from scipy.spatial.transform import Rotation

from hodyn_pin.core.model.skeleton import Array, Skeleton
from hodyn_pin.motion.trajectories.loads import AppliedLoads
from hodyn_pin.viewer.layers import draw_layers
from hodyn_pin.viewer.parts import Cylinder, Part, material, shifted
from hodyn_pin.viewer.poses import body_poses

FIELD_OF_VIEW = 35.0  # degrees
DISCRETE, LINEAR = 2300, 2301  # interpolations, as three.js codes them
FOR_EVER = 10**9  # repetitions
ARROWS = {"force": (0.9, 0.22, 0.25, 1.0), "moment": (0.5, 0.3, 0.85, 1.0)}
FOOT_COLOUR, FLOOR_COLOUR = (0.1, 0.65, 0.3, 1.0), (0.93, 0.92, 0.89, 1.0)
SUPPORT_COLOUR, CENTRE_COLOUR = (0.12, 0.35, 0.8, 1.0), (0.95, 0.55, 0.05, 1.0)
LOAD_COLOURS = (0.85, 0.1, 0.6, 1.0), (0.0, 0.6, 0.65, 1.0)  # of a force, and of a moment
JOINT_COLOURS = (0.45, 0.2, 0.1, 1.0), (0.75, 0.55, 0.0, 1.0)  # of a force, and of a moment
PATH_COLOUR, GRID_COLOUR = 0x1F77B4, 0xC3CAD4


class Feet(NamedTuple):
    """Where c contacts are at n times, and the forces on them: `(n, c, 3)`."""

    positions: Array
    forces: Array
    support: Array  # (n, sides, 3): the corners of its polygon, in order; NaN in flight
    centre: Array  # (n, 3): of pressure; likewise

    @property
    def peak(self) -> float:
        return float(np.linalg.norm(self.forces, axis=2).max())


class Extras(NamedTuple):
    """What is drawn beside the robot."""

    wrench: Array | None  # on the base: in the world's axes, force first
    feet: Feet | None
    loads: AppliedLoads | None
    transmitted: Array | None  # (n, joint, 6): by each joint, in its own frame
    layers: Sequence[str]  # those that start switched on


class Tracks:
    """An animation in the form that Meshcat sends. Its own takes an object for every keyframe."""

    def __init__(self, t: Array) -> None:
        self.times = _floats(t - t[0])
        self.clips: list[dict[str, Any]] = []

    def add(self, path: str, jumps: bool = False, **properties: Array) -> None:
        tracks = [
            {
                "name": f".{name}",
                "type": "quaternion" if name == "quaternion" else "vector3",
                "times": self.times,
                "values": _floats(values),
                "interpolation": DISCRETE if jumps else LINEAR,
            }
            for name, values in properties.items()
        ]
        self.clips.append({"path": path, "clip": {"fps": 1, "name": "default", "tracks": tracks}})

    def lower(self) -> list[dict[str, Any]]:
        return self.clips


def draw(
    viewer: Any,
    root: Any,
    skeleton: Skeleton,
    parts: list[Part],
    t: Array,
    q: Array,
    extras: Extras,
    camera: str,
) -> None:
    """Animate the robot, its base's path and its extras, under the viewer's node `root`.

    The `camera` is that of a "page", of our "live" viewer, or of a "guest" viewer.
    """
    poses, tracks, (wrench, feet, loads, transmitted, shown) = (
        body_poses(skeleton, q),
        Tracks(t),
        extras,
    )
    start = poses[0, 0, :3, 3] * (np.abs(poses[0, 0, :3, 3]).max() > 100)
    poses[..., :3, 3] -= start  # the browser has only single precision
    root.delete()
    for i, part in enumerate(parts):
        node = root["robot"][str(part.body + 1)][str(i)]
        node.set_object(part.mesh)
        node.set_transform(part.placement)
    for body in sorted({part.body for part in parts} | set(range(len(skeleton.joints)))):
        node, pose = root["robot"][str(body + 1)], poses[body]
        node.set_transform(pose[0])
        turns = Rotation.from_matrix(pose[:, :3, :3]).as_quat()
        tracks.add(node.path.lower(), position=pose[:, :3, 3], quaternion=turns)

    base = poses[0, :, :3, 3] * skeleton.floating
    low, high, floor = _bounds(parts, poses, base)
    radius = max(float(np.linalg.norm(high - low)) / 2, 0.01)
    if skeleton.floating:
        line = geometry.LineBasicMaterial(color=PATH_COLOUR)
        root["path"].set_object(geometry.Line(geometry.PointsGeometry(base.T), line))
    if wrench is not None:
        for name, vectors in zip(ARROWS, (wrench[:, :3], wrench[:, 3:]), strict=True):
            # On feet, the base's wrench is only a remainder, and is drawn to their scale.
            full = feet.peak * (radius if name == "moment" else 1.0) if feet else 0.0
            _draw_arrow(root[name], tracks, ARROWS[name], base, vectors, 0.58 * radius, full)
    if feet:
        for i in range(feet.forces.shape[1]):
            where, force = feet.positions[:, i] - start, feet.forces[:, i]
            _draw_arrow(root["feet"][str(i)], tracks, FOOT_COLOUR, where, force, radius, feet.peak)
        _draw_support(root["support"], tracks, feet, start, floor, radius)
    if loads:
        _draw_loads(root["loads"], tracks, loads, start, radius)
    draw_layers(root, tracks.add, skeleton, poses, radius, shown)
    if transmitted is not None:
        _draw_transmitted(root["robot"], tracks, transmitted, radius, "joint_wrenches" in shown)
    _draw_floor(root["floor"], base, floor, radius, is_solid=feet is not None)
    _aim_camera(viewer, root, tracks, base + (low + high) / 2, radius, camera)
    # Meshcat plays one animation, so it has to hold the clips of the other nodes too.
    playing = vars(viewer.window).setdefault("hodyn_clips", {})
    playing[root.path.lower()] = tracks.clips
    tracks.clips = [clip for clips in playing.values() for clip in clips]
    viewer.set_animation(tracks, play=True, repetitions=FOR_EVER)


def set_stage(viewer: Any) -> None:
    """A light background, and lights that reach wherever the robot goes."""
    for name in ("Grid", "Axes", "Lights/PointLightNegativeX", "Lights/PointLightPositiveX"):
        viewer[f"/{name}"].set_property("visible", False)
    viewer["/Background"].set_property("top_color", [0.87, 0.91, 0.96])
    viewer["/Background"].set_property("bottom_color", [0.98, 0.98, 0.99])
    viewer["/Lights/AmbientLight/<object>"].set_property("intensity", 0.5)
    viewer["/Lights/FillLight/<object>"].set_property("intensity", 0.62)
    viewer["/Lights/FillLight/<object>"].set_property("position", [5, -1, 8])


def _bounds(parts: list[Part], poses: Array, base: Array) -> tuple[Array, Array, float]:
    """A box around the robot at all times, relative to its base; and the lowest height reached."""
    low, high, floor = np.full(3, np.inf), np.full(3, -np.inf), np.inf
    for part in parts:
        pose = poses[part.body]
        corners = part.corners @ pose[:, :3, :3].swapaxes(1, 2) + pose[:, None, :3, 3]
        floor, corners = min(floor, corners[..., 2].min()), corners - base[:, None]
        low, high = (
            np.minimum(low, corners.min(axis=(0, 1))),
            np.maximum(high, corners.max(axis=(0, 1))),
        )
    return low, high, float(floor)


def _draw_arrow(
    node: Any,
    tracks: Tracks,
    colour: tuple[float, ...],
    start: Array | None,
    vectors: Array,
    longest: float,
    full: float,
) -> None:
    sizes = np.hypot.reduce(vectors, axis=1)
    if sizes.max() < 1e-9:
        return
    paint = material(colour, transparent=True, depthTest=False)  # it may start within a body
    node["shaft"].set_object(Cylinder(0.85, 0.014), paint)
    node["shaft"].set_transform(shifted([0, 0, 0.425]))
    node["head"].set_object(Cylinder(0.15, radiusTop=0.0, radiusBottom=0.045), paint)
    node["head"].set_transform(shifted([0, 0, 0.925]))
    x, y, z = vectors.T
    tilt, heading = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    turns = Rotation.from_euler("ZYZ", np.column_stack([heading, tilt, -heading])).as_quat()
    scale = np.maximum(sizes / max(sizes.max(), full), 1e-6)[:, None] * np.full(3, longest)
    moves = {"quaternion": turns, "scale": scale} | ({} if start is None else {"position": start})
    tracks.add(node.path.lower(), False, **moves)


def _draw_loads(
    node: Any, tracks: Tracks, loads: AppliedLoads, start: Array, radius: float
) -> None:
    """Draw an arrow for each force and each moment, from the frame that it acts on."""
    halves = loads.wrenches.reshape(*loads.positions.shape[:2], 2, 3)
    for half, colour in enumerate(LOAD_COLOURS):
        full = float(np.linalg.norm(halves[:, :, half], axis=2).max())
        for i in range(len(loads.frames)):
            where, vectors = loads.positions[:, i] - start, halves[:, i, half]
            _draw_arrow(node[f"{i}-{half}"], tracks, colour, where, vectors, 0.58 * radius, full)


def _draw_transmitted(
    bodies: Any, tracks: Tracks, wrenches: Array, radius: float, is_shown: bool
) -> None:
    """Draw each joint's force and moment on its body. All joints share one scale."""
    halves = wrenches.reshape(*wrenches.shape[:2], 2, 3)
    largest = np.linalg.norm(halves, axis=3).max(axis=(0, 1))
    for i in range(wrenches.shape[1]):
        node = bodies[str(i + 1)]["joint_wrenches"]
        for half, colour in enumerate(JOINT_COLOURS):
            arrow, vectors = node[str(half)], halves[:, i, half]
            _draw_arrow(arrow, tracks, colour, None, vectors, 0.58 * radius, largest[half])
        node.set_property("visible", is_shown)


def _draw_support(
    node: Any, tracks: Tracks, feet: Feet, start: Array, floor: float, radius: float
) -> None:
    """A bar for each side of the polygon, and a ball at the centre of pressure."""
    corners = np.nan_to_num(feet.support - start)
    corners[..., 2] = np.maximum(corners[..., 2], floor)
    sides = np.roll(corners, -1, axis=1) - corners
    for i in np.flatnonzero(sides.any(axis=(0, 2))):
        node[str(i)]["bar"].set_object(
            geometry.Box([1.0, radius / 80, radius / 80]), material(SUPPORT_COLOUR)
        )
        node[str(i)]["bar"].set_transform(shifted([0.5, 0, 0]))
        x, y, z = sides[:, i].T
        turns = Rotation.from_euler(
            "ZY", np.column_stack([np.arctan2(y, x), -np.arctan2(z, np.hypot(x, y))])
        )
        lengths = np.linalg.norm(sides[:, i], axis=1)
        scale = np.maximum(np.column_stack([lengths, lengths > 0, lengths > 0]), 1e-6)
        tracks.add(
            node[str(i)].path.lower(),
            jumps=True,  # between two stances, the sides would drift apart
            position=corners[:, i],
            quaternion=turns.as_quat(),
            scale=scale,
        )
    node["centre"].set_object(geometry.Sphere(radius / 30), material(CENTRE_COLOUR))
    centre, shown = np.nan_to_num(feet.centre - start), np.maximum(np.isfinite(feet.centre), 1e-6)
    centre[:, 2] = np.maximum(centre[:, 2], floor)
    tracks.add(node["centre"].path.lower(), jumps=True, position=centre, scale=shown)


def _draw_floor(node: Any, base: Array, height: float, radius: float, is_solid: bool) -> None:
    low, high = base.min(axis=0)[:2] - 2 * radius, base.max(axis=0)[:2] + 2 * radius
    step = 10 ** np.round(np.log10(max(radius / 3, (high - low).max() / 100)))
    xs, ys = (step * np.arange(a // step, b // step + 2) for a, b in zip(low, high, strict=True))
    ends = [(x, y, height) for x in xs for y in ys[[0, -1]]]
    ends += [(x, y, height) for y in ys for x in xs[[0, -1]]]
    lines = geometry.LineBasicMaterial(color=GRID_COLOUR)
    node.set_object(geometry.LineSegments(geometry.PointsGeometry(np.array(ends).T), lines))
    if is_solid:
        node["slab"].set_object(
            geometry.Box([np.ptp(xs), np.ptp(ys), radius / 50]), material(FLOOR_COLOUR)
        )
        node["slab"].set_transform(shifted([xs.mean(), ys.mean(), height - radius / 80]))


def _aim_camera(
    viewer: Any, root: Any, tracks: Tracks, target: Array, radius: float, kind: str
) -> None:
    """A page's camera looks at its parent node, which can follow the base. Meshcat's looks at 0.

    So in our live viewer the scene moves the other way; among a guest's objects, it must stay.
    """
    middle = (target.min(axis=0) + target.max(axis=0)) / 2 * (kind != "guest")
    travel = float(np.linalg.norm(target - middle, axis=1).max())
    node, sign = (root, -1.0) if kind == "live" else (viewer["/Cameras/default"], 1.0)
    node.set_transform(shifted(sign * middle))
    if kind != "guest" and travel > radius / 2:
        tracks.add(node.path.lower(), position=sign * target)
    else:
        radius += travel
    distance = 1.05 * radius / np.sin(np.radians(FIELD_OF_VIEW / 2))
    camera = viewer["/Cameras/default/rotated/<object>"]  # its y axis is up
    camera.set_property("position", (distance * np.array([0.75, 0.33, 0.57])).tolist())
    for name, value in {"fov": FIELD_OF_VIEW, "near": radius / 20, "far": radius * 500}.items():
        camera.set_property(name, value)


def _floats(values: Array) -> Any:
    return geometry.pack_numpy_array(np.ravel(values).astype(np.float32))["array"]
