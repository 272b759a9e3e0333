"""Splines through or near samples, and their exact derivatives."""

from typing import Any

import numpy as np

from hodyn_pin.errors import InputError
from hodyn_pin.model.skeleton import Array
from hodyn_pin.model.stored import Data

MOST_SPANS_PER_SAMPLE = 0.7  # with more, too few residuals are left to judge a fit by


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
                spans = round(min(float(elapsed[-1]) / smooth, 1e7))
                self.groups = [(everything, self._fit(elapsed, offsets, spans))]
        except (np.linalg.LinAlgError, ValueError) as error:
            raise InputError(f"no spline fits these samples and times: {error}") from None
        self.breaks = np.unique(np.concatenate([elapsed[[0, -1]], *(s.t for _, s in self.groups)]))

    def as_data(self) -> Data:
        groups = [(columns, spline.t, spline.c) for columns, spline in self.groups]
        return vars(self) | {"groups": groups}

    @classmethod
    def from_data(cls, data: Data) -> "Splines":
        from scipy.interpolate import BSpline

        splines = cls.__new__(cls)
        groups = [(columns, BSpline(t, c, data["degree"])) for columns, t, c in data["groups"]]
        vars(splines).update(data, groups=groups)
        return splines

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

        # Some of the interpolating spline's knots: each span then has samples, even in a gap.
        allowed = elapsed[(self.degree + 1) // 2 : -(self.degree + 1) // 2]
        wanted = np.linspace(0, elapsed[-1], max(spans, 1) + 1)[1:-1]
        inner = np.zeros(0)
        if len(allowed):
            nearest = np.interp(wanted, allowed, np.arange(len(allowed))).round().astype(int)
            inner = allowed[np.unique(nearest)]
        knots = np.pad(np.concatenate([[0.0], inner, elapsed[-1:]]), self.degree, "edge")
        return make_lsq_spline(elapsed, offsets, knots, self.degree)

    def _best_fits(self, elapsed: Array, offsets: Array) -> list[tuple[Any, Any]]:
        """For each column, the count of knots with the least Bayesian information criterion."""
        count, scores = len(elapsed), []
        ladder = np.unique(
            np.geomspace(1, max(MOST_SPANS_PER_SAMPLE * count - self.degree, 1), 24).astype(int)
        )
        for spans in ladder:
            spline = self._fit(elapsed, offsets, spans)
            residual = spline(elapsed) - offsets
            # Sensors filter their noise. What the last residual predicts is no reason for knots.
            before, after = residual[:-1], residual[1:]
            memory = np.sum(before * after, axis=0) / (np.sum(before**2, axis=0) + 1e-300)
            surprise = np.sum((after - np.clip(memory, 0, 1) * before) ** 2, axis=0)
            variance = surprise / max(count - len(spline.c), 1) + 1e-28
            scores.append(count * np.log(variance) + len(spline.c) * np.log(count))
        best = ladder[np.argmin(scores, axis=0)]
        groups = [(np.flatnonzero(best == spans), spans) for spans in np.unique(best)]
        return [(columns, self._fit(elapsed, offsets[:, columns], n)) for columns, n in groups]
