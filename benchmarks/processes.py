"""What only a new process shows: start-up, compilation, loading and memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import hodyn_pin as hp
from benchmarks.robots import TALOS, tree_urdf
from benchmarks.timing import markdown
from hodyn_pin.support.files import save_table

# The kernel's own count of a child's peak would include this process, which it forks from.
PEAK = """
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024e-6
"""
TILTHEX = "import numpy as np, hodyn_pin as hp; r = hp.load_urdf(hp.bundled_urdf('tilthex'))\n"
FIRST_RESULT = TILTHEX + "hp.inverse_dynamics(r, r.neutral(), np.ones(12), np.ones((6, 12)))"
MILLION = TILTHEX + (
    "q, v, a = np.tile(r.neutral(), (10**6, 1)), np.ones((10**6, 12)), np.ones((10**6, 6, 12))\n"
    "hp.inverse_dynamics(r, q[:9], v[:9], a[:9]); before = peak()\n"
    "tau = hp.inverse_dynamics(r, q, v, a); print(peak() - before - tau.nbytes / 1e6)"
)
COMPILE_AT_ONCE = "from hodyn_pin.core.calls import interpreted; interpreted.MOST_TERMS = 0\n"
LOAD = (
    "import time, hodyn_pin as hp\n"
    "t = time.time(); hp.load_urdf('tree.urdf'); print(time.time() - t)"
)


def _run(program: str, folder: str, **variables: str) -> tuple[float, float, list[str]]:
    """The program's seconds, its peak megabytes, and the words that it printed."""
    command, start = [sys.executable, "-c", f"{PEAK}{program}\nprint(peak())"], time.perf_counter()
    run = subprocess.run(
        command, cwd=folder, env=os.environ | variables, capture_output=True, text=True, check=True
    )
    *words, peak = run.stdout.split()
    return time.perf_counter() - start, float(peak), words


def _command(*words: object) -> str:
    return f"from hodyn_pin.cli.main import main; assert main({list(map(str, words))}) == 0"


def processes() -> str:
    with tempfile.TemporaryDirectory() as folder:
        cold = _run(FIRST_RESULT, folder, NUMBA_CACHE_DIR=f"{folder}/first")[0]
        warm = np.median(
            [_run(FIRST_RESULT, folder, NUMBA_CACHE_DIR=f"{folder}/first")[0] for _ in range(5)]
        )
        rows = [
            ["first result of a new process, warm cache", f"{warm:.2f} s"],
            ["first `inverse_dynamics`, cold cache", f"{cold:.1f} s"],
            [
                "a million TiltHex states at order 5, beyond input and output",
                f"{float(_run(MILLION, folder)[2][0]):.0f} MB",
            ],
        ]
        for length in (199, 1999):
            Path(folder, "tree.urdf").write_text(tree_urdf(length))
            _, peak, (seconds,) = _run(LOAD, folder)
            rows.append(
                [f"loading {1 + 5 * length:,} bodies", f"{float(seconds):.2f} s, {peak:.0f} MB"]
            )
        base, arm = (
            ["x", "y", "z", "roll", "pitch", "yaw"],
            hp.load_urdf(hp.bundled_urdf("arm7")).joint_names[1:],
        )
        logs = {
            "Talos, 100,000 samples, order 2": (
                10**5,
                0,
                [*base, *hp.load_urdf(TALOS).joint_names[1:]],
                TALOS,
                "--order=2",
            ),
            "arm7, a million samples": (10**6, 0, arm, "arm7", "--fixed-base"),
            "the same with 20 µrad of noise": (10**6, 2e-5, arm, "arm7", "--fixed-base"),
        }
        for label, (count, noise, names, robot, flag) in logs.items():
            for size in (1_000, count):  # the first may compile
                _write_log(f"{folder}/motion.csv", size, noise, names)
                seconds, peak, _ = _run(
                    _command("dynamics", robot, "motion.csv", flag, "-o", "torques.csv"), folder
                )
            rows.append([f"`hodyn-pin dynamics -o`, {label}", f"{seconds:.1f} s, {peak:.0f} MB"])
    return markdown(["", "measured"], rows)


def first_runs() -> str:
    lines = [
        "demo",
        "dynamics arm7 arm7 --fixed-base --check",
        "retime arm7 arm7 --fixed-base --max-torque-rate 1000",
        "dynamics quadruped quadruped --contact *_foot --check",
        "dynamics fourbar fourbar --fixed-base --check",
    ]
    rows = []
    for line in lines:
        program = _command(*line.split())
        with tempfile.TemporaryDirectory() as folder:
            cold, second = (_run(program, folder, NUMBA_CACHE_DIR=folder)[0] for _ in range(2))
            _run(COMPILE_AT_ONCE + program, folder, NUMBA_CACHE_DIR=folder)
            warm = np.median([_run(program, folder, NUMBA_CACHE_DIR=folder)[0] for _ in range(3)])
        seconds = (f"{x:.1f}" for x in (cold, second, warm))
        rows.append([f"`{line}`", *seconds, f"**{cold / warm:.1f}**"])
    return markdown(
        ["command", "first (s)", "second (s)", "compiled (s)", "first over compiled"], rows
    )


def _write_log(path: str, count: int, noise: float, names: Sequence[str]) -> None:
    t = np.arange(count) * 1e-3
    values = 0.3 * np.sin(t[:, None] + np.arange(len(names)))
    values += np.random.default_rng(0).normal(0, noise, values.shape)
    save_table(path, ["t", *names], [t, values], {})
