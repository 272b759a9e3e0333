"""What smoothing has taken for noise but is none, such as a vibration that is hardly resolved."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.fitting.noise import Noise
from hodyn_pin.fitting.signal import Signal
from hodyn_pin.model.skeleton import Array
from hodyn_pin.splines.bspline import Spline

FAR, OUTLYING = 0.25, 10  # of a signal's range, and times its noise
WINDOW = 64  # samples
SHARP = 12.0  # times the median of the spectrum around it
AROUND = 8  # bins


class Vibration(NamedTuple):
    acceleration: float
    amplitude: float
    frequency: float  # Hz


class Residuals(NamedTuple):
    is_far: bool
    vibration: Vibration
    peak_acceleration: float  # of the spline, for scale


def residuals_of(signal: Signal, spline: Spline, origin: float) -> Residuals:
    fitted, speeds, accelerations = spline.rows(signal.t, 3)[..., 0].T
    left, noise = signal.values - origin - fitted, signal.noise
    return Residuals(
        bool(np.abs(left).max() > FAR * np.ptp(signal.values) + OUTLYING * noise.level),
        _strongest_vibration(left, speeds, signal.step, noise),
        float(np.abs(accelerations).max()),
    )


def _strongest_vibration(residuals: Array, speeds: Array, step: float, noise: Noise) -> Vibration:
    """The line in the residuals' short-time spectrum with the most acceleration; or zeros."""
    if len(residuals) < WINDOW:
        return Vibration(0.0, 0.0, 0.0)
    view, taper = np.lib.stride_tricks.sliding_window_view, np.hanning(WINDOW)
    sizes = np.abs(np.fft.rfft(view(residuals, WINDOW)[:: WINDOW // 2] * taper)) * (2 / taper.sum())
    frequencies = np.fft.rfftfreq(WINDOW, step)
    pushes = sizes * (2 * np.pi * frequencies) ** 2
    windows, bins = np.arange(len(sizes)), pushes.argmax(axis=1)
    around = view(np.pad(sizes, [(0, 0), (AROUND, AROUND)], "reflect"), 2 * AROUND + 1, axis=1)
    # Rounding makes lines too: of up to an encoder's step, or the move in half a step of time.
    rounding = noise.quantum + view(np.abs(speeds), WINDOW)[:: WINDOW // 2].max(axis=1) * step / 2
    least = np.maximum(SHARP * np.median(around[windows, bins], axis=1), rounding)
    found = np.where(sizes[windows, bins] > least, pushes[windows, bins], 0.0)
    i = found.argmax()
    return Vibration(float(found[i]), float(sizes[i, bins[i]]), float(frequencies[bins[i]]))
