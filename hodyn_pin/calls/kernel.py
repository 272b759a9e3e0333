"""Kernels by name, so that Numba is imported only when one is first called."""

import importlib
import threading
from collections.abc import Callable
from typing import Any

_compiling = threading.Lock()


class Kernel:
    """A function of `hodyn_pin.kernels`, compiled or loaded from the cache on first use.

    Args:
        last_series: The last of `layout.SERIES` that it touches; workspaces end there.
    """

    def __init__(self, module: str, name: str, last_series: str = "force") -> None:
        self.module, self.name, self.last_series = module, name, last_series
        self._variants: dict[tuple[int, ...], Callable[..., Any]] = {}

    def compiled(self, arguments: tuple[Any, ...], batched: bool = False) -> Callable[..., Any]:
        """The entry point for these arguments, whose dtypes are the same at every call."""
        variant = tuple(getattr(argument, "ndim", 0) for argument in arguments)
        if variant not in self._variants:
            with _compiling:
                if variant not in self._variants:
                    self._variants[variant] = self._compile(arguments, batched)
        return self._variants[variant]

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(arguments)(*arguments)

    def _compile(self, arguments: tuple[Any, ...], batched: bool) -> Callable[..., Any]:
        from hodyn_pin.simd.jit import compile_kernel

        module = importlib.import_module(f"hodyn_pin.kernels.{self.module}")
        label = f"the {self.name} kernel" + " for batches" * batched
        return compile_kernel(getattr(module, self.name), arguments, label)
