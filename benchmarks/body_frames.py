"""Inverse dynamics in body frames, in the kernels' own language, beside the spatial one.

It is Newton and Euler's classical recursion on Taylor series, for a fixed tree of revolute joints.
Each body's frame has z along its joint, so its inertia is constant and only a planar turn varies.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

import hodyn_pin as hp
from benchmarks.against_pinocchio import BATCH
from benchmarks.robots import motion, tree_urdf
from benchmarks.timing import markdown, microseconds, race
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.loads import NO_WRENCHES
from hodyn_pin.core.calls.plan import Settings, plan_for
from hodyn_pin.core.kernels.algebra import UPPER_3, cross, sin_cos, skew, symmetric, vector
from hodyn_pin.core.kernels.inverse import inverse, write_efforts
from hodyn_pin.core.kernels.kinematics import read_accelerations
from hodyn_pin.core.simd.arrays import load, state_count
from hodyn_pin.core.simd.jit import compile_kernel, inlined
from hodyn_pin.core.simd.lanes import entry, formula
from hodyn_pin.core.simd.layout import LANES, Tree
from hodyn_pin.core.simd.workspace import Workspace, blocks, convolve, workspace

ORDERS = (0, 1, 2, 3, 5, 8, 12)


def _parts(constants):
    """The turn from the parent's axes, the origin in them, m c, and I about the origin."""
    return constants[:9].reshape(3, 3), constants[9:12], constants[12:15], symmetric(constants[15:])


@formula
def _pair_rate(pair, rate):
    return vector(pair[1] * rate, -pair[0] * rate, 0.0)


@formula
def _turn_in(pair, x):
    return vector(pair[1] * x[0] + pair[0] * x[1], pair[1] * x[1] - pair[0] * x[0])


@formula
def _turn_out(pair, wrench):
    return np.array(
        [
            [pair[1] * x - pair[0] * y, pair[1] * y + pair[0] * x]
            for x, y in (wrench[:2], wrench[3:5])
        ]
    )


@formula
def _products(w, other):
    return np.outer(w, other)[UPPER_3]


@formula
def _field(products, spin_rate):
    """[w'] + [w]^2, which gives each point's acceleration."""
    xx, _, _, yy, _, zz = products
    field = symmetric(products) + skew(spin_rate)
    field[np.diag_indices(3)] = -(yy + zz), -(xx + zz), -(xx + yy)
    return field


@formula
def _from_parent(constants, x):
    return _parts(constants)[0] @ x


@formula
def _at_origin(constants, acceleration, field):
    turn, origin, _, _ = _parts(constants)
    return turn @ (acceleration + field.reshape(3, 3) @ origin)


@formula
def _own_wrench(constants, mass, acceleration, field, products, spin_rate):
    _, _, moment, inertia = _parts(constants)
    mixed = symmetric(products) @ inertia
    gyroscopic = mixed[[1, 2, 0], [2, 0, 1]] - mixed[[2, 0, 1], [1, 2, 0]]
    torque = inertia @ spin_rate + gyroscopic + cross(moment, acceleration)
    return vector(torque, mass * acceleration + field.reshape(3, 3) @ moment)


@formula
def _to_parent(constants, turned, wrench):
    turn, origin, _, _ = _parts(constants)
    force = vector(turned[2:], wrench[5]) @ turn
    return vector(vector(turned[:2], wrench[2]) @ turn + cross(origin, force), force)


@inlined
def _outwards(tree: Tree, work: Workspace) -> None:
    """Here `position` is (sin, cos), `com` w, `inertia` w w^T, `first_moment` acceleration."""
    terms = tree.order + 1
    for body in blocks(work):
        body.position[0] = vector(sin_cos(body.displacement), 0.0)
        for k in range(terms):
            body.position[k + 1] = convolve(_pair_rate, body.position, body.rate, k) * (
                1.0 / (k + 1)
            )
    for j in range(1, len(tree.nodes)):
        body, parent = work[j], work[tree.nodes[j].parent]
        for k in range(terms + 1):
            body.force[k] = _from_parent(body.articulated, parent.com[k])
            about_z = entry(body.force[k], 2) + body.rate[k]
            body.com[k] = vector(convolve(_turn_in, body.position, body.force, k), about_z)
    for body in blocks(work):
        for k in range(terms):
            body.inertia[k] = convolve(_products, body.com, body.com, k)
            body.rotation[k] = _field(body.inertia[k], body.com[k + 1] * (k + 1))
    work[0].first_moment[0] = -vector(tree.gravity)
    for j in range(1, len(tree.nodes)):
        body, parent = work[j], work[tree.nodes[j].parent]
        for k in range(terms):
            body.force[k] = _at_origin(body.articulated, parent.first_moment[k], parent.rotation[k])
            level = convolve(_turn_in, body.position, body.force, k)
            body.first_moment[k] = vector(level, entry(body.force[k], 2))


