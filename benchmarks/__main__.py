"""Run the benchmarks, all or those named, and write their tables into docs/performance.md."""

import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks.against_casadi import casadi
from benchmarks.against_pinocchio import batches, chain_rule, targets
from benchmarks.constraints import constraints
from benchmarks.passes import profile
from benchmarks.processes import processes
from benchmarks.scaling import scaling
from benchmarks.simulation import simulation

PAGE = Path(__file__).parents[1] / "docs/performance.md"


def hardware() -> str:
    from llvmlite import binding

    vectors = next(
        (x for x in ("avx512f", "avx2", "neon") if binding.get_host_cpu_features().get(x)),
        "generic",
    )
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numba", "numpy", "pin", "scipy", "casadi")
    )
    return (
        f"Processor {binding.get_host_cpu_name()} ({vectors}), {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()};\n{packages}."
    )


def main() -> None:
    everything = (
        hardware,
        targets,
        profile,
        chain_rule,
        constraints,
        scaling,
        simulation,
        processes,
        batches,
        casadi,
    )
    sections = {section.__name__: section for section in everything}
    if unknown := set(sys.argv[1:]) - sections.keys():
        sys.exit(f"unknown benchmark {', '.join(unknown)}; known: {', '.join(sections)}")
    for name in sys.argv[1:] or sections:
        table = sections[name]()
        print(f"\n{name}\n{table}", flush=True)
        before, _, after = re.split(
            f"(?s)<!-- {name} -->(.*?)<!-- end -->", PAGE.read_text("utf-8")
        )
        PAGE.write_text(f"{before}<!-- {name} -->\n{table}\n<!-- end -->{after}", "utf-8")


main()
