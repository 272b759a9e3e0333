"""The articulated inertias, and the two sweeps that solve each order with them (Lemma 2).

A node that is not driven has an inverse pivot of zero, which turns each formula for a driven
joint into the one for a prescribed joint (Algorithm 4).
"""

import numpy as np

from hodyn_pin.kernels.algebra import (
    UPPER_6,
    Number,
    Vector,
    apply_symmetric,
    dot,
    inertia_matrix,
    plus_times,
    point_inertia,
    vector,
)
from hodyn_pin.kernels.kinematics import place_inertia
from hodyn_pin.simd.jit import inlined, routine
from hodyn_pin.simd.lanes import always_less, formula
from hodyn_pin.simd.layout import OK, Tree
from hodyn_pin.simd.workspace import Record, Workspace, blocks, zero

# Rounding leaves a few 1e-16 of the subtree's inertia in a pivot that should be zero.
SMALLEST_PIVOT = 1e-14
DOUBTFUL_PIVOT = 1e-6


@formula
def _spatial_inertia(mass: Number, com: Vector, inertia: Vector) -> Vector:
    moment = mass * com
    return inertia_matrix(vector(mass, moment, inertia + point_inertia(moment, com)))[UPPER_6]


@formula
def _magnitude(mass: Number, com: Vector, inertia: Vector) -> Vector:
    return vector(np.abs(inertia[[0, 3, 5]]).sum() + mass * dot(com, com), mass)


@formula
def _magnitude_along(magnitude: Vector, screw: Vector) -> Number:
    return magnitude[0] * dot(screw[:3], screw[:3]) + magnitude[1] * dot(screw[3:], screw[3:])


@formula
def _release(inertia: Vector, coupling: Vector, inverse_pivot: Number) -> Vector:
    """M^A - M^A S (S^T M^A S)^-1 S^T M^A."""
    return inertia - np.outer(coupling, coupling * inverse_pivot)[UPPER_6]


@inlined
def pivot_scale(body: Record) -> Number:
    """The size of the terms that a node's pivot is the sum of."""
    return _magnitude_along(body.magnitude, body.screw[0]) + abs(body.armature)


@routine
def _response_scale(tree: Tree, work: Workspace, j: int) -> Number:
    """The size of the inertias that move, as node j's subtree gives way to its unit acceleration.

    Small pivots below j make that motion large, and the rounding in j's own pivot with it.
    """
    work[j].acceleration = work[j].screw[0]
    scale = zero(work)
    for i in range(j + 1, len(tree.nodes)):
        body, parent = work[i], tree.nodes[i].parent
        inherited = work[parent if parent >= j else 0].acceleration
        yielding = -body.inverse_pivot * dot(body.coupling, inherited)
        body.acceleration = plus_times(inherited, body.screw[0], yielding)
        scale += _magnitude_along(body.magnitude, body.acceleration)
    return scale


@routine
def factor_inertias(tree: Tree, work: Workspace) -> int:
    """M^A of every node, once for all orders. Returns OK, or a node whose pivot is singular."""
    for body in blocks(work):
        place_inertia(body, body)
        body.articulated = _spatial_inertia(body.mass, body.com[0], body.inertia[0])
        body.magnitude = _magnitude(body.mass, body.com[0], body.inertia[0])
    for j in range(len(tree.nodes) - 1, 0, -1):
        body, parent = work[j], work[tree.nodes[j].parent]
        inertia, screw = body.articulated, body.screw[0]
        coupling = apply_symmetric(inertia, screw)
        inverse_pivot = zero(work)
        if always_less(0.5, body.driven):
            pivot = dot(screw, coupling) + body.armature
            scale = pivot_scale(body)
            if tree.nodes[j].hollow and not always_less(DOUBTFUL_PIVOT * scale, abs(pivot)):
                scale += _response_scale(tree, work, j)
            if not always_less(SMALLEST_PIVOT * scale, abs(pivot)):
                return j
            inverse_pivot = 1.0 / pivot
        body.coupling = coupling
        body.inverse_pivot = inverse_pivot
        parent.articulated += _release(inertia, coupling, inverse_pivot)
        parent.magnitude += body.magnitude
    return OK


@routine
def solve_accelerations(tree: Tree, work: Workspace, k: int) -> None:
    """The backward and forward recursions of Algorithms 3 and 4, for coefficient k.

    On entry `wrench[k]` is each body's own W^A + M^A V_bias, and `spare_effort` is tau - tau~.
    On exit `wrench[k]` includes the subtree's, `joint_acceleration` is q'' and `acceleration` V'.
    """
    for j in range(len(tree.nodes) - 1, 0, -1):
        body = work[j]
        bias = body.wrench[k]
        if_parent_rests = body.inverse_pivot * (body.spare_effort - dot(body.screw[0], bias))
        body.joint_acceleration = if_parent_rests
        work[tree.nodes[j].parent].wrench[k] += plus_times(bias, body.coupling, if_parent_rests)
    for j in range(1, len(tree.nodes)):
        body, inherited = work[j], work[tree.nodes[j].parent].acceleration
        own = body.joint_acceleration - body.inverse_pivot * dot(body.coupling, inherited)
        body.joint_acceleration = own
        body.acceleration = plus_times(inherited + body.bias_twist, body.screw[0], own)
