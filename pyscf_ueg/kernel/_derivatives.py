"""Derivatives of any order, by propagating Taylor coefficients through a graph."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ._graph import CONDITIONS, SymbolicGraph, reachable
from ._trace import Traced, Value, lift

Orders = tuple[int, ...]  # how often to differentiate in each variable

# The slope in each operand. Higher derivatives follow, since a slope is a node like any other.
_SLOPES: dict[str, Callable[..., tuple[Value, ...]]] = {
    "log": lambda x: (1 / x,),
    "log1p": lambda x: (1 / (1 + x),),
    "exp": lambda x: (np.exp(x),),
    "expm1": lambda x: (np.exp(x),),
    "arctan": lambda x: (1 / (1 + x**2),),
    "power": lambda x, y: (np.where(y == 0, 0.0, y * x ** (y - 1)), np.where(x == 0, 0.0, x**y * np.log(x))),
}


@functools.lru_cache(maxsize=1024)
def _splits(orders: Orders) -> list[tuple[Orders, Orders]]:
    """Every way to share the orders between two factors."""
    firsts = itertools.product(*(range(order + 1) for order in orders))
    return [(first, tuple(a - b for a, b in zip(orders, first, strict=True))) for first in firsts]


def _raised(orders: Orders, variable: int) -> Orders:
    return tuple(order + (i == variable) for i, order in enumerate(orders))


class Derivatives:
    """Partial derivatives in the given inputs of a graph, as further nodes of that graph."""

    def __init__(self, graph: SymbolicGraph, variables: Sequence[str]) -> None:
        self._graph = graph
        self._variables = list(variables)
        self._none: Orders = (0,) * len(variables)
        self._dependence: list[frozenset[int]] = []
        self._coefficients: dict[tuple[int, Orders], int] = {}
        self._slopes: dict[int, list[int]] = {}

    def partial(self, x: Traced, orders: Orders) -> Traced:
        return math.prod(map(math.factorial, orders)) * self._taylor(x, orders)

    def along(self, x: Traced, directions: Sequence[Mapping[str, Value]]) -> Traced:
        """Differentiate x once along each direction, which gives the rate of change of each variable.

        The rates may depend on the variables: this is the chain rule for a change of coordinates.
        """
        graph = self._graph
        zero = lift(graph, 0)
        weights = {self._none: lift(graph, 1)}  # the result is a weighted sum of Taylor coefficients
        for direction in directions:
            previous, weights = weights, {}
            for (orders, weight), (name, rate) in itertools.product(previous.items(), direction.items()):
                i = self._variables.index(name)
                if self._varies(weight.index, unit := _raised(self._none, i)):
                    weights[orders] = weights.get(orders, zero) + rate * self._taylor(weight, unit)
                if self._varies(x.index, higher := _raised(orders, i)):
                    weights[higher] = weights.get(higher, zero) + higher[i] * (rate * weight)
        return sum((weight * self._taylor(x, orders) for orders, weight in weights.items()), zero)

    def _taylor(self, x: Traced, orders: Orders) -> Traced:
        if (x.index, orders) not in self._coefficients:
            # Operands first, so that the recursion stays shallow however long the formula is.
            for node in reachable(self._graph.nodes, [x.index]):
                self._coefficient(node, orders)
        return Traced(self._graph, self._coefficient(x.index, orders))

    def _varies(self, x: int, orders: Orders) -> bool:
        """Whether x depends on every variable that `orders` differentiates in."""
        for op, args, name in self._graph.nodes[len(self._dependence) : x + 1]:
            own = [self._variables.index(name)] if op == "input" and name in self._variables else []
            operands = () if op in (*CONDITIONS, "frozen") else args
            self._dependence.append(frozenset(own).union(*(self._dependence[arg] for arg in operands)))
        return all(i in self._dependence[x] for i, order in enumerate(orders) if order)

    def _coefficient(self, x: int, orders: Orders) -> int:
        if orders == self._none:
            return x
        if (x, orders) not in self._coefficients:
            varies = self._varies(x, orders)
            self._coefficients[x, orders] = self._expand(x, orders) if varies else self._graph.zero
        return self._coefficients[x, orders]

    def _expand(self, x: int, orders: Orders) -> int:
        graph, coefficient = self._graph, self._coefficient
        op, args, _ = graph.nodes[x]
        if op == "input":
            return graph.one if sum(orders) == 1 else graph.zero
        if op == "where":
            return graph.where(args[0], *(coefficient(arg, orders) for arg in args[1:]))
        if op in ("add", "subtract"):
            return graph.apply(op, *(coefficient(arg, orders) for arg in args))
        if op == "multiply":
            return self._convolve(args[0], args[1], orders, lambda _: 1)
        # For x = f(u), match the coefficients of dx/dv = f'(u) du/dv. The rarest v gives the fewest terms.
        order, v = min((order, v) for v, order in enumerate(orders) if order)
        terms = (
            self._convolve(arg, slope, orders, lambda share: share[v] / order)
            for arg, slope in zip(args, self._slopes_of(x), strict=True)
        )
        return functools.reduce(graph.add, terms)

    def _convolve(self, a: int, b: int, orders: Orders, weight: Callable[[Orders], float]) -> int:
        graph, total = self._graph, self._graph.zero
        for first, second in _splits(orders):
            if weight(first) and (left := self._coefficient(a, first)) != graph.zero:
                term = graph.multiply(graph.scale(weight(first), left), self._coefficient(b, second))
                total = graph.add(total, term)
        return total

    def _slopes_of(self, x: int) -> list[int]:
        if x not in self._slopes:
            graph = self._graph
            op, args, p = graph.nodes[x]
            if op == "rational_power":
                self._slopes[x] = [graph.scale(float(p), graph.rational_power(args[0], p - 1))]
            else:
                self._slopes[x] = [slope.index for slope in _SLOPES[op](*(Traced(graph, a) for a in args))]
        return self._slopes[x]
