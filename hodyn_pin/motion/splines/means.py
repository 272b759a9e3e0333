"""Means of samples over a window of time."""

import numpy as np

from hodyn_pin.core.model.skeleton import Array


def running_means(t: Array, values: Array, span: float) -> Array:
    """Return the mean of `values`, `(time, column)`, over the span around each time.

    Near an end, the mean is that of the first or the last whole span.
    """
    span = min(span, t[-1] - t[0])
    areas = np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(t)[:, None], axis=0)
    areas = np.pad(areas, [(1, 0), (0, 0)])
    starts = np.clip(t - span / 2, t[0], t[-1] - span)
    return (interpolated(starts + span, t, areas) - interpolated(starts, t, areas)) / span


def interpolated(times: Array, t: Array, values: Array) -> Array:
    """Return `values`, `(time, column)`, at other times, by straight lines."""
    found = np.empty((len(times), values.shape[1]))
    for column, series in enumerate(values.T):
        found[:, column] = np.interp(times, t, series)
    return found
