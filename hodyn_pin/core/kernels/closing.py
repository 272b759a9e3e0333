"""Bringing a configuration onto its constraints, by Newton's method with the least steps."""

import math

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    compose,
    conjugate,
    length,
    position,
    quaternion_product,
    translation,
    vector,
)
from hodyn_pin.core.kernels.constrained_motion import factor_pose, project_rates
from hodyn_pin.core.kernels.constraints import add_three, place_ends
from hodyn_pin.core.kernels.flow import displace
from hodyn_pin.core.kernels.hybrid import move_base_reference
from hodyn_pin.core.kernels.kinematics import place_bodies
from hodyn_pin.core.kernels.least_squares import solve_transposed
from hodyn_pin.core.kernels.records import LARGEST_GAP, LEVER, Closure, Flow
from hodyn_pin.core.simd.dense import clear, dense, inner
from hodyn_pin.core.simd.jit import routine
from hodyn_pin.core.simd.lanes import entry
from hodyn_pin.core.simd.layout import Tree
from hodyn_pin.core.simd.workspace import Workspace, workspace

MOST_STEPS, MOST_ATTEMPTS = 60, 30
LONGEST_STEP, LAST_STEP = 0.5, 1e-9  # rad or m; after the last, the error is its square
KICK = 0.1  # rad or m: how much further from the guess each new attempt starts


def close_loops(
    tree: Tree, memory: NDArray, flow: Flow, closure: Closure, q: NDArray, inherited: NDArray
) -> int:
    """Close each row of q in place. Returns -1, or the first row that stays open.

    A row starts from the `inherited` entries of the one before, and so keeps to its branch.
    """
    for row in range(len(q)):
        _anchor_contacts(tree, memory, closure, q[row])
        for i in inherited[: len(inherited) if row else 0]:
            q[row, i] = q[row - 1, i]
        if not search(tree, memory, flow, closure, q[row]):
            return row
    return -1


def hold(tree: Tree, memory: NDArray, flow: Flow, closure: Closure, q: NDArray, v: NDArray) -> bool:
    """Anchor the contacts of a run's first state, and settle it unless a loop is open."""
    _anchor_contacts(tree, memory, closure, q)
    if _find_gaps(tree, workspace(tree, memory, q, 0), closure) >= LARGEST_GAP:
        return False
    settle(tree, memory, flow, closure, q, v)
    return True


@routine
def settle(
    tree: Tree, memory: NDArray, flow: Flow, closure: Closure, q: NDArray, v: NDArray
) -> None:
    """Take away the drift of a state that nearly obeys its constraints."""
    newton(tree, memory, flow, closure, q, 3)
    work = workspace(tree, memory, q, 0)
    place_bodies(tree, work, q, v)
    project_rates(tree, work, 1, None)
    for j in tree.entries[: tree.free]:
        v[tree.nodes[j].v] = work[j].rate[0]


@routine
def _anchor_contacts(tree: Tree, memory: NDArray, closure: Closure, q: NDArray) -> None:
    work = workspace(tree, memory, q, 0)
    place_bodies(tree, work, q, closure.step)
    place_ends(tree, work)
    for row in range(len(tree.ends)):
        pose = compose(translation(work[0].origin), work[tree.ends[row].record].pose)
        for i in range(7):
            closure.anchors[row, i] = entry(pose, i)


@routine
def search(tree: Tree, memory: NDArray, flow: Flow, closure: Closure, q: NDArray) -> bool:
    """A guess with its links in line has no slope, and others end in a false minimum. So retry."""
    jacobian = dense(tree, workspace(tree, memory, q, 0)).jacobian[0]
    for i in range(len(q)):
        closure.guess[i] = q[i]
    for attempt in range(1, MOST_ATTEMPTS + 1):
        if newton(tree, memory, flow, closure, q, MOST_STEPS) < LARGEST_GAP:
            return True
        for i in range(len(q)):
            q[i] = closure.guess[i]
        for row in range(tree.free):
            moves_an_end = inner(jacobian[row], jacobian[row]) > 1e-20
            kick = KICK * attempt * math.sin(1e3 * attempt * (row + 1.5) ** 2)
            closure.step[tree.nodes[tree.entries[row]].v] = kick * moves_an_end
        displace(flow, closure.series, q, closure.step)
    return False


@routine
def newton(
    tree: Tree, memory: NDArray, flow: Flow, closure: Closure, q: NDArray, most_steps: int
) -> float:
    """Returns the largest gap before the last step."""
    work, gap, size = workspace(tree, memory, q, 0), math.inf, math.inf
    change = dense(tree, work).residual[0]
    for _ in range(most_steps):
        place_bodies(tree, work, q, closure.step)
        factor_pose(tree, work, closing=True)
        gap = _find_gaps(tree, work, closure)
        solve_transposed(tree, work, change)
        size = math.sqrt(inner(change, change))
        for row in range(tree.free):
            work[tree.entries[row]].rate[0] = change[row] * min(1.0, LONGEST_STEP / size)
        if len(tree.spatial_base):
            move_base_reference(tree, work, -work[0].origin)
        for j in tree.entries[: tree.free]:
            closure.step[tree.nodes[j].v] = work[j].rate[0]
        displace(flow, closure.series, q, closure.step)
        if size < LAST_STEP:
            break
    return gap if size < LAST_STEP else max(gap, size)


@routine
def _find_gaps(tree: Tree, work: Workspace, closure: Closure) -> float:
    """Put in `target` the twist that would close each constraint. Returns the largest gap."""
    target, largest = dense(tree, work).target, 0.0
    clear(target)
    for row in range(len(tree.ends)):
        end, at = tree.ends[row], closure.anchors[row]
        pose, goal = work[end.first].pose, work[end.record].pose
        if end.contact:
            anchor = vector(at[0], at[1], at[2], at[3], at[4], at[5], at[6])
            goal = compose(translation(-work[0].origin), anchor)
        add_three(target, end.column, position(goal) - position(pose))
        gap = length(position(goal) - position(pose))
        if end.welded:
            turn = quaternion_product(goal, conjugate(pose))
            axis = vector(entry(turn, 0), entry(turn, 1), entry(turn, 2))
            add_three(target, end.column + 3, axis * math.copysign(2 * LEVER, entry(turn, 3)))
            gap = max(gap, 2 * LEVER * length(axis))
        closure.gaps[row], largest = gap, max(largest, gap)
    return largest
