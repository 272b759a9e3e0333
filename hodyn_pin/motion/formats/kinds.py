"""What a motion's rows are."""

from enum import Enum


class MotionKind(Enum):
    """A reader gives TABLE where its format does not tell; `trajectories/kind.py` then decides."""

    PLAN = "plan"  # what a controller will run, with polynomials between the rows
    LOG = "log"  # what sensors measured
    TABLE = "table"  # samples of a smooth motion, of unknown origin
