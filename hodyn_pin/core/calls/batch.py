"""Running a kernel over a batch, in chunks, on a pool of threads."""

import math
import os
from collections import deque
from concurrent.futures import ThreadPoolExecutor

from hodyn_pin.core.calls.interpreted import interpret_some
from hodyn_pin.core.calls.plan import Plan
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.simd.layout import LANES, OK

# A chunk takes about two milliseconds: long enough to hide its hand-over to a thread, short
# enough to share the load evenly and to notice Ctrl-C.
CHUNK_COST = 2_000_000


def run_once(plan: Plan, arrays: tuple[Array, ...]) -> int:
    """Call the plan's kernel on a workspace of its own, and return its status."""
    memory = plan.take_workspace()
    if plan.entry_point is None:
        kernel, batched = plan.settings.kernel, plan.settings.batched
        plan.entry_point = kernel.compiled((plan.packed, memory, *arrays), batched)
    status: int = plan.entry_point(plan.packed, memory, *arrays)
    if status == OK:
        plan.idle.append(memory)
    return status


def run_states(
    plan: Plan, batch: tuple[int, ...], arrays: tuple[Array, ...], threads: int | None
) -> int:
    """Call the kernel on one state, or on arrays that have these leading axes."""
    return run_batch(plan, flattened(batch, arrays), threads) if batch else run_once(plan, arrays)


def flattened(batch: tuple[int, ...], arrays: tuple[Array, ...]) -> tuple[Array, ...]:
    return tuple(x.reshape(math.prod(batch), *x.shape[len(batch) :]) for x in arrays)


def run_batch(plan: Plan, arrays: tuple[Array, ...], threads: int | None) -> int:
    """Call the kernel on arrays whose first axis is the state. Returns the first failure."""
    done, status = interpret_some(plan, arrays)
    if done and (status != OK or done == len(arrays[0])):
        return status
    return _run_compiled(plan, tuple(x[done:] for x in arrays) if done else arrays, threads)


def _run_compiled(plan: Plan, arrays: tuple[Array, ...], threads: int | None) -> int:
    count, workers = len(arrays[0]), threads or _usable_cores()
    chunks = math.ceil(count * len(plan.tree.nodes) * (plan.tree.order + 4) ** 2 / CHUNK_COST)
    workers = max(min(workers, chunks), 1)
    size = LANES * max(math.ceil(count / LANES / (workers * math.ceil(chunks / workers) or 1)), 1)
    starts = deque(range(0, count, size))
    failures: list[int] = []

    def run_chunks() -> None:
        while not failures:
            try:
                start = starts.popleft()
            except IndexError:
                return
            if status := run_once(plan, tuple(x[start : start + size] for x in arrays)):
                failures.append(status)

    if workers == 1:
        run_chunks()
    else:
        if plan.entry_point is None:  # compile in this thread, where Ctrl-C can interrupt it
            run_once(plan, tuple(array[:0] for array in arrays))
        # The helpers live for one call, so a fork never inherits dead threads.
        with ThreadPoolExecutor(workers - 1) as pool:
            try:
                helpers = [pool.submit(run_chunks) for _ in range(workers - 1)]
                run_chunks()
            finally:
                starts.clear()
        for helper in helpers:
            helper.result()
    return failures[0] if failures else OK


def first_failure(plan: Plan, arrays: tuple[Array, ...]) -> tuple[int, int]:
    """The first state that fails in a batch that has failed, and its status."""
    start, stop = 0, len(arrays[0])
    while stop - start > 1:
        middle = (start + stop) // 2
        failed = run_batch(plan, tuple(x[start:middle] for x in arrays), 1) != OK
        start, stop = (start, middle) if failed else (middle, stop)
    return start, run_batch(plan, tuple(x[start:stop] for x in arrays), 1)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
