"""Kernels by name, so that Numba is imported only when one is first called."""

import importlib
import logging  # noqa: F401 (its fork hook must be registered before ours)
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_compiling = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A fork waits: the child would inherit this lock and LLVM's, held by a thread that it lacks.
    os.register_at_fork(
        before=_compiling.acquire,
        after_in_parent=_compiling.release,
        after_in_child=_compiling.release,
    )


class Kernel:
    """A function of `hodyn_pin.core.kernels`, compiled or loaded from the cache on first use.

    Args:
        last_series: The last of `layout.SERIES` that it touches; workspaces end there.
        patience: About the seconds that it takes to compile. If they are given, `calls/interpreted`
            may run its batches as plain Python for that long.
    """

    def __init__(
        self, module: str, name: str, last_series: str = "force", patience: float = 0.0
    ) -> None:
        self.module, self.name, self.last_series = module, name, last_series
        self.patience = patience
        self._variants: dict[tuple[int, ...], Callable[..., Any]] = {}
        self._only: Callable[..., Any] | None = None

    @property
    def source(self) -> Any:
        """The Python function. Importing it loads Numba."""
        with _compiling, _interrupts_held():
            module = importlib.import_module(f"hodyn_pin.core.kernels.{self.module}")
        return getattr(module, self.name)

    def compiled(self, arguments: tuple[Any, ...], batched: bool = False) -> Callable[..., Any]:
        """The entry point for these arguments, whose dtypes are the same at every call."""
        variant = tuple(getattr(argument, "ndim", 0) for argument in arguments)
        if variant not in self._variants:
            with _compiling:
                if variant not in self._variants:
                    self._variants[variant] = self._compile(arguments, batched)
        return self._variants[variant]

    def cache_file(self, arguments: tuple[Any, ...]) -> Path | None:
        with _compiling, _interrupts_held():
            from hodyn_pin.core.simd.jit import cache_file

            return cache_file(self.source, arguments)

    def __call__(self, *arguments: Any) -> Any:
        """Run a kernel whose arguments always have the same dimensions."""
        if self._only is None:
            self._only = self.compiled(arguments)
        return self._only(*arguments)

    def _compile(self, arguments: tuple[Any, ...], batched: bool) -> Callable[..., Any]:
        label = f"the {self.name} kernel" + " for batches" * batched
        with _interrupts_held() as deliver:
            from hodyn_pin.core.simd.jit import compile_kernel

            return compile_kernel(self.source, arguments, label, deliver)


@contextmanager
def _interrupts_held() -> Iterator[Callable[[], None]]:
    """Ctrl-C waits for the function that this gives: a half-imported Numba stays broken."""
    handler, main = signal.getsignal(signal.SIGINT), threading.main_thread()
    pending: list[tuple[Any, ...]] = []
    if threading.current_thread() is not main or not callable(handler):
        yield lambda: None
        return

    def deliver() -> None:
        if pending and threading.current_thread() is main:
            arrival, pending[:] = pending[0], []
            handler(*arrival)

    signal.signal(signal.SIGINT, lambda *arrival: pending.append(arrival))
    try:
        yield deliver
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()
