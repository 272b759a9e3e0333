"""Crazyflie's polynomial pieces: a duration, then the coefficients of x, y, z and yaw.

The layout is that of Crazyswarm's `uav_trajectory.py`, and the meaning that of the firmware's
`pptraj.c`.
"""

import numpy as np

from hodyn_pin.motion.formats.log import Log, MotionKind, Pieces, require_size
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.support.errors import InputError

RATE = 100  # Hz: of the rows at which the motion is reported


def is_crazyflie(titles: list[str]) -> bool:
    return [title.casefold() for title in titles[:2]] == ["duration", "x^0"]


def read_pieces(table: Table) -> Log:
    titles = [title.casefold() for title in table.titles]
    count = sum(title.startswith("x^") for title in titles)
    names = ["duration", *(f"{axis}^{k}" for k in range(count) for axis in ("x", "y", "z", "yaw"))]
    if missing := [name for name in names if name not in titles]:
        raise InputError(f"these are Crazyflie's pieces, but there is no column {missing[0]!r}")
    columns = [titles.index(name) for name in names]
    table.read(columns, (), ())
    for column in columns:
        table.require_numbers(column)
    durations, *powers = (table.values[column] for column in columns)
    for row in np.flatnonzero(durations <= 0)[:1]:
        raise table.cell_error(row, 0, "a duration must be above zero")
    require_size(int(min(durations.sum() * RATE, 1e18)))
    pieces = Pieces(np.append(0, durations.cumsum()), np.transpose(powers).reshape(-1, count, 4))
    notes = [f"{len(durations)} pieces"]
    return Log("Crazyflie's polynomial pieces", notes=notes, kind=MotionKind.PLAN, pieces=pieces)
