"""The first derivative of each operation. Higher derivatives follow, since a slope is a node like any other."""

import math
from collections.abc import Callable

import numpy as np

from ._graph import CONDITIONS, UNFUSED, Graph
from ._trace import Traced, lift
from ._values import Value


def _power_slopes(x: Value, y: Value) -> tuple[Value, Value]:
    """The slopes of x^y in x and in y."""
    in_base = np.where(y == 0, 0.0, y * x ** (y - 1))
    in_exponent = np.where(x == 0, 0.0, x**y * np.log(x))
    return in_base, in_exponent


def _erf_slope(x: Value) -> Value:
    return 2 / math.sqrt(math.pi) * np.exp(-(x**2))


# The slope in each operand.
_SLOPES: dict[str, Callable[..., tuple[Value, ...]]] = {
    "add": lambda a, b: (1, 1),
    "subtract": lambda a, b: (1, -1),
    "multiply": lambda a, b: (b, a),
    UNFUSED: lambda x: (1,),
    "log": lambda x: (1 / x,),
    "log1p": lambda x: (1 / (1 + x),),
    "exp": lambda x: (np.exp(x),),
    "expm1": lambda x: (np.exp(x),),
    "arctan": lambda x: (1 / (1 + x**2),),
    "erf": lambda x: (_erf_slope(x),),
    "erfc": lambda x: (-_erf_slope(x),),
    "power": _power_slopes,
}


def sloped_operands(graph: Graph, x: int) -> tuple[int, ...]:
    """The operands of the node x that a slope can come from."""
    op, args, _ = graph.nodes[x]
    if op in CONDITIONS or op == "frozen":
        return ()
    if op == "where":
        return args[1:]  # not the condition
    return args


def slopes_of(graph: Graph, x: int) -> list[int]:
    """The first derivative of the node x in each of its operands. It is no `where`."""
    op, args, exponent = graph.nodes[x]
    if op == "rational_power":
        lower_power = graph.rational_power(args[0], exponent - 1)
        return [graph.scale(float(exponent), lower_power)]
    operands = [Traced(graph, arg) for arg in args]
    return [lift(graph, slope).index for slope in _SLOPES[op](*operands)]
