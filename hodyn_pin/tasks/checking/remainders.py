"""What follows when the feet or the rotors cannot give a motion.

A plan then cannot be done. A recording was done, so the remainder is the log's error, or an outside
force. If nobody has said which it is, the remainder's size and length decide.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.plots.curves import spans_of
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding, breach

Extent = Literal["brief", "unclear", "large and lasting"]


@dataclass(frozen=True)
class Tolerances:
    #: s: a glitch of a sensor, or a late flag, is over within this.
    brief: float = 0.3
    #: Such errors touch at most this share of a log.
    rare: float = 0.05
    #: s: no error of a log stays large for so long.
    lasting: float = 0.5
    #: Nor does it return for this share of the time.
    frequent: float = 0.25


TOLERANCES = Tolerances()


def extent_of(t: Array, is_off: Mask, is_large: Mask) -> Extent:
    """Classify a remainder by the times at which it is too much for a pass, and for a plan."""

    def longest(is_on: Mask) -> float:
        return float(max((end - start for start, end in spans_of(t, is_on)), default=0.0))

    if longest(is_large) > TOLERANCES.lasting or np.mean(is_large) > TOLERANCES.frequent:
        return "large and lasting"
    is_brief = longest(is_off) <= TOLERANCES.brief and np.mean(is_off) <= TOLERANCES.rare
    return "brief" if is_brief else "unclear"


def judged(
    view: CheckedView, text: str, is_proved: bool, extent: Extent, advice: str = ""
) -> Finding:
    """Return the finding on a remainder. `is_proved` says whether it would fail a plan."""
    curve, said = view.curve, f"{text}; {advice}" if advice else text
    if_real = f"; if a robot really did this, give {either('recorded')}"
    if not curve.is_recording:
        is_dense = len(curve.times) >= FIT.many_samples and curve.kind is not MotionKind.PLAN
        said += if_real * (is_proved and is_dense and curve.recorded is None)
        return breach(said, view.pose_basis) if is_proved else Finding("doubt", said)
    if view.was_done:
        return Finding("note", f"an outside force, or an error of the log: {text}")
    if extent == "brief":
        return Finding("note", f"taken for an error of the log, since it is brief: {text}")
    if is_proved and extent == "large and lasting":
        return breach(text + if_real, view.pose_basis)
    both = f"give {either('recorded')} if a robot did this, or {either('planned')} if not"
    return Finding("doubt", f"{text}; {both}")
