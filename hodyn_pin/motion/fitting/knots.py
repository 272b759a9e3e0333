"""Where a smoothing spline's pieces meet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.fitting.corners import Corner
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.splines.bspline import clamped


class Cuts(NamedTuple):
    rows: NDArray[np.intp]  # of `t`, with its first and last
    t: Array
    end: float
    degree: int
    corners: dict[int, float]  # their times, by the row that follows

    def knots(self) -> Array:
        """A corner's is repeated, so that only the acceleration is continuous there."""
        breaks = np.append(self.t[self.rows[:-1]], self.end)
        places = np.searchsorted(self.rows, np.array([*self.corners], np.intp))
        breaks[places] = [*self.corners.values()]
        repeats = breaks[places].repeat(self.degree - 3)
        return clamped(np.sort(np.append(breaks, repeats)), self.degree)

    def halved(self, chosen: Mask) -> "Cuts":
        """Halve these spans, and those that would be left much longer than their neighbours."""
        widths = np.diff(self.rows)
        after = np.pad(np.where(chosen, widths / 2, widths), 1, "edge")
        chosen = chosen | (widths > 2.5 * np.minimum(after[:-2], after[2:]))
        is_end = np.isin(self.rows, [0, self.rows[-1], *self.corners])
        least = np.where(is_end[:-1] | is_end[1:], FIT.end_span_samples, FIT.span_samples)
        middles = (self.rows[:-1] + widths // 2)[chosen & (widths >= 2 * least)]
        finer = self._replace(rows=np.union1d(self.rows, middles))
        return finer if len(middles) and finer._has_enough_samples() else self

    def with_corners(self, found: list[Corner]) -> "Cuts":
        """Each replaces the cuts that only served to round it."""
        inner, corners = self.rows[1:-1], dict(self.corners)
        for corner in found:
            row = int(np.searchsorted(self.t, corner.time))
            if all(abs(row - x) >= FIT.end_span_samples for x in (0, self.rows[-1], *corners)):
                corners[row] = corner.time
                is_apart = (inner <= corner.rows.start) | (inner >= corner.rows.stop - 1)
                inner = inner[is_apart & (np.abs(inner - row) >= FIT.end_span_samples)]
        cuts = self._replace(rows=np.union1d(inner, [0, self.rows[-1], *corners]), corners=corners)
        return cuts if cuts._has_enough_samples() else self

    def _has_enough_samples(self) -> bool:
        return len(self.rows) + (self.degree - 3) * len(self.corners) < len(self.t) - self.degree
