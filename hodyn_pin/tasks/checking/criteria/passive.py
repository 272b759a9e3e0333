"""Joints with no motor: whether the motion would need one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.splines.means import running_means
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding, breach


@dataclass(frozen=True)
class Tolerances:
    #: An error of the model may leave this share of a joint's gravity and inertial terms.
    most_left: float = 0.05
    #: rad/s^2 or m/s^2: a joint that coasts has no terms, so it counts with at least this.
    least_acceleration: float = 0.01
    #: s: a mean over this removes the noise of a log's fit, and keeps a torque that matters.
    span: float = 0.05
    #: So many times are enough to find the size of the terms.
    probes: int = 200


TOLERANCES = Tolerances()
CREEP = 1e-6  # rad/s: at this speed, a torque's rate shows only how gravity changes with the angle


def judge_passive_joints(view: CheckedView) -> Iterator[Finding]:
    names, inputs = view.robot.velocity_names, view.inputs
    first = 6 * view.robot.floating if inputs.contacts or inputs.rotors else 0  # they hold the base
    if not (entries := [i for i in range(first, len(names)) if names[i] in inputs.passive]):
        return
    scales, (needs, times) = _scales(view, entries), _needs(view, entries)
    shares = needs / scales
    proved = np.minimum(shares, view.bounds["torque"].low[:, entries].max(axis=0) / scales)
    worst = int((proved if proved.max() > TOLERANCES.most_left else shares).argmax())
    name, unit = names[entries[worst]], view.quantities["torque"].units[entries[worst]]
    share = f"{min(shares[worst], 1):.1%} of its gravity and inertial terms"
    said = f"joint {name!r} is passive, but needs {needs[worst]:.3g} {unit} at {times[worst]:.3f} s"
    if view.curve.recorded and shares[worst] > TOLERANCES.most_left:
        yield Finding("doubt", f"by the model {said}, so the model lacks a force that acts on it")
    elif proved[worst] > TOLERANCES.most_left:
        yield breach(f"{said}, which is {share}", view.pose_basis)
    elif shares[worst] > TOLERANCES.most_left:
        yield Finding("doubt", f"by the fit {said}, but the log is too noisy to prove that")
    else:
        yield Finding("note", f"left on a passive joint: up to {share} ({name})")


def _needs(view: CheckedView, entries: list[int]) -> tuple[Array, Array]:
    """Return the largest torque that each entry needs, and when. A noisy fit's is averaged."""
    torques, times = view.extremes.values["torque"], view.extremes.elapsed["torque"]
    if view.curve.sample_bounds:
        torques = running_means(view.curve.elapsed, view.profile.tau[:, 0], TOLERANCES.span)
        times = np.broadcast_to(view.curve.elapsed[:, None], torques.shape)
    rows = np.abs(torques[:, entries]).argmax(axis=0)
    return np.abs(torques[rows, entries]), times[rows, entries]


def _scales(view: CheckedView, entries: list[int]) -> Array:
    """Return the size of the terms that must cancel, for each of these entries to need no motor.

    They are the most that gravity can ask, the joint's own inertia, and the terms of the speeds.
    """
    robot, solver, count = view.robot, view.solver, TOLERANCES.probes
    times = np.linspace(0, view.trajectory.duration, count)
    times = np.append(times[view.curve.is_known(times)], 0.0)
    q, v, a = solver.motion(times, 0)

    def torques(v: Array, rows: Array) -> Array:
        return inverse_dynamics(robot, q, v, rows, convention=solver.convention)

    still = np.zeros((len(q), 2, robot.nv))
    gravity = torques(still[:, 0], still)[:, 0]
    sizes = np.abs(torques(v, still)[:, 0] - gravity).max(axis=0)
    for i, axis in zip(entries, np.eye(robot.nv)[entries], strict=True):
        stiffness = torques(still[:, 0] + CREEP * axis, still)[:, 1, i] / CREEP
        inertia = torques(still[:, 0], still + axis)[:, 0, i] - gravity[:, i]
        inertial = inertia * np.maximum(np.abs(a[:, 0, i]), TOLERANCES.least_acceleration)
        sizes[i] = max(sizes[i], np.hypot(gravity[:, i], stiffness).max(), inertial.max())
    if solver.loops or solver.contacts:  # their loads are terms too, and as large as the motors'
        motors = view.estimate("torque").values[:, 6 * robot.floating :]
        sizes = np.maximum(sizes, np.abs(motors).max())
    # The axes of one joint share a scale, since a motion may leave one of them unused.
    joints = np.searchsorted(robot.skeleton.v_starts, np.arange(robot.nv), "right")
    units = np.array(view.quantities["torque"].units)
    shared = [sizes[(joints == joints[i]) & (units == units[i])].max() for i in entries]
    return np.array(shared) + 1e-9
