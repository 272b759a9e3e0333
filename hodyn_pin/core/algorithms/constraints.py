"""Dynamics and motion with contacts and closed loops, and their time derivatives."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.closing import closed
from hodyn_pin.core.algorithms.conventions import convert
from hodyn_pin.core.algorithms.coordinates import MotionState
from hodyn_pin.core.algorithms.dynamics import as_selection
from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.loads import NO_WRENCHES, Wrenches
from hodyn_pin.core.calls.plan import convention_code, prescribed_mask
from hodyn_pin.core.calls.shortcut import recall, remember
from hodyn_pin.core.model.constraint import Constraint, Constraints, as_constraints
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.core.model.stored import stored
from hodyn_pin.support.arguments import quiet_sum
from hodyn_pin.support.errors import MotionWarning, warn

LONG_MOVE = np.pi / 2  # rad: from a guess this far off, Newton's method may find either branch

_FORWARD = Kernel("constrained_forward", "constrained_forward", "position")
_INVERSE = Kernel("constrained_inverse", "constrained_inverse", "position", patience=10)
_MOTION = Kernel("constrained_motion", "constrained_motion", "position", patience=10)
_NO_ROWS = np.zeros((0, 1))
_record = tuple.__new__  # a third of the time of a named tuple's own constructor


@stored("ConstrainedForward")
class ConstrainedForward(NamedTuple):
    """Row k of each array is its k-th time derivative."""

    a: Array  #: shaped as tau
    wrenches: dict[Any, Array]  #: (r + 1, 6) on each frame, in `f_ext_convention`


@stored("ConstrainedInverse")
class ConstrainedInverse(NamedTuple):
    """Row k of each array is its k-th time derivative."""

    tau: Array  #: shaped as a
    wrenches: dict[Any, Array]  #: (r + 1, 6) on each frame, in `f_ext_convention`


def constrained_forward_dynamics(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    tau: ArrayLike,
    constraints: Constraints,
    *,
    convention: str = "local",
    f_ext: Wrenches | None = None,
    f_ext_convention: str = "local",
    tau_ext: ArrayLike | None = None,
    threads: int | None = None,
) -> ConstrainedForward:
    """The acceleration that torques give under constraints, and the wrenches that hold those.

    The constraints' twists keep their values, so `q` and `v` should obey them: see
    `constrained_motion`. A contact may pull. Redundant constraints share the least load: the sum
    of |force|^2 + |moment / 0.1 m|^2. The other arguments are those of `forward_dynamics`.

    Raises:
        InputError: Also, naming the constraint, at a pose that is singular for it.
        SingularInertiaError: If a joint moves no inertia while the constraints are cut.
    """
    settings = (_FORWARD, convention, f_ext_convention, threads, _key(constraints))
    if f_ext is tau_ext is None and (known := _repeat(robot, settings, q, v, tau)):
        return _record(ConstrainedForward, known)
    call, constraints = Call(robot, q, v, tau, "tau"), as_constraints(constraints)
    frames, loads = call.wrenches(f_ext, f_ext_convention)
    total = call.rows if tau_ext is None else quiet_sum(call.rows, call.external_torques(tau_ext))
    a, wrenches = np.empty(total.shape), _room_for_wrenches(call, constraints)
    arrays = (total, total, loads, a, a, wrenches)
    plan = call.run(
        _FORWARD, arrays, convention, threads, frames, f_ext_convention, None, constraints
    )
    remember(call, (*settings[:-1], constraints), plan, f_ext)
    return ConstrainedForward(call.shaped(a), _by_frame(call, plan.outputs, wrenches))


def constrained_inverse_dynamics(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    constraints: Constraints,
    passive: Iterable[str] | ArrayLike = (),
    *,
    convention: str = "local",
    f_ext: Wrenches | None = None,
    f_ext_convention: str = "local",
    tau_ext: ArrayLike | None = None,
    threads: int | None = None,
) -> ConstrainedInverse:
    """The torques that a motion needs under constraints, and the wrenches that go with them.

    A floating base and the `passive` joints have no motor. The wrenches leave the least on those
    entries (least squares, in "local"), and among such are the least load: the sum of
    |force|^2 + |moment / 0.1 m|^2. What they cannot supply stays in those entries of `tau`. A
    contact may pull. The other arguments are those of `inverse_dynamics`.

    Raises:
        InputError: Also, from order 1, at a pose where the constraints change their rank.
    """
    selection = as_selection(passive, "passive")
    settings = (_INVERSE, convention, f_ext_convention, threads, selection, _key(constraints))
    if f_ext is tau_ext is None and (known := _repeat(robot, settings, q, v, a)):
        return _record(ConstrainedInverse, known)
    call, constraints = Call(robot, q, v, a), as_constraints(constraints)
    is_free = _mask(robot, selection, convention, "passive")
    is_free[: 6 * robot.floating] = True
    if robot.floating and convention == "spatial":  # least squares would depend on the origin
        aligned = convert(robot, q, v, a, tau_ext, source="spatial", target="world_aligned")
        motion = q, aligned.v, aligned.a
        tau, by_frame = constrained_inverse_dynamics(
            robot,
            *motion,
            constraints,
            is_free,
            convention="world_aligned",
            f_ext=f_ext,
            f_ext_convention=f_ext_convention,
            tau_ext=aligned.tau,
            threads=threads,
        )
        spatial = convert(robot, *motion, tau, source="world_aligned", target="spatial")
        return ConstrainedInverse(np.asarray(spatial.tau), by_frame)
    frames, loads = call.wrenches(f_ext, f_ext_convention)
    external = call.rows[..., :0, :] if tau_ext is None else call.external_torques(tau_ext)
    tau, wrenches = np.empty(call.rows.shape), _room_for_wrenches(call, constraints)
    arrays = (call.rows, external, loads, tau, wrenches)
    more = frames, f_ext_convention, None, constraints, tuple(is_free)
    plan = call.run(_INVERSE, arrays, convention, threads, *more)
    remember(call, (*settings[:-1], constraints), plan, f_ext)
    return ConstrainedInverse(call.shaped(tau), _by_frame(call, plan.outputs, wrenches))


def constrained_motion(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    constraints: Constraints,
    prescribed: Iterable[str] | ArrayLike = (),
    *,
    convention: str = "local",
    threads: int | None = None,
) -> MotionState:
    """The nearest motion that obeys the constraints at every order.

    Loops are closed in `q`, from the given one as a guess; contacts stay where `q` puts them. Then
    `v` and each row of `a` change as little as they can. The `prescribed` joints keep their
    entries. The other arguments are those of `inverse_dynamics`.

    Raises:
        InputError: Naming the constraint, where no such motion exists.

    Warns:
        MotionWarning: If a driven linkage closes far from the guess, maybe on another branch.
    """
    call, constraints = Call(robot, q, v, a), as_constraints(constraints)
    is_free = ~_mask(robot, as_selection(prescribed), convention, "prescribed")
    guess = call.checked_configuration()
    q = closed(robot, guess, constraints, is_free)
    if q is not guess and not is_free.all():
        _warn_of_a_long_move(robot, guess, q)
    return obeying(Call(robot, q, v, a), constraints, is_free, convention, threads)


def _warn_of_a_long_move(robot: Robot, guess: Array, q: Array) -> None:
    """A driven linkage can be assembled in several ways, and a far guess does not choose one."""
    for joint, primitive, in_q, _ in robot.skeleton.layout:
        turn = np.linalg.norm(q[..., in_q] - guess[..., in_q], axis=-1).max(initial=0.0)
        if size := primitive.kind.unit_size:  # a chord, of half the angle for a quaternion
            turn = size * np.arcsin(min(turn / 2, 1.0))
        if primitive.screws[:, :3].any() and turn > LONG_MOVE:
            warn(
                f"closing the loops turned joint {joint.name!r} by {turn:.2g} rad from its guess, "
                "so this may be a mirror image of the linkage; go there in small steps from a "
                "pose that is known to be right",
                MotionWarning,
            )
            return


def obeying(
    call: Call,
    constraints: tuple[Constraint, ...],
    is_free: Mask,
    convention: str,
    threads: int | None = None,
) -> MotionState:
    """The call's motion, with the free entries of its rates made to obey the constraints."""
    v, a = call.v.copy(), call.rows.copy()
    more = (), "local", None, constraints, tuple(is_free)
    call.run(_MOTION, (call.rows, v, a), convention, threads, *more)
    return MotionState(call.q, v, call.shaped(a))


