"""`casadi_function`: the dynamics as a graph of CasADi's SX."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.dynamics import as_selection
from hodyn_pin.core.calls.call import status_error
from hodyn_pin.core.model.frame_keys import frame_key
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.simd.layout import OK
from hodyn_pin.core.tracing.graph import Symbol, TooLargeError
from hodyn_pin.export.traced import ALGORITHMS, Traced, generic_status, plan_of, traced
from hodyn_pin.support.errors import HodynError, InputError, import_advice, listing

MOST_SYMBOLS = 3_000_000  # about 2 GB, and a minute


def casadi_function(
    robot: Robot,
    algorithm: str,
    order: int,
    *,
    convention: str = "local",
    frames: Iterable[str | int] = (),
    prescribed: Iterable[str] | ArrayLike = (),
) -> Any:
    """A `casadi.Function` of SX that computes what the numeric function does.

    It checks no values: a singular inertia gives it numbers that are huge or not finite.

    Args:
        algorithm: "inverse", "forward" or "hybrid".
        order: The highest time derivative.
        convention: As for `inverse_dynamics`.
        frames: Those on which wrenches act, each in its own axes and linear first.
        prescribed: For "hybrid", the joints whose motion is given.

    Returns:
        A function of `q`, `v`, then `a`, `tau` or both as `(order + 1, nv)`, then `(order + 1, 6)`
        for each of `frames`. It gives `tau`, `a`, or `a` and `tau`.

    Raises:
        InputError: For what cannot be traced: contacts and closed loops.
        SingularInertiaError: If a joint that is not prescribed moves no inertia.
    """
    if not (isinstance(algorithm, str) and algorithm in ALGORITHMS):
        raise InputError(f"{algorithm!r} cannot be traced; expected {listing(ALGORITHMS)}")
    selection = as_selection(prescribed)
    if selection and algorithm != "hybrid":
        raise InputError(f"prescribed is for 'hybrid' dynamics, not for {algorithm!r}")
    keys = tuple(map(frame_key, frames if _is_several(frames) else [frames]))
    plan = plan_of(
        robot, algorithm, order, convention, keys, selection if algorithm == "hybrid" else None
    )
    try:
        import casadi
    except ImportError as error:
        raise HodynError(f"to use CasADi, {import_advice(error, 'casadi')}") from None
    if (status := generic_status(robot, plan)) > OK:
        raise status_error(robot, plan, status)
    try:
        found = traced(robot, plan, MOST_SYMBOLS)
    except TooLargeError:
        raise InputError(
            f"order {order} of this robot takes over {MOST_SYMBOLS:,} operations; ask for less"
        ) from None
    return _function(casadi, algorithm, found)


def _is_several(frames: object) -> bool:
    return isinstance(frames, Iterable) and not isinstance(frames, str)


def _function(casadi: Any, name: str, found: Traced) -> Any:
    operations: dict[str, Any] = {
        "add": operator.add,
        "subtract": operator.sub,
        "multiply": operator.mul,
        "divide": operator.truediv,
        "negate": operator.neg,
        "if_less": lambda a, b, x, y: casadi.if_else(a < b, x, y),
    } | {x: getattr(casadi, x) for x in ("fabs", "sqrt", "sin", "cos", "atan2")}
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
