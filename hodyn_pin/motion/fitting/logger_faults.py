"""Faults of a logger, which are no noise: rows that repeat old values, and inexact stamps."""

from dataclasses import replace

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.fitting.noise import busiest, printing_steps, quantum_of, roughness
from hodyn_pin.motion.fitting.sample_bounds import SampleBounds
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.fitting.tolerances import FIT


def mended(signals: list[Signal], notes: list[str]) -> list[Signal]:
    """The signals of one clock, without their stale rows, and evenly spaced if that is smoother."""
    if len(signals[0].t) < 2 * FIT.least_samples or signals[0].step > FIT.slowest_table:
        return signals
    if (fresh := _fresh_rows(signals)).sum() >= FIT.least_samples and not fresh.all():
        notes.append(f"{np.sum(~fresh)} sample(s) that repeat old values dropped")
        t = signals[0].t[fresh]  # one array, by which they are known to share a clock
        signals = [replace(x.part(fresh), t=t) for x in signals]
    t = signals[0].t
    even = np.linspace(t[0], t[-1], len(t))
    if 1e-6 < np.abs(t - even).max() / (even[1] - even[0]) < 1:
        parts = [(busiest(x.values), x.values) for x in signals]
        on_stamps, on_even = (
            sum(roughness(clock[rows], y[rows], FIT.noise_order).max() for rows, y in parts)
            for clock in (t, even)
        )
        factor = 1 / FIT.smoother_clock if _is_rounding_of(even, t) else FIT.smoother_clock
        if on_stamps > factor * on_even:
            notes.append("samples taken as evenly spaced, which is smoother than their stamps")
            signals = [replace(x, t=even) for x in signals]
    return signals


def look_filtered(signals: list[Signal]) -> bool:
    """Tell whether every column that moves has a tremor all along, as noise leaves in a filter.

    A plan's high differences are those of its slow motion, or its digits' rounding.
    """
    moving = [x.part(slice(FIT.screened_samples)) for x in signals if np.ptp(x.values) > 1e-6]
    is_dense = all(len(x.t) >= FIT.many_samples and x.step <= FIT.dense_step for x in moving)
    return len(moving) >= 3 and is_dense and all(_trembles(x.values, x.step) for x in moving)


def _trembles(values: Array, step: float) -> bool:
    lower, higher = (np.median(np.abs(np.diff(values, k))) for k in (4, 5))
    rounding = max(printing_steps(values).max(), FIT.double_rounding * np.abs(values).max())
    return bool(higher >= max(2**5 * rounding, 2 * np.sin(np.pi * FIT.tremor * step) * lower))


def clock_faults(samples: SampleBounds) -> list[tuple[float, str]]:
    """Return when a steady speed doubles or vanishes for one sample, and what that is."""
    from scipy.ndimage import median_filter

    moves = np.diff(samples.values)
    usual = median_filter(moves, 9, mode="nearest")
    off, noise = np.abs(moves - usual), np.sqrt(2 * np.median(samples.variances))
    # A steady speed is well above the noise, one count of an encoder, and its neighbours' scatter.
    is_steady = np.abs(usual) > max(8 * noise, 4 * samples.ripple) + 1e-12
    rows = np.flatnonzero(is_steady & (off > 0.5 * np.abs(usual)))
    scatter = np.median(off.take(rows[:, None] + np.arange(-4, 5), mode="clip"), axis=1)
    rows = rows[np.abs(usual[rows]) > 8 * scatter + 1e-12]
    is_lone = ~(np.isin(rows - 1, rows) & np.isin(rows + 1, rows))
    times, cycles = samples.start + (rows + 0.5) * samples.step, moves[rows] / usual[rows]
    return [
        (time, "a skipped cycle" if count > 1 else "a stale row")
        for time, count in zip(times[is_lone].tolist(), cycles[is_lone], strict=True)
        if count > 1.7 or abs(count) < 0.3
    ]


def _is_rounding_of(even: Array, t: Array) -> bool:
    """As where 333 Hz is stamped in whole milliseconds: two lengths of step, evenly mixed."""
    steps = np.diff(t)
    tick = np.ptp(steps)
    counts = [np.sum(np.abs(steps - x) < 1e-3 * tick) for x in (steps.min(), steps.max())]
    return sum(counts) == len(steps) and min(counts) > 2 and np.abs(t - even).max() < 1.01 * tick


def _fresh_rows(signals: list[Signal]) -> Mask:
    """A repeat is stale, and no pause, if the next row catches up with a steady speed."""
    t = signals[0].t
    is_new = np.append(True, np.any([np.diff(x.values) != 0 for x in signals], axis=0))
    rows = np.flatnonzero(is_new)
    lengths = np.diff(rows, append=len(t))
    is_short = (lengths > 1) & (lengths <= FIT.longest_stale)
    is_moving, is_steady = np.zeros((2, len(rows)), bool)
    for signal in signals if is_short.any() else ():
        moves = np.diff(signal.values[rows])
        speeds = moves / np.diff(t[rows])
        change = np.maximum(np.abs(speeds[2:] - speeds[1:-1]), np.abs(speeds[:-2] - speeds[1:-1]))
        is_fast = np.abs(moves[1:-1]) > 4 * quantum_of(signal.values[busiest(signal.values)])
        is_moving[1:-2] |= is_fast & (change < np.abs(speeds[1:-1]))
        is_steady[1:-2] |= is_fast & (change < FIT.steady_share * np.abs(speeds[1:-1]))
    if np.sum(is_short & is_moving) <= max(is_moving.sum() / 10, 1):
        return np.asarray(is_new | ~(is_short & is_steady).repeat(lengths))
    # The source is slower than its logger. So even the first row may be old, and most of a rest is.
    held, index = round(lengths[is_moving].mean()), np.arange(len(t))
    is_due = (index - rows.repeat(lengths)) % held == 0
    is_kept = (lengths > FIT.longest_stale).repeat(lengths) & is_due
    return np.asarray((is_new | is_kept) & (index > 0))
