"""One of the three dynamics, run on symbols."""

from typing import Any, NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.dynamics import HYBRID, INVERSE
from hodyn_pin.core.calls.plan import Plan, Settings
from hodyn_pin.core.model.frame_keys import FrameKey
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.screws import BASE_NODES
from hodyn_pin.core.simd.layout import MAX_ORDER, OK
from hodyn_pin.core.tracing.graph import Graph
from hodyn_pin.core.tracing.workspace import Workspace
from hodyn_pin.support.arguments import whole
from hodyn_pin.support.errors import InputError

ALGORITHMS = ("inverse", "forward", "hybrid")
REGISTER = 4  # lanes: wide symbols have a multiple of this, so that their loops leave no rest


class Traced(NamedTuple):
    graph: Graph
    arguments: dict[str, np.ndarray]  # of symbols
    results: dict[str, np.ndarray]


def plan_of(
    robot: Robot,
    algorithm: str,
    order: int,
    convention: str,
    frames: tuple[FrameKey, ...] = (),
    prescribed: tuple[Any, ...] | None = None,
) -> Plan:
    require_robot(robot)
    if (order := whole(order, "order", 0)) > MAX_ORDER:
        raise InputError(f"order is {order}; the limit is {MAX_ORDER}")
    if robot.loops:
        raise InputError(
            f"closed loops cannot be traced, since their solver branches on the state; the robot "
            f"has {robot.loops[0].label}"
        )
    if not robot.nv:
        raise InputError("the robot has no degree of freedom")
    kernel = INVERSE if algorithm == "inverse" else HYBRID
    return Plan(robot, Settings(kernel, order, True, convention, frames, prescribed=prescribed))


def traced(robot: Robot, plan: Plan, most_symbols: int, is_wide: bool = False) -> Traced:
    """If it `is_wide`, what the joints' nodes do on their own is traced once for all of them.

    The results are empty if the robot's inertia is singular whatever its state.
    """
    from hodyn_pin.core.tracing.interpreter import interpret

    count, rows = len(plan.tree.nodes), plan.tree.order + 1
    tree = plan.tree._replace(stages=np.array([[0, 0], [count, len(plan.tree.carried)]]))
    work = Workspace(tree, plan.take_workspace())
    # The world and the base are nearly all zeros and ones, which only fold in a node of their own.
    first = 1 + len(BASE_NODES) * robot.floating
    graph = Graph(most_symbols, -(-(count - first) // REGISTER) * REGISTER)
    if is_wide and count > first + 1:
        work.join_nodes(first, graph)
    q, v = graph.inputs("q", robot.nq), graph.inputs("v", robot.nv)
    a, tau = (graph.inputs(name, rows, robot.nv) for name in ("a", "tau"))
    f_ext = graph.inputs("f_ext", len(plan.settings.frames), rows, 6)
    a_out, tau_out = np.zeros((2, rows, robot.nv), object)
    arrays: tuple[np.ndarray, ...] = a, tau, f_ext, a_out, tau_out
    if plan.settings.kernel is INVERSE:
        given, results, arrays = {"a": a}, {"tau": tau_out}, (a, f_ext, tau_out)
    elif plan.completes:
        given, results = {"a": a, "tau": tau}, {"a": a_out, "tau": tau_out}
    else:
        given, results = {"tau": tau}, {"a": a_out}
    status = interpret(plan.settings.kernel.source, tree, work, *(x[None] for x in (q, v, *arrays)))
    arguments = {"q": q, "v": v} | given | {f"f_ext_{i}": x for i, x in enumerate(f_ext)}
    return Traced(graph, arguments, results if status == OK else {})


def generic_status(robot: Robot, plan: Plan) -> int:
    """The kernel's status at rest in a random pose. It shows a robot that is always singular."""
    from hodyn_pin.core.tracing.interpreter import interpret

    if plan.settings.kernel is INVERSE:
        return OK
    q, rows = robot.random_configuration(0)[None], plan.tree.order + 1
    a, tau, a_out, tau_out = np.zeros((4, 1, rows, robot.nv))
    arrays = q, np.zeros((1, robot.nv)), a, tau, np.zeros((1, 0, rows, 6)), a_out, tau_out
    work = Workspace(plan.tree, plan.take_workspace())
    return interpret(plan.settings.kernel.source, plan.tree, work, *arrays)
