"""An algorithm's kernel, run on symbols."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.calls.call import status_error
from hodyn_pin.core.calls.plan import Plan
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.screws import BASE_NODES
from hodyn_pin.core.simd.layout import OK
from hodyn_pin.core.tracing.graph import Graph, TooLargeError
from hodyn_pin.core.tracing.workspace import Workspace
from hodyn_pin.export.smoothing import any_length, smooth_friction
from hodyn_pin.export.task import DYNAMICS, RESULTS, Task
from hodyn_pin.support.errors import HodynError, InputError

REGISTER = 4  # lanes: wide symbols have a multiple of this, so that their loops leave no rest
MOST_SYMBOLS = 3_000_000  # about 2 GB, and a minute

Arrays = dict[str, np.ndarray]  # of symbols and floats


class Traced(NamedTuple):
    """The results are empty if the robot's inertia is singular whatever its state."""

    graph: Graph
    arguments: Arrays
    results: Arrays


def traced_for_c(task: Task, most_symbols: int) -> Traced:
    """What the joints' nodes do on their own is traced once for all of them, as wide symbols."""
    joint_nodes = len(task.robot._nodes.table) - _first_joint_node(task.robot)
    graph = Graph(most_symbols, -(-joint_nodes // REGISTER) * REGISTER if joint_nodes > 1 else 0)
    arguments = _arguments(task, graph)
    return Traced(graph, arguments, _results(task, task.plan(), graph, arguments))


def traced_for_gradients(task: Task) -> Traced:
    """Quaternions may have any length, and dry friction is smooth if the task says so.

    Raises:
        SingularInertiaError: If a joint that is not prescribed moves no inertia.
    """
    if error := singularity(task):
        raise error
    graph = Graph(MOST_SYMBOLS)
    try:
        arguments = _arguments(task, graph)
        given = arguments | {"q": any_length(task.robot, arguments["q"])}
        if task.friction_speed and task.robot._nodes.constants["friction"].any():
            return Traced(graph, arguments, _with_smooth_friction(task, graph, given))
        return Traced(graph, arguments, _results(task, task.plan(), graph, given))
    except TooLargeError:
        raise InputError(
            f"order {task.settings.order} of this robot takes over {MOST_SYMBOLS:,} operations; "
            "ask for less"
        ) from None


def singularity(task: Task) -> HodynError | None:
    """The error of a robot that is always singular. A random pose at rest shows it."""
    from hodyn_pin.core.tracing.interpreter import interpret

    if task.algorithm not in ("forward", "hybrid"):
        return None
    robot, plan = task.robot, task.plan(0)
    q, rows = robot.random_configuration(0)[None], np.zeros((4, 1, 1, robot.nv))
    arrays = q, np.zeros((1, robot.nv)), *rows[:2], np.zeros((1, 0, 1, 6)), *rows[2:]
    work = Workspace(plan.tree, plan.take_workspace())
    status = interpret(plan.settings.kernel.source, plan.tree, work, *arrays)
    return status_error(robot, plan, status) if status > OK else None


def _first_joint_node(robot: Robot) -> int:
    """The world and the base are nearly all zeros and ones, which fold only in their own nodes."""
    return 1 + len(BASE_NODES) * robot.floating


def _arguments(task: Task, graph: Graph) -> Arrays:
    robot, rows = task.robot, task.settings.order + 1
    shapes: dict[str, tuple[int, ...]] = {"q": (robot.nq,), "v": (robot.nv,)}
    for name in {"forward": ["tau"], "hybrid": ["a", "tau"]}.get(task.algorithm, ["a"]):
        shapes[name] = rows, robot.nv
    arguments = {name: graph.inputs(name, *shape) for name, shape in shapes.items()}
    loads = graph.inputs("f_ext", len(task.settings.frames) * (task.algorithm in DYNAMICS), rows, 6)
    return arguments | {f"f_ext_{i}": x for i, x in enumerate(loads)}


def _results(task: Task, plan: Plan, graph: Graph, given: Arrays) -> Arrays:
    from hodyn_pin.core.tracing.interpreter import interpret

    count, rows = len(plan.tree.nodes), plan.tree.order + 1
    tree = plan.tree._replace(stages=np.array([[0, 0], [count, len(plan.tree.carried)]]))
    work = Workspace(tree, plan.take_workspace())
    for record in work if task.friction_speed else ():
        record.friction = 0.0
    if graph.width:
        work.join_nodes(_first_joint_node(task.robot), graph)
    loads = [x[:rows] for name, x in given.items() if name.startswith("f_ext")]
    f_ext = np.array(loads, object).reshape(len(loads), rows, 6)
    a, tau = given.get("a", given.get("tau")), given.get("tau")
    a_out, tau_out = np.zeros((2, rows, task.robot.nv), object)
    pose, twist, com = (
        np.zeros(x, object) for x in [(rows + 2, 4, 4), (rows + 1, 6), (rows + 2, 3)]
    )
    dynamics = a, tau, f_ext, a_out, tau_out
    arrays, results = {
        "inverse": ((a, f_ext, tau_out), [tau_out]),
        "forward": (dynamics, [a_out]),
        "hybrid": (dynamics, [a_out, tau_out]),
        "frame_motion": ((a, pose, twist), [pose[:, :3, 3], pose[0, :3, :3], twist]),
        "centroidal": ((a, com, twist), [com, twist]),
    }[task.algorithm]
    batch_of_one = (np.asarray(x)[None] for x in (given["q"], given["v"], *arrays))
    status = interpret(plan.settings.kernel.source, tree, work, *batch_of_one)
    return dict(zip(RESULTS[task.algorithm], results, strict=True)) if status == OK else {}


def _with_smooth_friction(task: Task, graph: Graph, given: Arrays) -> Arrays:
    """Row k of the friction needs the rows of `a` below k, so each order is solved in turn.

    The graph holds each operation once, so tracing the lower orders again adds nothing to it.
    """
    assert task.friction_speed
    robot, order, v = task.robot, task.settings.order, given["v"]
    if task.algorithm == "inverse":
        friction = smooth_friction(robot, [v, *given["a"][:-1]], task.friction_speed)
        return {"tau": _results(task, task.plan(), graph, given)["tau"] + friction}
    found = {"a": np.zeros((0, robot.nv))}
    for k in range(order + 1):
        friction = smooth_friction(robot, [v, *found["a"]], task.friction_speed)
        found = _results(
            task, task.plan(k), graph, given | {"tau": given["tau"][: k + 1] - friction}
        )
    if task.algorithm == "hybrid":
        found["tau"] = np.where(task.plan().prescribed, found["tau"] + friction, given["tau"])
    return found
