"""A measured flight: drag, and a bias of its attitude, explain most of what rotors cannot give."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.conventions import convert, converted_efforts
from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.model.screws import skew
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.splines.means import running_means
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.curve import is_outside
from hodyn_pin.tasks.checking.rotor_demand import thrust_factors

STEPS = 10  # in a span


@dataclass(frozen=True)
class Tolerances:
    #: A plan may leave this share of the largest thrust unmet, since a planner rounds its numbers.
    plan_unmet: float = 0.005
    #: A flight that leaves this share, beyond its noise, passes: the air is never still.
    gusts: float = 0.02
    #: No gust explains more than this share.
    no_gust: float = 0.1
    #: 1/s: no multirotor has more drag for its mass.
    most_drag: float = 1.0
    #: rad: markers and IMUs are mounted no worse than this, which is 2 degrees.
    most_bias: float = float(np.radians(2.0))
    #: A drone that tilts by less than this share of what it should was given as level.
    level: float = 0.2
    #: s: the wrench is averaged over this, which tames the noise and keeps a manoeuvre.
    span: float = 0.2


TOLERANCES = Tolerances()


class Flight(NamedTuple):
    """Means over a span, at n times, in the base's frame."""

    t: Array
    wrenches: Array  # (n, 6): that the motion needs
    velocities: Array  # (n, 3)
    weights: Array  # (n, 3): the force that would hold it still


class Explanation(NamedTuple):
    """A fitted drag and bias, and the shares of the largest thrust that they leave unmet."""

    drag: Array  # 1/s, along each axis
    bias: Array  # rad, about each axis
    most_unmet: float
    elapsed: float  # s: when the most is unmet beyond the noise
    unmet: float  # at that time
    beyond_noise: float
    is_excuse: bool  # a plan gets none, unless drag alone explains all that it leaves
    series: Array  # (3, n): times, shares beyond the noise, and the least thrust of a rotor (N)


def explained_flight(solver: TorqueSolver, rotors: Rotors) -> Explanation | None:
    """Fit drag and a bias. Return None for what is no measured flight, and gets no such excuse."""
    curve = solver.trajectory.curve
    is_plan = curve.kind is MotionKind.PLAN or curve.recorded is False
    if curve.is_flat or is_plan or curve.elapsed[-1] < 2 * TOLERANCES.span:
        return None
    if not len((flight := _flight(solver)).t):
        return None
    unmet = np.eye(6) - rotors.allocation @ np.linalg.pinv(rotors.allocation)
    thrust = np.linalg.norm(flight.wrenches[:, :3], axis=1).max()
    position, attitude = curve.base_errors(flight.t, TOLERANCES.span)
    noise = np.hypot(position[:, 2] / 9.81, attitude[:, 0])  # as a share of the weight
    parts = flight.weights, flight.wrenches[:, :3] - flight.weights
    tilting, pushing = (np.linalg.norm((x @ unmet[:3, :3]).std(axis=0)) for x in parts)
    is_measured = curve.is_recording
    is_pushed = pushing > (TOLERANCES.plan_unmet + noise.max()) * thrust
    # Drag and a bias could mimic the tilt that a level motion lacks, so that gets neither.
    is_level = tilting <= TOLERANCES.level * pushing and (is_pushed or not is_measured)
    if is_level and not is_measured:
        return None
    most_drag = 1e-12 if is_level else TOLERANCES.most_drag
    most_bias = TOLERANCES.most_bias if is_measured and not is_level else 1e-12
    drag, bias, left = _explained(flight, unmet, solver.robot.skeleton.mass, most_drag, most_bias)
    shares = np.linalg.norm(left * np.repeat([1.0, 1 / arm_of(rotors)], 3), axis=1) / thrust
    i = int((shares - noise).argmax())
    is_excuse = is_measured or shares[i] - noise[i] <= TOLERANCES.plan_unmet
    thrusts = flight.wrenches @ np.linalg.pinv(rotors.allocation).T * thrust_factors(rotors)
    series = np.array([flight.t, shares - noise, thrusts.min(axis=1)])
    worst = flight.t[i], shares[i], shares[i] - noise[i]
    return Explanation(drag, bias, float(shares.max()), *worst, is_excuse, series)


def _flight(solver: TorqueSolver) -> Flight:
    curve, robot, span = solver.trajectory.curve, solver.robot, TOLERANCES.span
    t = np.arange(0, curve.elapsed[-1], span / STEPS)
    solution, source = solver.solve(t, 0), solver.convention
    v, _, tau = convert(robot, *solution.motion, solution.tau, source=source, target="local")
    lift = np.zeros(v.shape)
    lift[:, :3] = -robot.skeleton.mass * robot.gravity
    weights = converted_efforts(robot, solution.motion.q, lift, "world_aligned", "local")
    means = running_means(t, np.hstack([np.asarray(tau)[:, 0, :6], v[:, :3], weights[:, :3]]), span)
    is_known = is_outside([(a - span, b + span) for a, b in curve.breaks], t)
    is_known[: STEPS // 2] = is_known[-STEPS // 2 :] = False
    return Flight(t[is_known], *np.split(means[is_known], [6, 9], axis=1))


def _explained(
    flight: Flight, unmet: Array, mass: float, most_drag: float, most_bias: float
) -> tuple[Array, Array, Array]:
    """Return the drag along each axis, the bias about each, and the wrenches that are left."""
    from scipy.optimize import lsq_linear

    left = flight.wrenches @ unmet
    forces = (flight.wrenches - left)[:, :3]
    turned = np.stack([forces @ skew(axis) for axis in np.eye(3)], axis=2)
    terms = unmet[:, :3] @ np.dstack([mass * flight.velocities[:, None] * np.eye(3), turned])
    bounds = np.repeat([[0, -most_bias], [most_drag, most_bias]], 3, axis=1)
    # What the flight does not show stays at zero.
    matrix = np.vstack([terms.reshape(-1, 6), 1e-3 * mass * np.sqrt(len(left)) * np.eye(6)])
    found = lsq_linear(matrix, np.append(-left.ravel(), np.zeros(6)), tuple(bounds), "bvls").x
    return found[:3], found[3:], left + terms @ found


def arm_of(rotors: Rotors) -> float:
    """Return the hubs' distance from the base, at which a moment counts as a force."""
    forces, moments = np.linalg.norm(rotors.allocation.reshape(2, 3, -1), axis=1)
    return max(float((moments / forces).max()), 1e-3)
