"""Where a series of samples is no one motion: long gaps, and jumps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.support.options import either

# The steps around a sample, without those that touch it.
AROUND = np.array([-9, -8, -7, -6, -5, -4, -3, -2, 2, 3, 4, 5, 6, 7, 8, 9])


class Interruptions(NamedTuple):
    """The gaps and jumps of the signals that share a clock."""

    causes: list[tuple[float, str]]  # when each begins, and what it is
    is_left_out: bool  # else the fit runs across them

    @property
    def is_of_base(self) -> bool:
        return all(cause == jump_in("base") for _, cause in self.causes)

    def doubt(self, start: float) -> str:
        """Say what they leave unknown, with times that count from `start`."""
        said = ", ".join(f"{cause} at {time - start:.3f} s" for time, cause in self.causes[:3])
        said += f" and {len(self.causes) - 3} more such" * (len(self.causes) > 3)
        if not self.is_left_out:
            return f"the fit runs across {said}"
        advice = f"{either('start')} and {either('end')} choose a part"
        return f"the motion is not known across {said}, which is left out; {advice}"


def jump_in(name: str) -> str:
    return f"a jump in {name!r}"


def find_gaps(t: Array, values: Array) -> NDArray[np.intp]:
    """The samples after which a long time passes. A pause between equal waypoints is none."""
    steps = np.diff(t)
    if len(t) < FIT.least_samples:
        return np.zeros(0, np.intp)
    rows = np.flatnonzero(steps >= max(FIT.shortest_gap, FIT.gap_steps * np.percentile(steps, 10)))
    near = np.pad(steps, 9, "reflect")[rows[:, None] + 9 + AROUND].reshape(len(rows), 2, 8)
    is_long = steps[rows] >= FIT.gap_steps * np.median(near, axis=2).max(axis=1, initial=0.0)
    return rows[is_long & (values[rows] != values[rows + 1]).any(axis=1)]


def find_jumps(t: Array, y: Array) -> NDArray[np.intp]:
    """The samples after which a coordinate moves far more than both its neighbours' speeds give."""
    moves = np.diff(y)
    rows = np.flatnonzero(np.abs(moves) > FIT.least_jump)
    if len(t) < FIT.least_samples or not len(rows):
        return rows[:0]
    steps = np.diff(t)
    speeds = np.pad(np.pad(moves / steps, 1, "reflect"), 9, "edge")
    sides = speeds[rows + 9], speeds[rows + 11]
    likely = np.clip(speeds[rows + 10], np.minimum(*sides), np.maximum(*sides))
    excess = np.abs(moves[rows] - steps[rows] * likely)
    # A late stamp makes a speed wrong, but moves the coordinate no further than in a few steps.
    usual = np.maximum(steps[rows], np.median(steps))
    is_far = excess > np.maximum(FIT.least_jump, usual * np.minimum(*np.abs(sides)))
    rows, excess, usual = rows[is_far], excess[is_far], usual[is_far]
    around = rows[:, None] + 10 + AROUND
    uneven = np.abs(speeds[around] - speeds[around + np.sign(AROUND)]).max(axis=1, initial=0.0)
    return rows[excess > FIT.jump_ratio * uneven * usual]
