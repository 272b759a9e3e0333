"""The centre of mass, and the momentum about it."""

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import angular, cross, linear, spin_momentum, vector
from hodyn_pin.core.kernels.inverse import sum_wrenches
from hodyn_pin.core.kernels.kinematics import (
    extend_inertia,
    extend_point,
    follow_motion,
    place_inertia,
)
from hodyn_pin.core.simd.arrays import state_count, store
from hodyn_pin.core.simd.jit import routine
from hodyn_pin.core.simd.lanes import entry
from hodyn_pin.core.simd.layout import BAD_NUMBER, FACTORIAL, LANES, OK, Tree
from hodyn_pin.core.simd.workspace import Record, blocks, convolve, workspace


def centroidal(
    tree: Tree, memory: NDArray, q: NDArray, v: NDArray, a: NDArray, com: NDArray, momentum: NDArray
) -> int:
    """Fill `com` and `momentum` (linear first) from the sums of Pi and of m c over the bodies."""
    terms = tree.order + 2
    for first in range(0, state_count(q), LANES):
        work = workspace(tree, memory, q, first)
        sound = follow_motion(tree, work, q, v, a)
        for body in blocks(work):
            _body_momentum(body, terms)
        sum_wrenches(tree, work, 0, len(tree.nodes), terms)
        total = work[0]
        mass, moment = total.mass, total.mass * total.com[0]
        for j in range(1, len(tree.nodes)):
            mass += work[j].mass
            moment += work[j].mass * work[j].com[0]
        inverse_mass = 1.0 / mass
        total.com[0] = moment * inverse_mass
        for i in range(3):
            sound &= store(work, com, 0, i, entry(total.com[0] + total.origin, i))
        for k in range(terms):
            total.force[k] = linear(total.wrench[k])
            total.com[k + 1] = total.force[k] * (inverse_mass / (k + 1))
            about_com = angular(total.wrench[k]) - convolve(cross, total.com, total.force, k)
            for i in range(3):
                sound &= store(work, com, k + 1, i, entry(total.com[k + 1], i) * FACTORIAL[k + 1])
                sound &= store(work, momentum, k, i, entry(total.force[k], i) * FACTORIAL[k])
                sound &= store(work, momentum, k, i + 3, entry(about_com, i) * FACTORIAL[k])
        if not sound:
            return BAD_NUMBER
    return OK


@routine
def _body_momentum(body: Record, terms: int) -> None:
    """Pi = (I w + c x m c', m c'), in the wrench series."""
    place_inertia(body, body)
    for k in range(terms):
        extend_point(body.com, body.twist, k + 1)
        if k > 0:
            extend_inertia(body.inertia, body.twist, k)
        body.force[k] = body.mass * body.com[k + 1] * (k + 1)
        spin = convolve(spin_momentum, body.inertia, body.twist, k)
        body.wrench[k] = vector(spin + convolve(cross, body.com, body.force, k), body.force[k])
