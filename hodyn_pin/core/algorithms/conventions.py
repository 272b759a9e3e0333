"""Converting a floating base's rows between the three conventions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.calls.batch import run_states
from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.plan import Settings, convention_code, plan_for
from hodyn_pin.core.model.frame_keys import JointFrame
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.core.simd.layout import OK
from hodyn_pin.support.arguments import overflow_error, require_finite

BASE = (JointFrame(0),)

_CONVERT = Kernel("conventions", "convert", "position", patience=2)


@stored("Converted")
class Converted(NamedTuple):
    """The same motion and torques in another convention."""

    v: Array  #: (nv,)
    a: Array  #: shaped as it came
    tau: Array | None  #: likewise, if it was given


def convert(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    tau: ArrayLike | None = None,
    *,
    source: str,
    target: str,
) -> Converted:
    """Convert the base's entries of `v`, `a` and `tau` from one convention to another.

    Shapes and batches are those of `inverse_dynamics`; `source` and `target` are each "local",
    "world_aligned" or "spatial". With a fixed base, the results are copies.
    """
    call = Call(robot, q, v, a)
    efforts = (call.rows[..., :0, :] if tau is None else call.like_rows(tau, "tau")).copy()
    v, rows = call.v.copy(), call.rows.copy()
    is_converted = robot.floating and not (type(source) is str and source == target)
    if is_converted:
        settings = Settings(
            _CONVERT, call.order, bool(call.batch), "local", BASE, target, None, (), None, source
        )
        status = run_states(plan_for(robot, settings), call.batch, (call.q, v, rows, efforts), None)
    if not is_converted or status != OK:
        for name in (source, target):
            convention_code(robot, name)
        call.checked_configuration()
        if tau is not None:
            require_finite(call.shaped(call.like_rows(tau, "tau")), "tau")
        if is_converted:
            raise overflow_error()
    return Converted(v, call.shaped(rows), None if tau is None else call.shaped(efforts))


def converted_efforts(robot: Robot, q: Array, tau: Array, source: str, target: str) -> Array:
    """Convert the base's wrench in torques of order 0, which needs only the configuration."""
    still = np.zeros(tau.shape)
    return np.asarray(convert(robot, q, still, still, tau, source=source, target=target).tau)
