"""The articulated inertias, and the two sweeps that solve each order with them (Lemma 2).

A node that is not driven has an inverse pivot of zero, which turns each formula for a driven
joint into the one for a prescribed joint (Algorithm 4).
"""

import numpy as np

from hodyn_pin.core.kernels.algebra import (
    UPPER_6,
    Number,
    Vector,
    apply_symmetric,
    dot,
    inertia_matrix,
    plus_times,
    point_inertia,
    symmetric,
    vector,
)
from hodyn_pin.core.kernels.kinematics import place_inertia
from hodyn_pin.core.kernels.symmetric import SMALLEST_PIVOT
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import always_less, formula
from hodyn_pin.core.simd.layout import OK, Tree
from hodyn_pin.core.simd.workspace import Record, Workspace, blocks, zero


@formula
def _spatial_inertia(mass: Number, com: Vector, inertia: Vector) -> Vector:
    moment = mass * com
    return inertia_matrix(vector(mass, moment, inertia + point_inertia(moment, com)))[UPPER_6]


@formula
def _magnitude(mass: Number, com: Vector, inertia: Vector) -> Vector:
    return vector(np.abs(inertia[[0, 3, 5]]).sum() + mass * dot(com, com), mass)


@formula
def magnitude_along(magnitude: Vector, screw: Vector) -> Number:
    return magnitude[0] * dot(screw[:3], screw[:3]) + magnitude[1] * dot(screw[3:], screw[3:])


@formula
def _release(inertia: Vector, coupling: Vector, inverse_pivot: Number) -> Vector:
    """M^A - M^A S (S^T M^A S)^-1 S^T M^A."""
    return inertia - np.outer(coupling, coupling * inverse_pivot)[UPPER_6]


@inlined
def pivot_scale(body: Record) -> Number:
    """The size of the terms that a node's pivot is the sum of."""
    return magnitude_along(body.magnitude, body.screw[0]) + abs(body.armature)


@formula
def _with_magnitude(response: Vector, magnitude: Vector) -> Vector:
    return response + np.diag(magnitude.repeat(3))[UPPER_6]


@formula
def _give_way(response: Vector, screw: Vector, gain: Vector) -> Vector:
    """P^T E P, where P = 1 - S gain^T takes the parent's acceleration to the node's."""
    along = symmetric(response) @ screw
    mixed = np.outer(gain, along - gain * (0.5 * dot(screw, along)))
    return response - (mixed + mixed.T)[UPPER_6]


@routine
def _response_scale(body: Record) -> Number:
    """The size of the inertias that move, as the subtree gives way to this node's acceleration.

    Small pivots below it make that motion large, and the rounding in its own pivot with it.
    """
    body.response = _with_magnitude(body.response, body.magnitude)
    return abs(dot(body.screw[0], apply_symmetric(body.response, body.screw[0])))


@routine
def _pass_response(body: Record, parent: Record) -> None:
    parent.response += _give_way(body.response, body.screw[0], body.coupling * body.inverse_pivot)


@routine
def factor_inertias(tree: Tree, work: Workspace) -> int:
    """M^A of every node, once for all orders. Returns OK, or a node whose pivot is singular."""
    for body in blocks(work):
        place_inertia(body, body)
        body.articulated = _spatial_inertia(body.mass, body.com[0], body.inertia[0])
        body.magnitude = _magnitude(body.mass, body.com[0], body.inertia[0])
        if tree.has_hollows:
            body.response = 0.0 * body.articulated
    for j in range(len(tree.nodes) - 1, 0, -1):
        body, parent = work[j], work[tree.nodes[j].parent]
        inertia, screw = body.articulated, body.screw[0]
        coupling = apply_symmetric(inertia, screw)
        inverse_pivot, scale = zero(work), pivot_scale(body)
        if tree.nodes[j].hollow:
            scale += _response_scale(body)
        if always_less(0.5, body.driven):
            pivot = dot(screw, coupling) + body.armature
            if not always_less(SMALLEST_PIVOT * scale, abs(pivot)):
                return j
            inverse_pivot = 1.0 / pivot
        body.coupling = coupling
        body.inverse_pivot = inverse_pivot
        parent.articulated += _release(inertia, coupling, inverse_pivot)
        parent.magnitude += body.magnitude
        if tree.nodes[j].hollow:
            _pass_response(body, parent)
    return OK


@routine
def solve_accelerations(tree: Tree, work: Workspace, k: int) -> None:
    """The backward and forward recursions of Algorithms 3 and 4, for coefficient k.

    On entry `wrench[k]` is each body's own W^A + M^A V_bias, and `spare_effort` is tau - tau~.
    On exit `wrench[k]` includes the subtree's, `joint_acceleration` is q'' and `acceleration` V'.
    """
    bias = work[len(tree.nodes) - 1].wrench[k]
    for j in range(len(tree.nodes) - 1, 0, -1):
        body, parent = work[j], work[tree.nodes[j].parent]
        if_parent_rests = body.inverse_pivot * (body.spare_effort - dot(body.screw[0], bias))
        body.joint_acceleration = if_parent_rests
        bias = plus_times(parent.wrench[k] + bias, body.coupling, if_parent_rests)
        parent.wrench[k] = bias
        if tree.nodes[j].parent != j - 1:  # along a chain, the sums stay in registers
            bias = work[j - 1].wrench[k]
    acceleration = work[0].acceleration
    for j in range(1, len(tree.nodes)):
        body = work[j]
        if tree.nodes[j].parent != j - 1:
            acceleration = work[tree.nodes[j].parent].acceleration
        joint_part = body.joint_acceleration - body.inverse_pivot * dot(body.coupling, acceleration)
        body.joint_acceleration = joint_part
        acceleration = plus_times(acceleration + body.bias_twist, body.screw[0], joint_part)
        body.acceleration = acceleration
