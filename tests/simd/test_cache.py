"""Compilation, on a copy of the package in new processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support.robots import state

PROGRAM = """
import logging, numpy as np, hodyn_pin as hp
from tests.support.robots import state
logging.basicConfig(level=logging.INFO)
robot = hp.load_urdf({urdf!r})
print(hp.inverse_dynamics(robot, *state(robot, 2, batch={batch})).ravel()[2])
"""


@pytest.fixture
def start(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(hp.__file__).parent, tmp_path / "hodyn_pin", ignore=ignored)

    def start(batch=(), **variables):
        program = PROGRAM.format(urdf=str(hp.bundled_urdf("tilthex")), batch=batch)
        inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        environment = inherited | {"PYTHONPATH": str(Path(__file__).parents[2])} | variables
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(
            [sys.executable, "-c", program], cwd=tmp_path, env=environment, **pipes
        )

    return start


def finish(process):
    out, err = process.communicate()
    assert process.returncode == 0, err
    return float(out), "compiling" in err


def test_two_processes_compile_at_once_and_an_edit_is_noticed(start, tmp_path, tilthex):
    expected = [
        hp.inverse_dynamics(tilthex, *state(tilthex, 2, batch=x)).ravel()[2] for x in ((), (3,))
    ]
    for is_cold in (True, False):
        results = [finish(process) for process in [start(), start((3,))]]
        assert results == [(value, is_cold) for value in expected]
    helper = tmp_path / "hodyn_pin/kernels/algebra.py"
    helper.write_text(helper.read_text().replace("return a * b\n", "return 2 * a * b\n"))
    value, compiled = finish(start())
    assert compiled
    assert not np.isclose(value, expected[0])


def test_nowhere_to_write_a_cache_on_a_generic_processor(start, tmp_path, tilthex):
    blocked = tmp_path / "hodyn_pin/kernels/__pycache__"
    blocked.write_text("a file here stops even root from making the folder")
    value, _ = finish(
        start(HOME=str(blocked), XDG_CACHE_HOME=str(blocked), NUMBA_CPU_NAME="generic")
    )
    assert value == pytest.approx(hp.inverse_dynamics(tilthex, *state(tilthex, 2))[0, 2], rel=1e-13)
