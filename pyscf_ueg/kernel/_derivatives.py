"""Derivatives of any order, by propagating Taylor coefficients through a graph."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ._graph import CONDITIONS, SymbolicGraph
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
    """Partial derivatives in the given nodes of a graph, as further nodes of that graph."""

    def __init__(self, graph: SymbolicGraph, variables: Sequence[int]) -> None:
        self._graph = graph
        self._variables = list(variables)
        self._none: Orders = (0,) * len(variables)
        self._dependence: list[frozenset[int]] = []
        self._sources: list[int] = []  # for each node, the earliest one that it is a function of alone
        self._coefficients: dict[tuple[int, Orders], int] = {}
        self._powers: dict[tuple[int, int, Orders], int] = {}
        self._slopes: dict[int, list[int]] = {}
        self._inner: dict[int, Derivatives] = {}

    def partial(self, x: Traced, orders: Orders) -> Traced:
        return math.prod(map(math.factorial, orders)) * self._taylor(x, orders)

    def along(self, x: Traced, directions: Sequence[Mapping[int, Value]]) -> Traced:
        """Differentiate x once along each direction, which gives the rate of change of each variable.

        The rates may depend on the variables: this is the chain rule for a change of coordinates.
        """
        graph = self._graph
        zero = lift(graph, 0)
        weights = {self._none: lift(graph, 1)}  # the result is a weighted sum of Taylor coefficients
        for direction in directions:
            previous, weights = weights, {}
            for (orders, weight), (variable, rate) in itertools.product(previous.items(), direction.items()):
                i = self._variables.index(variable)
                if self._varies(weight.index, unit := _raised(self._none, i)):
                    weights[orders] = weights.get(orders, zero) + rate * self._taylor(weight, unit)
                if self._varies(x.index, higher := _raised(orders, i)):
                    weights[higher] = weights.get(higher, zero) + higher[i] * (rate * weight)
        return sum((weight * self._taylor(x, orders) for orders, weight in weights.items()), zero)

    def _taylor(self, x: Traced, orders: Orders) -> Traced:
        # Operands first, so that the recursion stays shallow however long the formula is.
        needed, pending = set(), [x.index]
        while pending:
            node = pending.pop()
            if node not in needed and (node, orders) not in self._coefficients and self._varies(node, orders):
                needed.add(node)
                pivot = self._pivot(node)
                pending += () if node in self._variables else self._operands(node) if pivot is None else (pivot,)
        for node in sorted(needed):
            self._coefficient(node, orders)
        return Traced(self._graph, self._coefficient(x.index, orders))

    def _operands(self, x: int) -> tuple[int, ...]:
        """Those that a slope can come from."""
        op, args, _ = self._graph.nodes[x]
        return () if op in (*CONDITIONS, "frozen") else args[1:] if op == "where" else args

    def _varies(self, x: int, orders: Orders) -> bool:
        """Whether x depends on every variable that `orders` differentiates in."""
        for node in range(len(self._dependence), x + 1):
            own = [self._variables.index(node)] if node in self._variables else []
            varying = [] if own else [arg for arg in self._operands(node) if self._dependence[arg]]
            self._dependence.append(frozenset(own).union(*(self._dependence[arg] for arg in varying)))
            sources = {self._sources[arg] for arg in varying}
            # A constant branch must be chosen last: the slope of u may be infinite where it is taken.
            masks = self._graph.nodes[node].op == "where" and len(varying) == 1
            source = sources.pop() if len(sources) == 1 and not masks else node
            self._sources.append(source if source == node or self._graph.stays_whole(source) else node)
        return all(i in self._dependence[x] for i, order in enumerate(orders) if order)

    def _pivot(self, x: int) -> int | None:
        """The u for which x = f(u), if u depends on several variables. Then f is differentiated in u alone."""
        return self._sources[x] if len(self._dependence[x]) > 1 and self._sources[x] != x else None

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
        if x in self._variables:
            return graph.one if sum(orders) == 1 else graph.zero
        if (u := self._pivot(x)) is not None:
            return self._compose(x, u, orders)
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

    def _compose(self, x: int, u: int, orders: Orders) -> int:
        """f(u + du) is the sum over k of f's Taylor coefficient times du^k."""
        graph, total = self._graph, self._graph.zero
        if u not in self._inner:
            self._inner[u] = Derivatives(graph, [u])
        for k in range(1, sum(orders) + 1):
            if (power := self._power(u, k, orders)) != graph.zero:
                total = graph.add(total, graph.multiply(self._inner[u]._taylor(Traced(graph, x), (k,)).index, power))
        return total

    def _power(self, u: int, k: int, orders: Orders) -> int:
        """A Taylor coefficient of du^k."""
        graph = self._graph
        if k == 1:
            return self._coefficient(u, orders)
        if (u, k, orders) not in self._powers:
            pairs = [(a, b) for a, b in _splits(orders) if sum(a) and sum(b) >= k - 1]
            terms = (graph.multiply(self._coefficient(u, a), self._power(u, k - 1, b)) for a, b in pairs)
            self._powers[u, k, orders] = functools.reduce(graph.add, terms, graph.zero)
        return self._powers[u, k, orders]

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
