"""Stand-in values that record NumPy operations into a graph."""

import inspect
import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from .._errors import FormulaError
from ._functions import ARRAY_FUNCTIONS, COMPOSITE_UFUNCS, ON_TRUTH_VALUES
from ._graph import CONDITIONS, OPERATIONS, Graph, reachable
from ._values import Value

PARAMETER = "$"  # begins the name of an input that has one value for all points
_FROM_SCIPY = ("erf", "erfc", "expit")


def _operator(ufunc: np.ufunc) -> Callable[..., Value]:
    """A method that calls the ufunc, which NumPy hands back to `__array_ufunc__`."""
    return lambda *args: ufunc(*args)


def _reflected(ufunc: np.ufunc) -> Callable[..., Value]:
    """The same for a stand-in on the right of the operator."""
    return lambda self, other: ufunc(other, self)


class Traced:
    """A node of a graph that behaves as a NumPy array does in a formula."""

    __slots__ = ("graph", "index")

    def __init__(self, graph: Graph, index: int) -> None:
        self.graph = graph
        self.index = index

    __add__ = _operator(np.add)
    __radd__ = _reflected(np.add)
    __sub__ = _operator(np.subtract)
    __rsub__ = _reflected(np.subtract)
    __mul__ = _operator(np.multiply)
    __rmul__ = _reflected(np.multiply)
    __truediv__ = _operator(np.divide)
    __rtruediv__ = _reflected(np.divide)
    __pow__ = _operator(np.power)
    __rpow__ = _reflected(np.power)
    __neg__ = _operator(np.negative)
    __pos__ = _operator(np.positive)
    __abs__ = _operator(np.absolute)

    __lt__ = _operator(np.less)
    __le__ = _operator(np.less_equal)
    __gt__ = _operator(np.greater)
    __ge__ = _operator(np.greater_equal)
    __eq__ = _operator(np.equal)
    __ne__ = _operator(np.not_equal)
    __and__ = __rand__ = _operator(np.logical_and)
    __or__ = __ror__ = _operator(np.logical_or)
    __invert__ = _operator(np.logical_not)

    # These two are here to be refused by name.
    __mod__ = _operator(np.remainder)
    __floordiv__ = _operator(np.floor_divide)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Value, **options: Any) -> Value:
        name = ufunc.__name__
        if method != "__call__" or options:
            _refuse(f"{name} as a reduction or with keyword arguments")
        if any(isinstance(x, np.ndarray) and x.ndim for x in args):  # as in c * u**np.arange(5), for a sequence c
            return np.frompyfunc(ufunc, ufunc.nin, 1)(*map(_as_item, args))
        if name in ON_TRUTH_VALUES and all(map(_is_truth_value, args)) and not _are_python_values(*args):
            return ON_TRUTH_VALUES[name](*args)
        if name in COMPOSITE_UFUNCS:
            stand_ins = [lift(self.graph, x) for x in args]
            return COMPOSITE_UFUNCS[name](*stand_ins)
        if name not in OPERATIONS:
            _refuse(name)
        return self.record(name, *args)

    def __array_function__(
        self, function: Callable[..., Any], _types: object, args: tuple[Value, ...], options: dict[str, Value]
    ) -> Value:
        name = function.__name__
        if name not in ARRAY_FUNCTIONS:
            _refuse(name)
        replacement = ARRAY_FUNCTIONS[name]
        signature = inspect.signature(replacement)
        try:
            signature.bind(self, *args, **options)
        except TypeError:
            _, *numpy_names = signature.parameters
            raise FormulaError(f"In a formula, np.{name} takes these arguments: {', '.join(numpy_names)}.") from None
        return replacement(self, *args, **options)

    def record(self, op: str, *args: Value) -> "Traced":
        """An operation on `args`. This stand-in only says in which graph to record it."""
        operands = [lift(self.graph, x).index for x in args]
        return Traced(self.graph, self.graph.apply(op, *operands))

    def record_value(self, x: Value) -> "Traced":
        """x, in the graph of this stand-in."""
        return lift(self.graph, x)

    def record_where(self, condition: Value, x: Value, y: Value) -> "Traced":
        """np.where(condition, x, y), in the graph of this stand-in."""
        if _is_truth_value(x) and _is_truth_value(y):  # the result is one too
            from_x = self.record("logical_and", condition, x)
            from_y = self.record("logical_and", ~lift(self.graph, condition), y)
            return from_x | from_y
        return self.record("where", condition, x, y)

    def record_power(self, numerator: int, denominator: int = 1) -> "Traced":
        """This stand-in to a rational power."""
        base = self.graph.as_number(self.index)
        return Traced(self.graph, self.graph.rational_power(base, Fraction(numerator, denominator)))

    # What a formula cannot do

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
            f"cannot take them: write np.log, say. {_supported()}"
        )

    __int__ = __index__ = __float__

    def __round__(self, digits: int | None = None) -> NoReturn:
        _refuse("round")

    def _not_an_array(self, *args: Any, **options: Any) -> NoReturn:
        raise FormulaError(
            "A formula's values cannot be indexed or put into arrays. Use arithmetic and NumPy "
            "functions on them directly, and np.where(condition, a, b) in place of a mask. "
            "For a series, write np.polyval or sum(x * u**i for i, x in enumerate(c))."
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


def frozen(x: Traced) -> Value:
    """The value of x, with no slope."""
    return x.record("frozen", x)


def moved(x: Traced, value: Value) -> Value:
    """This value, with the slopes of x. Derivatives are then taken at the new place, and not of the move."""
    return frozen(value) + (x - frozen(x))


def is_traced(*values: Value) -> bool:
    """Whether any of these is a stand-in."""
    return any(isinstance(x, Traced) for x in values)


def branch(condition: Value, if_true: Callable[..., Value], if_false: Callable[..., Value], *args: Value) -> Value:
    """np.where(condition, if_true(*args), if_false(*args)); on arrays each side sees only its own points."""
    if is_traced(condition, *args):
        return np.where(condition, if_true(*args), if_false(*args))
    condition, *arrays = np.broadcast_arrays(condition, *args)
    result = np.empty(condition.shape)
    for mask, side in (condition, if_true), (~condition, if_false):
        own_points = [array[mask] for array in arrays]
        result[mask] = side(*own_points)
    return result


def _supported() -> str:
    """The sentence that lists what a formula may use."""
    names = sorted({*OPERATIONS, *COMPOSITE_UFUNCS, *ARRAY_FUNCTIONS} - set(_FROM_SCIPY))
    return f"Write it with these NumPy functions: {', '.join(names)}; or with scipy.special's {', '.join(_FROM_SCIPY)}."


def _refuse(name: str) -> NoReturn:
    raise FormulaError(f"A formula cannot use {name}. {_supported()}")


def _as_item(x: Value) -> Value:
    """A stand-in inside an array without axes, which NumPy can broadcast. All else stays as it is."""
    if isinstance(x, Traced):
        return np.fromiter([x], dtype=object).reshape(())
    return x


def _is_truth_value(x: Value) -> bool:
    if isinstance(x, Traced):
        return x.graph.nodes[x.index].op in CONDITIONS
    return isinstance(x, bool | np.bool_)


def _are_python_values(*values: Value) -> bool:
    """Whether these depend on parameters alone, so that outside a trace they would be no arrays."""
    for x in values:
        if not isinstance(x, Traced):
            continue
        for index in reachable(x.graph.nodes, [x.index]):
            op, _, name = x.graph.nodes[index]
            if op == "input" and not name.startswith(PARAMETER):
                return False
    return True
