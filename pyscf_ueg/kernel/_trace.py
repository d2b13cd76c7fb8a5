"""Stand-in values that record NumPy operations into a graph."""

import functools
import inspect
import math
import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from .._errors import FormulaError
from ._graph import CONDITIONS, UFUNCS, Graph, reachable

Value = Any  # a number, an array or a Traced: a formula cannot tell them apart
PARAMETER = "$"  # begins the name of an input that has one value for all points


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
        if name in _ON_TRUTH_VALUES and all(map(_is_truth_value, args)) and not _are_python_values(*args):
            return _ON_TRUTH_VALUES[name](*args)
        if name in _COMPOSITES:
            return _COMPOSITES[name](*(lift(self.graph, x) for x in args))
        if name not in UFUNCS:
            _refuse(name)
        return self.record(name, *args)

    def __array_function__(self, function: Callable[..., Any], _: Any, args: Any, options: Any) -> Value:
        name = function.__name__
        if name not in _FUNCTIONS:
            _refuse(name)
        signature = inspect.signature(_FUNCTIONS[name])
        try:
            signature.bind(self, *args, **options)
        except TypeError:
            arguments = ", ".join(list(signature.parameters)[1:])
            raise FormulaError(f"In a formula, np.{name} takes these arguments: {arguments}.") from None
        return _FUNCTIONS[name](self, *args, **options)

    def record(self, op: str, *args: Value) -> "Traced":
        return Traced(self.graph, self.graph.apply(op, *(lift(self.graph, x).index for x in args)))

    def __bool__(self) -> NoReturn:
        if _are_python_values(self):
            raise FormulaError(
                "A parameter has no fixed value inside a formula, so if, and, or, max and min cannot test it. "
                "Write np.where(condition, a, b), or define one formula for each case."
            )
        raise FormulaError(
            "A formula sees all points at once, so if, and, or, max and min cannot test its values. "
            "Write np.where(condition, a, b), &, |, np.maximum or np.minimum."
        )

    def __float__(self) -> NoReturn:
        raise FormulaError(
            "A formula's values and parameters are not Python numbers, so float, int, range and the module math "
            f"cannot take them: write np.log, say. {_supported()} Special functions such as erf are not available."
        )

    __int__ = __index__ = __float__

    def __round__(self, digits: int | None = None) -> NoReturn:
        _refuse("round")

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


def _supported() -> str:
    return f"Write it with these NumPy functions: {', '.join(sorted({*UFUNCS, *_COMPOSITES, *_FUNCTIONS}))}."


def _refuse(name: str) -> NoReturn:
    raise FormulaError(f"A formula cannot use {name}. {_supported()}")


def _is_truth_value(x: Value) -> bool:
    return x.graph.nodes[x.index].op in CONDITIONS if isinstance(x, Traced) else isinstance(x, bool | np.bool_)


def _are_python_values(*values: Value) -> bool:
    """Whether these depend on parameters alone, so that outside a trace they would be no arrays."""
    nodes = (x.graph.nodes[i] for x in values if isinstance(x, Traced) for i in reachable(x.graph.nodes, [x.index]))
    return all(name.startswith(PARAMETER) for op, _, name in nodes if op == "input")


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


def _where(self: Traced, condition: Value, x: Value, y: Value) -> Value:
    if _is_truth_value(x) and _is_truth_value(y):  # the result is one too
        return self.record("logical_and", condition, x) | self.record("logical_and", ~lift(self.graph, condition), y)
    return self.record("where", condition, x, y)


def _clip(_: Traced, a: Value, a_min: Value = None, a_max: Value = None, min: Value = None, max: Value = None) -> Value:
    for limit, bound in (np.maximum, a_min), (np.maximum, min), (np.minimum, a_max), (np.minimum, max):
        a = a if bound is None else limit(a, bound)
    return a


def _select(self: Traced, condlist: Value, choicelist: Value, default: Value = 0) -> Value:
    cases = reversed(list(zip(condlist, choicelist, strict=True)))
    return functools.reduce(lambda rest, case: _where(self, case[0], case[1], rest), cases, default)


# In NumPy the sum of two truth values is a truth value, and so on.
_ON_TRUTH_VALUES: dict[str, Callable[..., Value]] = {
    "add": np.logical_or,
    "maximum": np.logical_or,
    "multiply": np.logical_and,
    "minimum": np.logical_and,
    "absolute": lambda x: x,
}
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
    "exp2": lambda x: np.exp(math.log(2) * x),
    "expit": lambda x: 1 / (1 + np.exp(-x)),
    "logaddexp": lambda a, b: np.maximum(a, b) + np.log1p(np.exp(np.where(a >= b, b - a, a - b))),
    "hypot": lambda a, b: np.sqrt(a**2 + b**2),
    "heaviside": lambda x, middle: np.where(x == 0, middle, (1 + np.sign(x)) / 2),
    "sinh": lambda x: (np.expm1(x) - np.expm1(-x)) / 2,
    "cosh": lambda x: (np.exp(x) + np.exp(-x)) / 2,
    "tanh": _odd(_tanh),
    "arcsinh": _odd(_arcsinh),
    "arctanh": _odd(lambda x: np.log1p(2 * x / (1 - x)) / 2),
}
_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "where": _where,
    "clip": _clip,
    "select": _select,
    "polyval": lambda _, p, x: horner(x, list(p)[::-1]),
    "zeros_like": lambda self, a: lift(self.graph, 0.0),
    "ones_like": lambda self, a: lift(self.graph, 1.0),
    "full_like": lambda self, a, fill_value: lift(self.graph, fill_value),
}
