"""From the pose of some frame to that of the robot's base.

The tree is that of `tf2_msgs/TFMessage`. The meaning of a frame's suffix is that of REP 103.
"""

import re
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.columns import POSITION, QUATERNION, QUATERNION_TOLERANCE
from hodyn_pin.motion.formats.log import Log, Nature, Request, Stream
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import either, option

BASE = [f"base.{entry}" for entry in POSITION + QUATERNION]

_HALF_TURN = np.diag([1.0, -1.0, -1.0, 1.0])
# The pose of a frame with this suffix, in the frame without it.
_SUFFIXES = {
    "_ned": _HALF_TURN,
    "_frd": _HALF_TURN,
    "_optical_frame": np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]]),
}
_USUAL_BASES = ("base_link", "base", "body", "trunk", "pelvis", "base_footprint", "")
_WORLDS = {"world", "universe", "map", "odom"}


class Link(NamedTuple):
    """The pose of a child frame in its parent, over time."""

    parent: str
    child: str
    start: float
    elapsed: Array
    poses: Array  # (n, 7): position, then quaternion with w last


def add_base(log: Log, link: Link, request: Request, has_position: bool = True) -> None:
    """Add the base's stream, from a frame's pose in the world."""
    world, mount = _without_suffix(link.parent, request)[1], mount_of(link.child, request)
    if mount is None:
        mount, log.is_base_sure = _without_suffix(link.child, request)[1], False
        log.doubts.append(
            f"the pose is that of {link.child!r}, which the URDF does not fix to the base; if "
            f"it is the base, say so with {either('mapping')} and base={link.child}"
        )
    poses = link.poses
    if not (np.array_equal(world, np.eye(4)) and np.array_equal(mount, np.eye(4))):
        poses = _as_poses(world @ _as_matrices(poses) @ np.linalg.inv(mount))
        log.notes.append(f"carried from {link.child!r} in {link.parent!r} to the base")
    elif link.child:
        log.notes.append(f"{link.child!r} taken for the base")
    columns = list(zip(BASE, poses.T, strict=True))[0 if has_position else len(POSITION) :]
    log.streams.append(Stream(link.start, link.elapsed, dict(columns)))


def add_base_of_tree(log: Log, links: list[Link], request: Request) -> bool:
    """Compose the transforms above the base's frame. Returns whether there is such a frame."""
    by_child = {link.child: link for link in links}
    own_frames = set(request.frames) - _WORLDS
    outer = [x for x in links if _short(x.parent) not in own_frames]
    known = [x for x in outer if mount_of(x.child, request) is not None]
    moving = [x for x in outer if _travel(x) > 0]
    if not known and len(moving) != 1:
        for link in moving:
            log.leave(link.child, Nature.BASE, link.poses)
        return False
    chain = [min(known or moving, key=lambda link: _rank(link.child, request))]
    base = chain[0].child
    rivals = dict.fromkeys(x.child for x in known if _short(x.child) == _short(base))
    if len(rivals) > 1 and base != request.mapping.get("base"):
        advice = f"choose with {option('mapping', {'base': base})}"
        raise InputError(f"its transforms have several robots, {listing(rivals)}; {advice}")
    while (above := by_child.get(chain[-1].parent)) and all(above is not x for x in chain):
        if _short(above.child).startswith("odom") and _travel(above) and any(map(_travel, chain)):
            break  # REP 105 lets a map jump as it corrects the odometry, which is the smooth one
        chain.append(above)
    changing = [x for x in chain if _travel(x) > 0]
    if not changing:
        return False
    clock = max(changing, key=lambda link: len(link.elapsed))
    for link in changing:  # nothing is known past a step beyond either of its ends
        times = clock.elapsed + (clock.start - link.start)
        step = np.diff(link.elapsed).max(initial=0.0)
        rows = (times >= link.elapsed.min() - step) & (times <= link.elapsed.max() + step)
        if not rows.all():
            text = f"it is cut to the time in which the transform to {link.child!r} is known"
            log.warnings.append(text)
            clock = clock._replace(elapsed=clock.elapsed[rows], poses=clock.poses[rows])
    poses = clock.poses
    if len(chain) > 1:
        matrices = np.eye(4)
        for link in chain:
            matrices = _at(link, clock.elapsed + (clock.start - link.start)) @ matrices
        poses = _as_poses(matrices)
    path = " > ".join([chain[-1].parent, *(link.child for link in reversed(chain))])
    log.notes.append(f"the base from the transforms {path}")
    add_base(log, Link(chain[-1].parent, base, clock.start, clock.elapsed, poses), request)
    return True


def mount_of(frame: str, request: Request) -> Array | None:
    """A frame's pose on the base, if that is known."""
    if frame == request.mapping.get("base"):
        return _without_suffix(frame, request)[1]
    if (mount := request.mounts.get(_short(frame))) is not None:
        return mount
    name, turn = _without_suffix(frame, request)
    if name in request.mounts:
        return np.asarray(request.mounts[name] @ turn)
    return turn if name in _USUAL_BASES and name not in request.frames else None


def _short(frame: str) -> str:
    """Without the namespace of a robot in a fleet."""
    return frame.rpartition("/")[2]


def _without_suffix(frame: str, request: Request) -> tuple[str, Array]:
    for suffix, turn in _SUFFIXES.items():
        if frame.endswith(suffix) and request.ned is None:  # the caller's word on axes is final
            return _short(frame).removesuffix(suffix), turn
    return re.sub("_(ned|frd)$", "", _short(frame)), np.eye(4)


def _rank(frame: str, request: Request) -> tuple[bool, int]:
    """The caller's choice, then a usual name of a base, then any frame on it."""
    name = _short(frame)
    usual = _USUAL_BASES.index(name) if name in _USUAL_BASES else len(_USUAL_BASES)
    return frame != request.mapping.get("base"), usual


def _travel(link: Link) -> float:
    return float(np.ptp(link.poses, axis=0).max())


def _at(link: Link, elapsed: Array) -> Array:
    poses = link.poses.copy()
    flips = np.where(np.sum(poses[1:, 3:] * poses[:-1, 3:], axis=1) < 0, -1.0, 1.0)
    poses[1:, 3:] *= np.cumprod(flips)[:, None]
    sampled = np.column_stack([np.interp(elapsed, link.elapsed, column) for column in poses.T])
    sampled[:, 3:] /= np.linalg.norm(sampled[:, 3:], axis=1, keepdims=True)
    return _as_matrices(sampled)


def _as_matrices(poses: Array) -> Array:
    from scipy.spatial.transform import Rotation

    if not (np.abs(np.linalg.norm(poses[:, 3:], axis=1) - 1) <= QUATERNION_TOLERANCE).all():
        raise InputError("the quaternion of a transform does not have length 1")
    matrices = np.tile(np.eye(4), (len(poses), 1, 1))
    matrices[:, :3, :3] = Rotation.from_quat(poses[:, 3:]).as_matrix()
    matrices[:, :3, 3] = poses[:, :3]
    return matrices


def _as_poses(matrices: Array) -> Array:
    from scipy.spatial.transform import Rotation

    return np.hstack([matrices[:, :3, 3], Rotation.from_matrix(matrices[:, :3, :3]).as_quat()])
