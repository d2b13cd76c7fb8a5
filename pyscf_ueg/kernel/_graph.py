"""Expression graphs that share equal subexpressions and fold constants.

A node is an index into `Graph.nodes`. Operands come before their users, so index order is a valid schedule.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

# The operations that a backend must provide, besides "constant", "input", "where" and "within".
CONDITIONS = ("less", "less_equal", "equal", "not_equal", "logical_and", "logical_or", "logical_not")
ELEMENTARY = ("log", "log1p", "exp", "expm1", "arctan", "power")
ARITHMETIC = ("add", "subtract", "multiply", "reciprocal", "sqrt", "cbrt")
UFUNCS: dict[str, np.ufunc] = {name: getattr(np, name) for name in (*CONDITIONS, *ELEMENTARY, *ARITHMETIC)}

_MINUS_SIXTH = Fraction(-1, 6)


class Instruction(NamedTuple):
    op: str
    args: tuple[int, ...] = ()
    value: Any = None  # a constant's number, an input's name, a rational power's exponent, or bounds


def reachable(nodes: Sequence[Instruction], outputs: Iterable[int]) -> list[int]:
    """The nodes that `outputs` need, in the order of evaluation."""
    needed = set(outputs)
    for index in range(max(needed), -1, -1):
        if index in needed:
            needed.update(nodes[index].args)
    return sorted(needed)


class Graph:
    """A graph of the operations that the backends run."""

    def __init__(self) -> None:
        self.nodes: list[Instruction] = []
        self._indices: dict[Instruction, int] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def node(self, op: str, args: tuple[int, ...] = (), value: Any = None) -> int:
        """The node for this instruction as it stands, without simplifying it."""
        instruction = Instruction(op, args, value)
        index = self._indices.setdefault(instruction, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(instruction)
        return index

    def alias(self, op: str, x: int, cheaper: int) -> None:
        """From now on, op(x) is this other node."""
        self._indices.setdefault(Instruction(op, (x,)), cheaper)

    def constant(self, number: float) -> int:
        return self.node("constant", (), float(number))

    def input(self, name: str) -> int:
        return self.node("input", (), name)

    def number(self, x: int) -> float | None:
        """The value of x if it is a constant."""
        op, _, value = self.nodes[x]
        return value if op == "constant" else None

    def apply(self, op: str, *args: int) -> int:
        """The simplified node for an operation. Conditions and numbers convert into each other."""
        if op == "where":
            return self.where(self._as_condition(args[0]), *map(self.as_number, args[1:]))
        if op == "frozen":
            return self.frozen(*args)
        args = tuple(map(self._as_condition if op.startswith("logical") else self.as_number, args))
        numbers = [self.number(x) for x in args]
        if None not in numbers:
            with np.errstate(all="ignore"):
                return self.constant(UFUNCS[op](*numbers))
        if op in ("logical_and", "logical_or") and numbers != [None, None]:
            known, other = args if numbers[1] is None else args[::-1]
            return other if (known == self.zero) == (op == "logical_or") else known
        if op in ("logical_and", "logical_or") and args[0] == args[1]:
            return args[0]
        if op in ("add", "subtract", "multiply"):
            simplify: Callable[..., int] = getattr(self, op)
            return simplify(*args)
        return self.node(op, args)

    def frozen(self, x: int) -> int:
        """The value of x, with no slope. Only a graph that is differentiated tells the two apart."""
        return x

    def as_number(self, x: int) -> int:
        return self.where(x, self.one, self.zero) if self.nodes[x].op in CONDITIONS else x

    def _as_condition(self, x: int) -> int:
        return x if self.nodes[x].op in CONDITIONS else self.apply("not_equal", x, self.zero)

    def where(self, condition: int, a: int, b: int) -> int:
        if condition in (self.zero, self.one):
            return a if condition == self.one else b
        return a if a == b else self.node("where", (condition, a, b))

    def split_scale(self, x: int) -> tuple[float, int]:
        """(c, y) such that x = c y."""
        op, args, value = self.nodes[x]
        if op == "constant":
            return value, self.one
        if op == "multiply" and (scale := self.number(args[0])) is not None:
            return scale, args[1]
        return 1.0, x

    def scale(self, factor: float, x: int) -> int:
        inner, x = self.split_scale(x)
        factor *= inner
        if factor == 0 or x == self.one:
            return self.constant(factor)
        return x if factor == 1 else self.node("multiply", (self.constant(factor), x))

    def add(self, a: int, b: int) -> int:
        if self.zero in (a, b):
            return b if a == self.zero else a
        if self.number(b) is not None:
            a, b = b, a  # one spelling of 1 + x, so that a caller can find it
        (scale_a, x), (scale_b, y) = self.split_scale(a), self.split_scale(b)
        if x == y:
            return self.scale(scale_a + scale_b, x)
        if scale_b == -1:
            return self.node("subtract", (a, y))
        return self.node("subtract", (b, x)) if scale_a == -1 and x != self.one else self.node("add", (a, b))

    def subtract(self, a: int, b: int) -> int:
        return self.add(a, self.scale(-1.0, b))

    def multiply(self, a: int, b: int) -> int:
        for x, y in (a, b), (b, a):
            if (factor := self.number(x)) is not None:
                return self.scale(factor, y)
            scale, unsigned = self.split_scale(x)
            if scale == -1 and self.number(y) is None:  # a sign moves outwards, where a sum absorbs it
                return self.scale(-1.0, self.multiply(unsigned, y))
        return self._multiply_variables(min(a, b), max(a, b))

    def _multiply_variables(self, a: int, b: int) -> int:
        return self.node("multiply", (a, b))

    def rational_power(self, x: int, exponent: Fraction) -> int:
        """x^exponent from roots and products. The denominator is 2^k or 3 2^k; cube roots are real."""
        whole = math.trunc(exponent)
        if exponent in (0, 1):
            return x if exponent else self.one
        if whole and whole != exponent:
            return self.multiply(self.rational_power(x, Fraction(whole)), self.rational_power(x, exponent - whole))
        if self.nodes[x].op == "within" and exponent.denominator in (2, 6) and exponent != _MINUS_SIXTH:
            # A promised range leaves out zero, so one square root can serve every such power.
            return self.multiply(self.rational_power(x, _MINUS_SIXTH), self.rational_power(x, exponent - _MINUS_SIXTH))
        if exponent in (-1, Fraction(-1, 2), Fraction(-1, 3)):
            return self.apply("reciprocal", self.rational_power(x, -exponent))
        if exponent == Fraction(1, 3):
            return self.apply("cbrt", x)
        if exponent.denominator % 2 == 0:
            return self.apply("sqrt", self.rational_power(x, 2 * exponent))
        half = Fraction(exponent.numerator // 2, exponent.denominator)
        return self.multiply(self.rational_power(x, half), self.rational_power(x, exponent - half))

    def copy(self, source: Sequence[Instruction], outputs: Sequence[int], given: Mapping[int, int]) -> list[int]:
        """Rebuild the `outputs` of another graph here, with its nodes in `given` replaced by ours."""
        copies = dict(given)
        for index in reachable(source, outputs):
            op, args, value = source[index]
            if index in given:
                continue
            if not args:
                copies[index] = self.node(op, (), value)
            elif op == "rational_power":
                copies[index] = self.rational_power(copies[args[0]], value)
            else:
                copies[index] = self.apply(op, *(copies[x] for x in args))
        return [copies[x] for x in outputs]


class SymbolicGraph(Graph):
    """A graph for differentiating: it keeps rational powers whole, and merges those of one base.

    So the slope of cbrt(x)**4 at 0 is 0, not 0 * inf, and sqrt(x)**2 has no spurious curvature.
    """

    def frozen(self, x: int) -> int:
        return x if self.number(x) is not None else self.node("frozen", (x,))

    def _split_power(self, x: int) -> tuple[int, Fraction]:
        op, args, exponent = self.nodes[x]
        return (args[0], exponent) if op == "rational_power" else (x, Fraction(1))

    def _factors(self, x: int, depth: int = 4) -> list[int]:
        op, args, _ = self.nodes[x]
        if op != "multiply" or depth == 0:
            return [x]
        return [factor for arg in args for factor in self._factors(arg, depth - 1)]

    def _square_roots(self, x: int) -> set[int]:
        """The bases that stand under a square root among the factors of x."""
        powers = (self.nodes[factor] for factor in self._factors(x))
        return {args[0] for op, args, p in powers if op == "rational_power" and p.denominator % 2 == 0}

    def stays_whole(self, x: int) -> bool:
        """Whether what is built on x always goes through x. Powers and some products are merged with their parts."""
        return self.nodes[x].op != "rational_power" and self.split_scale(x)[1] == x and not self._square_roots(x)

    def _multiply_variables(self, a: int, b: int) -> int:
        (scale_a, x), (scale_b, y) = self.split_scale(a), self.split_scale(b)
        (base, p), (other, q) = self._split_power(x), self._split_power(y)
        if base == other:
            return self.scale(scale_a * scale_b, self.rational_power(base, p + q))
        if (roots := self._square_roots(a)) and roots & self._square_roots(b):
            return self.merged_product(a, b)
        return self.node("multiply", (a, b))

    def merged_product(self, a: int, b: int) -> int:
        """a b, with every power of one base among their factors merged: n (x / n) is x."""
        exponents: dict[int, Fraction] = {}
        scale = 1.0
        for factor in (*self._factors(a), *self._factors(b)):
            inner, factor = self.split_scale(factor)
            base, exponent = self._split_power(factor)
            scale *= inner
            exponents[base] = exponents.get(base, Fraction(0)) + exponent
        product = self.one
        for base, exponent in exponents.items():
            power = self.rational_power(base, exponent)
            product = self.multiply(product, power)
        return self.scale(scale, product)

    def rational_power(self, x: int, exponent: Fraction) -> int:
        if exponent in (0, 1) or self.number(x) is not None:
            return super().rational_power(x, exponent)
        scale, y = self.split_scale(x)
        if scale > 0 and scale != 1:
            return self.multiply(*(self.rational_power(z, exponent) for z in (self.constant(scale), y)))
        op, args, inner = self.nodes[x]
        whole = exponent.denominator == 1
        # An even inner power hides a sign: sqrt(x**2) is not x. A ninth root has no machine form.
        if op == "rational_power" and (whole or inner.numerator % 2) and (inner * exponent).denominator % 9:
            return self.rational_power(args[0], inner * exponent)
        # A power goes inside a product where that undoes a square root or a cube.
        inners = (self._split_power(factor)[1] for factor in self._factors(x))
        undoes_cube = exponent.denominator == 3 and any(p % 3 == 0 for p in inners)
        if op == "multiply" and (undoes_cube or (whole and self._square_roots(x))):
            return self.multiply(*(self.rational_power(z, exponent) for z in args))
        return self.node("rational_power", (x,), exponent)
