"""Closing loops in q."""

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.calls.kernel import Kernel
from hodyn_pin.calls.plan import Plan, Settings, plan_for
from hodyn_pin.errors import ConstraintError
from hodyn_pin.kernels.records import Closure
from hodyn_pin.model.constraint import Constraint
from hodyn_pin.model.flow import flow_of
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array

STATES_AT_ONCE = 1_000  # then Python looks at Ctrl-C

_CLOSE = Kernel("closing", "close_loops")


def closed(
    robot: Robot,
    q: Array,
    constraints: tuple[Constraint, ...],
    is_free: NDArray[np.bool_],
    in_sequence: bool = False,
) -> Array:
    """Sound configurations, with their free entries moved until every loop is closed.

    `in_sequence` starts each from the one before, which keeps a motion on one branch.
    """
    if all(constraint.to is None for constraint in constraints):
        return q
    plan = plan_for(robot, Settings(_CLOSE, 0, constraints=constraints, free=tuple(is_free)))
    memory, closure = plan.take_workspace(), new_closure(robot, plan)
    inherited = np.zeros(robot.nq, bool)
    for _, _, in_q, in_v in robot._skeleton.layout:
        inherited[in_q] = in_sequence and is_free[in_v].all()
    settings = plan.packed, memory, flow_of(robot, "local")[0], closure
    rows = q.reshape(-1, robot.nq).copy()
    for start in range(0, len(rows), STATES_AT_ONCE):
        first = max(start - 1, 0)
        row = _CLOSE(*settings, rows[first : start + STATES_AT_ONCE], np.flatnonzero(inherited))
        if row >= 0:
            raise ConstraintError(
                f"no configuration was found: the search left {widest_gap(plan, closure)}. "
                "Is it out of reach, or are too many joints prescribed?",
                tuple(map(int, np.unravel_index(first + row, q.shape[:-1]))),
            )
    plan.idle.append(memory)
    return rows.reshape(q.shape)


def new_closure(robot: Robot, plan: Plan) -> Closure:
    ends, width = len(plan.tree.ends), flow_of(robot, plan.settings.convention)[1]
    return Closure(
        anchors=np.zeros((ends, 7)),
        gaps=np.zeros(ends),
        guess=np.zeros(robot.nq),
        step=np.zeros(robot.nv),
        series=np.zeros((2, width)),
        wrenches=np.zeros((len(plan.outputs), plan.tree.order + 1, 6)),
    )


def widest_gap(plan: Plan, closure: Closure) -> str:
    """Such as "the loop from 'a' to 'b' open by 0.3 m"."""
    owners = [x for x in plan.settings.constraints for _ in x.frames]
    constraint, gap = owners[int(closure.gaps.argmax())], closure.gaps.max()
    turned = f" (or {10 * gap:.2g} rad)" if constraint.kind == "weld" else ""
    return f"{constraint.label} open by {gap:.2g} m{turned}"
