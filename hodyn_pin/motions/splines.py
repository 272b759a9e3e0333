"""Splines through or near samples, and their exact derivatives."""

from typing import Any

import numpy as np

from hodyn_pin.errors import InputError
from hodyn_pin.model.skeleton import Array

SAMPLES_PER_SPAN = 3  # fewer would leave least squares nothing to average


def least_degree(order: int) -> int:
    """The lowest odd degree whose derivative `order + 2` is continuous."""
    return (order + 3) | 1


class Splines:
    """A spline for each column of `values`, sampled at `elapsed` seconds from the first sample.

    Args:
        smooth: False interpolates. A time in seconds fits by least squares with knots that far
            apart; True chooses that time for each column.
    """

    def __init__(self, elapsed: Array, values: Array, order: int, smooth: bool | float) -> None:
        from scipy.interpolate import make_interp_spline

        self.degree = max(least_degree(order), 5 if len(elapsed) > 5 else 3)
        # Fitting differences keeps a constant exactly constant, and a far position accurate.
        self.start = values[0]
        offsets, everything = values - self.start, np.arange(values.shape[1])
        try:
            if not values.size:
                self.groups = []
            elif smooth is False:
                self.groups = [(everything, make_interp_spline(elapsed, offsets, self.degree))]
            elif smooth is True:
                self.groups = self._best_fits(elapsed, offsets)
            else:
                spans = round(min(elapsed[-1] / smooth, len(elapsed)))
                self.groups = [(everything, self._fit(elapsed, offsets, spans))]
        except (np.linalg.LinAlgError, ValueError) as error:
            raise InputError(f"no spline fits these samples and times: {error}") from None
        self.breaks = np.unique(np.concatenate([elapsed[[0, -1]], *(s.t for _, s in self.groups)]))

    def rows(self, elapsed: Array, count: int) -> Array:
        """The values and their first derivatives: (..., count, column)."""
        rows = np.zeros((*elapsed.shape, count, len(self.start)))
        for columns, spline in self.groups:
            for k in range(min(count, self.degree + 1)):
                rows[..., k, columns] = spline(elapsed, k)
        rows[..., 0, :] += self.start
        return rows

    def _fit(self, elapsed: Array, offsets: Array, spans: int) -> Any:
        from scipy.interpolate import make_lsq_spline

        spans = max(min(spans, (len(elapsed) - self.degree) // SAMPLES_PER_SPAN), 1)
        # Equal counts of samples, not equal times, so that a gap leaves no span empty.
        inner = np.quantile(elapsed, np.linspace(0, 1, spans + 1))
        return make_lsq_spline(elapsed, offsets, np.pad(inner, self.degree, "edge"), self.degree)

    def _best_fits(self, elapsed: Array, offsets: Array) -> list[tuple[Any, Any]]:
        """For each column, the count of knots with the least Bayesian information criterion."""
        count, scores = len(elapsed), []
        ladder = np.unique(np.geomspace(1, max(count // SAMPLES_PER_SPAN, 1), 24).astype(int))
        for spans in ladder:
            spline = self._fit(elapsed, offsets, spans)
            variance = np.mean((spline(elapsed) - offsets) ** 2, axis=0) + 1e-28
            scores.append(count * np.log(variance) + len(spline.c) * np.log(count))
        best = ladder[np.argmin(scores, axis=0)]
        groups = [(np.flatnonzero(best == spans), spans) for spans in np.unique(best)]
        return [(columns, self._fit(elapsed, offsets[:, columns], n)) for columns, n in groups]
