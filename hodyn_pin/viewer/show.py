"""`Show`: all that a page shows, and how a motion becomes one."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.algorithms.coordinates import MotionState
from hodyn_pin.core.algorithms.dynamics import inverse_dynamics, joint_wrenches
from hodyn_pin.core.calls.interpreted import compiling_late
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.plots.curves import Curves, MotorPlot
from hodyn_pin.motion.torques.contacts import Contacts
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.motion.trajectories.demo_motions import SWEEP_SECONDS, sweep
from hodyn_pin.motion.trajectories.loads import AppliedLoads
from hodyn_pin.motion.trajectories.trajectory import Trajectory, fit_trajectory
from hodyn_pin.viewer.plots import Ranges

LAYERS = ("screws", "frames", "com", "joint_wrenches")
FRAMES_PER_SECOND = 30

States = Callable[[NDArray[np.intp]], MotionState]  # at some of a show's rows


class Show(NamedTuple):
    """All that a page shows."""

    robot: Robot
    t: Array
    q: Array
    tau: Array | None = None
    convention: str = "local"
    contacts: Contacts | None = None
    measured: Array | None = None  # torques, (n, order, nv), with NaN where there are none
    more_tabs: tuple[Curves, ...] = ()
    limits: Ranges | None = None
    verdict: dict[str, Any] | None = None  # its "word", and its "reasons"
    peaks: Ranges | None = None  # the least and the largest that the verdict has judged
    loads: AppliedLoads | None = None
    motors: tuple[MotorPlot, ...] = ()
    layers: Sequence[str] = ()  # those that start switched on
    states: States | None = None


def display_times(trajectory: Trajectory) -> Array:
    """The times to display, since the start: the waypoints', or more where they are sparse."""
    count = min(max(round(trajectory.duration * FRAMES_PER_SECOND), 200), 3_000)
    if len(trajectory.times) < count:
        times = np.linspace(0, trajectory.duration, count + 1)
        return times[trajectory.curve.is_known(times)]
    return trajectory.curve.elapsed


def states_of(q: Array, v: Array, a: Array) -> States:
    return lambda rows: MotionState(q[rows], v[rows], a.reshape(len(q), -1, v.shape[1])[rows, :1])


def profile_show(profile: TorqueProfile) -> Show:
    return Show(
        profile.robot,
        profile.t,
        profile.q,
        profile.tau,
        profile.convention,
        profile.contacts,
        loads=profile.loads,
        states=vars(profile).get("_states"),
    )


def sweep_show(robot: Robot, convention: str) -> Show:
    t = np.linspace(0, SWEEP_SECONDS, 241)
    motion = sweep(robot, t, order=2)
    tau = inverse_dynamics(robot, *motion, convention=convention)
    return Show(robot, t, motion.q, tau, convention, states=states_of(*motion))


@compiling_late()
def transmitted_wrenches(show: Show, rows: NDArray[np.intp]) -> Array | None:
    """Return what each joint transmits, `(row, joint, 6)` in its own frame, if that is known.

    It is not in a closed loop. Bare poses give it only if it is asked for, by a spline.
    """
    robot, is_asked = show.robot, "joint_wrenches" in show.layers
    if robot.loops or not robot.nv or not (show.states or is_asked):
        return None
    if show.states:
        motion, convention = show.states(rows), show.convention
    elif len(rows) > 1:
        motion, convention = fit_trajectory(robot, show.t[rows], show.q[rows], order=0)(), "local"
    else:
        still = np.zeros((1, 1, robot.nv))
        motion, convention = MotionState(show.q, still[0], still), "local"
    pushes: list[tuple[Any, Array]] = []
    if show.contacts:
        pushes += zip(
            show.contacts.frames, show.contacts.wrenches[rows, :, 0].swapaxes(0, 1), strict=True
        )
    if show.loads:
        pushes += zip(show.loads.frames, show.loads.wrenches[rows].swapaxes(0, 1), strict=True)
    f_ext: dict[Any, Array] = {}
    for frame, wrench in pushes:
        f_ext[frame] = f_ext.get(frame, 0.0) + wrench[:, None]
    return joint_wrenches(
        robot, *motion, convention=convention, f_ext=f_ext, f_ext_convention="world_aligned"
    )[:, 0]
