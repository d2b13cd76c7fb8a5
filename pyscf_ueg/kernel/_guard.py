"""Rewrites a tape so that its derivatives are finite and right wherever the formula itself is finite.

Two things break them. In 1 / (1 + exp(x)) or x^20 / (1 + x^20), the powers that derivatives need overflow or
underflow long before the value does; so such values are carried as m exp(e), with all the slope in a moderate m.
In sqrt(max(x, 0)), an infinite slope meets a zero one; so a singular function of a flat zero is flat too.
A value is flat at a point if it is constant around that point, and absent if a step or a branch has made it zero.

In a formula with a comparison, sums are kept from fusing with products: where a * b <= 1 holds after rounding,
the fused 1 - a * b could be negative.
"""

import functools
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ._graph import CONDITIONS, ERROR_FUNCTIONS, UNFUSED, Instruction
from ._symbolic import SymbolicGraph
from ._tape import Tape
from ._trace import Traced, frozen, lift
from ._values import Value

_MODERATE = 40.0  # the largest logarithm that is not split off; beyond it, expm1(x) rounds to exp(x) or -1
_HIGH_POWER = 6  # lower ones stay in range through order 4, on all that the edge rules let in
_HUGE = 1e300  # stands for an infinite e, so that differences stay defined
_ERF_SATURATES = 28.0  # beyond this, the slope of erf has underflowed
_ROUNDING = 2.0**-53  # a term below this share of a sum is lost


class _Scaled(NamedTuple):
    """m exp(e), where e has no slope. It is the constant 0 unless the value comes from an exponential."""

    m: Value
    e: Value

    @classmethod
    def plain(cls, x: Value) -> "_Scaled":
        return cls(x, lift(x.graph, 0))

    @property
    def is_plain(self) -> bool:
        return self.e.index == self.e.graph.zero

    @property
    def value(self) -> Value:
        """The product itself. After an underflow it is a constant zero, whatever the slopes of m have become."""
        if self.is_plain:
            return self.m
        factor = np.exp(self.e)
        return np.where(factor == 0, 0.0, self.m * factor)

    def absolute(self) -> "_Scaled":
        return _Scaled(abs(self.m), self.e)

    def power(self, exponent: Fraction) -> "_Scaled":
        graph = self.m.graph
        m = Traced(graph, graph.rational_power(self.m.index, exponent))
        return _Scaled(m, float(exponent) * self.e)


# The operations on scaled values. `direct` is the result of the same operation on the unscaled values.


def _where(condition: Value, a: _Scaled, b: _Scaled) -> _Scaled:
    m = a.m.record("where", condition, a.m, b.m)
    e = a.e.record("where", condition, a.e, b.e)
    return _Scaled(m, e)


def _exp(x: Value) -> _Scaled:
    """Where x is extreme, its value goes into e, and m = exp(x - frozen x) is 1 with all the slope."""
    is_moderate = abs(x) < _MODERATE
    m = np.exp(np.where(is_moderate, x, x - frozen(x)))
    e = np.where(is_moderate, 0.0, np.clip(frozen(x), -_HUGE, _HUGE))
    return _Scaled(m, e)


def _add(a: _Scaled, b: _Scaled, a_is_absent: Value = False, b_is_absent: Value = False) -> _Scaled:
    """The sum, on the scale of the larger term. The scale of an absent term means nothing."""
    if a.e.index == b.e.index:
        return _Scaled(a.m + b.m, a.e)
    a_is_larger = ((a.e > b.e) & np.logical_not(a_is_absent)) | b_is_absent
    large = _where(a_is_larger, a, b)
    small = _where(a_is_larger, b, a)
    rescaled_small = _Scaled(small.m, np.minimum(small.e - large.e, 0))  # only that of an absent term is positive
    return _Scaled(large.m + rescaled_small.value, large.e)


def _multiply(a: _Scaled, b: _Scaled, a_is_absent: Value, b_is_absent: Value) -> _Scaled:
    """The product. A step that is zero switches off a factor that would overflow."""
    is_switched_off = (a_is_absent & (b.e > 0)) | (b_is_absent & (a.e > 0))
    zero = _Scaled.plain(lift(a.m.graph, 0))
    return _where(is_switched_off, zero, _Scaled(a.m * b.m, a.e + b.e))


