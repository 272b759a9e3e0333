"""Inverse, forward and hybrid dynamics, with their time derivatives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.loads import Wrenches
from hodyn_pin.core.calls.shortcut import remember, repeat
from hodyn_pin.core.model.frame_keys import JointFrame
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.support.arguments import quiet_sum, without_overflow
from hodyn_pin.support.errors import InputError

INVERSE = Kernel("inverse", "inverse", patience=4)
HYBRID = Kernel("hybrid", "hybrid", patience=6)
_JOINT_WRENCHES = Kernel("joint_wrenches", "joint_wrenches", patience=4)
_NAME_OR_FLAG = (str, bool, np.bool_)


def inverse_dynamics(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    *,
    convention: str = "local",
    f_ext: Wrenches | None = None,
    f_ext_convention: str = "local",
    tau_ext: ArrayLike | None = None,
    threads: int | None = None,
) -> Array:
    """The torques that a motion needs, and their time derivatives (H-GRNE-FBS).

    Args:
        robot: The robot.
        q: Configuration, `(nq,)`, as Pinocchio's. Leading axes on all arrays make a batch.
        v: Velocity, `(nv,)`.
        a: `(r + 1, nv)`: acceleration, jerk, snap and so on. Or `(nv,)`, for order 0.
        convention: What a floating base's six entries mean: "local" (base frame, linear first),
            "world_aligned" (base origin, world axes, linear first) or "spatial" (world origin and
            axes, angular first).
        f_ext: Wrenches on the robot, `{frame: (r + 1, 6)}`, by name or by Pinocchio's index. A
            batch may share them. At order 0, Pinocchio's list of a `pin.Force` for each joint.
        f_ext_convention: The same three names, for each wrench relative to its frame.
        tau_ext: External joint torques, shaped as `a`. They are subtracted from the result.
        threads: Threads for a batch. By default, the cores that this process may use.

    Returns:
        `tau`, shaped as `a`: row k is its k-th time derivative (N m / s^k or N / s^k).

    Raises:
        InputError: For a wrong shape or name, a number that is not finite, or an overflow.
    """
    settings = (INVERSE, convention, f_ext_convention, threads)
    if tau_ext is None and (known := repeat(robot, settings, q, v, a, None, f_ext)) is not None:
        return known
    call = Call(robot, q, v, a)
    frames, wrenches = call.wrenches(f_ext, f_ext_convention)
    tau = np.empty(call.rows.shape)
    arrays = (call.rows, wrenches, tau)
    plan = call.run(INVERSE, arrays, convention, threads, frames, f_ext_convention)
    remember(call, settings, plan, f_ext)
    if tau_ext is not None:
        tau = without_overflow(quiet_sum(tau, -call.external_torques(tau_ext)))
    return call.shaped(tau)


def forward_dynamics(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    tau: ArrayLike,
    *,
    convention: str = "local",
    f_ext: Wrenches | None = None,
    f_ext_convention: str = "local",
    tau_ext: ArrayLike | None = None,
    threads: int | None = None,
) -> Array:
    """The acceleration that torques give, and its time derivatives (H-GABI-FBS).

    `tau` is `(r + 1, nv)` or `(nv,)`; the other arguments are those of `inverse_dynamics`.

    Returns:
        `a`, shaped as `tau`: acceleration, jerk, snap and so on.

    Raises:
        InputError: As `inverse_dynamics`.
        SingularInertiaError: If a joint moves no inertia.
    """
    settings = (HYBRID, convention, f_ext_convention, threads)
    if tau_ext is None and (known := repeat(robot, settings, q, v, tau, tau, f_ext)) is not None:
        return known
    call = Call(robot, q, v, tau, "tau")
    frames, wrenches = call.wrenches(f_ext, f_ext_convention)
    total = call.rows if tau_ext is None else quiet_sum(call.rows, call.external_torques(tau_ext))
    a = np.empty(total.shape)
    arrays = (total, total, wrenches, a, a)
    plan = call.run(HYBRID, arrays, convention, threads, frames, f_ext_convention)
    remember(call, settings, plan, f_ext)
    return call.shaped(a)


def hybrid_dynamics(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    tau: ArrayLike,
    prescribed: Iterable[str] | ArrayLike,
    *,
    convention: str = "local",
    f_ext: Wrenches | None = None,
    f_ext_convention: str = "local",
    tau_ext: ArrayLike | None = None,
    threads: int | None = None,
) -> tuple[Array, Array]:
    """Given the motion of some joints and the torques of the others, find the rest (H-GHYB-FBS).

    `prescribed` names the joints whose motion is given (`robot.joint_names[0]` is a floating
    base), or is a boolean mask of `nv` entries, which may split the base under "local". Their
    entries are read from `a` and the others from `tau`; unread entries may be NaN. The other
    arguments are those of `inverse_dynamics`.

    Returns:
        `a` and `tau`, both complete.

    Raises:
        InputError: As `inverse_dynamics`.
        SingularInertiaError: If a joint that is not prescribed moves no inertia.
    """
    selection = as_selection(prescribed)
    settings = (HYBRID, convention, f_ext_convention, threads, selection)
    if tau_ext is None and (known := repeat(robot, settings, q, v, a, tau, f_ext)) is not None:
        return known
    call = Call(robot, q, v, a)
    frames, wrenches = call.wrenches(f_ext, f_ext_convention)
    total = given = call.like_rows(tau, "tau")
    if tau_ext is not None:
        external = call.external_torques(tau_ext)
        total = quiet_sum(given, external)
    a_out, tau_out = np.empty(total.shape), np.empty(total.shape)
    arrays = (call.rows, total, wrenches, a_out, tau_out)
    plan = call.run(HYBRID, arrays, convention, threads, frames, f_ext_convention, selection)
    remember(call, settings, plan, f_ext)
    if tau_ext is not None:
        tau_out = without_overflow(np.where(plan.prescribed, quiet_sum(tau_out, -external), given))
    return call.shaped(a_out), call.shaped(tau_out)


def joint_wrenches(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    *,
    convention: str = "local",
    f_ext: Wrenches | None = None,
    f_ext_convention: str = "local",
    tau_ext: ArrayLike | None = None,
    threads: int | None = None,
) -> Array:
    """What each joint transmits to its body, and the time derivatives of that.

    The arguments are those of `inverse_dynamics`. Armature, damping and `tau_ext` act within a
    joint, so they change what its motor gives but not what its body receives.

    Returns:
        `(r + 1, N, 6)`, in each joint's frame, linear first. Row 0 is `data.f[1:]` of `pin.rnea`.
    """
    call = Call(robot, q, v, a)
    frames, wrenches = call.wrenches(f_ext, f_ext_convention)
    if tau_ext is not None:
        call.external_torques(tau_ext)
    frames += tuple(map(JointFrame, range(len(robot.joint_names))))
    out = call.zeros(1, len(robot.joint_names), 6)
    arrays = (call.rows, wrenches, out)
    call.run(_JOINT_WRENCHES, arrays, convention, threads, frames, f_ext_convention)
    return call.shaped(out)


def as_selection(prescribed: Any, name: str = "prescribed") -> tuple[Any, ...]:
    """Joint names or a mask as a tuple. A lone name stands for itself, not for its letters."""
    if type(prescribed) not in (list, tuple):
        if isinstance(prescribed, np.ndarray):
            prescribed = prescribed.tolist()
        if isinstance(prescribed, Mapping) or not isinstance(prescribed, Iterable):
            raise InputError(f"{name} must be joint names or a mask, got {prescribed!r}")
        prescribed = [prescribed] if isinstance(prescribed, str) else list(prescribed)
    # Checked here, because 0 and 1 would find the cached plan of False and True.
    if prescribed and not isinstance(prescribed[0], _NAME_OR_FLAG):
        raise InputError(f"{name} must be joint names or a boolean mask, not {prescribed[0]!r}")
    return tuple(prescribed)
