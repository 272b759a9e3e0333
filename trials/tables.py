"""Running trials side by side, and counting their verdicts."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

Result = TypeVar("Result")


def each(trial: Callable[[int], Result], seeds: Iterable[int]) -> list[Result]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(trial, seeds))


def share(verdicts: Sequence[str], wanted: str) -> str:
    return f"{verdicts.count(wanted) / max(len(verdicts), 1):.0%}"
