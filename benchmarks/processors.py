"""The kernels as compiled for narrower processors, which Numba can choose on any x86-64 machine."""

import json
import os
import subprocess
import sys

import numpy as np

import hodyn_pin as hp
from benchmarks.against_pinocchio import BATCH, order_0_peers, our_calls
from benchmarks.robots import tree_urdf
from benchmarks.timing import markdown, race

_SSE = "+64bit,+cmov,+cx16,+popcnt,+sse,+sse2,+sse3,+ssse3,+sse4.1,+sse4.2"
PROCESSORS = {
    "AVX-512": {},
    "AVX2": {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": f"{_SSE},+avx,+avx2,+fma,+bmi,+bmi2",
    },
    "SSE4.2": {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": _SSE},
}
CASES = {"order 0": (0, ()), "order 5": (5, ()), "order 5, batch": (5, (BATCH,))}


def ratios() -> list[list[float]]:
    """For each case, inverse over `pin.rnea` and forward over `pin.aba`, on 101 bodies."""
    robot, found = hp.load_urdf(tree_urdf(20)), []
    for order, batch in CASES.values():
        ours = our_calls(robot, order, batch, 1 if batch else None)
        times = race(order_0_peers(robot) | {x: ours[x] for x in ("inverse", "forward")}, 61)
        pairs = ("inverse", "rnea"), ("forward", "aba")
        found.append([times[x] / np.prod(batch) / times[peer] for x, peer in pairs])
    return found


def processors() -> str:
    from llvmlite import binding

    rows = []
    for name, variables in PROCESSORS.items():
        if not variables and not binding.get_host_cpu_features().get("avx512f"):
            name = "this processor"
        command = [sys.executable, "-m", "benchmarks.processors"]
        found = json.loads(subprocess.check_output(command, env=os.environ | variables))
        rows.append([name, *("{:.2f}, {:.2f}".format(*pair) for pair in found)])
    return markdown(["101 bodies: inverse, forward", *CASES], rows)


if __name__ == "__main__":
    print(json.dumps(ratios()))
