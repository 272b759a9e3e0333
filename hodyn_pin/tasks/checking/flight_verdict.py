"""A measured flight: drag, and a bias of its attitude, explain most of what rotors cannot give."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.conventions import convert
from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.model.screws import skew
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.kinds import MotionKind
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.curve import is_outside
from hodyn_pin.tasks.checking.findings import Findings

# Shares of the largest thrust that may be left unmet, beyond the noise.
MOST_UNMET = 0.005  # by a plan: a planner's rounding leaves less
GUSTS, NO_GUST = 0.02, 0.1  # by a flight that passes, and by one that does not fail
MOST_DRAG = 1.0  # 1/s
MOST_BIAS = np.radians(2.0)
LEVEL = 0.2  # of the tilt that its accelerations need: a drone that tilts less is taken as level
SPAN, STEPS = 0.2, 10  # s, over which the wrench is averaged; and steps in it


class Flight(NamedTuple):
    """Means over `SPAN`, at n times, in the base's frame."""

    t: Array
    wrenches: Array  # (n, 6): that the motion needs
    velocities: Array  # (n, 3)
    weights: Array  # (n, 3): the force that would hold it still


def judge_flight(findings: Findings, rotors: Rotors, solver: TorqueSolver) -> bool:
    """Returns False for what is no measured flight, and so gets no such excuse."""
    curve = solver.trajectory.curve
    if curve.is_flat or curve.kind is MotionKind.PLAN or curve.elapsed[-1] < 2 * SPAN:
        return False
    flight, mass = _flight(solver), solver.robot.inertias[:, 3, 3].sum()
    if not len(flight.t):
        return False
    unmet = np.eye(6) - rotors.allocation @ np.linalg.pinv(rotors.allocation)
    thrust, noise = (
        np.linalg.norm(flight.wrenches[:, :3], axis=1).max(),
        _noise(solver, flight.t),
    )
    tilting, pushing = (
        np.linalg.norm((x @ unmet[:3, :3]).std(axis=0))
        for x in (flight.weights, flight.wrenches[:, :3] - flight.weights)
    )
    is_measured = bool(curve.sample_bounds) or curve.kind is MotionKind.LOG
    if tilting <= LEVEL * pushing and (
        pushing > (MOST_UNMET + noise.max()) * thrust or not is_measured
    ):
        return False
    drag, bias, left = _explained(flight, unmet, mass, MOST_BIAS if is_measured else 1e-12)
    shares = np.linalg.norm(left * np.repeat([1.0, 1 / arm_of(rotors)], 3), axis=1) / thrust
    i = int((shares - noise).argmax())
    findings.facts["flight"] = {
        "drag": drag.tolist(),
        "bias": bias.tolist(),
        "left": float(shares.max()),
    }
    degrees, time = np.degrees(np.linalg.norm(bias)), curve.times[0] + flight.t[i]
    fitted = f"a drag of up to {drag.max():.2f}/s and a bias of {degrees:.1f} degrees in attitude"
    said = f"{shares[i]:.1%} of the wrench at {time:.3f} s, even with {fitted}"
    if shares[i] - noise[i] > (NO_GUST if is_measured else MOST_UNMET):
        if not is_measured:
            return False
        findings.failures.append(f"the rotors cannot give {said}")
    elif shares[i] - noise[i] > GUSTS:
        findings.doubts.append(f"the rotors cannot give {said}; wind or a touch would explain it")
    else:
        findings.remarks.append(
            f"{fitted} explain what the rotors cannot give, but for {shares.max():.1%}"
        )
    return True


def _flight(solver: TorqueSolver) -> Flight:
    curve, robot, step = solver.trajectory.curve, solver.robot, SPAN / STEPS
    t = np.arange(0, curve.elapsed[-1], step)
    solution = solver.solve(t, 0)
    v, _, tau = convert(
        robot, *solution.motion, solution.tau, source=solver.convention, target="local"
    )
    lift = np.zeros(v.shape)
    lift[:, :3] = -robot.inertias[:, 3, 3].sum() * robot.gravity
    weights = convert(
        robot, solution.motion.q, 0 * v, 0 * v, lift, source="world_aligned", target="local"
    ).tau
    series = np.hstack(
        [t[:, None], np.asarray(tau)[:, 0, :6], v[:, :3], np.asarray(weights)[:, :3]]
    )
    means = np.lib.stride_tricks.sliding_window_view(series, STEPS + 1, axis=0).mean(axis=2)
    means = means[is_outside([(a - SPAN, b + SPAN) for a, b in curve.breaks], means[:, 0])]
    return Flight(means[:, 0], means[:, 1:7], means[:, 7:10], means[:, 10:])


def _explained(
    flight: Flight, unmet: Array, mass: float, most_bias: float
) -> tuple[Array, Array, Array]:
    """The drag along each axis (1/s), the bias about each (rad), and the wrenches that are left."""
    from scipy.optimize import lsq_linear

    forces = flight.wrenches[:, :3] - (flight.wrenches @ unmet)[:, :3]
    turned = np.stack([forces @ skew(axis) for axis in np.eye(3)], axis=2)
    terms = unmet[:, :3] @ np.concatenate(
        [mass * flight.velocities[:, None] * np.eye(3), turned], axis=2
    )
    left, bounds = (
        flight.wrenches @ unmet,
        np.repeat([[0, -most_bias], [MOST_DRAG, most_bias]], 3, axis=1),
    )
    # What the flight does not show stays at zero.
    matrix = np.vstack([terms.reshape(-1, 6), 1e-3 * mass * np.sqrt(len(left)) * np.eye(6)])
    found = lsq_linear(matrix, np.append(-left.ravel(), np.zeros(6)), tuple(bounds), "bvls").x
    return found[:3], found[3:], left + terms @ found


def _noise(solver: TorqueSolver, times: Array) -> Array:
    """As a share of the weight: from the position's second derivative, and from the attitude."""
    squares = np.zeros(len(times))
    for samples in (x for x in solver.trajectory.curve.sample_bounds if x.column < 7):
        errors = samples.averages(times, SPAN, 3)[1]
        squares += (errors[:, 2] / 9.81 if samples.column < 3 else 2 * errors[:, 0]) ** 2
    return np.asarray(np.sqrt(squares))


def arm_of(rotors: Rotors) -> float:
    """A moment counts as a force at the hubs."""
    forces, moments = np.linalg.norm(rotors.allocation.reshape(2, 3, -1), axis=1)
    return max(float((moments / forces).max()), 1e-3)
