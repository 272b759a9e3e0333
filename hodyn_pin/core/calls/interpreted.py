"""Running small batches as plain Python, where compiling would take longer than the job.

A kernel is interpreted until that has cost as much time as compiling it would, in this process and
in earlier ones together. Then it is compiled. So no one pays more than twice the better choice.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.plan import Plan
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.simd.layout import OK

STATES_AT_ONCE = 4_096  # more would leave the processor's cache
MOST_TERMS = 2_000  # nodes times (order + 2)^2: past this, the arrays alone take hundreds of MB

_is_allowed = ContextVar("may_interpret", default=False)


@contextmanager
def compiling_late() -> Iterator[None]:
    """For a job that runs once. Elsewhere the first call compiles, so that no later one pauses."""
    token = _is_allowed.set(True)
    try:
        yield
    finally:
        _is_allowed.reset(token)


def is_compiling_late() -> bool:
    return _is_allowed.get()


class Ledger:
    """The seconds spent on interpreting a kernel: a line for each batch, beside its cache file."""

    def __init__(self, cache_file: Path | None) -> None:
        self.cache_file, self.seconds = cache_file, 0.0
        if cache_file:
            with suppress(OSError, ValueError):
                self.seconds = sum(map(float, cache_file.with_suffix(".spent").read_text().split()))

    def add(self, seconds: float) -> None:
        self.seconds += seconds
        if self.cache_file:
            with suppress(OSError), self.cache_file.with_suffix(".spent").open("a") as file:
                file.write(f"{seconds:.3f}\n")

    def allows(self, seconds: float, patience: float) -> bool:
        is_compiled = self.cache_file is not None and self.cache_file.exists()
        return not is_compiled and self.seconds + seconds < patience


_ledgers: dict[Kernel, Ledger] = {}


def interpret_some(plan: Plan, arrays: tuple[Array, ...]) -> tuple[int, int]:
    """Run a batch's first states in Python, if that pays. Returns how many, and a status."""
    kernel, count = plan.settings.kernel, len(arrays[0])
    is_small = len(plan.tree.nodes) * (plan.tree.order + 2) ** 2 <= MOST_TERMS
    if not (_is_allowed.get() and kernel.patience and is_small) or plan.entry_point:
        return 0, OK
    memory = plan.take_workspace()  # only read, for its constants
    if kernel not in _ledgers:
        _ledgers[kernel] = Ledger(kernel.cache_file((plan.packed, memory, *arrays)))
    done, status, seconds_left = 0, OK, 0.0
    while done < count and status == OK and _ledgers[kernel].allows(seconds_left, kernel.patience):
        start = time.perf_counter()
        status = _interpret(plan, memory, tuple(x[done : done + STATES_AT_ONCE] for x in arrays))
        seconds = time.perf_counter() - start
        _ledgers[kernel].add(seconds)
        done = min(done + STATES_AT_ONCE, count)
        seconds_left = seconds * (count - done) / STATES_AT_ONCE
    plan.idle.append(memory)
    return done, status


def _interpret(plan: Plan, memory: Array, arrays: tuple[Array, ...]) -> int:
    from hodyn_pin.core.tracing.interpreter import interpret
    from hodyn_pin.core.tracing.workspace import Workspace

    return interpret(plan.settings.kernel.source, plan.tree, Workspace(plan.tree, memory), *arrays)
