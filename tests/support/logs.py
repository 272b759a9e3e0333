"""Known motions, and the noise of real logs."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.signal import lfilter

SEPTIC = Polynomial([0, 0, 0, 0, 35, -84, 70, -20])
MINIMUM_JERK = Polynomial([0, 0, 0, 10, -15, 6])


def sines(rng, joints=7):
    """Each of these gives a function from times to rows (time, 4, joint)."""
    rate, phase, size = (rng.uniform(*x, (3, joints)) for x in ((1, 5), (0, 6), (0.1, 0.3)))
    return lambda t: np.stack(
        [
            (size * rate**k * np.sin(rate * t[:, None, None] + phase + k * np.pi / 2)).sum(1)
            for k in range(4)
        ],
        1,
    )


def moves(rng, shape=SEPTIC, length=1.2, size=0.6, starts=(0.5, 2.3)):
    distances = rng.uniform(-size, size, (len(starts), 7))

    def rows(t):
        x = np.clip((t[:, None] - starts) / length, 0, 1)
        moving = (x > 0) & (x < 1)
        parts = [shape.deriv(k)(x) * (moving if k else 1) / length**k for k in range(4)]
        return np.stack(parts, 1) @ distances + [[0.5], [0], [0], [0]]

    return rows


def quick_move(rng):
    return moves(rng, length=0.3, size=0.05, starts=(2.003,))


def _counted(bits):
    step = 2 * np.pi / 2**bits
    return lambda rng, motion, t: (np.round(motion(t)[:, 0] / step) * step).round(6)


def _white(rng, motion, t):
    return motion(t)[:, 0] + rng.normal(0, 2e-5, (len(t), 7))


NOISES = {
    "white, 20 µrad": _white,
    "and 0.1 ms of jitter": lambda rng, motion, t: _white(
        rng, motion, t + rng.normal(0, 1e-4, len(t))
    ),
    "filtered, 33 µrad": lambda rng, motion, t: (
        motion(t)[:, 0] + lfilter([0.2], [1, -0.8], rng.normal(0, 1e-4, (len(t), 7)), 0)
    ),
    "17 bits": _counted(17),
    "14 bits": _counted(14),
}
