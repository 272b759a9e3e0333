"""The option that puts a load on a frame."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array

FORM = "FRAME=FX,FY,FZ[,MX,MY,MZ]"


def add_loads(parser: ArgumentParser) -> None:
    about = "a steady force (N) and moment (N m) on a frame, in the world's axes; repeatable"
    parser.add_argument("--load", type=_load, action="append", default=[], metavar=FORM, help=about)


def load_keywords(arguments: Namespace) -> dict[str, Any]:
    """Return the loads as Python's keywords. Those on one frame add up."""
    wrenches: dict[str, Array] = {}
    for frame, wrench in arguments.load:
        wrenches[frame] = wrenches.get(frame, 0.0) + wrench
    return {"f_ext": wrenches, "f_ext_convention": "world_aligned"}


def _load(text: str) -> tuple[str, Array]:
    frame, _, cells = text.rpartition("=")
    try:
        numbers = [float(cell) for cell in cells.split(",")]
    except ValueError:
        numbers = []
    if not frame or len(numbers) not in (3, 6):
        raise ArgumentTypeError(f"expected {FORM}, got {text!r}")
    return frame, np.pad(numbers, (0, 6 - len(numbers)))
