"""Forward dynamics of joints that mimic a driven leader.

The sweeps treat a leader and its followers as prescribed. The effort left unbalanced at the
leaders is then affine in their accelerations, and its matrix, the reduced articulated inertia, is
the same at every order.
"""

from hodyn_pin.core.kernels.algebra import dot
from hodyn_pin.core.kernels.articulated import magnitude_along, pivot_scale, solve_accelerations
from hodyn_pin.core.kernels.symmetric import factor_symmetric, solve_symmetric
from hodyn_pin.core.simd.dense import clear, dense, set_scaled
from hodyn_pin.core.simd.jit import routine
from hodyn_pin.core.simd.layout import OK, Tree
from hodyn_pin.core.simd.workspace import Workspace, blocks, zero


@routine
def factor_leaders(tree: Tree, work: Workspace) -> int:
    """Factor the leaders' inertia. Returns OK, or a leader whose pivot is singular."""
    arrays = dense(tree, work)
    for leader in range(tree.unknowns):
        sweep_unit_acceleration(tree, work, leader)
        set_scaled(arrays.leader_inertia[leader], arrays.leaders, -1.0)
        scale = zero(work)
        for j in range(1, len(tree.nodes)):
            scale += magnitude_along(work[j].magnitude, work[j].acceleration)
        arrays.leader_scales[leader] = scale
    for row in range(len(tree.coupled)):
        j, leader = tree.coupled[row, 0], tree.coupled[row, 1]
        arrays.leader_scales[leader] += tree.nodes[j].multiplier ** 2 * pivot_scale(work[j])
    singular = factor_symmetric(arrays.leader_inertia, arrays.leader_scales)
    return OK if singular < 0 else tree.coupled[singular, 0]


@routine
def sweep_unit_acceleration(tree: Tree, work: Workspace, leader: int) -> None:
    """How the robot gives way when one leader accelerates, and nothing else acts."""
    for body in blocks(work):
        body.wrench[0] = 0.0
        body.bias_twist = body.wrench[0]
        body.spare_effort = zero(body)
    leaders = dense(tree, work).leaders
    clear(leaders)
    leaders[leader] = 1.0
    _impose(tree, work, 0)
    try_sweep(tree, work, 0)


@routine
def try_sweep(tree: Tree, work: Workspace, k: int) -> None:
    """Sweep, note the effort that each leader has to spare, and restore the bias terms."""
    for body in blocks(work):
        body.saved_wrench = body.wrench[k]
    solve_accelerations(tree, work, k)
    leaders = dense(tree, work).leaders
    clear(leaders)
    for row in range(len(tree.coupled)):
        j, leader = tree.coupled[row, 0], tree.coupled[row, 1]
        body, inherited = work[j], work[tree.nodes[j].parent].acceleration
        needed = dot(body.screw[0], body.wrench[k]) + dot(body.coupling, inherited)
        leaders[leader] += tree.nodes[j].multiplier * (body.spare_effort - needed)
    for body in blocks(work):
        body.wrench[k] = body.saved_wrench


@routine
def accelerate_leaders(tree: Tree, work: Workspace, k: int) -> None:
    """Turn the leaders' spare efforts into coefficient k of their accelerations."""
    arrays = dense(tree, work)
    solve_symmetric(arrays.leader_inertia, arrays.leaders)
    _impose(tree, work, k)
    for row in range(len(tree.coupled)):
        j, leader = tree.coupled[row, 0], tree.coupled[row, 1]
        work[j].rate[k + 1] = (tree.nodes[j].multiplier / (k + 1)) * arrays.leaders[leader]


@routine
def _impose(tree: Tree, work: Workspace, k: int) -> None:
    """Add the leaders' accelerations to the bias terms."""
    leaders = dense(tree, work).leaders
    for row in range(len(tree.coupled)):
        j, leader = tree.coupled[row, 0], tree.coupled[row, 1]
        body, acceleration = work[j], tree.nodes[j].multiplier * leaders[leader]
        body.bias_twist += body.screw[0] * acceleration
        body.wrench[k] += body.coupling * acceleration
        body.spare_effort -= body.armature * acceleration