def _inverse(
    tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, _: NDArray, tau: NDArray
) -> None:
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        for j in range(1, len(tree.nodes)):
            work[j].displacement, work[j].rate[0] = load(work, q, j - 1), load(work, v, j - 1)
            read_accelerations(tree, work, j, a)
        _outwards(tree, work)
        for body in blocks(work):
            for k in range(tree.order + 1):
                body.wrench[k] = _own_wrench(
                    body.articulated,
                    body.mass,
                    body.first_moment[k],
                    body.rotation[k],
                    body.inertia[k],
                    body.com[k + 1] * (k + 1),
                )
        for j in range(len(tree.nodes) - 1, 0, -1):
            body, parent = work[j], work[tree.nodes[j].parent]
            for k in range(tree.order + 1):
                body.effort[k] = entry(body.wrench[k], 2)
                turned = convolve(_turn_out, body.position, body.wrench, k)
                parent.wrench[k] += _to_parent(body.articulated, turned, body.wrench[k])
        write_efforts(tree, work, tau)


def _constants(robot: hp.Robot) -> NDArray:
    frames, rows = {-1: np.eye(4)}, [np.zeros(21)]
    for j, (axis, home) in enumerate(zip(robot.screws[:, :3], robot.home, strict=True)):
        frames[j] = frame = home.copy()
        frame[:3, :3] = np.column_stack([x := np.roll(axis, 1), np.cross(axis, x), axis])
        relative, turn = (
            np.linalg.solve(frames[robot.parents[j]], frame),
            frame[:3, :3].T @ home[:3, :3],
        )
        inertia, moment = robot.inertias[j, :3, :3], robot.inertias[j, [2, 0, 1], [4, 5, 3]]
        parts = (
            relative[:3, :3].T.ravel(),
            relative[:3, 3],
            turn @ moment,
            (turn @ inertia @ turn.T)[UPPER_3],
        )
        rows.append(np.concatenate(parts))
    return np.array(rows)


def _calls(robot: hp.Robot, order: int, batch: tuple[int, ...]) -> dict[str, Callable]:
    q, v, a, expected = motion(robot, order, batch)
    loads, calls = np.broadcast_to(NO_WRENCHES, (*batch, 0, 1, 6)).copy(), {}
    for name, kernel, last in (("spatial", inverse, "force"), ("body", _inverse, "first_moment")):
        plan = plan_for(robot, Settings(Kernel(name, name, last), order, bool(batch)))
        memory, tau = plan.take_workspace(), np.empty(a.shape)
        plan._fill(memory, "articulated", 0, _constants(robot))
        arguments = plan.packed, memory, q, v, a, loads, tau
        calls[name] = partial(compile_kernel(kernel, arguments, name), *arguments)
        calls[name]()
        sizes = np.abs(expected).max(axis=-1, keepdims=True)
        np.testing.assert_allclose(tau / sizes, expected / sizes, rtol=0, atol=1e-8)
    return calls


def body_frames() -> str:
    robot, rows = hp.load_urdf(tree_urdf(20), "fixed"), []
    for order in ORDERS:
        rows.append([str(order)])
        for batch in ((), (BATCH,)):
            spatial, body = (
                x / np.prod(batch) for x in race(_calls(robot, order, batch), 15).values()
            )
            rows[-1] += [microseconds(spatial), microseconds(body), f"**{body / spatial:.2f}**"]
    return markdown(
        ["order", "one state: spatial", "body", "ratio", "batch: spatial", "body", "ratio"], rows
    )
