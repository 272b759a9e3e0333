"""External wrenches, from the forms that callers give to the array that the kernels read."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from hodyn_pin.core.model.frame_keys import FrameKey, JointFrame, frame_key
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.simd.layout import CONVENTIONS
from hodyn_pin.support.arguments import choice, finite_array
from hodyn_pin.support.errors import InputError, MotionWarning, warn

Wrenches = Mapping[Any, ArrayLike] | Sequence[Any]

NO_WRENCHES = np.zeros((0, 1, 6))


def stack_wrenches(
    robot: Robot, f_ext: Wrenches, convention: str, batch: tuple[int, ...], rows: tuple[int, ...]
) -> tuple[tuple[FrameKey, ...], Array]:
    """The frames, and their rows as (*batch, frame, order, 6).

    `rows` is `(r + 1,)`, or empty for a call without that axis.
    """
    is_spatial = choice(convention, "convention", CONVENTIONS) == "spatial"
    if not isinstance(f_ext, Mapping):
        f_ext = _by_joint(robot, f_ext, rows)
    if is_spatial and any(map(_holds_forces, f_ext.values())):
        raise InputError("a pin.Force in f_ext is linear first, but 'spatial' is angular first")
    per_state = (*rows, 6)
    shapes = (*batch, *per_state), per_state, (1,) * len(batch) + per_state
    given = [finite_array(x, f"f_ext[{frame!r}]", *shapes) for frame, x in f_ext.items()]
    if batch == rows != (1,) and batch and any(x.shape == per_state for x in given):
        warn(
            f"f_ext of shape {per_state} is read as derivatives that all {batch[0]} states share. "
            f"Give {shapes[2]} to say so, or {shapes[0]} for each state to have its own",
            MotionWarning,
        )
    varying = batch if any(x.shape == shapes[0] for x in given) else ()
    stacked = np.empty((*varying, len(given), *(rows or (1,)), 6))
    for i, wrench in enumerate(given):
        stacked[..., i, :, :] = wrench if rows else wrench[..., None, :]
    if varying != batch:
        stacked = np.broadcast_to(stacked, (*batch, *stacked.shape))
    return tuple(map(frame_key, f_ext)), stacked


def _by_joint(robot: Robot, forces: Any, rows: tuple[int, ...]) -> dict[Any, Any]:
    """Pinocchio's list: a force in each joint's frame, from the universe on."""
    is_list = isinstance(forces, list | tuple | pin.StdVec_Force)
    if not (is_list and all(isinstance(force, pin.Force) for force in forces)):
        raise InputError(
            "f_ext must map frame names to wrenches, or list a pin.Force for each joint; "
            f"got {type(forces).__name__}"
        )
    if len(forces) != (count := len(robot.joint_names) + 1):
        raise InputError(
            f"f_ext lists {len(forces)} forces; expected {count}, the universe's first"
        )
    if rows not in ((), (1,)):
        raise InputError(
            f"a list of pin.Force has no derivatives, but the order is {rows[0] - 1}; "
            f"give f_ext={{frame: rows}}, with rows of shape {(*rows, 6)}"
        )
    return {JointFrame(i - 1): [x] if rows else x for i, x in enumerate(forces) if i}


def _holds_forces(rows: object) -> bool:
    if isinstance(rows, list | tuple):
        return any(map(_holds_forces, rows))
    return isinstance(rows, pin.Force)
