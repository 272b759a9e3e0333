"""Reverse-mode differentiation of a graph. The gradient is more symbols of the same graph."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from hodyn_pin.core.tracing.graph import Graph, Symbol


def _if_less(pull: Symbol, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    return pull.apply("if_less", left, right, chosen, otherwise)


# From the gradient g by a result y, and the operands, to the gradient by each operand.
RULES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "add": lambda g, y, a, b: (g, g),
    "subtract": lambda g, y, a, b: (g, -g),
    "multiply": lambda g, y, a, b: (g * b, g * a),
    "divide": lambda g, y, a, b: (g / b, -(g / b) * y),
    "negate": lambda g, y, a: (-g,),
    "fabs": lambda g, y, a: (_if_less(g, a, 0.0, -g, g),),
    "sqrt": lambda g, y, a: (0.5 * g / y,),
    "sin": lambda g, y, a: (g * a.cos(),),
    "cos": lambda g, y, a: (-g * a.sin(),),
    "tanh": lambda g, y, a: (g * (1.0 - y * y),),
    "atan2": lambda g, y, a, b: (g * b / (a * a + b * b), -g * a / (a * a + b * b)),
    "if_less": lambda g, y, a, b, *_: (0, 0, _if_less(g, a, b, g, 0.0), _if_less(g, a, b, 0.0, g)),
}


def pulled_back(
    graph: Graph, results: Sequence[Any], weights: Sequence[Symbol], inputs: Sequence[Symbol]
) -> list[Any]:
    """Return the gradient of the weighted sum of the results, by each input."""
    gradients: dict[Any, Any] = defaultdict(float)
    for result, weight in zip(results, weights, strict=True):
        gradients[result] += weight
    for symbol in reversed(graph.needed_for(results)):
        gradient = gradients[symbol]
        if symbol.operation != "input" and isinstance(gradient, Symbol):
            shares = RULES[symbol.operation](gradient, symbol, *symbol.operands)
            for operand, share in zip(symbol.operands, shares, strict=True):
                if isinstance(operand, Symbol):
                    gradients[operand] += share
    return [gradients[x] for x in inputs]
