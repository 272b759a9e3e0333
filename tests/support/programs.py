"""Programs that some tests need, and that a developer may lack."""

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
