"""The partial derivatives of every row of inverse and forward dynamics."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.dynamics import forward_dynamics
from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.loads import NO_WRENCHES, Wrenches
from hodyn_pin.core.calls.plan import convention_code
from hodyn_pin.core.calls.shortcut import recall, remember, run_again
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.core.simd.layout import LOCAL
from hodyn_pin.support.arguments import without_overflow
from hodyn_pin.support.errors import InputError

MOST_NUMBERS = 250_000_000  # in a result: 2 GB
JOINT_TYPES = ("revolute", "continuous", "prismatic", "planar", "spherical", "floating", "mimic")

_PARTIALS = Kernel("partials", "inverse_partials", "turned_wrench", patience=6)
_INVERT = Kernel("compliance", "invert")


@stored("InversePartials")
class InversePartials(NamedTuple):
    """The partial derivatives of `tau`. The last two axes are its entry, and the argument's."""

    dq: Array  #: (r + 1, nv, nv): of each row, along `pin.integrate`
    dv: Array  #: (r + 1, nv, nv)
    da: Array  #: (r + 1, r + 1, nv, nv): [k, j] is row k of tau by row j of a


@stored("ForwardPartials")
class ForwardPartials(NamedTuple):
    """The partial derivatives of `a`. The last two axes are its entry, and the argument's."""

    dq: Array  #: (r + 1, nv, nv): of each row, along `pin.integrate`
    dv: Array  #: (r + 1, nv, nv)
    dtau: Array  #: (r + 1, r + 1, nv, nv): [k, j] is row k of a by row j of tau


def inverse_dynamics_partials(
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
) -> InversePartials:
    """How each row of `inverse_dynamics` changes with `q`, `v` and each row of `a`.

    The arguments are that function's, but a floating base takes only the convention "local". Loads
    are held constant in their own convention. Given `a` as `(nv,)`, all three are `(nv, nv)`, as
    from `pin.computeRNEADerivatives`.

    Raises:
        InputError: Also for a joint of a type that URDF lacks, and for a result of over 2 GB.
    """
    settings = (_PARTIALS, convention, f_ext_convention, threads)
    if f_ext is tau_ext is None and (plan := recall(robot, settings, q, v, a)):
        dq, dv, da = _zeros((), plan.settings.order + 1, robot.nv)
        if run_again(plan, q, v, a, NO_WRENCHES, dq, dv, da):
            is_flat = np.ndim(a) == 1
            return (
                InversePartials(dq[0], dv[0], da[0, 0]) if is_flat else InversePartials(dq, dv, da)
            )
    call = Call(robot, q, v, a)
    _require_partials(call, convention)
    frames, wrenches = call.wrenches(f_ext, f_ext_convention)
    if tau_ext is not None:
        call.external_torques(tau_ext)
    dq, dv, da = _zeros(call.batch, call.order + 1, robot.nv)
    arrays = (call.rows, wrenches, dq, dv, da)
    plan = call.run(_PARTIALS, arrays, convention, threads, frames, f_ext_convention)
    remember(call, settings, plan, f_ext)
    return InversePartials(call.shaped(dq), call.shaped(dv), call.shaped(call.shaped(da)))


def forward_dynamics_partials(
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
) -> ForwardPartials:
    """How each row of `forward_dynamics` changes with `q`, `v` and each row of `tau`.

    All else is as for `inverse_dynamics_partials`; row 0 is that of `pin.computeABADerivatives`.

    Raises:
        SingularInertiaError: If a joint moves no inertia.
    """
    call = Call(robot, q, v, tau, "tau")
    if not recall(robot, (_PARTIALS, convention, f_ext_convention, threads), q, v, tau):
        _require_partials(call, convention)
    options: dict[str, Any] = {
        "convention": convention,
        "f_ext": f_ext,
        "f_ext_convention": f_ext_convention,
        "threads": threads,
    }
    a = forward_dynamics(robot, q, v, tau, tau_ext=tau_ext, **options)
    dq: Any
    dv: Any
    dtau: Any
    dq, dv, by_a = inverse_dynamics_partials(robot, q, v, a, **options)
    with np.errstate(over="ignore", invalid="ignore"):
        if call.flat:
            opposite = -(compliance := _inverted(by_a))
            dq, dv, dtau = opposite @ dq, opposite @ dv, compliance
        else:
            dq, dv, dtau = _substitute(dq, dv, by_a)
        if not math.isfinite(np.vdot(dq, dv) + np.vdot(dtau, dtau)):  # quicker than a full look
            dq, dv, dtau = map(without_overflow, (dq, dv, dtau))
    return ForwardPartials(dq, dv, dtau)


def _substitute(dq: Array, dv: Array, da: Array) -> tuple[Array, Array, Array]:
    """The rows of a follow one from another: da is block triangular, with M on its diagonal."""
    compliance, dtau = _inverted(da[..., 0, 0, :, :]), np.zeros(da.shape)
    for k in range(dq.shape[-3]):
        for j in range(k):
            lower = da[..., k, j, :, :]
            dq[..., k, :, :] += lower @ dq[..., j, :, :]
            dv[..., k, :, :] += lower @ dv[..., j, :, :]
            dtau[..., k, : j + 1, :, :] += lower[..., None, :, :] @ dtau[..., j, : j + 1, :, :]
        dq[..., k, :, :], dv[..., k, :, :] = (
            -compliance @ dq[..., k, :, :],
            -compliance @ dv[..., k, :, :],
        )
        dtau[..., k, :k, :, :] = -compliance[..., None, :, :] @ dtau[..., k, :k, :, :]
        dtau[..., k, k, :, :] = compliance
    return dq, dv, dtau


def _inverted(mass: Array) -> Array:
    factors = mass.copy().reshape(math.prod(mass.shape[:-2]), *mass.shape[-2:])
    inverse = np.empty(factors.shape)
    _INVERT((factors, inverse))
    return inverse.reshape(mass.shape)


def _zeros(batch: tuple[int, ...], rows: int, nv: int) -> tuple[Array, Array, Array]:
    shape = (*batch, rows, nv, nv)
    return np.zeros(shape), np.zeros(shape), np.zeros((*batch, rows, rows, nv, nv))


def _require_partials(call: Call, convention: str) -> None:
    robot, rows = call.robot, call.order + 1
    if convention_code(robot, convention) != LOCAL and robot.floating:
        raise InputError(
            f"partial derivatives take only the convention 'local', not {convention!r}"
        )
    for joint in robot.skeleton.joints:
        if joint.type not in JOINT_TYPES:
            raise InputError(
                f"joint {joint.name!r} is {joint.type}; partial derivatives cover URDF's types"
            )
    if (size := math.prod(call.batch) * rows * (rows + 2) * robot.nv**2) > MOST_NUMBERS:
        raise InputError(
            f"the partial derivatives would take {8e-9 * size:.3g} GB; the limit is "
            f"{8e-9 * MOST_NUMBERS:g} GB. Split the batch, or lower the order"
        )
