"""Timing on a shared machine, whose speed drifts: contenders take turns, in many short rounds."""

import time
import timeit
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

Key = TypeVar("Key")

ROUND_SECONDS = 0.004


def race(contenders: Mapping[Key, Callable[[], object]], rounds: int = 41) -> dict[Key, float]:
    """The median seconds that one call of each takes."""
    repeats = {}
    for key, call in contenders.items():
        call()  # it may compile
        start = time.perf_counter()
        call()
        repeats[key] = max(round(ROUND_SECONDS / (time.perf_counter() - start)), 1)
    times = [
        [
            timeit.timeit(call, number=repeats[key]) / repeats[key]
            for key, call in contenders.items()
        ]
        for _ in range(rounds)
    ]
    return dict(zip(contenders, np.median(times, axis=0).tolist(), strict=True))


def markdown(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    first, *others = (f"| {' | '.join(map(str, row))} |" for row in [heading, *rows])
    return "\n".join([first, "|" + "---|" * len(heading), *others])


def microseconds(seconds: float) -> str:
    return f"{seconds * 1e6:.3g}" if seconds < 1e-4 else f"{seconds * 1e6:,.0f}"
