"""The exported C in a C loop, against Pinocchio's C++ in its own loop."""

import ctypes
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.robots import motion, named_robots
from benchmarks.timing import markdown, race

STATES, ORDERS = 1_024, (0, 1, 2, 5)
LOOP = """
#include "robot.h"
#define ROWS ((robot_ORDER + 1) * robot_NV)
#define LOOP(f) \\
    int f##_loop(int n, const double *q, const double *v, const double *in, double *out) { \\
        int failed = 0; \\
        for (int i = 0; i < n; i++, q += robot_NQ, v += robot_NV, in += ROWS, out += ROWS) \\
            failed |= robot_##f(q, v, in, out); \\
        return failed; \\
    }
LOOP(inverse)
LOOP(forward)
"""


def robots() -> dict[str, hp.Robot]:
    return {x: robot for x, robot in named_robots().items() if x in ("UR5", "Solo", "Talos")}


def exported_c() -> str:
    rows = []
    for name, robot in robots().items():
        cells = [measured(robot, order, "gcc") for order in ORDERS]
        rows.append([name, *(x for x, _ in cells), measured(robot, 1, "clang")[0], cells[-1][1]])
    heading = [
        *(f"order {k}" for k in ORDERS),
        "order 1, clang",
        "order 5: machine code, compiling",
    ]
    return markdown(["robot", *heading], rows)


def measured(robot: hp.Robot, order: int, compiler: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        _, source = hp.export_c(robot, folder, order, name="robot")
        Path(folder, "loop.c").write_text(LOOP)
        command = [compiler, "-O2", "-march=native", "-fPIC", "-shared", "robot.c", "loop.c", "-lm"]
        start = time.perf_counter()
        subprocess.run([*command, "-o", "robot.so"], cwd=folder, check=True)
        seconds = time.perf_counter() - start
        size = source.with_suffix(".so").stat().st_size
        times = race(_contenders(robot, order, ctypes.CDLL(f"{folder}/robot.so")))
    ratios = f"**{times['inverse'] / times['rnea']:.2f}**, {times['forward'] / times['aba']:.2f}"
    return [ratios, f"{size / 1e3:.0f} kB, {seconds:.0f} s"]


def _contenders(robot: hp.Robot, order: int, library: ctypes.CDLL) -> dict[str, Callable]:
    q, v, a, tau = motion(robot, order, (STATES,))
    calls = {}
    for name, given, expected in (("inverse", a, tau), ("forward", tau, a)):
        result = np.zeros_like(a)
        arrays = (x.ctypes.data_as(ctypes.c_void_p) for x in (q, v, given, result))
        calls[name] = partial(library[f"{name}_loop"], STATES, *arrays)
        assert calls[name]() == 0
        np.testing.assert_allclose(result[:, :2], expected[:, :2], rtol=0, atol=1e-6)
    q, v, a, tau = (np.asfortranarray(x.T) for x in (q, v, a[:, 0], tau[:, 0]))
    pool = pin.ModelPool(robot.model, 1)
    calls["rnea"] = partial(pin.rneaInParallel, 1, pool, q, v, a)
    calls["aba"] = partial(pin.abaInParallel, 1, pool, q, v, tau)
    return calls