def _mask(robot: Robot, selection: tuple[Any, ...], convention: str, name: str) -> Mask:
    return prescribed_mask(robot, selection, convention_code(robot, convention), name)


def _key(constraints: Any) -> Any:
    return tuple(constraints) if type(constraints) is list else constraints


def _room_for_wrenches(call: Call, constraints: tuple[Constraint, ...]) -> Array:
    frames = {frame for constraint in constraints for frame in constraint.frames}
    return np.empty((*call.batch, len(frames), call.order + 1, 6))


def _by_frame(call: Call, frames: tuple[Any, ...], wrenches: Array) -> dict[Any, Array]:
    return {frame: call.shaped(wrenches[..., i, :, :]) for i, frame in enumerate(frames)}


def _repeat(robot: Robot, settings: tuple[Any, ...], q: Any, v: Any, given: Any) -> Any:
    """The two results of a remembered call, or None."""
    if not (plan := recall(robot, settings, q, v, given)):
        return None
    result = out = np.empty(given.shape)
    wrenches = by_frame = np.empty((len(plan.outputs), plan.settings.order + 1, 6))
    if given.ndim == 1:
        given, out, by_frame = given[None], result[None], wrenches[:, 0]
    memory, kernel, tree = plan.take_workspace(), plan.entry_point, plan.packed
    if settings[0] is _FORWARD:
        failed = kernel(tree, memory, q, v, given, given, NO_WRENCHES, out, out, wrenches)
    else:
        failed = kernel(tree, memory, q, v, given, _NO_ROWS, NO_WRENCHES, out, wrenches)
    if failed:
        return None
    plan.idle.append(memory)
    return result, dict(zip(plan.outputs, by_frame))  # noqa: B905 (the keyword costs 0.2 us)
