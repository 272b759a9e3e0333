"""A stretch as a controller gets it: rows at a steady rate, with quintics between them.

A quintic overshoots where the jerk steps between two rows. So the timing is replaced by the cubic
spline whose coefficients are its values at the rows. Its jerk steps only at rows, and its
derivatives are means of the old ones. That costs two rows.

A torque's rate still varies within a row. Where it overshoots, the path is timed again with a
reserve at that place alone. What overshoot is left then slows the whole stretch.
"""

import math
from collections.abc import Iterator

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.splines.bspline import Spline, hermite
from hodyn_pin.motion.splines.curves import Retimed
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.files import chunks
from hodyn_pin.support.options import argument
from hodyn_pin.tasks.retiming.path_limits import Conditions, conditions_along
from hodyn_pin.tasks.retiming.stretches import Stretch
from hodyn_pin.tasks.retiming.timing import CURVE_STEP, MARGIN, shortest_timing, steady

LEAST_ROWS = 6
MOST_TRIES = 40  # of slowing a whole stretch
MOST_MENDS = 3  # of timing it again with reserves
SLIGHT = 0.002  # of the duration: a loss that is not worth timing it again for
AMPLE = 1.5  # of an overshoot: a reserve only as large would leave a third of it
NEARBY = 5  # steps: a row's derivatives are means over three
FRACTIONS = np.linspace(1e-7, 1 - 1e-7, 9)  # of a step: where the limits are looked at


def with_local_reserves(stretch: Stretch, limits: Limits, rate: float) -> Stretch:
    """Timed so that its rows overshoot little. They are yet to be taken, by `for_rate`."""
    overshoots: list[tuple[Array, Array]] = []

    def reserve(places: Array) -> Array:
        found = (
            excess[np.searchsorted(starts, places, "right").clip(1) - 1]
            for starts, excess in overshoots
        )
        return np.asarray(sum(found))

    best = (np.inf, stretch)
    for remaining in reversed(range(MOST_MENDS + 1)):
        steps = _least_steps(stretch, rate)
        rows = on_rows(stretch, steps, rate)
        needed = math.ceil(steps / max(needed_slowing(rows, limits), 0.1))
        best = min(best, (needed, stretch), key=lambda x: x[0])
        if needed <= (1 + SLIGHT) * steps or not remaining:
            break
        overshoots.append(_overshoots(rows, limits))
        stretch = stretch._replace(timing=shortest_timing(stretch.path, limits, reserve=reserve))
    return best[1]


def _overshoots(stretch: Stretch, limits: Limits) -> tuple[Array, Array]:
    """For each step: where on the path it starts, and by how much each bound is passed near it."""
    from scipy.ndimage import maximum_filter1d

    t = np.unique(stretch.timing.knots)
    usage = [
        x.usage(steady(x.coefficients.shape[1])).reshape(-1, len(FRACTIONS), len(x.labels)).max(1)
        for x in _conditions_between(stretch, limits, t)
    ]
    excess = maximum_filter1d(np.maximum(np.vstack(usage) - 1, 0.0), NEARBY, axis=0)
    return stretch.timing.rows(t[:-1], 1)[:, 0, 0], AMPLE * excess


def _least_steps(stretch: Stretch, rate: float) -> int:
    return max(math.ceil(stretch.duration * rate) + 2, LEAST_ROWS)


def for_rate(stretch: Stretch, limits: Limits, rate: float) -> Stretch:
    """A whole number of rows long, and within the limits as a controller runs them."""
    steps = _least_steps(stretch, rate)
    for attempt in range(MOST_TRIES):
        if (slowing := needed_slowing(found := on_rows(stretch, steps, rate), limits)) == 1:
            return found
        slowing = max(slowing, CURVE_STEP**2 if limits.curves else 0.6)
        steps = max(math.ceil(steps * (1 / slowing + 2e-4 * attempt)), steps + 1)
    raise too_few_rows(rate)


def too_few_rows(rate: float) -> InputError:
    return InputError(
        f"samples at {rate:g} Hz are too few to keep this path within its limits; raise "
        f"{argument('output_rate')}"
    )


def on_rows(stretch: Stretch, steps: int, rate: float) -> Stretch:
    """From rest to rest, in so many steps."""
    places = stretch.timing.rows(np.linspace(0, stretch.duration, steps - 1), 1)[:, 0]
    places[[0, -1], 0] = 0.0, stretch.path.elapsed[-1]
    knots = np.pad(np.arange(steps + 1) / rate, 3, "edge")
    return stretch._replace(timing=Spline(knots, np.pad(places, [(2, 2), (0, 0)], "edge")))


def needed_slowing(stretch: Stretch, limits: Limits, t: Array | None = None) -> float:
    """About the factor on its speed that keeps the limits, for rows at `t` or at its knots."""
    t = np.unique(stretch.timing.knots) if t is None else t
    return min(
        x.slowing(steady(x.coefficients.shape[1]), MARGIN / 4)
        for x in _conditions_between(stretch, limits, t)
    )


def _conditions_between(stretch: Stretch, limits: Limits, t: Array) -> Iterator[Conditions]:
    """On the quintics through the rows at `t`, a part at a time."""
    path = stretch.path
    splines = Retimed(path.splines, stretch.timing)
    for part in chunks(len(t) - 1, "samples", progress=False):
        row_times = t[part.start : part.stop + 1]
        times = (row_times[:-1, None] + np.diff(row_times)[:, None] * FRACTIONS).ravel()
        rows = splines.rows(row_times, 3)
        start = rows[0, 0].copy()
        rows[:, 0] -= start
        chart = hermite(row_times, rows).rows(times, 4)
        chart[:, 0] += start
        yield conditions_along(path.robot, path.of_rows(chart, "local"), limits, path.loads)
