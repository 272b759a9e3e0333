"""The frames that may touch the ground, and what they did along a motion."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.errors import InputError, unknown_name
from hodyn_pin.model.constraint import KINDS, Constraint
from hodyn_pin.model.frames import find_frame
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.model.stored import stored

Patterns = str | Constraint | Iterable[str | Constraint]

LIGHT = 0.02  # of the largest force: under a lighter one, ratios of a wrench's parts mean nothing
MOST_FRICTION = 100.0  # stands for any more, as where a foot only pushes sideways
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
    """

    constraints: tuple[Constraint, ...]
    t: Array
    down: NDArray[np.bool_]
    stance: NDArray[np.bool_]
    positions: Array
    wrenches: Array
    pressure: Array
    up: Array
    step_rows: NDArray[np.intp]
    steps: Array

    @property
    def frames(self) -> tuple[str, ...]:
        return tuple(str(contact.frame) for contact in self.constraints)

    def feet(self) -> dict[str, Foot]:
        """A summary for each contact."""
        forces = self.wrenches[:, :, 0, :3]
        sizes, normal = np.linalg.norm(forces, axis=2), forces @ self.up
        sideways = np.linalg.norm(forces - normal[..., None] * self.up, axis=2)
        light = LIGHT * sizes.max()
        ratios = sideways / np.maximum(normal, sideways / MOST_FRICTION + 1e-300) * (sizes > light)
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


def centres_of_pressure(wrenches: Array, axes: Array, up: Array) -> Array:
    """Where on the level plane through each frame its wrench has no tipping moment."""
    normal = wrenches[..., :3] @ up
    offsets = np.cross(up, wrenches[..., 3:]) / np.where(normal > 1e-9, normal, np.inf)[..., None]
    return np.einsum("nci,ncij->ncj", offsets, axes)


def _slip(positions: Array, stance: NDArray[np.bool_]) -> float:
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
            frame = find_frame(robot._skeleton, contact.frame)
            # A link and its fixed joint are one point, which must not bear twice the load.
            place = frame.joint, (frame.placement[:3, 3].round(9) + 0.0).tobytes()
            if place not in found or contact.rows > found[place].rows:
                found[place] = contact
    return tuple(found.values())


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
