"""The fastest way along a path, by a few linear programs.

The unknown is alpha(u) = u'^2, a cubic B-spline. Then u'' = alpha' / 2 and u''' = u' alpha'' / 2.
So accelerations and torques are linear in it, and so are their rates but for one factor u'. Each
program linearises that factor at the last solution, and holds only the conditions that have come
near their bounds so far.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.splines.bspline import Spline, clamped
from hodyn_pin.tasks.retiming.path_limits import (
    CUBE,
    JERK,
    ONE,
    PUSH,
    SPEED,
    SPEED_PUSH,
    SQUARE,
    Conditions,
    terms_of,
)

Ends = tuple[bool, bool]  # for the start, and the end

DEGREE = 3
MOST_PROGRAMS = 25
TRUST = 8.0  # by how much one program may change alpha at first
MOST_RATIO = 2.0  # of neighbouring coefficients
NEAR = 0.9  # of a bound


def fastest(
    breaks: Array, stations: Array, conditions: Conditions, tolerance: float, moving: Ends
) -> Spline:
    """alpha, with knots at `breaks`, that obeys the conditions at the stations.

    At a `moving` end it is 1, with no slope.
    """
    program = _Program(clamped(breaks, DEGREE), stations, conditions)
    x = np.ones(len(breaks) + DEGREE - 1)
    if any(moving):
        return Spline(program.knots, _with_fixed_ends(program, x, moving, tolerance)[:, None])
    best = x * conditions.slowing(program.terms(x)) ** 2
    shortest, last, trust = program.duration(best), np.inf, TRUST
    for _ in range(MOST_PROGRAMS):
        found = program.solve(x, trust)
        if found is None:  # the last solution broke conditions that it did not hold, by too much
            x, found = best, program.solve(best, trust)
        if found is None:
            break
        x, terms = found, program.terms(found)
        program.hold_peaks(conditions.usage(terms))
        factor, duration = conditions.slowing(terms), program.duration(x)
        if factor and duration / factor < shortest:
            best, shortest = x * factor**2, duration / factor
        if factor > 1 - tolerance and abs(duration / last - 1) < tolerance:
            break
        trust = max(trust**0.7, 1.05) if duration > last * 0.97 else trust
        last = duration
    return Spline(program.knots, best[:, None])


def _with_fixed_ends(program: "_Program", x: Array, moving: Ends, tolerance: float) -> Array:
    """It cannot be slowed as a whole, so the caller must see whether it obeys."""
    fixed = [0, 1] * moving[0] + [-2, -1] * moving[1]
    last, trust = np.inf, TRUST
    for _ in range(MOST_PROGRAMS):
        if (found := program.solve(x, trust, fixed)) is None:
            found = program.solve(x, TRUST**3, fixed)
        if found is None:
            break
        x, usage = found, program.conditions.usage(program.terms(found))
        program.hold_peaks(usage)
        duration = program.duration(x)
        if usage.max() < 1 + tolerance / 2 and abs(duration / last - 1) < tolerance:
            break
        trust, last = max(trust**0.7, 1.2) if duration > last * 0.97 else trust, duration
    return x


class _Program:
    def __init__(self, knots: Array, stations: Array, conditions: Conditions) -> None:
        self.knots, self.stations, self.conditions = knots, stations, conditions
        self.weights = np.gradient(stations) if len(stations) > 1 else np.ones(1)
        count = len(knots) - DEGREE - 1
        self.first = (
            np.clip(np.searchsorted(knots, stations, "right") - 1, DEGREE, count - 1) - DEGREE
        )
        self.columns = self.first[:, None] + np.arange(DEGREE + 1)
        # Bases that are DEGREE + 1 apart never overlap, so that many splines hold them all.
        combs = Spline(knots, np.eye(DEGREE + 1)[np.arange(count) % (DEGREE + 1)]).rows(stations, 3)
        self.bases = np.take_along_axis(combs, self.columns[:, None] % (DEGREE + 1), axis=2)
        self.is_rate = np.array([name in ("jerk", "torque_rate") for name, _ in conditions.labels])
        self.held = self._stiffest()

    def terms(self, x: Array) -> Array:
        alpha, slope, bend = np.einsum("skb,sb->ks", self.bases, x[self.columns])
        return terms_of(np.sqrt(alpha), slope / 2, np.sqrt(alpha) * bend / 2)

    def duration(self, x: Array) -> float:
        return float(self.weights @ (1 / np.maximum(self.terms(x)[SPEED], 1e-300)))

    def hold_peaks(self, usage: Array) -> None:
        """Hold the conditions that peak near their bounds, and each span's worst of the rest."""
        padded = np.pad(usage, [(1, 1), (0, 0)], constant_values=-np.inf)
        self.held |= (usage > NEAR) & (usage > padded[:-2]) & (usage >= padded[2:])
        starts = np.flatnonzero(np.diff(self.first, prepend=-1))
        worst = np.repeat(
            np.maximum.reduceat(usage, starts), np.diff([*starts, len(usage)]), axis=0
        )
        self.held |= (usage > 1) & (usage == worst)

    def solve(self, x: Array, trust: float, fixed: Sequence[int] = ()) -> Array | None:
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_array

        terms = self.terms(x)
        stations, bounds = np.nonzero(self.held)
        rows, room = self._linearised(terms[:, stations], stations, bounds)
        columns = self.columns[stations]
        entries = np.einsum("kr,rkb->rb", rows, self.bases[stations]) * x[columns]
        # Through a pause alpha could soar, and then neither the stations nor the timing follow it.
        rising = np.column_stack([np.arange(len(x) - 1), np.arange(1, len(x))])
        pairs = np.vstack([rising, rising[:, ::-1]])
        ratios = np.column_stack(
            [x[pairs[:, 0]] / x[pairs[:, 1]], np.full(len(pairs), -MOST_RATIO)]
        )
        widths = np.repeat([0, DEGREE + 1, 2], [1, len(room), len(pairs)])
        matrix = csr_array(
            (np.append(entries, ratios), np.append(columns, pairs), widths.cumsum()),
            (len(room) + len(pairs), len(x)),
        )
        gains = self.bases[:, 0] * (self.weights / terms[CUBE])[:, None]
        gain = np.bincount(self.columns.ravel(), gains.ravel(), len(x)) * x
        changes = np.tile([1 / trust, trust], (len(x), 1))
        changes[list(fixed)] = 1.0
        # With no integers it solves the same program as `linprog`, with less overhead.
        result = milp(
            -gain / gain.mean(),
            constraints=LinearConstraint(matrix, ub=np.append(room, np.zeros(len(pairs)))),
            bounds=Bounds(*changes.T),
            options={"presolve": False},
        )
        return np.asarray(x * result.x) if result.success else None

    def _linearised(
        self, terms: Array, stations: NDArray[np.intp], bounds: NDArray[np.intp]
    ) -> tuple[Array, Array]:
        """Rows (alpha, alpha', alpha''), and what their sums may reach."""
        c, speed, push = (
            self.conditions.coefficients[:, stations, bounds],
            terms[SPEED],
            terms[PUSH],
        )
        # A rate is divided by u'. Its bound 1 / u' is convex, so the tangent is on the safe side.
        by_alpha = c[CUBE] * speed + c[SQUARE] / 2 + (1 - c[ONE] - c[PUSH] * push) / (2 * speed**2)
        rate = [by_alpha, (c[SPEED_PUSH] * speed + c[PUSH]) / 2, c[JERK] * speed / 2]
        plain = [c[SQUARE] + c[SPEED] / (2 * speed), c[PUSH] / 2, 0 * speed]
        rows = np.where(self.is_rate[bounds], rate, plain)
        now = np.array([speed**2, 2 * push, 2 * terms[JERK] / speed])
        return rows, 1 - np.sum(c * terms, axis=0) + np.sum(rows * now, axis=0)

    def _stiffest(self) -> Mask:
        """At each knot, the conditions that first stop alpha and each derivative, up and down."""
        c = self.conditions.coefficients
        held = np.zeros(c.shape[1:], bool)
        rows = np.append(np.flatnonzero(np.diff(self.first, prepend=-1)), len(self.first) - 1)
        for sizes in (c[SPEED] + c[SQUARE], c[PUSH], -c[PUSH], c[JERK], -c[JERK]):
            best = sizes[rows].argmax(axis=1)
            held[rows, best] |= sizes[rows, best] > 0
        return held
