"""Named curves over time, and thinning them without losing a peak."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Mask

MOST_POINTS = 1_200  # for each curve
CUT_SLACK = 0.01  # of a peak: less cannot be seen in a plot


class Curves(NamedTuple):
    """One tab of a page: curves that share a unit, with a plot for each order."""

    title: str
    unit: str
    names: list[str]
    rows: Array  # (time, order, curve)
    dashed: Array | None = None  # (time, order, curve): drawn over the first orders
    dashed_label: str = ""
    quantities: tuple[str, ...] = ()  # what the first orders are, for their limits and breaches


class MotorPlot(NamedTuple):
    """One joint's torque against its speed, by their sizes."""

    name: str
    units: tuple[str, str]  # of the speed and of the torque
    curve: list[list[float]]  # the most that its motor gives: (speed, torque)
    points: list[list[float]]  # (time, speed, torque)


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


def by_unit(curves: Curves, units: list[str], entries: list[int]) -> list[Curves]:
    """Split some of the curves into one tab for each of their units."""
    groups = {units[i]: [j for j in entries if units[j] == units[i]] for i in entries}
    return [
        curves._replace(
            title=curves.title if len(groups) == 1 else f"{curves.title} ({unit})",
            unit=unit,
            names=[curves.names[i] for i in group],
            rows=curves.rows[..., group],
        )
        for unit, group in groups.items()
    ]


def cut_off(values: Array, peaks: Array) -> tuple[Array, Mask]:
    """Cut `(time, curve)` off at each curve's least and largest. Also tell at which times it is."""
    slack = CUT_SLACK * np.abs(peaks).max(axis=0) + 1e-6 * np.abs(peaks).max()
    least, largest = peaks.min(axis=0), peaks.max(axis=0)
    is_cut = (values < least - slack) | (values > largest + slack)
    return np.where(is_cut, np.clip(values, least, largest), values), is_cut.any(axis=1)


def spans_of(t: Array, is_on: Mask) -> list[list[float]]:
    """Return the start and the end of each run of true values."""
    edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2)
    return list(t[np.minimum(edges, len(t) - 1)].tolist())
