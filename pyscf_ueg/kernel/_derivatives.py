"""Derivatives of any order, by propagating Taylor coefficients through a graph.

The Taylor coefficient of x at the orders (i, j) is the factor of du^i dv^j in x(u + du, v + dv): the derivative
divided by i! j!. The coefficients of a node follow from those of its operands, by the rules in `_expand`.
"""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Mapping, Sequence

from ._graph import UNFUSED, ancestors
from ._slopes import sloped_operands, slopes_of
from ._symbolic import SymbolicGraph
from ._trace import Traced, lift
from ._values import Value

Orders = tuple[int, ...]  # how often to differentiate in each variable


@functools.lru_cache(maxsize=1024)
def _splits(orders: Orders) -> list[tuple[Orders, Orders]]:
    """Every way to share the orders between two factors."""
    choices = [range(order + 1) for order in orders]
    splits = []
    for first in itertools.product(*choices):
        second = tuple(map(operator.sub, orders, first))
        splits.append((first, second))
    return splits


def _raised(orders: Orders, position: int) -> Orders:
    """The orders, with one more for the variable at this position."""
    raised = list(orders)
    raised[position] += 1
    return tuple(raised)


class Derivatives:
    """Partial derivatives in the given nodes of a graph, as further nodes of that graph."""

    def __init__(self, graph: SymbolicGraph, variables: Sequence[int]) -> None:
        self._graph = graph
        self._variables = list(variables)
        self._zero_orders: Orders = (0,) * len(variables)
        self._first_variable = min(variables, default=0)  # no earlier node can depend on one
        # For each node that has been analysed.
        self._dependence: dict[int, frozenset[int]] = {}  # the positions of the variables that it depends on
        self._sources: dict[int, int] = {}  # the earliest node that it is a function of alone
        # What has been built so far.
        self._coefficients: dict[tuple[int, Orders], int] = {}
        self._increment_powers: dict[tuple[int, int, Orders], int] = {}
        self._slopes: dict[int, list[int]] = {}
        self._in_pivot: dict[int, Derivatives] = {}

    def partial(self, x: Traced, orders: Orders) -> Traced:
        """x, differentiated in each variable as often as `orders` says."""
        factorials = math.prod(map(math.factorial, orders))
        return factorials * self._taylor(x, orders)

    def along(self, x: Traced, directions: Sequence[Mapping[int, Value]]) -> Traced:
        """Differentiate x once along each direction, which gives the rate of change of each variable.

        The rates may depend on the variables: this is the chain rule for a change of coordinates.
        """
        # The result is a weighted sum of the Taylor coefficients of x.
        weights = {self._zero_orders: lift(self._graph, 1)}
        for direction in directions:
            weights = self._differentiate_sum(x, weights, direction)
        total = lift(self._graph, 0)
        for orders, weight in weights.items():
            total = total + weight * self._taylor(x, orders)
        return total

    def _differentiate_sum(
        self, x: Traced, weights: Mapping[Orders, Traced], direction: Mapping[int, Value]
    ) -> dict[Orders, Traced]:
        """The weights after one more derivative: the product rule on each weight times its coefficient of x."""
        zero = Traced(self._graph, self._graph.zero)
        result: dict[Orders, Traced] = {}
        for orders, weight in weights.items():
            for variable, rate in direction.items():
                position = self._variables.index(variable)
                once = _raised(self._zero_orders, position)
                if self._varies(weight.index, once):  # the slope of the weight
                    result[orders] = result.get(orders, zero) + rate * self._taylor(weight, once)
                higher = _raised(orders, position)
                if self._varies(x.index, higher):  # the slope of coefficient k is (k + 1) times coefficient k + 1
                    result[higher] = result.get(higher, zero) + higher[position] * (rate * weight)
        return result

    def _taylor(self, x: Traced, orders: Orders) -> Traced:
        """The Taylor coefficient of x at these orders."""
        # Operands first, so that the recursion stays shallow however long the formula is.
        for node in self._missing(x.index, orders):
            self._coefficient(node, orders)
        return Traced(self._graph, self._coefficient(x.index, orders))

    def _missing(self, x: int, orders: Orders) -> list[int]:
        """The nodes whose coefficient must still be built for that of x, in the order of evaluation."""
        missing = set()
        pending = [x]
        while pending:
            node = pending.pop()
            if node in missing or (node, orders) in self._coefficients or not self._varies(node, orders):
                continue
            missing.add(node)
            if node in self._variables:
                continue
            pivot = self._pivot(node)
            if pivot is None:
                pending += sloped_operands(self._graph, node)
            else:
                pending.append(pivot)
        return sorted(missing)

    # What each node depends on

    def _varies(self, x: int, orders: Orders) -> bool:
        """Whether x depends on every variable that `orders` differentiates in."""
        if x not in self._dependence:
            self._analyse(x)
        dependence = self._dependence[x]
        return all(position in dependence for position, order in enumerate(orders) if order)

    def _analyse(self, x: int) -> None:
        """Fill in `_dependence` and `_sources` for x and what it is made of, but not for the rest of the graph."""

        def unknown_operands(node: int) -> list[int]:
            if node in self._variables or node < self._first_variable:
                return []
            return [arg for arg in sloped_operands(self._graph, node) if arg not in self._dependence]

        for node in ancestors([x], unknown_operands):
            dependence: frozenset[int] = frozenset()
            source = node
            if node in self._variables:
                dependence = frozenset([self._variables.index(node)])
            elif node > self._first_variable:
                varying = [arg for arg in sloped_operands(self._graph, node) if self._dependence[arg]]
                for arg in varying:
                    dependence |= self._dependence[arg]
                source = self._source(node, varying)
            self._dependence[node] = dependence
            self._sources[node] = source

    def _source(self, x: int, varying_operands: Sequence[int]) -> int:
        """The earliest node u with x = f(u), or x itself if there is none to differentiate in."""
        sources = {self._sources[arg] for arg in varying_operands}
        if len(sources) != 1:
            return x
        if self._graph.nodes[x].op == "where" and len(varying_operands) == 1:
            return x  # a constant branch must be chosen last: the slope of u may be infinite where it is taken
        (source,) = sources
        return source if self._graph.stays_whole(source) else x

    def _pivot(self, x: int) -> int | None:
        """The u for which x = f(u), if u depends on several variables. Then f is differentiated in u alone."""
        source = self._sources[x]
        if source != x and len(self._dependence[x]) > 1:
            return source
        return None

    # The rules for the coefficients

    def _coefficient(self, x: int, orders: Orders) -> int:
        """The node of one Taylor coefficient, which is built only once."""
        if orders == self._zero_orders:
            return x
        if (x, orders) not in self._coefficients:
            if self._varies(x, orders):
                self._coefficients[x, orders] = self._expand(x, orders)
            else:
                self._coefficients[x, orders] = self._graph.zero
        return self._coefficients[x, orders]

    def _expand(self, x: int, orders: Orders) -> int:
        """Build a coefficient of x by the rule for its operation."""
        graph = self._graph
        if x in self._variables:
            return graph.one if sum(orders) == 1 else graph.zero
        pivot = self._pivot(x)
        if pivot is not None:
            return self._compose(x, pivot, orders)
        op, args, _ = graph.nodes[x]
        if op == "where":
            condition, if_true, if_false = args
            return graph.where(condition, self._coefficient(if_true, orders), self._coefficient(if_false, orders))
        if op == UNFUSED:
            return self._coefficient(args[0], orders)
        if op in ("add", "subtract"):
            a, b = args
            return graph.apply(op, self._coefficient(a, orders), self._coefficient(b, orders))
        if op == "multiply":
            a, b = args
            return self._convolve(a, b, orders, weight_of=lambda _: 1)
        return self._chain_rule(x, orders)

    def _chain_rule(self, x: int, orders: Orders) -> int:
        """For x = f(u), match the coefficients of dx/dv = f'(u) du/dv. Each operand u gives one term."""
        # Any variable v with an order will do. The rarest gives the fewest terms.
        order_in_v = min(order for order in orders if order)
        v = orders.index(order_in_v)

        def weight_of(orders_of_u: Orders) -> float:
            return orders_of_u[v] / order_in_v

        if x not in self._slopes:
            self._slopes[x] = slopes_of(self._graph, x)
        terms = []
        for u, slope in zip(self._graph.nodes[x].args, self._slopes[x], strict=True):
            terms.append(self._convolve(u, slope, orders, weight_of))
        return functools.reduce(self._graph.add, terms)

    def _compose(self, x: int, u: int, orders: Orders) -> int:
        """For x = f(u): f(u + du) is the sum over k of f's Taylor coefficient times du^k."""
        graph = self._graph
        if u not in self._in_pivot:
            self._in_pivot[u] = Derivatives(graph, [u])
        total = graph.zero
        for k in range(1, sum(orders) + 1):
            du_to_the_k = self._increment_power(u, k, orders)
            if du_to_the_k != graph.zero:
                f_k = self._in_pivot[u]._taylor(Traced(graph, x), (k,))
                total = graph.add(total, graph.multiply(f_k.index, du_to_the_k))
        return total

    def _increment_power(self, u: int, k: int, orders: Orders) -> int:
        """A Taylor coefficient of du^k, from du times du^(k - 1)."""
        if k == 1:
            return self._coefficient(u, orders)
        if (u, k, orders) not in self._increment_powers:
            graph = self._graph
            total = graph.zero
            for first, second in _splits(orders):
                if sum(first) >= 1 and sum(second) >= k - 1:  # du begins at order 1, and du^(k - 1) at k - 1
                    term = graph.multiply(self._coefficient(u, first), self._increment_power(u, k - 1, second))
                    total = graph.add(total, term)
            self._increment_powers[u, k, orders] = total
        return self._increment_powers[u, k, orders]

    def _convolve(self, a: int, b: int, orders: Orders, weight_of: Callable[[Orders], float]) -> int:
        """A Taylor coefficient of the product a b. Each term is weighted by the orders that fall to a."""
        graph = self._graph
        total = graph.zero
        for orders_of_a, orders_of_b in _splits(orders):
            weight = weight_of(orders_of_a)
            if weight == 0:
                continue
            coefficient_of_a = self._coefficient(a, orders_of_a)
            if coefficient_of_a == graph.zero:
                continue
            weighted = graph.scale(weight, coefficient_of_a)
            term = graph.multiply(weighted, self._coefficient(b, orders_of_b))
            total = graph.add(total, term)
        return total
