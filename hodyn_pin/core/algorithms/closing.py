"""Closing loops in q."""

import numpy as np

from hodyn_pin.core.algorithms.kinematics import frame_jacobian
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.plan import Plan, Settings, plan_for
from hodyn_pin.core.kernels.records import LEVER, SMALLEST_SIZE, Closure
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.flow import flow_of
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.support.errors import StateError

STATES_AT_ONCE = 1_000  # then Python looks at Ctrl-C

_CLOSE = Kernel("closing", "close_loops")


def closed(
    robot: Robot,
    q: Array,
    constraints: tuple[Constraint, ...],
    is_free: Mask,
    continued: Mask | None = None,
) -> Array:
    """Sound configurations, with their free entries moved until every loop is closed.

    The `continued` entries, a mask of v, start from the row before: a motion keeps to its branch.
    """
    if all(constraint.to is None for constraint in constraints):
        return q
    plan = plan_for(robot, Settings(_CLOSE, 0, constraints=constraints, free=tuple(is_free)))
    memory, closure = plan.take_workspace(), new_closure(robot, plan)
    inherited = np.zeros(robot.nq, bool)
    for _, _, in_q, in_v in robot.skeleton.layout:
        inherited[in_q] = continued is not None and continued[in_v].all()
    settings = plan.packed, memory, flow_of(robot, "local")[0], closure
    rows = q.reshape(-1, robot.nq).copy()
    for start in range(0, len(rows), STATES_AT_ONCE):
        first = max(start - 1, 0)
        row = _CLOSE(*settings, rows[first : start + STATES_AT_ONCE], np.flatnonzero(inherited))
        if row >= 0:
            raise StateError(
                f"no configuration was found: the search left {widest_gap(plan, closure)}. "
                "Is it out of reach, or are too many joints prescribed?",
                tuple(map(int, np.unravel_index(first + row, q.shape[:-1]))),
            )
    plan.idle.append(memory)
    return rows.reshape(q.shape)


def assembled(robot: Robot, rng: np.random.Generator) -> Array:
    """A generic configuration, not far from neutral, in which the robot's own loops are closed."""
    guess = robot.neutral() + 0.1 * rng.uniform(-1, 1, robot.nq)
    for start, stop in flow_of(robot, "local")[0].unit_spans:
        guess[start:stop] /= np.linalg.norm(guess[start:stop])
    return closed(robot, guess, robot.loops, np.ones(robot.nv, bool))


def mobility(robot: Robot) -> int:
    """The degrees of freedom that the robot's own loops leave, idle ones included."""
    q, still = assembled(robot, np.random.default_rng(0)), np.zeros(robot.nv)
    rows = [np.zeros((1, robot.nv))]
    for loop in robot.loops:
        ends = (frame_jacobian(robot, q, still, still, x, "world_aligned")[0] for x in loop.frames)
        first, second = (jacobian[: loop.rows] for jacobian in ends)
        rows.append((first - second) * np.repeat([1.0, LEVER], 3)[: loop.rows, None])
    sizes = np.linalg.svd(np.vstack(rows), compute_uv=False)
    return robot.nv - int(np.sum(sizes > SMALLEST_SIZE * sizes[0] + 1e-12))


def new_closure(robot: Robot, plan: Plan, has_motors: bool = False) -> Closure:
    ends, width = len(plan.tree.ends), flow_of(robot, plan.settings.convention, has_motors)[1]
    return Closure(
        anchors=np.zeros((ends, 7)),
        gaps=np.zeros(ends),
        guess=np.zeros(robot.nq + 2 * robot.nv * has_motors),
        step=np.zeros(robot.nv * (1 + has_motors)),
        series=np.zeros((2, width)),
        wrenches=np.zeros((len(plan.outputs), plan.tree.order + 1, 6)),
    )


def widest_gap(plan: Plan, closure: Closure) -> str:
    """Such as "the loop from 'a' to 'b' open by 0.3 m"."""
    owners = [x for x in plan.settings.constraints for _ in x.frames]
    constraint, gap = owners[int(closure.gaps.argmax())], closure.gaps.max()
    turned = f" (or {gap / LEVER:.2g} rad)" if constraint.kind == "weld" else ""
    return f"{constraint.label} open by {gap:.2g} m{turned}"
