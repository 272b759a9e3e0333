"""The frames that may touch the ground, and what they did along a motion."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.constraint import KINDS, Constraint
from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.core.model.stored import stored
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.errors import InputError, unknown_name

Patterns = str | Constraint | Iterable[str | Constraint]

LIGHT = 0.02  # of the largest force: under a lighter one, ratios of a wrench's parts mean nothing
ENDLESS_FRICTION = 100.0  # stands for any more, as where a foot only pushes sideways
WRENCH = ("fx", "fy", "fz", "mx", "my", "mz")


@stored("Foot")
class Foot(NamedTuple):
    """One contact over a whole motion."""

    stance: float  #: its share of the time
    released: float  #: the share in which it was down, but would have had to pull
    peak_force: float  #: N
    peak_time: float
    friction: float  #: the largest ratio of its sideways force to its normal force
    slip: float  #: m: the farthest that it moves within one stance
    pressure: Array | None  #: (2, 2): a sole's least and largest centre of pressure, in its x and y


@stored("Contacts")
@dataclass(frozen=True)
class Contacts:
    """What c contacts did at n times.

    Attributes:
        constraints: One for each contact.
        t: `(n,)`.
        down: `(n, c)`: whether it is on the ground, by the file or by its height and speed.
        stance: `(n, c)`: whether it is down and bears load. One that would pull is released.
        positions: `(n, c, 3)`, in the world.
        wrenches: `(n, c, r + 1, 6)`, on the robot, "world_aligned".
        pressure: `(n, c, 2)`: the centre of pressure, in the frame's x and y; zero for a point.
        up: The ground's normal.
        step_rows: `(s,)`: the rows whose stance differs from that of the row before.
        steps: `(s, nv)`: by how much the torques jump there.
        corners: `(n, c, p, 3)`: the points at which each could touch the floor, in the world.
    """

    constraints: tuple[Constraint, ...]
    t: Array
    down: Mask
    stance: Mask
    positions: Array
    wrenches: Array
    pressure: Array
    up: Array
    step_rows: NDArray[np.intp]
    steps: Array
    corners: Array | None = None

    @property
    def frames(self) -> tuple[str, ...]:
        return tuple(str(contact.frame) for contact in self.constraints)

    def centre_of_pressure(self) -> Array:
        """(n, 3): the whole robot's, in the world, at the height of its feet. NaN in flight."""
        forces, normal = self.wrenches[:, :, 0, :3], self.wrenches[:, :, 0, :3] @ self.up
        points = self.positions if self.corners is None else self.corners.mean(axis=2)
        total = np.where(normal.sum(axis=1) > 0, normal.sum(axis=1), np.nan)[:, None]
        middle = np.sum(points * normal[..., None], axis=1) / total
        moments = self.wrenches[:, :, 0, 3:] + np.cross(self.positions - middle[:, None], forces)
        return np.asarray(middle + np.cross(self.up, moments.sum(axis=1)) / total)

    def feet(self) -> dict[str, Foot]:
        """A summary for each contact."""
        forces = self.wrenches[:, :, 0, :3]
        sizes, normal = np.linalg.norm(forces, axis=2), forces @ self.up
        sideways = np.linalg.norm(forces - normal[..., None] * self.up, axis=2)
        light = LIGHT * sizes.max()
        ratios = (
            sideways / np.maximum(normal, sideways / ENDLESS_FRICTION + 1e-300) * (sizes > light)
        )
        spans = np.diff(np.concatenate([self.t[:1], (self.t[1:] + self.t[:-1]) / 2, self.t[-1:]]))
        shares, feet = spans / spans.sum(), {}
        for i, contact in enumerate(self.constraints):
            centres = self.pressure[normal[:, i] > light, i]
            has_area = contact.kind == "weld" and len(centres)
            feet[str(contact.frame)] = Foot(
                stance=float(shares @ self.stance[:, i]),
                released=float(shares @ (self.down[:, i] & ~self.stance[:, i])),
                peak_force=float(sizes[:, i].max()),
                peak_time=float(self.t[sizes[:, i].argmax()]),
                friction=float(ratios[:, i].max()),
                slip=_slip(self.positions[:, i], self.stance[:, i]),
                pressure=np.array([centres.min(0), centres.max(0)]) if has_area else None,
            )
        return feet

    def columns(self) -> tuple[list[str], list[Array]]:
        """The titles and the blocks of columns that a saved profile gains."""
        titles, blocks = [], []
        for i, contact in enumerate(self.constraints):
            rows = self.wrenches[:, i, :, : contact.rows]
            titles.append(f"{contact.frame}.contact")
            for part in WRENCH[: contact.rows]:
                titles += [
                    f"{contact.frame}.{part}{f'_d{k}' * (k > 0)}" for k in range(rows.shape[1])
                ]
            blocks += [self.stance[:, i].astype(float), rows.swapaxes(1, 2)]
        return titles, blocks


