"""The terms of the equations of motion, by recursion (Proposition 1 and Lemma 1).

With B = -ad(V)^T M for each body, and M^c and B^c their sums over the subtree of node j, the
paper's products with G_p and G_c reduce, for a node i at or above j, to

    M_ij = M_ji = S_i . M^c S_j
    C_ij = S_i . (M^c S_j' + B^c S_j)
    C_ji = S_i' . M^c S_j + S_i . B^c^T S_j
"""

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    Number,
    Vector,
    dot,
    inertia_matrix,
    inertia_times,
    point_inertia,
    skew,
    times,
    vector,
)
from hodyn_pin.core.kernels.frames import apply_wrenches
from hodyn_pin.core.kernels.inverse import fold_followers, joint_loss, sum_wrenches, write_efforts
from hodyn_pin.core.kernels.kinematics import (
    extend_inertia,
    extend_point,
    follow_motion,
    place_inertia,
)
from hodyn_pin.core.simd.arrays import load, state_count, store
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import formula
from hodyn_pin.core.simd.layout import BAD_NUMBER, FACTORIAL, LANES, OK, Tree
from hodyn_pin.core.simd.workspace import Record, Workspace, blocks, convolve, workspace


def equations(
    tree: Tree,
    memory: NDArray,
    q: NDArray,
    v: NDArray,
    a: NDArray,
    f_ext: NDArray,
    mass: NDArray,
    coriolis: NDArray,
    bias: NDArray,
    gravity: NDArray,
    external: NDArray,
) -> int:
    """Fill the five terms. The two matrices must start at zero."""
    terms = tree.order + 1
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        sound = follow_motion(tree, work, q, v, a)
        _body_matrices(tree, work)
        _bias_wrenches(tree, work)
        sound &= _project(tree, work, bias, 0.0)
        for body in blocks(work):
            for k in range(terms):
                body.wrench[k] = -inertia_times(body.composite[k], vector(0, 0, 0, tree.gravity))
        sound &= _project(tree, work, gravity, 0.0)
        for k in range(terms):
            for body in blocks(work):
                body.wrench[k] = 0.0
            apply_wrenches(tree, work, f_ext, k)
        sound &= _project(tree, work, external, 1.0)
        _subtree_products(tree, work)
        if not (sound and _fill_matrices(tree, work, mass, coriolis)):
            return BAD_NUMBER
    return OK


@formula
def _bias_matrix(twist: Vector, inertia: Vector) -> Vector:
    w, v = skew(twist[:3]), skew(twist[3:])
    return np.block([[w, v], [np.zeros((3, 3)), w]]) @ inertia_matrix(inertia)


@formula
def _matrix_times(matrix: Vector, screw: Vector) -> Vector:
    return matrix.reshape(6, 6) @ screw


@formula
def _transpose_times(matrix: Vector, screw: Vector) -> Vector:
    return screw @ matrix.reshape(6, 6)


@inlined
def extend_composite(body: Record, k: int) -> None:
    """Coefficient k of the body's own M, from those of its c and I."""
    body.first_moment[k] = body.mass * body.com[k]
    inertia = body.inertia[k] + convolve(point_inertia, body.first_moment, body.com, k)
    body.composite[k] = vector(body.mass * int(k == 0), body.first_moment[k], inertia)


@routine
def _body_matrices(tree: Tree, work: Workspace) -> None:
    """The series of S', and of each body's own M and B."""
    for body in blocks(work):
        place_inertia(body, body)
        for k in range(tree.order + 1):
            if k > 0:
                extend_point(body.com, body.twist, k)
                extend_inertia(body.inertia, body.twist, k)
            body.screw_rate[k] = body.screw[k + 1] * (k + 1)
            extend_composite(body, k)
            body.composite_bias[k] = convolve(_bias_matrix, body.twist, body.composite, k)


@routine
def _bias_wrenches(tree: Tree, work: Workspace) -> None:
    """Each body's share of h: M G_p S' v + B V."""
    for k in range(tree.order + 1):
        for body in blocks(work):
            body.drift[k] = convolve(times, body.screw_rate, body.rate, k)
        for j in range(1, len(tree.nodes)):
            work[j].drift[k] += work[tree.nodes[j].parent].drift[k]
        for body in blocks(work):
            from_drift = convolve(inertia_times, body.composite, body.drift, k)
            body.wrench[k] = from_drift + convolve(
                _matrix_times, body.composite_bias, body.twist, k
            )


@routine
def _project(tree: Tree, work: Workspace, term: NDArray, loss_share: float) -> bool:
    """Store S^T G_c W."""
    sum_wrenches(tree, work, 0, len(tree.nodes), tree.order + 1)
    for body in blocks(work):
        for k in range(tree.order + 1):
            loss = loss_share * joint_loss(body, k)
            body.effort[k] = convolve(dot, body.screw, body.wrench, k) + loss
    fold_followers(tree, work)
    return write_efforts(tree, work, term)


@routine
def _subtree_products(tree: Tree, work: Workspace) -> None:
    """M^c and B^c, then their products with the node's own screw."""
    for j in range(len(tree.nodes) - 1, 0, -1):
        body, parent = work[j], work[tree.nodes[j].parent]
        for k in range(tree.order + 1):
            parent.composite[k] += body.composite[k]
            parent.composite_bias[k] += body.composite_bias[k]
    for body in blocks(work):
        inertia, bias = body.composite, body.composite_bias
        for k in range(tree.order + 1):
            body.momentum[k] = convolve(inertia_times, inertia, body.screw, k)
            from_rate = convolve(inertia_times, inertia, body.screw_rate, k)
            body.momentum_rate[k] = from_rate + convolve(_matrix_times, bias, body.screw, k)
            body.transposed_bias[k] = convolve(_transpose_times, bias, body.screw, k)


@inlined
def _add(work: Workspace, matrix: NDArray, k: int, row: int, column: int, term: Number) -> bool:
    return store(work, matrix, k, row, column, load(work, matrix, k, row, column) + term)


@routine
def _fill_matrices(tree: Tree, work: Workspace, mass: NDArray, coriolis: NDArray) -> bool:
    """Each node against each of its ancestors. Mimic followers add to their leaders' entries."""
    finite = True
    for j in range(1, len(tree.nodes)):
        start, body = tree.nodes[j], work[j]
        if start.v < 0:
            continue
        finite &= _add(work, mass, 0, start.v, start.v, body.armature)
        i = j
        while i > 0:
            other, above = tree.nodes[i], work[i]
            for k in range(tree.order + 1 if other.v >= 0 else 0):
                scale = start.multiplier * other.multiplier * FACTORIAL[k]
                m_ij = scale * convolve(dot, above.screw, body.momentum, k)
                c_ij = scale * convolve(dot, above.screw, body.momentum_rate, k)
                finite &= _add(work, mass, k, other.v, start.v, m_ij)
                finite &= _add(work, coriolis, k, other.v, start.v, c_ij)
                if i != j:
                    c_ji = convolve(dot, above.screw_rate, body.momentum, k)
                    c_ji += convolve(dot, above.screw, body.transposed_bias, k)
                    finite &= _add(work, mass, k, start.v, other.v, m_ij)
                    finite &= _add(work, coriolis, k, start.v, other.v, scale * c_ji)
            i = other.parent
    return finite
