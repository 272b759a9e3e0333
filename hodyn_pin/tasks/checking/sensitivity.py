"""How the errors of a log's columns carry over to each quantity."""

from collections.abc import Callable

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.tasks.checking.quantities import Series

Measure = Callable[[Array, Array], Series]  # from times, and rows of the chart

SPAN = 0.05  # s: the sensitivities change little within this
MOST_STATES = 60_000  # a long log gets longer spans instead
NUDGE = 1e-4  # of each column and derivative, for a finite difference


class Sensitivity:
    """By how much each quantity changes with each derivative of each column, along the motion.

    Attributes:
        count: How many rows of the chart matter: the value, and its derivatives.
        is_cut: For the start and the end, whether the log is cut within a move there.
        squares: For each quantity, its squared slopes: `(span, row and column, entry)`.
    """

    def __init__(self, curve: MotionCurve, count: int, names: list[str], measure: Measure) -> None:
        self.curve, self.samples = curve, curve.sample_bounds
        self.count, self.measure = count, measure
        nudges = count * len(self.samples)
        size = int(np.clip(curve.elapsed[-1] / SPAN, 2, MOST_STATES // nudges))
        self.times = curve.elapsed[np.linspace(0, len(curve.elapsed) - 1, size).astype(int)]
        self.is_cut = curve.moves_at_ends(self.times)
        rows = curve.splines.rows(self.times, count)[:, None].repeat(1 + nudges, axis=1)
        for i, (k, column) in enumerate(np.ndindex(count, len(self.samples)), 1):
            rows[:, i, k, self.samples[column].column] += NUDGE
        found = measure(self.times.repeat(1 + nudges), rows.reshape(-1, *rows.shape[2:]))
        self.squares = {}
        for name in names:
            values = found[name].reshape(size, 1 + nudges, -1)
            squares = ((values[:, 1:] - values[:, :1]) / NUDGE) ** 2
            self.squares[name] = np.maximum(squares[1:], squares[:-1])

    def errors(self, times: Array, of_columns: Array) -> Series:
        """Return each quantity's errors, `(time, entry)`, from the columns' independent ones."""
        variances = of_columns.reshape(len(times), -1) ** 2
        edges = np.searchsorted(times, [-np.inf, *self.times[1:-1], np.inf])
        spans, every = np.flatnonzero(np.diff(edges)), self.squares.values()
        squares = np.concatenate([x[spans] for x in every], axis=2)
        found = np.vstack([*map(np.matmul, np.split(variances, edges[spans[1:]]), squares)])
        starts = np.cumsum([x.shape[2] for x in every])[:-1]
        return dict(zip(self.squares, np.hsplit(np.sqrt(found, order="F"), starts), strict=True))

    def to_vibration(self, name: str) -> Array:
        """Return what tones that were taken for noise would add, if they are motion."""
        amplitudes, frequencies = np.transpose([x.vibration for x in self.samples])
        sizes = amplitudes * frequencies ** np.arange(self.count)[:, None]
        return np.asarray(sizes.ravel() @ np.sqrt(self.squares[name].max(axis=0)))