def _balanced(x: _Scaled) -> _Scaled:
    """The same value with m near 1. In s^9 = sigma^4.5 / n^12 only one factor is scaled, and the other is tiny."""
    size = frozen(abs(x.m))
    can_move = (x.e != 0) & (size > 1 / _HUGE) & (size < _HUGE)
    return _where(can_move, _Scaled(x.m / size, x.e + np.log(size)), x)


def _log(x: _Scaled) -> Value:
    return np.log(x.m) + x.e


def _high_power(x: _Scaled, y: Value, moderate: _Scaled) -> _Scaled:
    """x^y through the logarithm where it is extreme, and otherwise `moderate`."""
    logarithm = y * _log(x.absolute())
    size = _exp(logarithm)
    sign = np.where(x.m < 0, -1.0, 1.0) ** frozen(y)
    is_extreme = (x.m != 0) & ((abs(logarithm) >= _MODERATE) | (x.e != 0))
    extreme = _Scaled(frozen(sign) * size.m, size.e)
    return _where(is_extreme, extreme, moderate)


def _rational_power(x: _Scaled, exponent: Fraction) -> _Scaled:
    if abs(exponent) <= _HIGH_POWER:
        return x.power(exponent)
    y = lift(x.m.graph, float(exponent))
    return _high_power(x, y, moderate=x.power(exponent))


def _expm1(x: Value, direct: _Scaled) -> _Scaled:
    is_positive = x > 0
    exponential = _exp(x)
    extreme = _where(is_positive, exponential, _Scaled.plain(exponential.value - 1))
    return _where(abs(x) < _MODERATE, direct, extreme)


def _log1p(x: _Scaled, direct: _Scaled) -> _Scaled:
    is_large = x.value > 1
    one = _Scaled.plain(lift(x.m.graph, 1))
    logarithm = _log(_add(x, one))
    return _where(is_large, _Scaled.plain(logarithm), direct)


def _arctan(x: _Scaled, direct: _Scaled) -> _Scaled:
    """For large x, arctan(x) is +-pi/2 - arctan(1 / x)."""
    limit = np.where(x.m > 0, np.pi / 2, -np.pi / 2)
    reflected = limit - np.arctan(x.power(Fraction(-1)).value)
    return _where(abs(x.value) > 1, _Scaled.plain(reflected), direct)


def _apply(op: str, args: Sequence[_Scaled], is_absent: Sequence[Value], exponent: Fraction) -> _Scaled:
    """Any operation of a tape, on scaled values. Only a rational power reads `exponent`."""
    if op == "where":
        condition, if_true, if_false = args
        return _where(condition.value, if_true, if_false)
    x = args[0]
    y = args[-1]  # the second operand, for the operations that have one
    if op == "add":
        return _add(x, y, *is_absent)
    if op == "subtract":
        return _add(x, _Scaled(-y.m, y.e), *is_absent)
    if op == "multiply":
        return _multiply(x, y, *is_absent)
    if op == "rational_power":
        return _rational_power(x, exponent)
    if op == "exp":
        return _exp(x.value)
    if op == "log":
        return _Scaled.plain(_log(x))

    unscaled = [arg.value for arg in args]
    direct = _Scaled.plain(x.m.record(op, *unscaled))
    if op == "power":
        return _high_power(x, y.value, moderate=direct)
    if op == "expm1":
        return _expm1(x.value, direct)
    if op == "log1p" and not x.is_plain:
        return _log1p(x, direct)
    if op == "arctan" and not x.is_plain:
        return _arctan(x, direct)
    if op in ERROR_FUNCTIONS:  # a zero slope must not meet an infinite one of the argument
        return _where(abs(x.value) > _ERF_SATURATES, _Scaled.plain(frozen(direct.m)), direct)
    return direct


# Flat values


def _is_flat(op: str, args: Sequence[_Scaled], flat: Sequence[Value]) -> Value:
    """The condition that the result is flat, given that condition for each operand."""
    if op in CONDITIONS:
        return lift(args[0].m.graph, True)
    if op == "where":
        _, flat_if_true, flat_if_false = flat
        return flat_if_true.record("where", args[0].value, flat_if_true, flat_if_false) != 0
    if len(args) == 1:
        return flat[0]

    x, y = args
    x_is_flat, y_is_flat = flat
    both_flat = x_is_flat & y_is_flat
    if op == "multiply":
        return both_flat | (x_is_flat & (x.m == 0)) | (y_is_flat & (y.m == 0))
    if op == "power":
        return both_flat | (x_is_flat & (x.m == 0))
    if op in ("add", "subtract"):
        return both_flat | _saturates(x, x_is_flat, y) | _saturates(y, y_is_flat, x)
    return both_flat


