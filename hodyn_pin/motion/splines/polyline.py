"""Straight segments, and a smooth curve that stays near them."""

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.splines.bspline import Spline, clamped, subdivided

DEGREE = 5
ROUNDING = 1e-9  # rad or m
GRADING = 0.25  # by how much of a span's length the next may differ
AIM = 0.95  # of the tolerance
MOST_TRIES, MOST_SPANS = 40, 200_000


def lengths_along(points: Array) -> Array:
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def at_lengths(points: Array, lengths: Array, wanted: Array) -> Array:
    return np.column_stack([np.interp(wanted, lengths, column) for column in points.T])


def nearest_on_segments(points: Array, starts: Array, ends: Array) -> Array:
    along = ends - starts
    shares = np.sum((points - starts) * along, axis=-1) / np.maximum(
        np.sum(along**2, axis=-1), 1e-300
    )
    return np.asarray(starts + np.clip(shares, 0, 1)[..., None] * along)


def corners_of(points: Array, tolerance: float) -> NDArray[np.intp]:
    """The fewest points whose segments pass the others within the tolerance, in their order."""
    lengths, kept, spans = lengths_along(points), [0, len(points) - 1], [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        between = slice(first, last + 1)
        # By the share of the way, so that a path which doubles back on itself keeps its turn.
        shares = (lengths[between] - lengths[first]) / max(lengths[last] - lengths[first], 1e-300)
        chord = points[first] + np.outer(shares, points[last] - points[first])
        distances = np.linalg.norm(points[between] - chord, axis=1)
        if distances.max() > max(tolerance, ROUNDING):
            kept.append(middle := first + int(distances.argmax()))
            spans += (first, middle), (middle, last)
    return np.unique(kept)


def turns_of(points: Array) -> Array:
    """The angle at each inner point."""
    along = np.diff(points, axis=0)
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-300)
    return np.asarray(
        2 * np.arcsin(np.minimum(np.linalg.norm(np.diff(along, axis=0), axis=1) / 2, 1))
    )


def rounded(points: Array, tolerance: float) -> Spline | None:
    """A quintic in the length along the segments, within the tolerance; None if that is too fine.

    Its control points lie on the segments. So it stays within their range, and is straight where
    they are. Its knots are drawn together wherever it strays too far.
    """
    from scipy.ndimage import maximum_filter1d

    lengths = lengths_along(points)
    places = np.union1d(lengths, np.linspace(0, lengths[-1], 50))
    sizes = np.full(len(places), lengths[-1] / 4)
    for _ in range(MOST_TRIES):
        if (breaks := _spaced(places, sizes)) is None:
            return None
        knots = clamped(breaks, DEGREE)
        centres = np.convolve(knots[1:-1], np.ones(DEGREE) / DEGREE, "valid")
        centres[[0, -1]] = 0.0, lengths[-1]
        spline = Spline(knots, at_lengths(points, lengths, centres))
        probes = np.union1d(lengths, subdivided(breaks, 8))
        strays = np.linalg.norm(
            spline.rows(probes, 1)[:, 0] - at_lengths(points, lengths, probes), axis=1
        )
        if strays.max() <= (1 + AIM) / 2 * tolerance:
            return spline
        sizes, places = np.interp(probes, places, sizes), probes
        shrinking = np.clip(AIM * tolerance / np.maximum(strays, 1e-300), 0.05, 1.0) ** 0.7
        sizes = _graded(places, sizes / maximum_filter1d(1 / shrinking, 3))
    return None


def _graded(places: Array, sizes: Array) -> Array:
    forward = np.minimum.accumulate(sizes - GRADING * places) + GRADING * places
    backward = np.minimum.accumulate((sizes + GRADING * places)[::-1])[::-1] - GRADING * places
    return np.asarray(np.maximum(np.minimum(forward, backward), 1e-300))


def _spaced(places: Array, sizes: Array) -> Array | None:
    """Breaks whose spans have about these sizes."""
    counts = np.append(0.0, np.cumsum(np.diff(places) * 2 / (sizes[1:] + sizes[:-1])))
    if not counts[-1] < MOST_SPANS:
        return None
    return np.asarray(
        np.interp(np.linspace(0, counts[-1], int(np.ceil(counts[-1])) + 1), counts, places)
    )
