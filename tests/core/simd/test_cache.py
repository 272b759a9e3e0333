"""Compilation, on a copy of the package in new processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from hodyn_pin.core.simd.cache import VerifiedFile
from tests.support.robots import state

# By default it runs `centroidal`, whose kernel is quick to compile.
PROGRAM = """
import logging, numpy as np, hodyn_pin as hp
from tests.support.robots import state
logging.basicConfig(level=logging.INFO)
robot = hp.load_urdf({urdf!r})
print(hp.{algorithm}(robot, *state(robot, 2, batch={batch}))[-1].ravel()[2])
"""


@pytest.fixture
def start(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(hp.__file__).parent, tmp_path / "hodyn_pin", ignore=ignored)

    def start(batch=(), before="", algorithm="centroidal", **variables):
        urdf = str(hp.bundled_urdf("tilthex"))
        program = (before + PROGRAM).format(urdf=urdf, batch=batch, algorithm=algorithm)
        inherited = {name: value for name, value in os.environ.items() if "NUMBA_" not in name}
        environment = inherited | {"PYTHONPATH": str(Path(__file__).parents[3])} | variables
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(
            [sys.executable, "-c", program], cwd=tmp_path, env=environment, **pipes
        )

    return start


def finish(process):
    out, err = process.communicate()
    assert process.returncode == 0, err
    return float(out), "compiling" in err


def printed(robot, batch=(), algorithm=hp.centroidal):
    return algorithm(robot, *state(robot, 2, batch=batch))[-1].ravel()[2]


def assert_bad_files_are_replaced(start, tmp_path, expected):
    single, batched = sorted(tmp_path.rglob("*.nbc"), key=lambda path: path.stat().st_size)
    sound = {path: path.read_bytes() for path in (single, batched)}
    for path, content in sound.items():
        path.write_bytes(content[:9_000] + bytes(4_096) + content[13_096:])
    assert finish(start()) == (expected, True)
    assert finish(start()) == (expected, False)
    for content in (b"", sound[single][:1_000], sound[batched]):
        single.write_bytes(content)
        assert VerifiedFile(single).load(None) is None


def test_two_processes_compile_at_once_and_an_edit_is_noticed(start, tmp_path, tilthex):
    expected = [printed(tilthex, x) for x in ((), (3,))]
    for is_cold in (True, False):
        results = [finish(process) for process in [start(), start((3,))]]
        assert results == [(pytest.approx(x, rel=1e-13), is_cold) for x in expected]
    assert_bad_files_are_replaced(start, tmp_path, results[0][0])
    helper = tmp_path / "hodyn_pin/core/kernels/algebra.py"
    helper.write_text(helper.read_text().replace("return a * b\n", "return 2 * a * b\n"))
    value, compiled = finish(start())
    assert compiled
    assert not np.isclose(value, expected[0])


def test_nowhere_to_write_a_cache_on_a_generic_processor(start, tmp_path, tilthex):
    blocked = tmp_path / "hodyn_pin/core/kernels/__pycache__"
    blocked.write_text("a file here stops even root from making the folder")
    homes = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    value, _ = finish(start(algorithm="inverse_dynamics", NUMBA_CPU_NAME="generic", **homes))
    assert value == pytest.approx(printed(tilthex, algorithm=hp.inverse_dynamics), rel=1e-13)


def test_each_processor_has_its_own_file_even_with_the_jit_disabled(start, tmp_path):
    processes = [start(NUMBA_CPU_NAME="generic"), start(NUMBA_DISABLE_JIT="1")]
    (first, _), (second, _) = map(finish, processes)
    assert first == pytest.approx(second, rel=1e-13)
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


INTERRUPT_THEN_FORK = """
import os, signal, sys, threading, time, hodyn_pin as hp
arm = hp.load_urdf({urdf!r}, "fixed")
def call():
    return hp.centroidal(arm, *[[0.0] * 6] * 3).momentum[0]

class Interrupter:
    def find_spec(self, name, *_):
        if name == "numba.core.typing":
            signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
sys.meta_path.insert(0, Interrupter())
try:
    call()
    sys.exit("the interrupt was lost")
except KeyboardInterrupt:
    pass
thread = threading.Thread(target=call)
thread.start()
time.sleep(0.5)
if not (child := os.fork()):
    signal.alarm(120)
    os._exit(len(call()))
assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 6
"""


def test_an_interrupted_import_and_a_fork_while_compiling(start, tilthex):
    value, _ = finish(start(before=INTERRUPT_THEN_FORK))
    assert value == pytest.approx(printed(tilthex), rel=1e-13)
