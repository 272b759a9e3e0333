"""Programs and libraries that some tests need, and that a developer may lack."""

import importlib
import os
import shutil

import pytest


def program(*names):
    """The path of the first that is installed. With none, the test is skipped, or fails in CI."""
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        stop = pytest.fail if os.environ.get("HODYN_REQUIRE_PROGRAMS") else pytest.skip
        stop(f"{names[0]} is not on PATH")
    return path


def library(name):
    """A large one, which `make test` does not download. In CI, its absence is a failure."""
    if os.environ.get("HODYN_REQUIRE_PROGRAMS"):
        return importlib.import_module(name)
    return pytest.importorskip(name, reason=f"{name} is not installed")