def _saturates(term: _Scaled, term_is_flat: Value, other: _Scaled) -> Value:
    """The condition for a switch that has saturated: beside a flat term, the varying one is lost in rounding."""
    return term_is_flat & (other.m != 0) & (abs(other.value) < _ROUNDING * abs(term.value))


def _is_absent(op: str, args: Sequence[_Scaled], absent: Sequence[Value]) -> Value:
    """The condition that a step or a branch has made the result zero, given that condition for each operand."""
    if op == "where":
        _, absent_if_true, absent_if_false = absent
        return absent_if_true.record("where", args[0].value, absent_if_true, absent_if_false) != 0
    if op == "multiply":
        return absent[0] | absent[1]
    if op in ("add", "subtract"):
        return absent[0] & absent[1]
    return lift(args[0].m.graph, False)


def _always_holds(condition: Value) -> bool:
    return bool(condition.index == condition.graph.one)


def _is_singular_at_zero(op: str, exponent: Fraction) -> bool:
    """Whether some derivative can be infinite where the first operand is zero."""
    if op == "rational_power":
        return exponent < 0 or exponent.denominator > 1
    return op in ("log", "power")


# The whole tape


def _is_root_of_even_power(node: Instruction, tape: Tape) -> bool:
    if node.op != "rational_power" or node.value.denominator == 1:
        return False
    inner = tape.nodes[node.args[0]]
    return inner.op == "rational_power" and inner.value % 2 == 0


class _Guarded(NamedTuple):
    """What the guard knows of one node of the tape."""

    value: _Scaled
    is_flat: Value  # a condition
    is_absent: Value  # a condition
    has_high_power: bool = False  # whether it is one, or a product with one


def _guard_operation(node: Instruction, tape: Tape, earlier: Sequence[_Guarded]) -> _Guarded:
    operands = [earlier[i] for i in node.args]
    args = [operand.value for operand in operands]
    exponent = node.value
    if _is_root_of_even_power(node, tape):  # (x^2)^(2/3) is |x|^(4/3), whose slope at 0 is 0
        inner = tape.nodes[node.args[0]]
        args = [earlier[inner.args[0]].value.absolute()]
        exponent = inner.value * node.value
    flat = [operand.is_flat for operand in operands]
    is_absent = [operand.is_absent for operand in operands]
    result = _apply(node.op, args, is_absent, exponent)
    is_flat = _is_flat(node.op, args, flat)

    has_high_power = node.op == "rational_power" and abs(exponent) > _HIGH_POWER
    if node.op == "multiply" and any(operand.has_high_power for operand in operands):
        has_high_power = True
        has_constant_factor = any(map(_always_holds, flat))
        if not has_constant_factor:
            result = _balanced(result)
    if _is_singular_at_zero(node.op, exponent):
        at_flat_zero = is_flat & (args[0].m == 0)
        without_slope = _Scaled(frozen(result.m), result.e)
        result = _where(at_flat_zero, without_slope, result)
    if node.op not in CONDITIONS and _always_holds(is_flat):
        return _Guarded(result, is_flat, result.m == 0, has_high_power)
    return _Guarded(result, is_flat, _is_absent(node.op, args, is_absent), has_high_power)


@functools.lru_cache(maxsize=128)
def guarded(tape: Tape, variables: Collection[str]) -> Tape:
    """The same formula, safe to differentiate in these inputs."""
    graph = SymbolicGraph()
    has_comparison = any(node.op in CONDITIONS for node in tape.nodes)
    nodes: list[_Guarded] = []
    for node in tape.nodes:
        if not node.args:  # a constant or an input
            value = _Scaled.plain(Traced(graph, graph.node(node.op, (), node.value)))
            is_flat = lift(graph, node.op == "constant" or node.value not in variables)
            nodes.append(_Guarded(value, is_flat, is_absent=is_flat & (value.m == 0)))
            continue
        result = _guard_operation(node, tape, nodes)
        if has_comparison and node.op in ("add", "subtract"):
            m, e = result.value
            result = result._replace(value=_Scaled(m.record(UNFUSED, m), e))
        nodes.append(result)
    return Tape.of(graph, [nodes[i].value.value for i in tape.outputs])
