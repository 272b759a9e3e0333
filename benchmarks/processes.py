"""What only a new process shows: start-up, compilation, loading and memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hodyn_pin as hp
from benchmarks.robots import TALOS, tree_urdf
from benchmarks.timing import markdown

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
        demo = _run(_command("demo"), folder, NUMBA_CACHE_DIR=f"{folder}/demo")[0]
        rows = [
            ["first result of a new process, warm cache", "1.5 s", f"{warm:.2f} s"],
            ["first `inverse_dynamics`, cold cache", "15 s", f"{cold:.1f} s"],
            ["`hodyn-pin demo`, cold cache", "60 s", f"{demo:.1f} s"],
            [
                "a million TiltHex states at order 5, beyond input and output",
                "little",
                f"{float(_run(MILLION, folder)[2][0]):.0f} MB",
            ],
        ]
        for length, target in ((199, "2 s, 300 MB"), (1999, "")):
            Path(folder, "tree.urdf").write_text(tree_urdf(length))
            _, peak, (seconds,) = _run(LOAD, folder)
            rows.append(
                [
                    f"loading {1 + 5 * length:,} bodies",
                    target,
                    f"{float(seconds):.2f} s, {peak:.0f} MB",
                ]
            )
        names, t = hp.load_urdf(TALOS).joint_names[1:], np.arange(100_000) * 1e-3
        header = ",".join(["t", "x", "y", "z", "roll", "pitch", "yaw", *names])
        columns = np.column_stack([t, 0.3 * np.sin(t[:, None] + np.arange(38))])
        np.savetxt(f"{folder}/motion.csv", columns, "%.17g", ",", header=header, comments="")
        seconds, peak, _ = _run(
            _command("dynamics", TALOS, "motion.csv", "--order", 2, "-o", "torques.csv"), folder
        )
        rows.append(
            [
                "`hodyn-pin dynamics`, Talos, 100,000 rows, order 2",
                "30 s, 2 GB",
                f"{seconds:.1f} s, {peak:.0f} MB",
            ]
        )
    return markdown(["", "target", "measured"], rows)
