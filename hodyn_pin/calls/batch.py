"""Running a kernel over a batch, in chunks, on a pool of threads."""

import os
from concurrent.futures import ThreadPoolExecutor

from hodyn_pin.calls.plan import Plan
from hodyn_pin.kernels.layout import LANES, OK
from hodyn_pin.model.skeleton import Array

# A chunk takes about two milliseconds: long enough to hide its hand-over to a thread, short
# enough to share the load evenly and to notice Ctrl-C.
CHUNK_COST = 1_500_000


def run_once(plan: Plan, arrays: tuple[Array, ...]) -> int:
    """Call the plan's kernel on a workspace of its own, and return its status."""
    try:
        memory = plan.idle.pop()
    except IndexError:
        memory = plan.new_workspace()
    if plan.entry_point is None:
        kernel, batched = plan.settings.kernel, plan.settings.batched
        plan.entry_point = kernel.compiled((plan.packed, memory, *arrays), batched)
    status: int = plan.entry_point(plan.packed, memory, *arrays)
    if status == OK and plan.keeps_workspaces:  # a failed call may have left NaN behind
        plan.idle.append(memory)
    return status


def run_batch(plan: Plan, arrays: tuple[Array, ...], threads: int | None) -> int:
    """Call the kernel on arrays whose first axis is the state. Returns the first failure."""
    cost = len(plan.tree.nodes) * (plan.tree.order + 3) ** 2
    size = LANES * max(CHUNK_COST // (cost * LANES), 1)
    starts = range(0, len(arrays[0]), size)

    def run_chunk(start: int) -> int:
        return run_once(plan, tuple(array[start : start + size] for array in arrays))

    workers = min(threads or _usable_cores(), len(starts))
    if workers <= 1:
        return next(filter(None, map(run_chunk, starts)), OK)
    if plan.entry_point is None:  # compile in this thread, where Ctrl-C can interrupt it
        run_once(plan, tuple(array[:1] for array in arrays))
    # The pool lives for one call, so a fork never inherits dead threads.
    pool = ThreadPoolExecutor(workers)
    try:
        return next(filter(None, pool.map(run_chunk, starts)), OK)
    finally:
        pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
