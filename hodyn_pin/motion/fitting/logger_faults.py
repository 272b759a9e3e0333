"""Faults of a logger, which are no noise: rows that repeat old values, and inexact stamps."""

from dataclasses import replace

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.fitting.noise import busiest, quantum_of, roughness
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.fitting.tolerances import FIT


def mended(signals: list[Signal], notes: list[str]) -> list[Signal]:
    """The signals of one clock, without their stale rows, and evenly spaced if that is smoother."""
    if len(signals[0].t) < 2 * FIT.least_samples or signals[0].step > FIT.slowest_table:
        return signals
    if (fresh := _fresh_rows(signals)).sum() >= FIT.least_samples and not fresh.all():
        notes.append(f"{np.sum(~fresh)} sample(s) that repeat old values dropped")
        t = signals[0].t[fresh]
        signals = [
            replace(x, t=t, values=x.values[fresh], rates={k: y[fresh] for k, y in x.rates.items()})
            for x in signals
        ]
    t = signals[0].t
    even = np.linspace(t[0], t[-1], len(t))
    if 1e-6 < np.abs(t - even).max() / (even[1] - even[0]) < 1:
        parts = [(busiest(x.values), x.values) for x in signals]
        on_stamps, on_even = (
            sum(roughness(clock[rows], y[rows], FIT.noise_order).max() for rows, y in parts)
            for clock in (t, even)
        )
        if on_stamps > on_even * (
            1 / FIT.smoother_clock if _is_rounding_of(even, t) else FIT.smoother_clock
        ):
            notes.append("samples taken as evenly spaced, which is smoother than their stamps")
            signals = [replace(x, t=even) for x in signals]
    return signals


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
    is_kept = (lengths > FIT.longest_stale).repeat(lengths) & (
        (index - rows.repeat(lengths)) % held == 0
    )
    return np.asarray((is_new | is_kept) & (index > 0))
