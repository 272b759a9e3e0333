"""Compilation on first use, with a disk cache that cannot go stale."""

import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

# Without reference counts, passing an array is free; in exchange, kernels cannot allocate.
OPTIONS = {"_nrt": False, "error_model": "numpy"}

routine = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)
inlined = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **OPTIONS)


class _Announcer(event.Listener):
    """Logs once when Numba starts to compile, which it does not on a cache hit."""

    def __init__(self, name: str) -> None:
        self.pending = [name]

    def on_start(self, _event: Any) -> None:
        if self.pending:
            message = "compiling %s (once; later runs load it from a cache)"
            logging.getLogger("hodyn_pin").info(message, self.pending.pop())

    def on_end(self, _event: Any) -> None:
        pass


@functools.cache
def _sources() -> bytes:
    package = Path(__file__).parents[1]
    paths = [path for folder in ("simd", "kernels") for path in (package / folder).glob("*.py")]
    return b"".join(path.read_bytes() for path in sorted(paths))


def _type_of(argument: Any) -> Any:
    kind = numba.typeof(argument)
    if isinstance(kind, numba.types.Array):
        return numba.types.Array(kind.dtype, kind.ndim, "A")  # any strides
    return kind


def compile_kernel(
    function: FunctionType, arguments: tuple[Any, ...], label: str
) -> Callable[..., Any]:
    """Compile `function` for arguments like these, and return its raw entry point.

    The entry point checks no types: later arguments must have the same dtypes and dimensions.
    """
    signature = tuple(map(_type_of, arguments))
    # Numba names cache files after the function and watches only its own file. A name made from
    # all sources and the signature notices edits anywhere, and gives each variant its own index,
    # so that two processes compiling different variants cannot mix them up.
    digest = hashlib.sha256(_sources() + repr(signature).encode()).hexdigest()[:16]
    variant = FunctionType(function.__code__, function.__globals__, function.__name__)
    variant.__qualname__ = f"{function.__name__}_{digest}"
    kernel = numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS)(variant)
    try:
        kernel.enable_caching()
    except RuntimeError:
        logging.getLogger("hodyn_pin").info("no writable folder for a cache: set NUMBA_CACHE_DIR")
    _keep_alive.append(kernel)
    if _load_quickly(kernel, signature):
        return kernel.overloads[signature].entry_point
    with event.install_listener("numba:compile", _Announcer(label)):
        try:
            kernel.compile(signature)
        except OSError:  # a full disk costs the cache, not the result
            if signature not in kernel.overloads:
                raise
    return kernel.overloads[signature].entry_point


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


_keep_alive: list[Any] = []  # an entry point does not own its machine code
