"""Forward dynamics of joints that mimic a driven leader.

The sweeps treat a leader and its followers as prescribed. The effort left unbalanced at the
leaders is then affine in their accelerations, and its matrix, the reduced articulated inertia, is
the same at every order. It is factored once as L D L^T, in the workspace's scratch cells: an
n x n matrix, a vector, and the size of the terms in each pivot.
"""

from hodyn_pin.kernels.algebra import dot
from hodyn_pin.kernels.articulated import (
    SMALLEST_PIVOT,
    magnitude_along,
    pivot_scale,
    solve_accelerations,
)
from hodyn_pin.simd.jit import routine
from hodyn_pin.simd.lanes import always_less
from hodyn_pin.simd.layout import OK, Tree
from hodyn_pin.simd.workspace import Workspace, blocks, zero


@routine
def factor_leaders(tree: Tree, work: Workspace) -> int:
    """Factor the leaders' inertia. Returns OK, or a leader whose pivot is singular."""
    n, cells = tree.unknowns, work[tree.scratch].cells
    for column in range(n):
        for body in blocks(work):
            body.wrench[0] = 0.0
            body.bias_twist = body.wrench[0]
            body.spare_effort = zero(body)
        for i in range(n):
            cells[n * n + i] = 1.0 if i == column else 0.0
        _impose(tree, work, 0)
        _find_imbalance(tree, work, 0)
        for i in range(n):
            cells[i * n + column] = -cells[n * n + i]
        scale = zero(work)
        for j in range(1, len(tree.nodes)):
            scale += magnitude_along(work[j].magnitude, work[j].acceleration)
        cells[n * n + n + column] = scale
    for column in range(n):
        scale = cells[n * n + n + column]
        for row in range(len(tree.coupled)):
            j = tree.coupled[row, 0]
            if tree.coupled[row, 1] == column:
                scale += tree.nodes[j].multiplier ** 2 * pivot_scale(work[j])
        pivot = cells[column * n + column]
        if not always_less(SMALLEST_PIVOT * scale, abs(pivot)):
            return tree.coupled[column, 0]
        for i in range(column + 1, n):
            factor = cells[column * n + i] / pivot
            cells[i * n + column] = factor
            cells[n * n + n + i] += factor * factor * scale
            for other in range(i, n):
                cells[i * n + other] -= factor * cells[column * n + other]
    return OK


@routine
def solve_leaders(tree: Tree, work: Workspace, k: int) -> None:
    """Find coefficient k of the leaders' accelerations, and add it to the bias terms."""
    n, cells = tree.unknowns, work[tree.scratch].cells
    for body in blocks(work):
        body.saved_wrench = body.wrench[k]
    _find_imbalance(tree, work, k)
    for body in blocks(work):
        body.wrench[k] = body.saved_wrench
    for i in range(n):
        for column in range(i):
            cells[n * n + i] -= cells[i * n + column] * cells[n * n + column]
    for i in range(n - 1, -1, -1):
        for column in range(i + 1, n):
            cells[n * n + i] -= cells[i * n + column] * cells[n * n + column]
        cells[n * n + i] = cells[n * n + i] / cells[i * n + i]
    _impose(tree, work, k)
    for row in range(len(tree.coupled)):
        j, unknown = tree.coupled[row, 0], tree.coupled[row, 1]
        work[j].rate[k + 1] = (tree.nodes[j].multiplier / (k + 1)) * cells[n * n + unknown]


@routine
def _impose(tree: Tree, work: Workspace, k: int) -> None:
    """Prescribe the leaders' accelerations that the scratch vector holds."""
    n, cells = tree.unknowns, work[tree.scratch].cells
    for row in range(len(tree.coupled)):
        j, unknown = tree.coupled[row, 0], tree.coupled[row, 1]
        body, acceleration = work[j], tree.nodes[j].multiplier * cells[n * n + unknown]
        body.bias_twist += body.screw[0] * acceleration
        body.wrench[k] += body.coupling * acceleration
        body.spare_effort -= body.armature * acceleration


@routine
def _find_imbalance(tree: Tree, work: Workspace, k: int) -> None:
    """Sweep, and leave in the scratch vector the effort that each leader has to spare."""
    n, cells = tree.unknowns, work[tree.scratch].cells
    solve_accelerations(tree, work, k)
    for i in range(n):
        cells[n * n + i] = 0.0
    for row in range(len(tree.coupled)):
        j, unknown = tree.coupled[row, 0], tree.coupled[row, 1]
        body, inherited = work[j], work[tree.nodes[j].parent].acceleration
        needed = dot(body.screw[0], body.wrench[k]) + dot(body.coupling, inherited)
        cells[n * n + unknown] += tree.nodes[j].multiplier * (body.spare_effort - needed)
