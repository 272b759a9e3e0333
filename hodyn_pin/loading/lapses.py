"""Mistakes in a description that Pinocchio passes over. Strict loading refuses them."""

from collections.abc import Iterator
from contextlib import contextmanager

from hodyn_pin.support.errors import UrdfError, UrdfWarning, warn
from hodyn_pin.support.options import option

Lapses = dict[str, str]  # each mistake, with its place; and what is done about it

MOST_WARNINGS = 100


@contextmanager
def judged(strict: bool) -> Iterator[Lapses]:
    """Gather lapses to the end of the file, since only then is it known that they are all."""
    lapses: Lapses = {}
    try:
        yield lapses
    except UrdfError:
        if strict and lapses:  # the first mistake is often the cause of the rest
            raise UrdfError(next(iter(lapses))) from None
        raise
    if strict and lapses:
        mistake, remedy = next(iter(lapses.items()))
        others = f", with {len(lapses) - 1} more such mistake(s)" * (len(lapses) > 1)
        raise UrdfError(f"{mistake}. With {option('no_strict')} the file loads{others}: {remedy}")
    for count, (mistake, remedy) in enumerate(lapses.items()):
        if count == MOST_WARNINGS:
            warn(f"{len(lapses) - count} more such mistakes are passed over", UrdfWarning)
            break
        warn(f"{mistake} ({remedy})", UrdfWarning)
