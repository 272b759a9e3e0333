"""Where a batch's time goes: the kernels' own passes, cut off after each in turn."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

import hodyn_pin as hp
from benchmarks.against_pinocchio import BATCH, order_0_peers
from benchmarks.robots import motion, tree_urdf
from benchmarks.timing import markdown, race
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.plan import Settings, plan_for
from hodyn_pin.core.kernels.algebra import plus_times
from hodyn_pin.core.kernels.articulated import factor_inertias, solve_accelerations
from hodyn_pin.core.kernels.hybrid import _read_inputs, _write_results, turn_order
from hodyn_pin.core.kernels.inverse import body_wrench, find_efforts, write_efforts
from hodyn_pin.core.kernels.kinematics import (
    extend_twists,
    place_bodies,
    place_inertia,
    read_motion,
)
from hodyn_pin.core.simd.jit import compile_kernel
from hodyn_pin.core.simd.layout import LANES, Tree
from hodyn_pin.core.simd.workspace import block_of, blocks, workspace

REPEATS = 1000
PASSES = {
    "inverse": [
        "read, and place the bodies",
        "screws and twists",
        "body wrenches",
        "sum and project",
        "write",
    ],
    "hybrid": [
        "read, and place the bodies",
        "articulated inertias",
        "bias terms",
        "sweeps",
        "write",
    ],
}


def _inverse(tree: Tree, memory: NDArray, q: NDArray, arrays: tuple, last: int) -> None:
    v, a, _, out, _ = arrays
    for first in range(0, len(q), LANES):
        work = workspace(tree, memory, q, first)
        scratch = block_of(work, tree.scratch)
        read_motion(tree, work, q, v, a)
        for stage in range(len(tree.stages) - 1 if last >= 1 else 0):
            extend_twists(tree, work, stage, tree.order + 2)
            if last >= 2:
                for body in blocks(work, tree.stages[stage, 0], tree.stages[stage + 1, 0]):
                    place_inertia(body, scratch)
                    for k in range(tree.order + 1):
                        body.wrench[k] = body_wrench(body, scratch, tree.gravity, k)
        if last >= 3:
            find_efforts(tree, work)
        if last >= 4:
            write_efforts(tree, work, out)


def _hybrid(tree: Tree, memory: NDArray, q: NDArray, arrays: tuple, last: int) -> None:
    v, a, tau, out, tau_out = arrays
    for first in range(0, len(q), LANES):
        work = workspace(tree, memory, q, first)
        place_bodies(tree, work, q, v)
        _read_inputs(tree, work, a, tau)
        if last >= 1:
            for stage in range(len(tree.stages) - 1):
                extend_twists(tree, work, stage, 1)
            factor_inertias(tree, work)
        for k in range(tree.order + 2 if last >= 2 else 0):
            turn_order(tree, work, k)
            if last >= 3 and k <= tree.order:
                solve_accelerations(tree, work, k)
        if last >= 4:
            _write_results(tree, work, a, tau, out, tau_out)


def _multiply_adds(tree: Tree, memory: NDArray, q: NDArray) -> None:
    """Twelve independent ones in registers, REPEATS times: the most that the processor can do."""
    block = block_of(workspace(tree, memory, q, 0), tree.scratch)
    first, second, factor = block.coupling, block.bias_twist, block.mass
    for _ in range(REPEATS):
        first, second = plus_times(first, first, factor), plus_times(second, second, factor)
    block.coupling, block.bias_twist = first, second


def profile() -> str:
    robot, table = hp.load_urdf(tree_urdf(20)), []
    q, v, a, tau = motion(robot, 5, (BATCH,))
    cases = (
        ("inverse", _inverse, None, "rnea"),
        ("hybrid", _hybrid, robot.joint_names[::2], "aba"),
    )
    for name, kernel, prescribed, peer in cases:
        plan = plan_for(robot, Settings(Kernel(name, name), 5, True, prescribed=prescribed))
        arguments = (plan.packed, plan.take_workspace(), q, (v, a, tau, a.copy(), tau.copy()))
        run, peak = (
            compile_kernel(kernel, (*arguments, 0), name),
            compile_kernel(_multiply_adds, arguments[:3], name),
        )
        calls = {last: partial(run, *arguments, last) for last in range(5)}
        times = race(
            calls | {"peer": order_0_peers(robot)[peer], "peak": partial(peak, *arguments[:3])}
        )
        shares = np.diff([times[last] for last in calls], prepend=0) / BATCH / times["peer"]
        table += [
            [name, label, f"{share:.2f}"] for label, share in zip(PASSES[name], shares, strict=True)
        ]
        each = times["peak"] / (12 * REPEATS * LANES) / times["peer"]
        table.append(
            [
                name,
                "*for scale: 1,000 multiply-adds a body, at the peak rate*",
                f"*{101_000 * each:.2f}*",
            ]
        )
    return markdown(["101 bodies, order 5, batch", "pass", "of `rnea` or `aba`"], table)
