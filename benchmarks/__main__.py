"""Run the benchmarks, all or those named, and write their tables into the docs."""

import os
import platform
import sys
from importlib.metadata import version

from benchmarks.against_casadi import casadi
from benchmarks.against_jax import taylor_mode
from benchmarks.against_pinocchio import batches, chain_rule, lists_and_sizes, targets
from benchmarks.body_frames import body_frames
from benchmarks.constraints import constraints
from benchmarks.control_step import control_step
from benchmarks.exported_c import exported_c
from benchmarks.generated_peer import generated_peer
from benchmarks.gradients import gradients
from benchmarks.motor_curves import motor_curves
from benchmarks.pages import fill_in
from benchmarks.partials import partials
from benchmarks.passes import profile
from benchmarks.planner_paths import planner_paths
from benchmarks.processes import first_runs, processes
from benchmarks.processors import processors
from benchmarks.retiming import retiming
from benchmarks.scaling import scaling
from benchmarks.simulation import simulation
from benchmarks.tool_targets import tool_targets


def hardware() -> str:
    from llvmlite import binding

    vectors = next(
        (x for x in ("avx512f", "avx2", "neon") if binding.get_host_cpu_features().get(x)),
        "generic",
    )
    packages = ", ".join(
        f"{name} {version(name)}"
        for name in (
            "numba",
            "numpy",
            "pin",
            "scipy",
            "casadi",
            "jax",
            "torch",
            "copp-py",
            "toppra",
            "ruckig",
        )
    )
    return (
        f"Processor {binding.get_host_cpu_name()} ({vectors}), {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()};\n{packages}."
    )


def main() -> None:
    everything = (
        hardware,
        processors,
        targets,
        profile,
        lists_and_sizes,
        exported_c,
        generated_peer,
        gradients,
        chain_rule,
        control_step,
        constraints,
        tool_targets,
        partials,
        retiming,
        planner_paths,
        motor_curves,
        scaling,
        simulation,
        processes,
        first_runs,
        batches,
        casadi,
        taylor_mode,
        body_frames,
    )
    sections = {section.__name__: section for section in everything}
    if unknown := set(sys.argv[1:]) - sections.keys():
        sys.exit(f"unknown benchmark {', '.join(unknown)}; known: {', '.join(sections)}")
    for name in sys.argv[1:] or sections:
        fill_in(name, sections[name]())


main()
