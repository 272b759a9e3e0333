"""`casadi_function`: an algorithm as a graph of CasADi's SX."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.tracing.graph import Symbol
from hodyn_pin.export.task import task_of
from hodyn_pin.export.traced import Traced, traced_for_gradients
from hodyn_pin.support.errors import HodynError, InputError, import_advice


def casadi_function(
    robot: Robot,
    algorithm: str,
    order: int,
    *,
    convention: str = "local",
    frames: Iterable[str | int] = (),
    prescribed: Iterable[str] | ArrayLike = (),
    frame: str | int | None = None,
    reference: str = "local",
    f_ext_convention: str = "local",
    name: str | None = None,
    friction_speed: float | None = None,
) -> Any:
    """A `casadi.Function` of SX that computes what the numeric function does.

    It checks no values: a singular inertia gives it numbers that are huge or not finite. It
    normalises each quaternion, and takes one of zeros, an optimiser's first guess, for no turn.

    Args:
        robot: The robot.
        algorithm: "inverse", "forward", "hybrid", "frame_motion" or "centroidal".
        order: The highest time derivative r.
        convention: As for `inverse_dynamics`.
        frames: For the three dynamics, those on which wrenches act.
        prescribed: For "hybrid", the joints whose motion is given.
        frame: For "frame_motion", the frame.
        reference: The convention of that frame's twist.
        f_ext_convention: That of the wrenches.
        name: The function's; by default the algorithm's.
        friction_speed: With it, dry friction is f tanh(v / friction_speed), and no step.

    Returns:
        A function of `q`, `v`, then `a`, `tau` or both as `(r + 1, nv)`, then `(r + 1, 6)` for
        each of `frames`. The dynamics give `tau`, `a`, or `a` and `tau`. "frame_motion" gives
        `position` `(r + 3, 3)`, `rotation` `(3, 3)` and `twist` `(r + 2, 6)`. "centroidal" gives
        `com` `(r + 3, 3)` and `momentum` `(r + 2, 6)`.

    Raises:
        InputError: For what cannot be traced: contacts and closed loops.
        SingularInertiaError: If a joint that is not prescribed moves no inertia.
    """
    options = convention, frames, prescribed, frame, reference, f_ext_convention, friction_speed
    task = task_of(robot, algorithm, order, *options)
    try:
        import casadi
    except ImportError as error:
        raise HodynError(f"to use CasADi, {import_advice(error, 'casadi')}") from None
    name = algorithm if name is None else name
    if not (isinstance(name, str) and casadi.Function.check_name(name)):
        raise InputError(f"CasADi takes no function named {name!r}: give letters, digits and _")
    return _function(casadi, name, traced_for_gradients(task))


def _function(casadi: Any, name: str, found: Traced) -> Any:
    operations: dict[str, Any] = {
        "add": operator.add,
        "subtract": operator.sub,
        "multiply": operator.mul,
        "divide": operator.truediv,
        "negate": operator.neg,
        "if_less": lambda a, b, x, y: casadi.if_else(a < b, x, y),
    } | {x: getattr(casadi, x) for x in ("fabs", "sqrt", "sin", "cos", "tanh", "atan2")}
    made: dict[Symbol, Any] = {}
    arguments = [casadi.SX.sym(title, *x.shape) for title, x in found.arguments.items()]
    for matrix, symbols in zip(arguments, found.arguments.values(), strict=True):
        by_columns = symbols.T.flat  # as CasADi stores a matrix
        made.update(zip(by_columns, matrix.nonzeros(), strict=True))

    def expression(number: Any) -> Any:
        return made[number] if isinstance(number, Symbol) else casadi.SX(number)

    for symbol in found.graph.needed_for(x for rows in found.results.values() for x in rows.flat):
        if symbol not in made:
            made[symbol] = operations[symbol.operation](*map(expression, symbol.operands))
    results = [
        casadi.blockcat([[expression(x) for x in row] for row in rows])
        for rows in found.results.values()
    ]
    # CasADi wants an output's name to differ from every input's.
    names = [f"{x}_out" if x in found.arguments else x for x in found.results]
    return casadi.Function(name, arguments, results, list(found.arguments), names)
