"""From the motion of some frames to that of the joints."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.closing import new_closure, widest_gap
from hodyn_pin.core.algorithms.conventions import convert
from hodyn_pin.core.algorithms.coordinates import MotionState
from hodyn_pin.core.algorithms.dynamics import as_selection
from hodyn_pin.core.algorithms.misses import nearest_miss
from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.plan import Settings, plan_for
from hodyn_pin.core.kernels.records import LARGEST_GAP, LEVER, OUT_OF_REACH, Closure, Goals
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.flow import flow_of
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.simd.layout import BAD_NUMBER, CONFLICT, OK
from hodyn_pin.support.arguments import overflow_error, real_array, require_finite
from hodyn_pin.support.errors import HodynError, InputError, StateError, listing

STATES_AT_ONCE = 1_000  # then Python looks at Ctrl-C

_REACH = Kernel("targets", "reach_targets")
_NO_STEPS = np.zeros(0)


def motion_from_frames(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    targets: Mapping[Any, ArrayLike],
    prescribed: Iterable[str] | ArrayLike = (),
    *,
    convention: str = "local",
) -> MotionState:
    """The motion in which each frame has its target, at every order: inverse kinematics.

    Where freedom is left, `v` has the least norm, and the rows of `a` are the derivatives of that
    `v`. A floating base counts by the velocity of its origin, whatever the convention. The robot's
    own loops stay closed. Each state of a batch starts from its own guess; along a path, use
    `follow_frame`.

    Args:
        robot: The robot.
        q: The first guess. It chooses among the solutions, and need not be near one.
        v: `(nv,)`. Only the entries of the prescribed joints are read.
        a: `(r + 1, nv)`, which sets the order. Only the prescribed joints' entries are read.
        targets: For each frame, `(r + 3, 3)` rows of its position or `(r + 3, 4, 4)` rows of its
            pose in the world, as `frame_motion` gives them. A batch may share them.
        prescribed: The joints that keep their `q`, `v` and `a`: names, or a mask of v.
        convention: That of the base's entries of `v` and `a`.

    Raises:
        InputError: Naming the frame, for a target out of reach or a singular pose.
    """
    call = Call(robot, q, v, a)
    if robot.floating and convention == "spatial":  # its least norm would depend on the origin
        return _in_spatial_form(call, targets, prescribed)
    poses, kinds = _as_poses(call, targets)
    key = _REACH, call.order, convention, kinds, as_selection(prescribed)
    try:
        reacher = robot._shortcuts[key]
    except (KeyError, TypeError):
        reacher = robot._shortcuts[key] = Reacher(robot, *key[1:])
    q, v, a = call.q.copy(), call.v.copy(), call.rows.copy()
    if call.batch:
        states = (x.reshape(len(poses), *x.shape[len(call.batch) :]) for x in (q, v, a))
        reacher.solve(poses, *states, batch=call.batch)
    else:
        reacher.solve(poses, q[None], v[None], a[None])
    return MotionState(q, v, call.shaped(a))


def _in_spatial_form(call: Call, targets: Any, prescribed: Any) -> MotionState:
    robot, (v, a) = call.robot, map(np.nan_to_num, (call.v, call.shaped(call.rows)))
    v, a, _ = convert(robot, call.q, v, a, source="spatial", target="world_aligned")
    found = motion_from_frames(robot, call.q, v, a, targets, prescribed, convention="world_aligned")
    return MotionState(
        found.q, *convert(robot, *found, source="world_aligned", target="spatial")[:2]
    )


def _as_poses(call: Call, targets: Any) -> tuple[Array, tuple[tuple[Any, str], ...]]:
    """Return the targets as `(state, frame, r + 3, 4, 4)`, and each frame with its kind."""
    if (type(targets) is not dict and not isinstance(targets, Mapping)) or not targets:
        raise InputError(f"targets must map frames to rows of positions or poses, got {targets!r}")
    batch, count, kinds = call.batch, call.order + 3, []
    poses = np.zeros((*batch, len(targets), count, 4, 4))
    for i, (frame, target) in enumerate(targets.items()):
        rows = real_array(target, f"targets[{frame!r}]")
        if rows.shape in ((count, 4, 4), (*batch, count, 4, 4)):
            poses[..., i, :, :, :] = rows
        elif rows.shape in ((count, 3), (*batch, count, 3)):
            poses[..., i, :, :3, 3] = rows
        else:
            raise InputError(
                f"targets[{frame!r}] has shape {rows.shape}; expected {(*batch, count, 3)} or "
                f"{(*batch, count, 4, 4)}: two more rows than a has"
            )
        kinds.append((frame, "point" if rows.shape[-1] == 3 else "weld"))
    return poses.reshape(-1, len(targets), count, 4, 4), tuple(kinds)


class Reacher:
    """The tables and the room for one kind of targets on one robot."""

    def __init__(
        self,
        robot: Robot,
        order: int,
        convention: str,
        kinds: tuple[tuple[Any, str], ...],
        prescribed: tuple[Any, ...] = (),
    ) -> None:
        self.robot, self.frames = robot, tuple(Constraint(*kind) for kind in kinds)
        constraints = (*self.frames, *robot.loops)
        settings = Settings(_REACH, order, False, convention, (), "local", prescribed, constraints)
        self.plan = plan_for(robot, settings)
        self.flow, self._width = flow_of(robot, convention)
        self._idle: deque[tuple[Array, Closure, Goals]] = deque(maxlen=8)

    def solve(
        self,
        poses: Array,
        q: Array,
        v: Array,
        a: Array,
        steps: Array = _NO_STEPS,
        batch: tuple[int, ...] = (),
    ) -> None:
        """Solve these states in place. With `steps`, each follows on from the one before."""
        try:
            memory, closure, goals = room = self._idle.pop()
        except IndexError:
            memory, closure, goals = room = self._new_room()
        settings = self.plan.packed, memory, self.flow, closure, goals
        for start in range(0, len(q), STATES_AT_ONCE):
            first = start - 1 if start and len(steps) else start
            arrays = poses, steps, q, v, a
            if len(q) > STATES_AT_ONCE:
                arrays = tuple(x[first : start + STATES_AT_ONCE] for x in arrays)  # type: ignore[assignment]
            if (status := _REACH(*settings, *arrays)) != OK:
                row = first + int(goals.row[0])
                index = tuple(map(int, np.unravel_index(row, batch))) if batch else ()
                raise self._explain(status, closure, poses[row], (q[row], v[row], a[row]), index)
        self._idle.append(room)

    def _new_room(self) -> tuple[Array, Closure, Goals]:
        order, rows = self.plan.tree.order, sum(x.rows for x in self.plan.settings.constraints)
        twists, series = np.zeros((order + 2, rows)), np.zeros((order + 3, self._width))
        goals = Goals(twists, series, row=np.zeros(1, np.int64))
        return self.plan.take_workspace(), new_closure(self.robot, self.plan), goals

    def _explain(
        self,
        status: int,
        closure: Closure,
        poses: Array,
        state: tuple[Array, Array, Array],
        index: tuple[int, ...],
    ) -> HodynError:
        frames = [x.frame for x in self.frames]
        if status == BAD_NUMBER:
            Call(self.robot, *state).checked_configuration()
            for frame, rows in zip(frames, poses, strict=True):
                require_finite(rows, f"targets[{frame!r}]")
            if welds := [x.frame for x in self.frames if x.kind == "weld"]:
                return StateError(
                    f"the target of {listing(welds)} is no rigid motion: row 0 must be a pose, and "
                    "row 1 its derivative",
                    index,
                )
            return overflow_error()
        if status == OUT_OF_REACH:
            return StateError(self._missed(closure, poses[:, 0], state[0]), index)
        if status <= CONFLICT:
            owners = [x for x in self.plan.settings.constraints for _ in range(x.rows)]
            frames = [owners[CONFLICT - status].frame]
        return StateError(
            f"{listing(frames)} reaches its target to within {closure.gaps.max():.1g} m, but "
            "cannot follow its rates: the pose is singular, as with a straight elbow or wrist, or "
            "too few joints are free",
            index,
        )

    def _missed(self, closure: Closure, poses: Array, q: Array) -> str:
        miss = nearest_miss(self.robot, q, self.frames, poses, ~self.plan.prescribed)
        if max(miss.distance, LEVER * miss.angle) > LARGEST_GAP:
            turned = f" and {miss.angle:.2g} rad" if miss.angle else ""
            return (
                f"the target of {miss.frame!r} is out of reach: it stays {miss.distance:.2g} m"
                f"{turned} away"
            )
        if self.robot.loops:
            return f"the search for {miss.frame!r} left {widest_gap(self.plan, closure)}"
        return (
            f"{miss.frame!r} comes within {miss.distance:.1g} m of its target only at a singular "
            "pose, or by a jump to another branch"
        )
