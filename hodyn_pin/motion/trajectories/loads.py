"""Wrenches that act on a robot along a motion."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.kinematics import frame_motion
from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.core.simd.layout import CONVENTIONS
from hodyn_pin.motion.splines.means import interpolated
from hodyn_pin.support.arguments import choice, finite_array
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import argument

ExternalWrenches = Mapping[Any, ArrayLike | Callable[[float], ArrayLike]] | None


@stored("AppliedLoads")
class AppliedLoads(NamedTuple):
    """Where c loads act at n times, and what they are."""

    frames: tuple[Any, ...]
    positions: Array  # (n, c, 3), in the world
    wrenches: Array  # (n, c, 6), "world_aligned"


@stored("SampledLoad")
class SampledLoad(NamedTuple):
    """A function of time as a table of its rows, which any process can unpickle."""

    t: Array
    rows: Array  # (time, derivative, 6)

    def __call__(self, time: float) -> Array:
        table = self.rows.reshape(len(self.t), -1)
        return interpolated(np.array([time]), self.t, table).reshape(-1, 6)


@stored("Loads")
class Loads(NamedTuple):
    """For each frame, a wrench that is constant in the convention, or a function of time."""

    wrenches: dict[Any, Any]
    convention: str

    @property
    def is_constant(self) -> bool:
        return not any(map(callable, self.wrenches.values()))

    def rows(self, times: Array, count: int) -> dict[Any, Array]:
        """Return each wrench and its first derivatives, `(time, count, 6)`."""
        found = {}
        for frame, wrench in self.wrenches.items():
            if callable(wrench):
                distinct, places = np.unique(times, return_inverse=True)
                values = [_rows_at(frame, wrench, time, count) for time in distinct.tolist()]
                found[frame] = np.reshape(values, (-1, count, 6))[places]
            else:
                rows = np.pad(wrench[None], [(0, count - 1), (0, 0)])
                found[frame] = np.broadcast_to(rows, (len(times), count, 6))
        return found

    def keywords(self, times: Array, order: int) -> dict[str, Any]:
        """Return what a call of the dynamics needs, for a batch at these times."""
        return {"f_ext": self.rows(times, order + 1), "f_ext_convention": self.convention}

    def sampled(self, times: Array, count: int) -> "Loads":
        """Return the same loads, with a table in place of each function."""
        rows = self.rows(times, count)
        tables = {x: SampledLoad(times, rows[x]) for x, y in self.wrenches.items() if callable(y)}
        return self._replace(wrenches=self.wrenches | tables)

    def total_force(self, times: Array, count: int) -> Array:
        """Return the rows of the sum of the forces, in the world's axes."""
        wrenches = np.sum(list(self.rows(times, count).values()), axis=0)
        if self.convention == "local" and any(
            callable(x) or x[:3].any() for x in self.wrenches.values()
        ):
            raise InputError(
                "flat outputs need the outside force in the world's axes, since it sets the "
                'attitude; give f_ext_convention="world_aligned"'
            )
        return np.asarray(wrenches[..., 3:] if self.convention == "spatial" else wrenches[..., :3])

    def applied(self, robot: Robot, times: Array, q: Array) -> AppliedLoads:
        still, positions, wrenches = np.zeros((len(q), robot.nv)), [], []
        for frame, rows in self.rows(times, 1).items():
            pose = frame_motion(robot, q, still, still, frame).pose[:, 0]
            halves = rows.reshape(-1, 2, 3)
            if self.convention == "local":
                halves = halves @ pose[:, :3, :3].swapaxes(1, 2)
            elif self.convention == "spatial":
                moment, force = halves.swapaxes(0, 1)
                halves = np.stack([force, moment - np.cross(pose[:, :3, 3], force)], axis=1)
            positions.append(pose[:, :3, 3])
            wrenches.append(halves.reshape(-1, 6))
        return AppliedLoads(tuple(self.wrenches), np.stack(positions, 1), np.stack(wrenches, 1))


def loads_of(robot: Robot, f_ext: ExternalWrenches, convention: str) -> Loads | None:
    """Check a caller's loads. Return None if there are none."""
    choice(convention, "convention", CONVENTIONS)
    if not isinstance(f_ext, Mapping | None):
        raise InputError(f"f_ext must map frames to wrenches, got {type(f_ext).__name__}")
    wrenches = {}
    for frame, wrench in (f_ext or {}).items():
        if find_frame(robot.skeleton, frame).joint < 0:
            raise InputError(
                f"{argument('f_ext')}: {frame!r} is fixed to the world, so no joint bears its load"
            )
        if isinstance(wrench, pin.Force) and convention == "spatial":
            raise InputError("a pin.Force in f_ext is linear first, but 'spatial' is angular first")
        wrenches[frame] = wrench if callable(wrench) else _constant(frame, wrench)
    return Loads(wrenches, convention) if wrenches else None


def _constant(frame: object, wrench: ArrayLike) -> Array:
    rows = np.atleast_2d(finite_array(wrench, f"f_ext[{frame!r}]"))
    if rows.shape[1:] != (6,) or not len(rows) or rows[1:].any():
        raise InputError(
            f"f_ext[{frame!r}] has shape {np.shape(wrench)}; expected (6,): a force and a moment. "
            "For a load that changes, give a function of time"
        )
    return rows[0].copy()


def _rows_at(
    frame: object, function: Callable[[float], ArrayLike], time: float, count: int
) -> Array:
    name = f"f_ext[{frame!r}] at t = {time:g} s"
    rows = np.atleast_2d(finite_array(function(time), name))
    if rows.shape[1:] != (6,) or len(rows) < count:
        raise InputError(
            f"{name} has shape {rows.shape}; expected ({count}, 6) or more rows: the wrench, then "
            "its time derivatives"
        )
    return rows[:count]
