"""The graph in which formulas are traced and differentiated, with its algebra of rational powers."""

from fractions import Fraction

from ._graph import UNFUSED, Graph

_PRODUCT_DEPTH = 4  # how many levels of nested products are searched for factors
_FIRST_POWER = Fraction(1)


class SymbolicGraph(Graph):
    """A graph for differentiating: it keeps rational powers whole, and merges those of one base.

    So the slope of cbrt(x)**4 at 0 is 0, not 0 * inf, and sqrt(x)**2 has no spurious curvature.
    """

    def frozen(self, x: int) -> int:
        if self.number(x) is not None:
            return x
        return self.node("frozen", (x,))

    def unfused(self, x: int) -> int:
        if self.nodes[x].op in ("add", "subtract"):
            return self.node(UNFUSED, (x,))
        return x

    def _split_power(self, x: int) -> tuple[int, Fraction]:
        """(y, p) such that x = y^p."""
        op, args, exponent = self.nodes[x]
        if op == "rational_power":
            return args[0], exponent
        return x, _FIRST_POWER

    def _factors(self, x: int, depth: int = _PRODUCT_DEPTH) -> list[int]:
        """Nodes whose product is x."""
        op, args, _ = self.nodes[x]
        if op != "multiply" or depth == 0:
            return [x]
        left, right = args
        return self._factors(left, depth - 1) + self._factors(right, depth - 1)

    def _square_roots(self, x: int) -> set[int]:
        """The bases that stand under a square root among the factors of x."""
        bases = set()
        for factor in self._factors(x):
            op, args, exponent = self.nodes[factor]
            if op == "rational_power" and exponent.denominator % 2 == 0:
                bases.add(args[0])
        return bases

    def stays_whole(self, x: int) -> bool:
        """Whether what is built on x always goes through x. Powers and some products are merged with their parts."""
        if self.nodes[x].op == "rational_power":
            return False
        _, unscaled = self.split_scale(x)
        return unscaled == x and not self._square_roots(x)

    def _multiply_variables(self, a: int, b: int) -> int:
        scale_a, unscaled_a = self.split_scale(a)
        scale_b, unscaled_b = self.split_scale(b)
        base_a, exponent_a = self._split_power(unscaled_a)
        base_b, exponent_b = self._split_power(unscaled_b)
        if base_a == base_b:  # x^p x^q is x^(p + q)
            power = self.rational_power(base_a, exponent_a + exponent_b)
            return self.scale(scale_a * scale_b, power)
        roots_of_a = self._square_roots(a)
        if roots_of_a and roots_of_a & self._square_roots(b):  # (y sqrt(x)) (z sqrt(x)) is y x z
            return self.merged_product(a, b)
        return self.node("multiply", (a, b))

    def merged_product(self, a: int, b: int) -> int:
        """a b, with every power of one base among their factors merged: n (x / n) is x."""
        exponents: dict[int, Fraction] = {}
        total_scale = 1.0
        for factor in self._factors(a) + self._factors(b):
            scale, unscaled = self.split_scale(factor)
            base, exponent = self._split_power(unscaled)
            total_scale *= scale
            exponents[base] = exponents.get(base, Fraction(0)) + exponent
        product = self.one
        for base, exponent in exponents.items():
            power = self.rational_power(base, exponent)
            product = self.multiply(product, power)
        return self.scale(total_scale, product)

    def rational_power(self, x: int, exponent: Fraction) -> int:
        """x^exponent as one node, unless it merges with a power or a product inside x."""
        if exponent in (0, 1) or self.number(x) is not None:
            return super().rational_power(x, exponent)
        scale, unscaled = self.split_scale(x)
        if scale > 0 and scale != 1:
            return self._power_of_each(self.constant(scale), unscaled, exponent)
        op, args, inner_exponent = self.nodes[x]
        if op == "rational_power" and _exponents_merge(inner_exponent, exponent):
            return self.rational_power(args[0], inner_exponent * exponent)
        if op == "multiply" and self._undoes_a_factor(x, exponent):
            left, right = args
            return self._power_of_each(left, right, exponent)
        return self.node("rational_power", (x,), exponent)

    def _power_of_each(self, a: int, b: int, exponent: Fraction) -> int:
        """(a b)^exponent as a^exponent b^exponent."""
        power_of_a = self.rational_power(a, exponent)
        power_of_b = self.rational_power(b, exponent)
        return self.multiply(power_of_a, power_of_b)

    def _undoes_a_factor(self, product: int, exponent: Fraction) -> bool:
        """Whether the power would undo a square root or a cube among the factors. Only then does it go inside."""
        if exponent.denominator == 1:
            return bool(self._square_roots(product))
        if exponent.denominator == 3:
            for factor in self._factors(product):
                _, own_exponent = self._split_power(factor)
                if own_exponent % 3 == 0:
                    return True
        return False


def _exponents_merge(inner: Fraction, outer: Fraction) -> bool:
    """Whether (x^inner)^outer may become x^(inner outer)."""
    if inner.numerator % 2 == 0 and outer.denominator != 1:
        return False  # an even inner power hides a sign: sqrt(x**2) is not x
    return (inner * outer).denominator % 9 != 0  # a ninth root has no machine form
