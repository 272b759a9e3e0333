"""Compilation on first use, with a disk cache that cannot go stale."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from hodyn_pin.core.simd.cache import VerifiedFile, cache_key
from hodyn_pin.core.simd.checked_arrays import CheckedArray
from hodyn_pin.core.simd.lanes import Function

# Without reference counts, passing an array is free; in exchange, kernels cannot allocate.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_keep_alive: list[Any] = []  # an entry point does not own its machine code


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Coverage tools set NUMBA_DISABLE_JIT, but the kernels exist only as compiled code."""
    setting, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = setting


@_jit_enabled()
def routine(function: Callable[..., Any]) -> Any:
    """A function that kernels call."""
    return numba.njit(no_cpython_wrapper=True, **OPTIONS)(function)


@_jit_enabled()
def inlined(function: Callable[..., Any]) -> Any:
    """A function that is compiled into each kernel that calls it."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)(function)


class _AtStart(event.Listener):
    def __init__(self, action: Callable[[], object]) -> None:
        self.action = action

    def on_start(self, _event: Any) -> None:
        self.action()

    def on_end(self, _event: Any) -> None:
        pass


def _signature(function: FunctionType, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    def type_of(argument: Any) -> Any:
        kind = numba.typeof(argument)
        if not isinstance(kind, numba.types.Array):
            return kind
        if getattr(function, "checks_arrays", False):
            return CheckedArray(kind.ndim)
        return numba.types.Array(kind.dtype, kind.ndim, "A")  # any strides

    return tuple(map(type_of, arguments))


def checking_arrays(function: Function) -> Function:
    """Mark a kernel whose entry point refuses all but plain arrays of float64."""
    vars(function)["checks_arrays"] = True
    return function


@_jit_enabled()
def compile_kernel(
    function: FunctionType,
    arguments: tuple[Any, ...],
    label: str,
    between_passes: Callable[[], object] = lambda: None,
) -> Callable[..., Any]:
    """Compile `function` for arguments like these, and return its raw entry point.

    Later arguments must have the same dtypes and dimensions, unless it is `checking_arrays`.
    `between_passes` is called wherever it is safe to raise an exception.
    """
    signature = _signature(function, arguments)
    kernel, path = _with_cache(function, signature)
    if path is None:
        logging.getLogger("hodyn_pin").info("no writable folder for a cache: set NUMBA_CACHE_DIR")
    _keep_alive.append(kernel)
    if not _load_quickly(kernel, signature):
        _announce(f"compiling {label} (once; later runs load it from a cache)")
        with event.install_listener("numba:run_pass", _AtStart(between_passes)):
            try:
                kernel.compile(signature)
            except OSError:  # the cache's folder has gone
                if signature not in kernel.overloads:
                    raise
    return kernel.overloads[signature].entry_point


@_jit_enabled()
def cache_file(function: FunctionType, arguments: tuple[Any, ...]) -> Path | None:
    """Where `compile_kernel` keeps the machine code, if there is a folder that it can write to."""
    return _with_cache(function, _signature(function, arguments))[1]


def _with_cache(function: FunctionType, signature: tuple[Any, ...]) -> tuple[Any, Path | None]:
    kernel = numba.njit(nogil=True, **OPTIONS)(function)
    try:
        kernel.enable_caching()
    except RuntimeError:
        return kernel, None
    name = f"{function.__name__}-{cache_key(kernel, signature)}.nbc"
    path = Path(kernel._cache.cache_path, name)
    kernel._cache._cache_file = VerifiedFile(path)
    return kernel, path


def _announce(notice: str) -> None:
    """Someone at a terminal should know why a call takes seconds, even with logging not set up."""
    logger = logging.getLogger("hodyn_pin")
    logger.info(notice)
    if not logger.isEnabledFor(logging.INFO) and sys.stderr and sys.stderr.isatty():
        print(f"hodyn-pin: {notice}", file=sys.stderr, flush=True)


def _load_quickly(kernel: Any, signature: tuple[Any, ...]) -> bool:
    """Load from the cache without first importing all that Numba could compile, and SciPy.

    That halves a new process's start-up. The interface is private, so any failure is just a miss.
    """
    try:
        with global_compiler_lock:
            rtsys.initialize(kernel.targetctx)
            kernel.add_overload(kernel._cache._load_overload(signature, kernel.targetctx))
    except Exception:
        return False
    return True
