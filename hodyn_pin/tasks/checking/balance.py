"""Whether any forces on the feet could give a motion, judged over short spans of time.

A touch-down is an impulse that no log resolves, but the momentum before and after it is known. So
the mean wrench over a span is known too, and the feet that were down within it must give that.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.conventions import converted_efforts
from hodyn_pin.core.algorithms.kinematics import centroidal
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.splines.means import interpolated, running_means
from hodyn_pin.motion.torques import sharing
from hodyn_pin.motion.torques.sharing import MOMENT_ARM, MOST_FRICTION, level_axes
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.curve import is_outside
from hodyn_pin.support.files import chunks
from hodyn_pin.support.nonnegative import nonnegative_solution

Margin = tuple[float, float] | None  # m to the support's edge, and when

STEPS = 12  # in a span
PER_SPAN = 3  # spans that begin within one
_DIRECTIONS = np.exp(2j * np.pi * np.arange(720) / 720)


class Allowance(NamedTuple):
    """What may be left on the base over a span: a share of the weight, and that weight's lever."""

    span: float  # s
    passes: tuple[float, float]  # share, m
    fails: tuple[float, float]


@dataclass(frozen=True)
class Tolerances:
    #: Errors of timing average out over a longer span, so less may be left over it.
    allowances: tuple[Allowance, ...] = (
        Allowance(0.1, passes=(0.05, 0.010), fails=(0.12, 0.025)),
        Allowance(0.4, passes=(0.02, 0.002), fails=(0.05, 0.010)),
    )
    #: This coefficient stands for any friction, since the balance is judged apart from it.
    any_friction: float = 10.0
    #: The noise is likely to give this share of the error that it never exceeds.
    likely: float = 0.6
    #: Less friction will do while it leaves only this share of the weight more on the base.
    friction_slack: float = 0.002
    #: Under less than this share of the weight, a centre of pressure means little.
    loaded: float = 0.3
    #: Feet whose heights differ by less than this share of a leg's reach stand on one floor.
    one_floor: float = 0.12


TOLERANCES = Tolerances()


class Imbalance(NamedTuple):
    """What is left on the base in the worst span."""

    excess: float  # as a multiple of what is allowed
    force: float  # of the weight
    lever: float  # m
    elapsed: float  # s
    span: float  # s


