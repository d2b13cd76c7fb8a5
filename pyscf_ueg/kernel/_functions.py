"""The NumPy functions that a formula may use beyond the graph's own operations, each written with those.

The functions here are called on the stand-ins of `_trace`, so the NumPy calls inside them are recorded in turn.
"""

import math
from collections.abc import Callable

import numpy as np

from ._values import Value, horner

# A constant exponent becomes roots and products if it is a number of twelfths, and no larger than this.
_LARGEST_RATIONAL_EXPONENT = 32
_EXPONENT_TOLERANCE = 4e-16  # 4/3 and 1 + 1/3 both mean four thirds


def _power(x: Value, y: Value) -> Value:
    exponent = y.graph.number(y.index)
    if exponent is not None and abs(exponent) <= _LARGEST_RATIONAL_EXPONENT:
        twelfths = round(12 * exponent)
        if math.isclose(twelfths / 12, exponent, rel_tol=_EXPONENT_TOLERANCE):
            return x.record_power(twelfths, 12)
    return x.record("power", x, y)


def _sign(x: Value) -> Value:
    is_negative = x < 0
    is_positive = x > 0
    zero_or_nan = np.where(x == 0, 0.0, math.nan)
    return np.where(is_negative, -1.0, np.where(is_positive, 1.0, zero_or_nan))


def _logaddexp(a: Value, b: Value) -> Value:
    larger = np.maximum(a, b)
    minus_distance = np.where(a >= b, b - a, a - b)
    return larger + np.log1p(np.exp(minus_distance))


def _odd(function: Callable[[Value], Value]) -> Callable[[Value], Value]:
    """Extend a function that is accurate for x >= 0 to the whole axis."""

    def extended(x: Value) -> Value:
        sign = np.where(x < 0, -1.0, 1.0)
        return sign * function(sign * x)

    return extended


def _tanh(x: Value) -> Value:
    is_small = x < 0.5
    near_zero = -np.expm1(-2 * x) / (2 + np.expm1(-2 * x))  # keeps small values
    near_one = 2 / (1 + np.exp(-2 * x)) - 1  # keeps small slopes
    return np.where(is_small, near_zero, near_one)


def _arcsinh(x: Value) -> Value:
    is_large = x > 1e8  # sqrt(1 + x^2) is x from here on, and x^2 would overflow in the end
    excess = np.where(is_large, x - 1, x + x**2 / (1 + np.sqrt(1 + x**2)))
    return np.log1p(excess) + np.where(is_large, math.log(2), 0.0)


def _clip(_: Value, a: Value, a_min: Value = None, a_max: Value = None, min: Value = None, max: Value = None) -> Value:
    for lower in a_min, min:  # NumPy has two names for each bound
        if lower is not None:
            a = np.maximum(a, lower)
    for upper in a_max, max:
        if upper is not None:
            a = np.minimum(a, upper)
    return a


def _select(stand_in: Value, condlist: Value, choicelist: Value, default: Value = 0) -> Value:
    cases = list(zip(condlist, choicelist, strict=True))
    result = default
    for condition, choice in reversed(cases):  # the first case that holds wins
        result = stand_in.record_where(condition, choice, result)
    return result


# In NumPy the sum of two truth values is a truth value, and so on.
ON_TRUTH_VALUES: dict[str, Callable[..., Value]] = {
    "add": np.logical_or,
    "maximum": np.logical_or,
    "multiply": np.logical_and,
    "minimum": np.logical_and,
    "absolute": lambda x: x,
}

# Ufuncs that the graph writes with its own few operations. Every argument is a stand-in.
COMPOSITE_UFUNCS: dict[str, Callable[..., Value]] = {
    "positive": lambda x: x,
    "negative": lambda x: -1 * x,
    "divide": lambda a, b: a * b.record_power(-1),
    "reciprocal": lambda x: x.record_power(-1),
    "square": lambda x: x.record_power(2),
    "sqrt": lambda x: x.record_power(1, 2),
    "cbrt": lambda x: x.record_power(1, 3),
    "power": _power,
    "float_power": _power,
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "absolute": lambda x: np.where(x < 0, -x, x),
    "fabs": abs,
    "sign": _sign,
    "minimum": lambda a, b: np.where((a <= b) | (a != a), a, b),  # a != a passes a NaN on
    "maximum": lambda a, b: np.where((a >= b) | (a != a), a, b),
    "log2": lambda x: np.log(x) / math.log(2),
    "log10": lambda x: np.log(x) / math.log(10),
    "exp2": lambda x: np.exp(math.log(2) * x),
    "expit": lambda x: 1 / (1 + np.exp(-x)),
    "logaddexp": _logaddexp,
    "hypot": lambda a, b: np.sqrt(a**2 + b**2),
    "heaviside": lambda x, middle: np.where(x == 0, middle, (1 + np.sign(x)) / 2),
    "sinh": lambda x: (np.expm1(x) - np.expm1(-x)) / 2,
    "cosh": lambda x: (np.exp(x) + np.exp(-x)) / 2,
    "tanh": _odd(_tanh),
    "arcsinh": _odd(_arcsinh),
    "arctanh": _odd(lambda x: np.log1p(2 * x / (1 - x)) / 2),
}

# Functions that are no ufuncs. Each takes some stand-in of the graph, and then NumPy's arguments by NumPy's names.
ARRAY_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "where": lambda stand_in, condition, x, y: stand_in.record_where(condition, x, y),
    "clip": _clip,
    "select": _select,
    "polyval": lambda _, p, x: horner(x, list(p)[::-1]),
    "zeros_like": lambda stand_in, a: stand_in.record_value(0.0),
    "ones_like": lambda stand_in, a: stand_in.record_value(1.0),
    "full_like": lambda stand_in, a, fill_value: stand_in.record_value(fill_value),
}
