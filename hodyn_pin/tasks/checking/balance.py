"""Whether any forces on the feet could give a motion, judged over short spans of time.

A touch-down is an impulse that no log resolves, but the momentum before and after it is known. So
the mean wrench over a span is known too, and the feet that were down within it must give that.
"""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.kinematics import centroidal
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.torques.ground import Ground
from hodyn_pin.motion.torques.sharing import (
    EDGES,
    MOMENT_ARM,
    MOST_FRICTION,
    balance_scales,
    cone_edges,
    edge_wrenches,
    level_axes,
    nearest,
)
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.curve import MotionCurve, is_outside
from hodyn_pin.support.files import chunks

STEPS = 12  # in a span
PER_SPAN = 3  # spans that begin within one
ANY_FRICTION = 10.0
LIKELY = 0.6  # of the error that no noise exceeds
FRICTION_SLACK = 0.002  # of the weight
LOADED = 0.3  # of the weight: under a lighter load, a centre of pressure means little
_DIRECTIONS = np.exp(2j * np.pi * np.arange(720) / 720)


class Tolerance(NamedTuple):
    """What may be left on the base, over a span: a share of the weight, and that weight's lever."""

    span: float  # s
    passes: tuple[float, float]  # share, m
    fails: tuple[float, float]


TOLERANCES = (
    Tolerance(0.1, passes=(0.05, 0.010), fails=(0.12, 0.025)),
    Tolerance(0.4, passes=(0.02, 0.002), fails=(0.05, 0.010)),
)


class Remainder(NamedTuple):
    """At its worst, as a share of what is tolerated."""

    excess: float
    force: float  # of the weight
    lever: float  # m
    time: float  # elapsed
    span: float


