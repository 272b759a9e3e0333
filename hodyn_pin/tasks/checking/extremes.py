"""The least and the largest of each quantity along a motion, between its rows too."""

from collections.abc import Callable

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.solver import Solution, TorqueSolver
from hodyn_pin.support.files import chunks
from hodyn_pin.tasks.checking.quantities import SIDES, Series

BUDGET = 100_000  # times between the rows, beyond one in each of the spline's pieces
MOST_PER_PIECE, ENOUGH_PER_PIECE = 32, 8
ZOOM = 12  # times around each extreme


class Extremes:
    """The extremes of the fitted motion, gathered as it is solved.

    Attributes:
        values: For each quantity, `(2, entries)`: the least and the largest.
        elapsed: When they occur, since the start.
        at_rows: The values at the trajectory's own samples.
    """

    def __init__(self, solver: TorqueSolver, measure: Callable[[Array, Solution], Series]) -> None:
        self.solver, self.measure = solver, measure
        self.values: Series = {}
        self.elapsed: Series = {}
        self.at_rows: Series = {}
        self._is_balanced = True

    def is_exact(self) -> bool:
        """Tell whether a motion on feet is a plan, with no noise and no impact."""
        ground = self.solver.ground
        is_calm = ground is None or self._is_balanced or not len(ground.impacts)
        is_noisy = self.solver.trajectory.curve.sample_bounds or self.solver.has_odometry
        return is_calm and not is_noisy

    def add(self, elapsed: Array, solution: Solution) -> None:
        if ground := self.solver.ground:
            self._is_balanced &= bool(np.abs(solution.tau[:, 0, :3]).max() < 1e-3 * ground.weight)
        for name, series in self.measure(elapsed, solution).items():
            rows = np.array([series.argmin(axis=0), series.argmax(axis=0)])
            values, times = np.take_along_axis(series, rows, axis=0), elapsed[rows]
            if name in self.values:
                is_old = (values - self.values[name]) * SIDES <= 0
                values = np.where(is_old, self.values[name], values)
                times = np.where(is_old, self.elapsed[name], times)
            self.values[name], self.elapsed[name] = values, times

    def look_between_rows(self) -> None:
        """Sample each polynomial piece, up to its end, where it may jump; then zoom in."""
        trajectory, self.at_rows = self.solver.trajectory, dict(self.values)
        if self.solver.contacts and not self.is_exact():
            return
        breaks, rows = trajectory.curve.splines.breaks, trajectory.curve.elapsed
        starts, widths = breaks[:-1], np.diff(breaks)
        count = int(np.clip(BUDGET // len(widths), 2, MOST_PER_PIECE))
        fractions = np.append(np.arange(count), count - 1e-7) / count if count > 2 else [0.5]
        is_sparse = np.diff(np.searchsorted(rows, breaks)) < max(count, ENOUGH_PER_PIECE)
        self._visit((starts[is_sparse, None] + widths[is_sparse, None] * fractions).ravel())
        peaks = np.unique(np.concatenate([x.ravel() for x in self.elapsed.values()]))
        reach = widths[np.clip(np.searchsorted(breaks, peaks) - 1, 0, None)] / count
        self._visit((peaks[:, None] + reach[:, None] * np.linspace(-1, 1, ZOOM)).ravel())

    def _visit(self, elapsed: Array) -> None:
        solver, trajectory = self.solver, self.solver.trajectory
        elapsed = elapsed[(elapsed >= 0) & (elapsed <= trajectory.duration)]
        elapsed = elapsed[trajectory.curve.is_known(elapsed)]
        if ground := solver.ground:  # when a foot lands between two rows, nothing says when
            after = np.clip(np.searchsorted(trajectory.curve.elapsed, elapsed), 1, None)
            elapsed = elapsed[(ground.down[after] == ground.down[after - 1]).all(axis=1)]
        for rows in chunks(len(elapsed), "between the samples", progress=False):
            self.add(elapsed[rows], solver.solve(elapsed[rows], min(trajectory.order, 1)))
