"""Compiled kernels on disk, one file each, verified before they are run."""

import functools
import hashlib
import pickle
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.serialize import dumps

from hodyn_pin.core.simd.layout import LANES
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.files import atomic_write

_CHECKSUM_SIZE = hashlib.sha256().digest_size


@functools.cache
def _sources() -> bytes:
    core = Path(__file__).parents[1]
    paths = [path for folder in ("simd", "kernels") for path in (core / folder).glob("*.py")]
    return b"".join(path.read_bytes() for path in sorted(paths))


def cache_key(kernel: Any, signature: tuple[Any, ...]) -> str:
    """A digest of all that the machine code depends on: sources, compiler and processor."""
    compiler = sys.version, numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK
    processor = kernel.targetctx.codegen().magic_tuple()
    code = Path(kernel.py_func.__code__.co_filename).read_bytes()
    facts = repr((LANES, signature, compiler, processor)).encode()
    return hashlib.sha256(_sources() + code + facts).hexdigest()[:24]


class VerifiedFile:
    """Takes the place of Numba's index and data files, which a loss of power leaves fatal."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def load(self, _key: Any) -> Any:
        try:
            content = self.path.read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
        return pickle.loads(payload) if checksum == self._checksum(payload) else None

    def save(self, _key: Any, data: Any) -> None:
        payload = dumps(data)
        try:
            with atomic_write(self.path) as file:
                file.write(self._checksum(payload) + payload)
        except InputError:  # a full disk costs the cache, not the result
            pass

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self.path.name.encode() + payload).digest()
