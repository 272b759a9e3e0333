"""The equations of motion in closed form, with their time derivatives."""

from __future__ import annotations

from typing import NamedTuple

from numpy.typing import ArrayLike

from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.loads import Wrenches
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.support.arguments import quiet_sum, without_overflow

_EQUATIONS = Kernel("equations", "equations", last_series="transposed_bias")


@stored("EquationsOfMotion")
class EquationsOfMotion(NamedTuple):
    """The terms of tau = M v' + h + g + external. Row k of each is its k-th time derivative."""

    mass: Array  #: (r + 1, nv, nv): M, armature included
    coriolis: Array  #: (r + 1, nv, nv): C, with C v = h and M' - 2C skew-symmetric
    bias: Array  #: (r + 1, nv): h
    gravity: Array  #: (r + 1, nv): g
    external: (
        Array  #: (r + 1, nv): damping and dry friction, less the external wrenches and torques
    )


def equations_of_motion(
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
) -> EquationsOfMotion:
    """The mass and Coriolis matrices and the other terms along a motion (Proposition 1, Lemma 1).

    The arguments are those of `inverse_dynamics`. Given `a` as `(nv,)`, the terms come without
    the axis for the order.
    """
    call = Call(robot, q, v, a)
    frames, wrenches = call.wrenches(f_ext, f_ext_convention)
    nv = robot.nv
    terms = [call.zeros(1, *shape) for shape in [(nv, nv), (nv, nv), (nv,), (nv,), (nv,)]]
    arrays = (call.rows, wrenches, *terms)
    call.run(_EQUATIONS, arrays, convention, threads, frames, f_ext_convention)
    if tau_ext is not None:
        terms[-1] = without_overflow(quiet_sum(terms[-1], -call.external_torques(tau_ext)))
    return EquationsOfMotion(*map(call.shaped, terms))
