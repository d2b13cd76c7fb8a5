"""Stand-in values that record NumPy operations into a graph."""

import math
import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from .._errors import FormulaError
from ._graph import UFUNCS, Graph

Value = Any  # a number, an array or a Traced: a formula cannot tell them apart


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    return (lambda a, b: ufunc(b, a)) if reflected else (lambda *args: ufunc(*args))


class Traced:
    """A node of a graph that behaves as a NumPy array does in a formula."""

    __slots__ = ("graph", "index")

    def __init__(self, graph: Graph, index: int) -> None:
        self.graph, self.index = graph, index

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __mod__, __floordiv__ = _operator(np.remainder), _operator(np.floor_divide)  # refused by name
    __neg__, __pos__, __abs__ = _operator(np.negative), _operator(np.positive), _operator(np.absolute)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __eq__, __ne__ = _operator(np.equal), _operator(np.not_equal)
    __and__ = __rand__ = _operator(np.logical_and)
    __or__ = __ror__ = _operator(np.logical_or)
    __invert__ = _operator(np.logical_not)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Value, **options: Any) -> Value:
        name = ufunc.__name__
        if method != "__call__" or options:
            _refuse(f"{name} as a reduction or with keyword arguments")
        if name in _COMPOSITES:
            return _COMPOSITES[name](*(lift(self.graph, x) for x in args))
        if name not in UFUNCS:
            _refuse(name)
        return self.record(name, *args)

    def __array_function__(self, function: Callable[..., Any], _: Any, args: Any, options: Any) -> Value:
        if function.__name__ not in _FUNCTIONS:
            _refuse(function.__name__)
        return _FUNCTIONS[function.__name__](self, *args, **options)

    def record(self, op: str, *args: Value) -> "Traced":
        return Traced(self.graph, self.graph.apply(op, *(lift(self.graph, x).index for x in args)))

    def __bool__(self) -> NoReturn:
        raise FormulaError(
            "A formula sees all points at once, so if, and, or, max and min cannot test its values. "
            "Write np.where(condition, a, b), &, |, np.maximum or np.minimum."
        )

    def __float__(self) -> NoReturn:
        raise FormulaError("A formula's values are not Python floats: write np.log(x), not math.log(x).")

    def _not_an_array(self, *args: Any, **options: Any) -> NoReturn:
        raise FormulaError(
            "A formula's values cannot be indexed or put into arrays. Use arithmetic and NumPy "
            "functions on them directly, and np.where(condition, a, b) in place of a mask."
        )

    __array__ = __getitem__ = __setitem__ = __len__ = _not_an_array


def lift(graph: Graph, x: Value) -> Traced:
    """x as a node of `graph`."""
    if isinstance(x, Traced):
        if x.graph is not graph:
            raise FormulaError("A formula used a value kept from an earlier call; compute it from the arguments.")
        return x
    if isinstance(x, np.ndarray) and x.ndim == 0:
        x = x.item()
    if not isinstance(x, numbers.Real | np.bool_):
        raise FormulaError(f"A formula must use and return single real numbers, not {type(x).__name__}.")
    return Traced(graph, graph.constant(float(x)))


def within(x: Traced, low: float, high: float) -> Traced:
    """x, with the promise that it lies in [low, high], above zero, at every point whose results are kept."""
    return Traced(x.graph, x.graph.node("within", (x.index,), (low, high)))


def is_traced(*values: Value) -> bool:
    return any(isinstance(x, Traced) for x in values)


def branch(condition: Value, if_true: Callable[..., Value], if_false: Callable[..., Value], *args: Value) -> Value:
    """np.where(condition, if_true(*args), if_false(*args)); on arrays each side sees only its own points."""
    if is_traced(condition, *args):
        return np.where(condition, if_true(*args), if_false(*args))
    condition, *arrays = np.broadcast_arrays(condition, *args)
    result = np.empty(condition.shape)
    for mask, function in (condition, if_true), (~condition, if_false):
        result[mask] = function(*(array[mask] for array in arrays))
    return result