class Spans:
    """The mean wrench that the motion needs in each, and the points that could give it."""

    def __init__(self, solver: TorqueSolver, tolerance: Tolerance) -> None:
        ground, curve = solver.ground, solver.trajectory.curve
        assert ground
        self.ground, self.tolerance = ground, tolerance
        self.span = min(tolerance.span, curve.elapsed[-1] / 1.5)
        step, reach = self.span / STEPS, 3 * STEPS // 4
        self.t = np.arange(0, curve.elapsed[-1] + 1e-9 * step, step)
        middles = np.arange(reach, len(self.t) - reach, STEPS // PER_SPAN)
        unknown = [(a - reach * step, b + reach * step) for a, b in (*curve.breaks, *curve.unknown)]
        self.middles = middles[is_outside(unknown, self.t[middles])]
        self.times = self.t[self.middles]
        self.needed = self._mean_wrenches(solver) / ground.weight
        self.rows = ground.rows_near(self.times[:, None] + np.array([-reach, reach]) * step)
        self.noise = _noise(curve, self.times, self.span, ground)
        self._points: dict[bool, list[Array]] = {}

    def _mean_wrenches(self, solver: TorqueSolver) -> Array:
        """About the centre of mass at each span's middle."""
        robot, parts = solver.robot, []
        for rows in chunks(len(self.t), "balance", progress=False):
            found = centroidal(robot, *solver.motion(self.t[rows], 0), convention=solver.convention)
            parts.append(np.hstack([found.com[:, 0], found.momentum[:, 0]]))
        reach = 3 * STEPS // 4
        com, linear, angular = np.split(
            np.concatenate(parts)[self.middles[:, None] + np.arange(-reach, reach + 1)], 3, 2
        )
        self.centres = com[:, reach]
        com = com - self.centres[:, None]
        # A trapezoid of weights, so that no single instant of a noisy fit decides.
        weights = np.minimum(
            np.minimum(np.arange(2 * reach + 1), np.arange(2 * reach, -1, -1)), STEPS // 2
        )
        weights = weights / weights.sum()
        slopes = -np.gradient(np.pad(weights, 1, "reflect", reflect_type="odd"), self.t[1])[1:-1]
        slopes[[0, -1]] /= 2
        lift = -robot.inertias[:, 3, 3].sum() * robot.gravity
        force = slopes @ linear + lift
        moment = slopes @ (angular + np.cross(com, linear)) + np.cross(weights @ com, lift)
        return np.hstack([force, moment])

    def points(self, is_generous: bool) -> list[Array]:
        """For each span, (p, 3), from its centre of mass."""
        if is_generous not in self._points:
            ground = self.ground
            corners = ground.corners(ground.paths, is_generous)
            pushes = ground.near if is_generous else ground.pushes
            self._points[is_generous] = [
                _touching(corners[a : b + 1], pushes[a : b + 1]) - centre
                for (a, b), centre in zip(self.rows, self.centres, strict=True)
            ]
        return self._points[is_generous]

    def left(self, i: int, friction: float, is_generous: bool = False) -> Array:
        """The force that is left in a span, and the moment's lever: shares of the weight, and m."""
        points, needed = self.points(is_generous)[i], self.needed[i].copy()
        middle = points.mean(axis=0) if len(points) else np.zeros(3)
        needed[3:] -= np.cross(middle, needed[:3])
        count = 3 * EDGES if is_generous else EDGES
        widened = np.cos(np.pi / count) if is_generous else 1.0  # to enclose the cone
        edges = cone_edges(self.ground.up, friction / widened, count)
        if len(points) and friction < MOST_FRICTION:  # an edge just where it is needed
            sideways = needed[:3] - (needed[:3] @ self.ground.up) * self.ground.up
            edges = np.vstack(
                [edges, self.ground.up + friction * sideways / (np.linalg.norm(sideways) + 1e-300)]
            )
        matrix = edge_wrenches(points - middle, edges) if len(points) else np.zeros((6, 0))
        scales = balance_scales()
        needed -= matrix @ nearest(matrix * scales[:, None], needed * scales)
        # A body in flight has no support to tip over: its moment counts at the reach of a leg.
        lever = np.linalg.norm(needed[3:]) * (
            1.0 if len(points) else MOMENT_ARM / self.ground.reach
        )
        return np.array([np.linalg.norm(needed[:3]), lever])

    def worst(self, is_generous: bool, among: Mask | None = None) -> tuple[Remainder, Array]:
        """And each span's excess. A generous one is measured against what would prove a fail."""
        allowed = self.noise + (self.tolerance.fails if is_generous else self.tolerance.passes)
        lefts = np.zeros(allowed.shape)
        for i in np.flatnonzero(np.ones(len(lefts)) if among is None else among).tolist():
            lefts[i] = self.left(i, ANY_FRICTION, is_generous)
        if not is_generous:
            self.lefts = lefts
        excess = np.linalg.norm(lefts / allowed, axis=1)
        if not len(excess):
            return Remainder(0.0, 0.0, 0.0, 0.0, self.span), excess
        i = int(excess.argmax())
        return Remainder(excess[i], lefts[i, 0], lefts[i, 1], self.times[i], self.span), excess

    def least_friction(self, is_generous: bool = False) -> tuple[float, float]:
        """With which no more is left than with any, and when that is needed. Call `worst` first."""
        scales = np.array([1.0, 1 / MOMENT_ARM])
        sizes = np.linalg.norm(self.lefts * scales, axis=1)
        # A log is as uncertain about its sideways forces as about the others.
        allowed = sizes + FRICTION_SLACK + self.noise[:, 0] + sizes.max(initial=0.0)
        allowed *= 2.0 if is_generous else 1.0
        normal = np.maximum(self.needed[:, :3] @ self.ground.up, 1e-9)
        sideways = np.linalg.norm(self.needed[:, :3] @ level_axes(self.ground.up).T, axis=1)
        friction, time = 0.0, 0.0
        for i in np.argsort(-(sideways - allowed) / normal).tolist():
            low, high = friction, ANY_FRICTION
            while high - low > 1e-3 * (1 + low):
                tried = low if high == ANY_FRICTION and low == friction else (low + high) / 2
                if np.linalg.norm(self.left(i, tried, is_generous) * scales) <= allowed[i]:
                    high = tried
                else:
                    low = tried + 1e-9
            if high > friction:
                friction, time = high, float(self.times[i])
        return friction, time

    def least_margin(self) -> tuple[float, float] | None:
        """How far the centre of pressure stays inside the support, and when it is least."""
        up, axes, found = self.ground.up, level_axes(self.ground.up), []
        directions = np.array([_DIRECTIONS.real, _DIRECTIONS.imag])
        for i in np.flatnonzero(self.needed[:, :3] @ up > LOADED).tolist():
            points, (force, moment) = self.points(False)[i], self.needed[i].reshape(2, 3)
            if len(points):
                middle = points.mean(axis=0)
                centre = middle + np.cross(up, moment - np.cross(middle, force)) / (force @ up)
                margin = ((points - centre) @ axes.T @ directions).max(axis=0).min()
                found.append((float(margin), float(self.times[i])))
        return min(found, default=None)


def _touching(corners: Array, pushes: Mask) -> Array:
    """Each foot's corners, in the middle of the rows in which it may push."""
    points = [np.zeros((0, 3))]
    for foot in np.flatnonzero(pushes.any(axis=0)):
        own = corners[pushes[:, foot], foot]
        has_moved = np.abs(own[-1] - own[0]).max() > 2e-3
        points += [own[0], own[len(own) // 2], own[-1]] if has_moved else [own[len(own) // 2]]
    return np.vstack(points)


def _noise(curve: MotionCurve, times: Array, span: float, ground: Ground) -> Array:
    """(span, 2): what the noise of the base's pose may make of the force, and of the lever."""
    errors = np.zeros((len(times), 2))
    for samples in (x for x in curve.sample_bounds if x.column < 7 and len(times)):
        is_turn = samples.column >= 3
        errors[:, int(is_turn)] += (
            samples.averages(times, span / 1.5, 3)[1][:, 2] * (1 + is_turn)
        ) ** 2
    # A turn of the base swings the robot's mass at some part of a leg's reach.
    share = LIKELY * np.sqrt(errors @ [1.0, (ground.reach / 2) ** 2] / 3) / 9.81
    return np.outer(share, [1.0, ground.reach])
