"""Higher-order forward kinematics (Algorithm 1).

In spatial form a node's screws and twists need no transform to reach its children: the tree only
adds them up. So each order is a step that all nodes take at once, in lanes, and a sweep of sums.

Everything is expressed in the inertial frame with the world's axes whose origin is at the root at
this instant. About the world's origin, the recursions would lose digits with distance.
"""

import math

from numpy.typing import NDArray

from hodyn_pin.core.kernels.algebra import (
    angle_of,
    bracket,
    compose,
    exponential,
    inertia_rate,
    length,
    linear,
    move_inertia,
    move_point,
    move_screw,
    position,
    spin,
    spin_inertia,
    times,
    translation,
    turn_about,
    vector,
)
from hodyn_pin.core.simd.arrays import load
from hodyn_pin.core.simd.jit import inlined, routine
from hodyn_pin.core.simd.lanes import always_less
from hodyn_pin.core.simd.layout import (
    COS_SIN,
    INVERSE_FACTORIAL,
    MAX_ANGLE,
    RECIPROCAL,
    SCALAR,
    UNIT_TOLERANCE,
    Tree,
)
from hodyn_pin.core.simd.workspace import Record, Series, Workspace, blocks, convolve


@inlined
def fits(tree: Tree, q: NDArray, v: NDArray) -> bool:
    """Whether they have the robot's lengths. A repeated call leaves that test to the kernel."""
    return q.shape[-1] == tree.nq and v.shape[-1] == tree.nv


@routine
def place_bodies(tree: Tree, work: Workspace, q: NDArray, v: NDArray) -> bool:
    """Order 0: F = F_parent exp([Y] q), and S = Ad(F) Y. Returns whether q is usable."""
    usable = _read_state(tree, work, q, v)
    for body in blocks(work):
        half_angle = body.half_turn * body.displacement
        usable &= always_less(abs(half_angle), 0.5 * MAX_ANGLE)
        body.pose = exponential(body.joint_screw, body.displacement, half_angle)
    for row in range(len(tree.balls)):
        ball, i = work[tree.balls[row, 0]], tree.balls[row, 1]
        quaternion = vector(
            load(work, q, i), load(work, q, i + 1), load(work, q, i + 2), load(work, q, i + 3)
        )
        usable &= always_less(abs(length(quaternion) - 1.0), UNIT_TOLERANCE)
        ball.pose = turn_about(ball.home_pose, quaternion * (1.0 / length(quaternion)))
    _compose_poses(tree, work)
    for body in blocks(work):
        body.screw[0] = move_screw(body.pose, body.home_screw)
    return usable


@routine
def move_with_root(tree: Tree, work: Workspace) -> None:
    """Let the frame of the recursions drift at the root's velocity, so the world moves backwards.

    It stays inertial, so the dynamics is the same, but the root's speed costs it no digits.
    """
    world = work[0]
    velocity = linear(world.screw[0])
    for nodes in (tree.slides, tree.spatial_base[3:]):
        for j in nodes:
            velocity += linear(work[j].screw[0]) * work[j].rate[0]
    world.screw[0] = vector(0.0, 0.0, 0.0, -velocity)
    world.rate[0] = 1.0


@inlined
def place_inertia(body: Record, moving: Record) -> None:
    """Start, in the record `moving`, the series of the body's centre of mass c and inertia I."""
    pose = body.pose
    moving.com[0] = move_point(pose, body.home_com)
    moving.inertia[0] = move_inertia(pose, body.home_inertia)


@inlined
def _read_state(tree: Tree, work: Workspace, q: NDArray, v: NDArray) -> bool:
    usable = True
    for j in range(1, len(tree.nodes)):
        node, body = tree.nodes[j], work[j]
        if node.source == SCALAR:
            body.displacement = node.multiplier * load(work, q, node.q) + node.offset
        elif node.source == COS_SIN:
            pair = vector(load(work, q, node.q), load(work, q, node.q + 1))
            usable &= always_less(abs(length(pair) - 1.0), UNIT_TOLERANCE)
            body.displacement = node.multiplier * angle_of(pair) + node.offset
        if node.v >= 0:
            body.rate[0] = node.multiplier * load(work, v, node.v)
    return usable


