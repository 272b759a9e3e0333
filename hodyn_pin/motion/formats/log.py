"""What every reader is asked for, and the plain record that it gives.

A column's name is a coordinate's, such as "elbow" or "base.qx", with ".velocity" and so on after it
for the coordinate's other parts. Values are in SI units.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Joint
from hodyn_pin.motion.formats.columns import Group
from hodyn_pin.support.errors import HodynError, InputError, import_advice

Clock = tuple[float, Array]  # the first time, and the times since then

RATES = ("velocity", "acceleration", "jerk", "snap")
EFFORT = "effort"
COMPUTED = "computed_effort"  # by the controller's own model, and so no measurement
FEEDFORWARD = "feedforward"  # a plan's own effort, which the controller adds to its command
RESETS = "base.resets"  # a count that changes when an estimator jumps
VALID = "base.valid"  # a flag that is zero while an estimator does not trust itself

MOST_SAMPLES = 5_000_000  # an hour at 1 kHz is 3.6 million
MOST_BYTES = 8_000_000_000


@dataclass(frozen=True)
class Request:
    """The robot's coordinates, and what the caller knows about the file.

    Attributes:
        mounts: The 4x4 pose of each frame that is fixed to a floating base.
        paths: All the files of the motion, resolved.
        heeded: The options and topics that a reader has used. It grows as they read.
    """

    groups: list[Group]
    frames: tuple[str, ...]
    columns: tuple[str, ...] | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    rate: float | None = None
    time_unit: str | None = None
    topics: tuple[str, ...] = ()
    degrees: bool = False
    partial: bool = False
    ned: bool | None = None
    is_path: bool = False  # so that its times may be missing, or repeat
    ignored: tuple[str, ...] = ()
    joint_order: str | None = None  # of joints with no names: "info" or "file"
    file_order: tuple[str, ...] = ()  # of the joints in the description's text
    mujoco_joints: tuple[Joint, ...] = ()  # those of `qpos`, if the robot came from MuJoCo
    locked: tuple[str, ...] = ()  # joints that the robot had
    mounts: Mapping[str, Array] = field(default_factory=dict)
    paths: tuple[str, ...] = ()
    heeded: set[str] = field(default_factory=set)

    @property
    def floating(self) -> bool:
        return any(group.is_base for group in self.groups)

    @cached_property
    def quantities(self) -> dict[str, str]:
        """What each coordinate is: an "angle", a "length" or a "number"."""
        return {x.name(entry): x.quantity(entry) for x in self.groups for entry in x.all_entries}

    @cached_property
    def joints(self) -> list[str]:
        """Those of one axis, in the robot's order."""
        return [group.prefix for group in self.groups if group.entries == ("",)]

    def ordered(self, order: str | None) -> list[str]:
        """Return the joints in the order of the description's text for "file", else the robot's."""
        in_text = [name for name in self.file_order if name in self.quantities]
        return in_text if order == "file" and len(in_text) == len(self.joints) else self.joints

    def wants(self, name: str) -> list[str]:
        """Return the caller's topics that name this topic, or the title within one."""
        return [x for x in self.topics if f"{name.strip('/')}/".startswith(f"{x.strip('/')}/")]

    def heed(self, name: str) -> None:
        """Note that this topic, or a title within one, is read."""
        self.heeded.update(self.wants(name))

    def ignores(self, name: str) -> bool:
        return any(name == pattern or fnmatchcase(name, pattern) for pattern in self.ignored)


class MotionKind(Enum):
    """A reader gives TABLE where its format does not tell; `trajectories/kind.py` then decides."""

    PLAN = "plan"  # what a controller will run, with polynomials between the rows
    LOG = "log"  # what sensors measured
    TABLE = "table"  # samples of a smooth motion, of unknown origin


class Stream(NamedTuple):
    """Columns that share a clock. Times may repeat; a value that is missing is NaN."""

    start: float
    elapsed: Array
    columns: dict[str, Array]


class Pieces(NamedTuple):
    """Polynomials for x, y, z and yaw."""

    breaks: Array
    coefficients: Array  # (piece, power, 4)


class Nature(Enum):
    """What a part of a file looks like, when no reader has a use for it."""

    JOINT = "joint"  # the file calls it one
    BASE = "pose"
    DETAIL = "column"  # of a joint or a frame that the robot has
    UNKNOWN = "unknown column"
    UNREAD = "topic"  # it may hold the motion, but cannot be decoded
    SEQUEL = "file"  # another part of the same recording


class Leftover(NamedTuple):
    """A part of a file that is neither used nor known to be irrelevant."""

    name: str
    nature: Nature
    travel: float  # the range of its values; infinite if they were not seen


@dataclass
class Log:
    """One file."""

    format: str  # what it was taken for
    streams: list[Stream] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how it was read
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # warnings that also forbid a pass
    titles: list[str] = field(default_factory=list)  # its own names, for messages
    leftovers: list[Leftover] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # what a controller would make of a plan
    remarks: list[str] = field(default_factory=list)  # what a verdict on it does not cover
    rest: dict[str, float] = field(default_factory=dict)  # where joints with no column stand
    kind: MotionKind = MotionKind.TABLE
    is_ned: bool = False
    is_base_sure: bool = True  # that the pose which was read is the base's
    pieces: Pieces | None = None

    def leave(self, name: str, nature: Nature, values: Array | None = None) -> None:
        """Name a part that is not used, with its rows of values if they were seen."""
        ranges = np.inf if values is None else np.fmax.reduce(values) - np.fmin.reduce(values)
        self.leftovers.append(Leftover(name, nature, np.fmax.reduce(ranges, None, initial=0.0)))


def require_size(samples: int = 0, size: int = 0) -> None:
    """Refuse too many samples, or too many bytes once unpacked."""
    if samples > MOST_SAMPLES:
        raise InputError(f"it has more samples than the limit of {MOST_SAMPLES:,}; split it")
    if size > MOST_BYTES:
        raise InputError(f"it is larger than the limit of {MOST_BYTES // 10**9} GB; split it")


@contextmanager
def unless_damaged(kind: str) -> Iterator[None]:
    """Turn the many ways in which a parser fails, or is not installed, into one error."""
    try:
        yield
    except (HodynError, MemoryError):
        raise
    except ImportError as error:
        raise InputError(f"this is {kind}; to read it, {import_advice(error, 'logs')}") from None
    except Exception as error:
        raise InputError(f"this is {kind}, but it cannot be read: {error}") from None


class UntimedError(InputError):
    """The rows have no times that rise, though they could still be a path's waypoints."""
