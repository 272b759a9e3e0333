"""The exceptions and the warning that the package raises."""

import difflib
import os
import sys
import warnings
from collections.abc import Iterable

from hodyn_pin.support import PACKAGE_ROOT
from hodyn_pin.support.options import option


class HodynError(Exception):
    """Base class of every error raised by this package."""


class UrdfError(HodynError):
    """A robot description cannot be read, or does not describe a sound tree."""


class InputError(HodynError, ValueError):
    """An argument has a wrong shape, value or name, or the result overflows."""


class StateError(InputError):
    """A state has no answer: it breaks its constraints, or is singular.

    Attributes:
        cause: Why.
        index: The first such state of a batch; `()` for a single state.
    """

    def __init__(self, cause: str, index: tuple[int, ...] = ()) -> None:
        super().__init__(cause, index)
        self.cause, self.index = cause, index

    def __str__(self) -> str:
        return f"at state {', '.join(map(str, self.index))}: " * bool(self.index) + self.cause


class SingularInertiaError(HodynError):
    """A joint moves no inertia, so no torque determines its acceleration.

    Attributes:
        joint: The joint's name.
    """

    def __init__(self, joint: str) -> None:
        super().__init__(joint)
        self.joint = joint

    def __str__(self) -> str:
        return (
            f"joint {self.joint!r} moves no inertia along an axis (a massless subtree, or joints "
            "that repeat an axis), so its acceleration is undetermined. Give its links mass, give "
            "it armature, prescribe it with hybrid_dynamics, or if it is the base use a fixed base "
            f"({option('fixed_base')})"
        )


class InfeasibleWrenchError(InputError):
    """The rotors cannot give a wrench.

    Attributes:
        cause: Why not.
        index: The first such state of a batch; `()` for a single state.
        time: Its time (s), if times were given.
    """

    def __init__(self, cause: str, index: tuple[int, ...], time: float | None) -> None:
        super().__init__(cause, index, time)
        self.cause, self.index, self.time = cause, index, time

    def __str__(self) -> str:
        instant = f" at instant {', '.join(map(str, self.index))}" if self.index else ""
        clock = "" if self.time is None else f" (t = {self.time:g} s)"
        return f"the rotors cannot give the wrench{instant}{clock}: {self.cause}"


class SimulationError(HodynError):
    """A simulation diverged.

    Attributes:
        time: The time that it reached (s).
        cause: What was seen.
    """

    def __init__(self, time: float, cause: str) -> None:
        super().__init__(time, cause)
        self.time, self.cause = time, cause

    def __str__(self) -> str:
        return f"the simulation diverged at t = {self.time:.6g} s: {self.cause}"


class UrdfWarning(UserWarning):
    """A robot description loads, but something in it is doubtful."""


class MotionWarning(UserWarning):
    """A motion was accepted, but it may not have been read as it was meant."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line of the first caller outside this package."""
    package, frame, level = f"{PACKAGE_ROOT}{os.sep}", sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def import_advice(error: ImportError, extra: str) -> str:
    """What to do about an optional library. Installing it again does not mend a broken one."""
    if isinstance(error, ModuleNotFoundError):
        return f'add the extra hodyn-pin[{extra}]: in a clone, run pip install ".[{extra}]"'
    return f"install another release of its library, since this one does not load: {error}"


def listing(names: Iterable[object], most: int = 12) -> str:
    """Quote names for a message, cutting a long list short."""
    quoted = [repr(name) for name in names]
    if len(quoted) > most:
        return f"{', '.join(quoted[:most])} and {len(quoted) - most} more"
    return ", ".join(quoted) or "none"


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not a `kind`, with the nearest match and the known names."""
    known = list(known)
    nearest = difflib.get_close_matches(str(name)[:200], known, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    return f"unknown {kind} {name!r}{hint}; known: {listing(known, 40)}"
