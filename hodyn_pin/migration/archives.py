"""Surviving the archive of another Pinocchio, inside a pickle of format version 1.

Pickle hands the archive to `pin.Model.__setstate__`, and stops if that raises. So the method is
replaced, but only from the moment that an old robot starts to open until it is open, or given up.
"""

import threading
import weakref
from dataclasses import dataclass
from typing import Any

import pinocchio as pin


@dataclass
class _Guard:
    """The opening of one robot."""

    thread: int
    read_archive: Any  # Pinocchio's own method
    is_lost: bool = False


_guards: dict[int, _Guard] = {}  # by the identity of the robot's skeleton
_changing = threading.RLock()


def guard_next(skeleton: object) -> None:
    """Let the archive that follows this skeleton fail without an error."""
    with _changing:
        earlier = [guard.read_archive for guard in _guards.values()]
        read_archive = earlier[0] if earlier else vars(pin.Model)["__setstate__"]
        _guards[id(skeleton)] = _Guard(threading.get_ident(), read_archive)
        pin.Model.__setstate__ = lambda model, state: _try_archive(read_archive, model, state)
    weakref.finalize(skeleton, _release, id(skeleton))  # a damaged pickle never finishes its robot


def stop_guarding(skeleton: object) -> bool:
    """Put Pinocchio's method back, and return whether the archive could not be read."""
    return _release(id(skeleton))


def _release(key: int) -> bool:
    with _changing:
        guard = _guards.pop(key, None)
        if guard and not _guards:
            pin.Model.__setstate__ = guard.read_archive
    return bool(guard and guard.is_lost)


def _try_archive(read_archive: Any, model: pin.Model, state: Any) -> None:
    try:
        read_archive(model, state)
    except (RuntimeError, ValueError, MemoryError):
        opening = [x for x in list(_guards.values()) if x.thread == threading.get_ident()]
        if not opening:
            raise
        opening[-1].is_lost = True