def centres_of_pressure(
    wrenches: Array, paths: Any, corners: Array, contacts: tuple[Constraint, ...], up: Array
) -> Array:
    """Where on the floor each sole's wrench has no tipping moment, in its frame's x and y."""
    below = ((corners - paths.positions[:, :, None]) @ up).min(axis=2)[..., None] * up
    forces = wrenches[..., :3]
    moments, normal = wrenches[..., 3:] - np.cross(below, forces), forces @ up
    offsets = np.cross(up, moments) / np.where(normal > 1e-9, normal, np.inf)[..., None]
    is_sole = np.array([contact.kind == "weld" for contact in contacts])[:, None]
    return np.einsum("nci,ncij->ncj", (offsets + below) * is_sole, paths.rotations[..., :2])


def _slip(positions: Array, stance: Mask) -> float:
    lands = stance & ~np.append(False, stance[:-1])
    landing = np.maximum.accumulate(np.where(lands, np.arange(len(stance)), 0))
    return float(np.linalg.norm(positions - positions[landing], axis=1)[stance].max(initial=0.0))


def find_contacts(robot: Robot, patterns: Patterns) -> tuple[Constraint, ...]:
    """The contacts that patterns such as "*_foot" or "left_sole:weld" stand for."""
    if isinstance(patterns, str | Constraint) or not isinstance(patterns, Iterable):
        patterns = [patterns]
    found: dict[tuple[int, bytes], Constraint] = {}
    for pattern in patterns:
        for contact in _matches(robot, pattern):
            # A link and its fixed joint are one point, which must not bear twice the load.
            place = _place(robot, contact.frame)
            if place not in found or contact.rows > found[place].rows:
                found[place] = contact
    return tuple(found.values())


def _place(robot: Robot, name: str | int) -> tuple[int, bytes]:
    """Return a key that all the frames at one point of one body share."""
    frame = find_frame(robot.skeleton, name)
    return frame.joint, (frame.placement[:3, 3].round(9) + 0.0).tobytes()


def contact_columns(trajectory: Trajectory, contact: Constraint) -> list[str]:
    """Return the titles of the log's flags for a contact, under any name of its point."""
    robot, place = trajectory.robot, _place(trajectory.robot, contact.frame)
    flagged = [x for x in robot.frame_names if f"{x}.contact" in trajectory.signals]
    return [f"{frame}.contact" for frame in flagged if _place(robot, frame) == place]


def contact_flags(trajectory: Trajectory, contact: Constraint) -> Array | None:
    """Return 1 at the rows where the log says that a contact is down; None if it does not say."""
    columns = [trajectory.signals[title] for title in contact_columns(trajectory, contact)]
    return np.max(columns, axis=0) if columns else None


def _matches(robot: Robot, pattern: object) -> list[Constraint]:
    if isinstance(pattern, Constraint) and pattern.to is None:
        return [pattern]
    if not isinstance(pattern, str):
        raise InputError(
            f"a contact is a frame's name, a pattern such as '*_foot', or a Constraint "
            f"with the world; got {pattern!r}"
        )
    name, _, kind = pattern.rpartition(":")
    if pattern in robot.frame_names or kind not in KINDS:
        name, kind = pattern, "point"
    names = (
        [name]
        if name in robot.frame_names
        else [x for x in robot.frame_names if fnmatchcase(x, name)]
    )
    if not names:
        raise InputError(f"no contact matches: {unknown_name('frame', name, robot.frame_names)}")
    links = [x for x in names if x not in robot.joint_names and not x.endswith("_joint")]
    return [Constraint(x, kind) for x in links or names]
