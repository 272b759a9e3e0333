"""A contact with the world, or a closed loop."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from hodyn_pin.core.model.frame_keys import frame_key
from hodyn_pin.core.model.stored import stored
from hodyn_pin.support.arguments import choice
from hodyn_pin.support.errors import InputError

KINDS = ("point", "weld")


class _Fields(NamedTuple):
    frame: str | int
    kind: str
    to: str | int | None


@stored("Constraint")
class Constraint(_Fields):
    """Holds the "world_aligned" twist of `frame`, less that of `to`, at zero.

    Args:
        frame: A frame's name, or its Pinocchio index.
        kind: "point" holds its origin; "weld" its orientation too.
        to: The other frame of a closed loop. By default the constraint is a contact with the world.
    """

    __slots__ = ()

    def __new__(
        cls, frame: str | int, kind: str = "point", to: str | int | None = None
    ) -> "Constraint":
        first: Any = frame_key(frame)
        second: Any = None if to is None else frame_key(to)
        if first == second:
            raise InputError(f"a constraint joins two frames, but both are {frame!r}")
        return super().__new__(cls, first, choice(kind, "kind", KINDS), second)

    @property
    def frames(self) -> tuple[str | int, ...]:
        return (self.frame,) if self.to is None else (self.frame, self.to)

    @property
    def rows(self) -> int:
        """How many components of the twist it holds."""
        return 6 if self.kind == "weld" else 3

    @property
    def label(self) -> str:
        if self.to is None:
            return f"the contact {self.frame!r}"
        return f"the loop from {self.frame!r} to {self.to!r}"


Constraints = Constraint | Iterable[Constraint]


def as_constraints(constraints: Constraints) -> tuple[Constraint, ...]:
    if isinstance(constraints, Constraint):
        return (constraints,)
    is_list = isinstance(constraints, Iterable) and not isinstance(constraints, str | Mapping)
    items = tuple(constraints) if is_list else (constraints,)
    for item in items:
        if not isinstance(item, Constraint):
            raise InputError(f"constraints must list hp.Constraint(frame, ...); got {item!r}")
    return tuple(dict.fromkeys(Constraint(*item) for item in items))