@inlined
def _compose_poses(tree: Tree, work: Workspace) -> None:
    world = work[0]
    shift = position(world.pose)
    for j in tree.slides:
        shift += position(work[j].pose)
    world.pose = translation(-shift)
    world.origin = position(world.home_pose) + shift
    pose = world.pose
    for j in range(1, len(tree.nodes)):
        if tree.nodes[j].parent != j - 1:
            pose = work[tree.nodes[j].parent].pose
        pose = compose(pose, work[j].pose)
        work[j].pose = pose
    for row in range(len(tree.carried)):
        work[tree.carried[row, 0]].pose = work[tree.carried[row, 1]].pose


@inlined
def read_accelerations(tree: Tree, work: Workspace, j: int, a: NDArray) -> None:
    """Turn node j's column of `a` into Taylor coefficients of its rate."""
    node, rate = tree.nodes[j], work[j].rate
    for k in range(tree.order + 1):
        rate[k + 1] = (node.multiplier * INVERSE_FACTORIAL[k + 1]) * load(work, a, k, node.v)


@inlined
def extend_screw(body: Record, k: int) -> None:
    """Coefficient k of the screw, from S' = ad(V) S."""
    body.screw[k] = convolve(bracket, body.twist, body.screw, k - 1) * RECIPROCAL[k]


@inlined
def extend_point(point: Series, twist: Series, k: int) -> None:
    """Coefficient k of a point of a body, from p' = v + w x p."""
    point[k] = (linear(twist[k - 1]) + convolve(spin, twist, point, k - 1)) * RECIPROCAL[k]


@inlined
def extend_inertia(inertia: Series, twist: Series, k: int) -> None:
    """Coefficient k of the inertia about the centre of mass, from I' = [w] I - I [w]."""
    inertia[k] = inertia_rate(convolve(spin_inertia, twist, inertia, k - 1), RECIPROCAL[k])


@inlined
def carry_screws(tree: Tree, work: Workspace, stage: int, k: int) -> None:
    """Give the inner nodes of a joint the twist of the body that their screws move with."""
    for row in range(tree.stages[stage, 1], tree.stages[stage + 1, 1]):
        work[tree.carried[row, 0]].twist[k] = work[tree.carried[row, 1]].twist[k]


@routine
def extend_twists(tree: Tree, work: Workspace, stage: int, terms: int) -> None:
    """The first coefficients of S and of V = V_parent + S q', for the nodes of one stage.

    A stage is a few whole joints: small enough to stay in the cache through all the orders.
    """
    for k in range(terms):
        extend_twist(tree, work, stage, k)


@inlined
def extend_twist(tree: Tree, work: Workspace, stage: int, k: int) -> None:
    start, stop = tree.stages[stage, 0], tree.stages[stage + 1, 0]
    for body in blocks(work, start, stop):
        if k > 0:
            extend_screw(body, k)
        body.twist[k] = convolve(times, body.screw, body.rate, k)
    twist = work[max(start - 1, 0)].twist[k]
    for j in range(max(start, 1), stop):
        if tree.nodes[j].parent != j - 1:  # along a chain, the sum stays in registers
            twist = work[tree.nodes[j].parent].twist[k]
        twist += work[j].twist[k]
        work[j].twist[k] = twist
    carry_screws(tree, work, stage, k)


@routine
def read_motion(tree: Tree, work: Workspace, q: NDArray, v: NDArray, a: NDArray) -> bool:
    """Place the bodies, and give each node the series of its rate. Returns whether q is usable."""
    usable = place_bodies(tree, work, q, v)
    for j in range(1, len(tree.nodes)):
        if tree.nodes[j].v >= 0:
            read_accelerations(tree, work, j, a)
    return usable


@routine
def follow_motion(tree: Tree, work: Workspace, q: NDArray, v: NDArray, a: NDArray) -> bool:
    """The whole algorithm: S and V up to coefficient r + 1. Returns whether the input is sound."""
    sound = read_motion(tree, work, q, v, a)
    for stage in range(len(tree.stages) - 1):
        extend_twists(tree, work, stage, tree.order + 2)
    # The caller's result may not depend on every joint, so a NaN need not show in it.
    for body in blocks(work):
        for k in range(tree.order + 2):
            sound &= always_less(abs(body.rate[k]), math.inf)
    return sound