def horner(x: Value, coefficients: Any) -> Value:
    """The polynomial with these coefficients, lowest power first."""
    *rest, total = coefficients
    for coefficient in reversed(rest):
        total = total * x + coefficient
    return total


def _refuse(name: str) -> NoReturn:
    supported = ", ".join(sorted({*UFUNCS, *_COMPOSITES, *_FUNCTIONS}))
    raise FormulaError(f"A formula cannot use {name}. Write it with these NumPy functions: {supported}.")


def _rational(x: Traced, numerator: int, denominator: int = 1) -> Traced:
    graph = x.graph
    return Traced(graph, graph.rational_power(graph.as_number(x.index), Fraction(numerator, denominator)))


def _power(x: Traced, y: Traced) -> Traced:
    exponent = y.graph.number(y.index)
    if exponent is not None and abs(exponent) <= 32:
        twelfths = round(12 * exponent)
        if math.isclose(twelfths / 12, exponent, rel_tol=4e-16):  # 4/3 and 1 + 1/3 both mean four thirds
            return _rational(x, twelfths, 12)
    return x.record("power", x, y)


def _odd(function: Callable[[Value], Value]) -> Callable[[Value], Value]:
    """Extend a function that is accurate for x >= 0 to the whole axis."""

    def extended(x: Value) -> Value:
        sign = np.where(x < 0, -1.0, 1.0)
        return sign * function(sign * x)

    return extended


def _tanh(x: Value) -> Value:
    # The first form keeps small values, the second small slopes.
    return np.where(x < 0.5, -np.expm1(-2 * x) / (2 + np.expm1(-2 * x)), 2 / (1 + np.exp(-2 * x)) - 1)


def _arcsinh(x: Value) -> Value:
    large = x > 1e8  # sqrt(1 + x^2) is x from here on, and x^2 would overflow in the end
    excess = np.where(large, x - 1, x + x**2 / (1 + np.sqrt(1 + x**2)))
    return np.log1p(excess) + np.where(large, math.log(2), 0.0)


# NumPy functions that the graph writes with its own few operations.
_COMPOSITES: dict[str, Callable[..., Value]] = {
    "positive": lambda x: x,
    "negative": lambda x: -1 * x,
    "divide": lambda a, b: a * _rational(b, -1),
    "reciprocal": lambda x: _rational(x, -1),
    "square": lambda x: _rational(x, 2),
    "sqrt": lambda x: _rational(x, 1, 2),
    "cbrt": lambda x: _rational(x, 1, 3),
    "power": _power,
    "float_power": _power,
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "absolute": lambda x: np.where(x < 0, -x, x),
    "fabs": abs,
    "sign": lambda x: np.where(x < 0, -1.0, np.where(x > 0, 1.0, np.where(x == 0, 0.0, math.nan))),
    "minimum": lambda a, b: np.where((a <= b) | (a != a), a, b),
    "maximum": lambda a, b: np.where((a >= b) | (a != a), a, b),
    "log2": lambda x: np.log(x) / math.log(2),
    "log10": lambda x: np.log(x) / math.log(10),
    "tanh": _odd(_tanh),
    "arcsinh": _odd(_arcsinh),
    "arctanh": _odd(lambda x: np.log1p(2 * x / (1 - x)) / 2),
}
_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "where": lambda self, condition, a, b: self.record("where", condition, a, b),
    "clip": lambda _, x, low, high: np.minimum(
        x if low is None else np.maximum(x, low), math.inf if high is None else high
    ),
    "polyval": lambda _, coefficients, x: horner(x, list(coefficients)[::-1]),
    "zeros_like": lambda self, _: lift(self.graph, 0.0),
    "ones_like": lambda self, _: lift(self.graph, 1.0),
}
