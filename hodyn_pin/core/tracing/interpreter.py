"""A kernel's own code, with the names that it uses bound to their meaning in plain Python."""

import functools
import sys
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from hodyn_pin.core.simd import arrays, dense, lanes, workspace
from hodyn_pin.core.simd.layout import Tree
from hodyn_pin.core.tracing import primitives
from hodyn_pin.core.tracing.numbers import packed
from hodyn_pin.core.tracing.workspace import Workspace, readable

_namespaces: dict[str, dict[str, Any]] = {}
_binding = threading.Lock()  # a namespace is known before it is complete


def interpret(kernel: FunctionType, tree: Tree, work: Workspace, *arguments: np.ndarray) -> int:
    """Run a kernel of `(tree, memory, q, ...)`, and return its status."""
    with _binding:
        function = _rebound(kernel)
    with np.errstate(all="ignore"):  # kernels test their results
        return int(function(readable(tree), work, *arguments))


def _rebound(function: FunctionType) -> Callable[..., Any]:
    module = function.__module__
    if module not in _namespaces:
        _namespaces[module] = namespace = {}
        for name, value in vars(sys.modules[module]).items():
            namespace[name] = _meaning_of(name, value)
    return FunctionType(function.__code__, _namespaces[module], None, function.__defaults__)


def _meaning_of(name: str, value: Any) -> Any:
    if hasattr(value, "py_func"):  # a `routine`, or `inlined`
        return _rebound(value.py_func)
    if getattr(value, "is_formula", False):
        return functools.partial(_formula, value)
    if any(getattr(module, name, None) is value for module in (arrays, dense, lanes, workspace)):
        return getattr(primitives, name, value)
    return value


def _formula(function: Callable[..., Any], *arguments: Any) -> Any:
    return packed(function(*arguments))
