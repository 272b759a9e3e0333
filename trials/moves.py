"""Exact moves of an arm, and what sensors and loggers do to them."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import PPoly
from scipy.signal import lfilter

import hodyn_pin as hp

Rows = Callable[[np.ndarray], np.ndarray]  # from times to (time, 4, joint)
Generator = np.random.Generator

SHAPES = ("minimum jerk", "S-curve", "trapezoid", "sines")


def move(robot: hp.Robot, shape: str, rng: Generator) -> tuple[Rows, float]:
    """The motion, and how long it is logged."""
    lower, upper = np.clip(hp.Limits(robot).bounds["position"], -2.5, 2.5)
    start, goal = lower + (upper - lower) * rng.uniform(0.3, 0.7, (2, robot.nv))
    if shape == "sines":
        return sines(start, (upper - lower) / 4, rng), rng.uniform(2, 4)
    length, rests = rng.uniform(0.6, 2.0), rng.uniform(0.2, 0.6, 2)
    way = _way(shape, length, rng)

    def rows(t: np.ndarray) -> np.ndarray:
        own = np.clip(t - rests[0], 0, length)
        is_moving = (own > 0) & (own < length)
        parts = [way(own, k) * (is_moving if k else 1) / way(length) for k in range(4)]
        return np.stack(parts, 1)[..., None] * (goal - start) + np.outer([1, 0, 0, 0], start)

    return rows, length + rests.sum()


def sines(middle: np.ndarray, room: np.ndarray, rng: Generator, fastest: float = 6.0) -> Rows:
    shape = 3, len(middle)
    rate, phase = rng.uniform(fastest / 6, fastest, shape), rng.uniform(0, 7, shape)
    size = rng.uniform(0.1, 0.3, shape) * np.minimum(room, 1.0)

    def rows(t: np.ndarray) -> np.ndarray:
        angles = rate * t[:, None, None] + phase
        parts = [(size * rate**k * np.sin(angles + k * np.pi / 2)).sum(1) for k in range(4)]
        return np.stack(parts, 1) + np.outer([1, 0, 0, 0], middle)

    return rows


def _way(shape: str, length: float, rng: Generator) -> PPoly:
    if shape == "minimum jerk":
        return PPoly(
            (np.array([6, -15, 10, 0, 0, 0]) / length ** np.arange(5, -1, -1))[:, None], [0, length]
        )
    push = length * rng.uniform(0.2, 0.45)
    ramp = rng.uniform(0.016, 0.04) if shape == "trapezoid" else push * rng.uniform(0.25, 0.49)
    first = np.array([0, ramp, push - ramp, push])
    jerks = np.array([[1.0, 0, -1, 0, -1, 0, 1]])
    return PPoly(jerks, np.append(first, length - first[::-1])).antiderivative(3)


def _counted(q: np.ndarray, bits: int) -> np.ndarray:
    step = 2 * np.pi / 2**bits
    return np.round(q / step) * step


def _filtered(q: np.ndarray, rng: Generator) -> np.ndarray:
    memory = rng.uniform(0.5, 0.9)
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=q.shape), 0)
    return q + rng.uniform(1e-5, 5e-5) * noise


def _rippled(q: np.ndarray, rng: Generator) -> np.ndarray:
    lines, phases = rng.choice([100, 160, 200, 320, 512]), rng.uniform(0, 7, (2, q.shape[1]))
    ripple = 2.5e-5 * np.sin(lines * q + phases[0]) + 5e-6 * np.sin(2 * lines * q + phases[1])
    return q + ripple + rng.normal(0, 2e-6, q.shape)


def _jittered(rows: Rows, t: np.ndarray, rng: Generator) -> np.ndarray:
    return _counted(rows(t + rng.normal(0, rng.uniform(0.01, 0.05) * t[1], len(t)))[:, 0], 17)


# From the motion and the stamps to the logged positions.
SENSORS: dict[str, Callable[[Rows, np.ndarray, Generator], np.ndarray]] = {
    "white noise": lambda rows, t, rng: rng.normal(rows(t)[:, 0], rng.uniform(5e-6, 1e-4)),
    "filtered noise": lambda rows, t, rng: _filtered(rows(t)[:, 0], rng),
    "14 bits": lambda rows, t, rng: _counted(rows(t)[:, 0], 14),
    "17 bits": lambda rows, t, rng: _counted(rows(t)[:, 0], 17),
    "ripple with the angle": lambda rows, t, rng: _rippled(rows(t)[:, 0], rng),
    "six digits": lambda rows, t, rng: np.char.mod("%g", rows(t)[:, 0]).astype(float),
    "single precision": lambda rows, t, rng: rows(t)[:, 0].astype(np.float32).astype(float),
    "jitter, 17 bits": _jittered,
    "cut within a move, 17 bits": lambda rows, t, rng: _counted(rows(t)[:, 0], 17),
}
