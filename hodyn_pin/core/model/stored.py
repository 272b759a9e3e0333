"""The form in which objects are pickled: a kind, a version and plain data.

A pickle names only `hodyn_pin._restore`, so classes and modules are free to move. A kind's name,
and the meaning of its fields, never change; a field added later needs a default.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

from hodyn_pin.support.errors import InputError

VERSION = 2

Class = TypeVar("Class", bound=type)
Data = dict[str, Any]

_builders: dict[str, Callable[[Data], Any]] = {}


def _restore(kind: str, version: int, data: Data) -> Any:
    if version > VERSION or kind not in _builders:
        raise InputError(f"this {kind} was pickled by a later release of hodyn-pin; upgrade it")
    return _builders[kind](data)


_restore.__module__ = "hodyn_pin"


def stored(kind: str) -> Callable[[Class], Class]:
    """Pickle a class through its `_as_data` and `_from_data`, or else a record by its fields."""

    def decorate(cls: Any) -> Any:
        as_data = getattr(cls, "_as_data", fields_of)
        _builders[kind] = getattr(cls, "_from_data", lambda data: cls(**data))
        cls.__reduce__ = lambda self: (_restore, (kind, VERSION, as_data(self)))
        return cls

    return decorate


def fields_of(record: Any) -> Data:
    """The fields of a named tuple or a dataclass."""
    if isinstance(record, tuple):
        return dict(record._asdict())  # type: ignore[attr-defined]
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
