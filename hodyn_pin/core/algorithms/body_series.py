"""The paper's C, V, S and W."""

from __future__ import annotations

from typing import NamedTuple

from numpy.typing import ArrayLike

from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.model.frame_keys import JointFrame
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored

_BODY_SERIES = Kernel("body_series", "body_series")


@stored("BodySeries")
class BodySeries(NamedTuple):
    """Spatial quantities: about the world's origin, in its axes, with the angular part first.

    Row k of each is its k-th time derivative. The N bodies are numbered as `robot.joint_names`.
    """

    poses: Array  #: C, (r + 3, N, 4, 4): each body's frame, which is its joint's
    twists: Array  #: V, (r + 2, N, 6)
    screws: Array  #: S, (r + 3, nv, 6): the twist that a unit of each entry of v gives
    wrenches: Array  #: W, (r + 1, N, 6): what each joint transmits to its body


def body_series(
    robot: Robot,
    q: ArrayLike,
    v: ArrayLike,
    a: ArrayLike,
    *,
    convention: str = "local",
    threads: int | None = None,
) -> BodySeries:
    """The series of every body's pose, twist, screw and wrench (Algorithms 1 and 2).

    The arguments are those of `inverse_dynamics`. Under "spatial", a floating base's screws are
    the identity, as in the paper.
    """
    call, count = Call(robot, q, v, a), len(robot.joint_names)
    series = BodySeries(
        poses=call.zeros(3, count, 4, 4),
        twists=call.zeros(2, count, 6),
        screws=call.zeros(3, robot.nv, 6),
        wrenches=call.zeros(1, count, 6),
    )
    frames = tuple(map(JointFrame, range(count)))
    call.run(_BODY_SERIES, (call.rows, *series), convention, threads, frames)
    return series