class Spans:
    """The mean wrench that the motion needs in each span, and the points that could give it.

    Attributes:
        lefts: `(span, 2)`: the force and the lever that the feet which are surely down leave.
        excess: Those, as a multiple of what may pass.
    """

    def __init__(self, solver: TorqueSolver, allowance: Allowance) -> None:
        ground, curve = solver.ground, solver.trajectory.curve
        assert ground
        self.ground, self.allowance = ground, allowance
        self.span = min(allowance.span, curve.elapsed[-1] / 1.5)
        step, reach = self.span / STEPS, 3 * STEPS // 4
        t = np.arange(0, curve.elapsed[-1] + 1e-9 * step, step)
        middles = np.arange(reach, len(t) - reach, STEPS // PER_SPAN)
        unknown = [(a - reach * step, b + reach * step) for a, b in (*curve.breaks, *curve.unknown)]
        middles = middles[is_outside(unknown, t[middles])]
        centres, wrenches = _mean_wrenches(solver, t, self.span)
        self.times, self.centres = t[middles], centres[middles]
        self.needed = wrenches[middles] / ground.weight
        self.rows = ground.rows_near(self.times[:, None] + np.array([-reach, reach]) * step)
        position, attitude = (x[:, 2] for x in curve.base_errors(self.times, self.span / 1.5))
        # A turn of the base swings the robot's mass at some part of a leg's reach.
        share = TOLERANCES.likely * np.hypot(position, attitude * ground.reach / 2) / 3**0.5 / 9.81
        self.noise = np.outer(share, [1.0, ground.reach])
        self._points: dict[bool, list[Array]] = {}
        lefts = [self.left(i, TOLERANCES.any_friction) for i in range(len(middles))]
        self.lefts = np.reshape(lefts, (-1, 2))
        self.excess = self._excess(self.lefts, allowance.passes)

    def points(self, is_generous: bool) -> list[Array]:
        """Return, for each span, the points that may push: `(p, 3)`, from the centre of mass."""
        if is_generous not in self._points:
            corners = self.ground.corners(self.ground.paths, is_generous)
            pushes = self.ground.near if is_generous else self.ground.pushes
            self._points[is_generous] = [
                _touching(corners[a : b + 1], pushes[a : b + 1]) - centre
                for (a, b), centre in zip(self.rows, self.centres, strict=True)
            ]
        return self._points[is_generous]

    def left(self, i: int, friction: float, is_generous: bool = False) -> Array:
        """Return the force left in a span, as a share of the weight, and the moment's lever (m)."""
        points, needed = self.points(is_generous)[i], self.needed[i].copy()
        middle = points.mean(axis=0) if len(points) else np.zeros(3)
        needed[3:] -= np.cross(middle, needed[:3])
        count = sharing.EDGES * (3 if is_generous else 1)
        widened = np.cos(np.pi / count) if is_generous else 1.0  # to enclose the cone
        edges = sharing.cone_edges(self.ground.up, friction / widened, count)
        if len(points) and friction < MOST_FRICTION:  # an edge just where it is needed
            sideways = needed[:3] - (needed[:3] @ self.ground.up) * self.ground.up
            edge = self.ground.up + friction * sideways / (np.linalg.norm(sideways) + 1e-300)
            edges = np.vstack([edges, edge])
        matrix = sharing.edge_wrenches(points - middle, edges) if len(points) else np.zeros((6, 0))
        scales = sharing.balance_scales()
        needed -= matrix @ nonnegative_solution(matrix * scales[:, None], needed * scales)
        # A body in flight has no support to tip over: its moment counts at the reach of a leg.
        share = 1.0 if len(points) else MOMENT_ARM / self.ground.reach
        return np.array([np.linalg.norm(needed[:3]), share * np.linalg.norm(needed[3:])])

    def imbalances(self) -> tuple[Imbalance, Imbalance, Mask]:
        """Return the worst that the sure feet leave, that any feet would, and where plans fail."""
        proved = np.zeros(self.lefts.shape)
        for i in np.flatnonzero(self.excess > 1).tolist():
            proved[i] = self.left(i, TOLERANCES.any_friction, is_generous=True)
        excess = self._excess(proved, self.allowance.fails)
        return self._worst(self.lefts, self.excess), self._worst(proved, excess), excess > 1

    def _excess(self, lefts: Array, allowed: tuple[float, float]) -> Array:
        return np.asarray(np.linalg.norm(lefts / (self.noise + allowed), axis=1))

    def _worst(self, lefts: Array, excess: Array) -> Imbalance:
        i = int(excess.argmax())
        return Imbalance(excess[i], lefts[i, 0], lefts[i, 1], self.times[i], self.span)

    def least_friction(self, is_generous: bool = False) -> tuple[float, float]:
        """Return the least friction at which the feet balance the base, and when that is needed."""
        scales = np.array([1.0, 1 / MOMENT_ARM])
        sizes = np.linalg.norm(self.lefts * scales, axis=1)
        # A log is as uncertain about its sideways forces as about the others.
        allowed = sizes + TOLERANCES.friction_slack + self.noise[:, 0] + sizes.max(initial=0.0)
        allowed *= 2.0 if is_generous else 1.0
        normal = np.maximum(self.needed[:, :3] @ self.ground.up, 1e-9)
        sideways = np.linalg.norm(self.needed[:, :3] @ level_axes(self.ground.up).T, axis=1)
        friction, time = 0.0, 0.0
        for i in np.argsort(-(sideways - allowed) / normal).tolist():
            low, high = friction, TOLERANCES.any_friction
            while high - low > 1e-3 * (1 + low):
                is_first = high == TOLERANCES.any_friction and low == friction
                tried = low if is_first else (low + high) / 2
                if np.linalg.norm(self.left(i, tried, is_generous) * scales) <= allowed[i]:
                    high = tried
                else:
                    low = tried + 1e-9
            if high > friction:
                friction, time = high, float(self.times[i])
        return friction, time

    def least_margin(self) -> Margin:
        """Return how near the centre of pressure comes to the support's edge, and when."""
        up, axes, found = self.ground.up, level_axes(self.ground.up), []
        directions = np.array([_DIRECTIONS.real, _DIRECTIONS.imag])
        for i in np.flatnonzero(self.needed[:, :3] @ up > TOLERANCES.loaded).tolist():
            points, (force, moment) = self.points(False)[i], self.needed[i].reshape(2, 3)
            if len(points):
                middle = points.mean(axis=0)
                centre = middle + np.cross(up, moment - np.cross(middle, force)) / (force @ up)
                margin = ((points - centre) @ axes.T @ directions).max(axis=0).min()
                found.append((float(margin), float(self.times[i])))
        return min(found, default=None)


def _touching(corners: Array, pushes: Mask) -> Array:
    """Return each foot's corners, in the middle of the rows in which it may push."""
    points = [np.zeros((0, 3))]
    for foot in np.flatnonzero(pushes.any(axis=0)):
        of_foot = corners[pushes[:, foot], foot]
        has_moved = np.abs(of_foot[-1] - of_foot[0]).max() > 2e-3
        points += list(of_foot[[0, len(of_foot) // 2, -1] if has_moved else [len(of_foot) // 2]])
    return np.vstack(points)


def _mean_wrenches(solver: TorqueSolver, t: Array, span: float) -> tuple[Array, Array]:
    """Return the centre of mass at these even times, and the mean wrench about it around each."""
    robot, parts = solver.robot, []
    for rows in chunks(len(t), "balance", progress=False):
        motion = solver.motion(t[rows], 0)
        found = centroidal(robot, *motion, convention=solver.convention)
        load = solver.load_torques(t[rows], motion)[:, 0]
        if solver.loads:
            load = converted_efforts(robot, motion.q, load, solver.convention, "spatial")
        parts.append(np.hstack([found.com[:, 0], found.momentum[:, 0], load[:, :6]]))
    centres, linear, angular, moment, force = np.split(np.concatenate(parts), 5, axis=1)
    arms, lift = centres - centres[0], -robot.skeleton.mass * robot.gravity
    momentum = np.hstack([linear, angular + np.cross(arms, linear)])
    change = interpolated(t + span / 2, t, momentum) - interpolated(t - span / 2, t, momentum)
    holding = np.hstack([lift - force, np.cross(arms, lift) - moment + np.cross(centres[0], force)])
    # A second, shorter mean keeps any single instant of a noisy fit from deciding.
    wrenches = running_means(t, change / span + running_means(t, holding, span), span / 2)
    wrenches[:, 3:] -= np.cross(arms, wrenches[:, :3])
    return centres, wrenches
