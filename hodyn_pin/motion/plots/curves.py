"""Named curves over time, and thinning them without losing a peak."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array

MOST_POINTS = 1_200  # for each curve


class Curves(NamedTuple):
    """One tab of a page: curves that share a unit, with a plot for each order."""

    title: str
    unit: str
    names: list[str]
    rows: Array  # (time, order, curve)
    dashed: Array | None = None  # (time, curve): drawn over order 0
    dashed_label: str = ""
    quantities: tuple[str, ...] = ()  # what the first orders are, for their limits and breaches


def thinned(t: Array, values: Array) -> tuple[Array, Array]:
    """Fewer points with every peak kept: each bucket's two extremes, in the order they came."""
    if len(t) <= MOST_POINTS:
        return t, values
    edges = np.linspace(0, len(t), MOST_POINTS // 2 + 1).astype(int)
    points = []
    for bucket in np.split(values, edges[1:-1]):
        rows = np.sort([bucket.argmin(axis=0), bucket.argmax(axis=0)], axis=0)
        points.append(np.take_along_axis(bucket, rows, axis=0))
    return t[np.column_stack([edges[:-1], edges[1:] - 1]).ravel()], np.concatenate(points)
