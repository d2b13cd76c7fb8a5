"""Rewrites a tape so that its derivatives are finite and right wherever the formula itself is finite.

Two things break them. In 1 / (1 + exp(x)) or x^20 / (1 + x^20), the powers that derivatives need overflow or
underflow long before the value does; so such values are carried as m exp(e), with all the slope in a moderate m.
In sqrt(max(x, 0)), an infinite slope meets a zero one; so a singular function of a flat zero is flat too.
"""

import functools
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ._graph import CONDITIONS, SymbolicGraph
from ._tape import Tape
from ._trace import Traced, Value, lift

_MODERATE = 40.0  # the largest logarithm that is not split off; beyond it, expm1(x) rounds to exp(x) or -1
_HIGH_POWER = 6  # lower ones stay in range through order 4, on all that the edge rules let in
_HUGE = 1e300  # stands for an infinite e, so that differences stay defined


def _frozen(x: Value) -> Value:
    return x.record("frozen", x)


class _Scaled(NamedTuple):
    """m exp(e), where e has no slope. It is the constant 0 unless the value comes from an exponential."""

    m: Value
    e: Value

    @classmethod
    def of(cls, x: Value) -> "_Scaled":
        return cls(x, lift(x.graph, 0))

    @property
    def is_plain(self) -> bool:
        return self.e.index == self.e.graph.zero

    @property
    def value(self) -> Value:
        """After an underflow it is a constant zero, whatever the slopes of m have become."""
        if self.is_plain:
            return self.m
        factor = np.exp(self.e)
        return np.where(factor == 0, 0.0, self.m * factor)

    def power(self, exponent: Fraction) -> "_Scaled":
        graph = self.m.graph
        return _Scaled(Traced(graph, graph.rational_power(self.m.index, exponent)), float(exponent) * self.e)


def _where(condition: Value, a: _Scaled, b: _Scaled) -> _Scaled:
    return _Scaled(a.m.record("where", condition, a.m, b.m), a.m.record("where", condition, a.e, b.e))


def _exp(x: Value) -> _Scaled:
    near = abs(x) < _MODERATE
    return _Scaled(np.exp(np.where(near, x, x - _frozen(x))), np.where(near, 0.0, np.clip(_frozen(x), -_HUGE, _HUGE)))


def _add(a: _Scaled, b: _Scaled) -> _Scaled:
    if a.e.index == b.e.index:
        return _Scaled(a.m + b.m, a.e)
    first = ((a.e > b.e) & (a.m != 0)) | (b.m == 0)
    large, small = _where(first, a, b), _where(first, b, a)
    return _Scaled(large.m + _Scaled(small.m, small.e - large.e).value, large.e)


def _log(x: _Scaled) -> Value:
    return np.log(x.m) + x.e


def _high_power(x: _Scaled, y: Value, moderate: _Scaled) -> _Scaled:
    """x^y through the logarithm where it is extreme, and otherwise `moderate`."""
    logarithm = y * _log(_Scaled(abs(x.m), x.e))
    size, sign = _exp(logarithm), np.where(x.m < 0, -1.0, 1.0) ** _frozen(y)
    extreme = (x.m != 0) & ((abs(logarithm) >= _MODERATE) | (x.e != 0))
    return _where(extreme, _Scaled(_frozen(sign) * size.m, size.e), moderate)


def _apply(op: str, args: list[_Scaled], exponent: Fraction) -> _Scaled:
    x, y = args[0], args[-1]
    one = _Scaled.of(lift(x.m.graph, 1))
    if op == "where":
        return _where(x.value, args[1], y)
    if op in ("add", "subtract"):
        return _add(x, y if op == "add" else _Scaled(-y.m, y.e))
    if op == "multiply":
        return _Scaled(x.m * y.m, x.e + y.e)
    if op == "rational_power":
        high = abs(exponent) > _HIGH_POWER
        return _high_power(x, one.m * float(exponent), x.power(exponent)) if high else x.power(exponent)
    if op == "exp":
        return _exp(x.value)
    if op == "log":
        return _Scaled.of(_log(x))

    direct = _Scaled.of(x.m.record(op, *(arg.value for arg in args)))
    if op == "power":
        return _high_power(x, y.value, direct)
    if op == "expm1":
        large = _where(x.value > 0, _exp(x.value), _Scaled.of(_exp(x.value).value - 1))
        return _where(abs(x.value) < _MODERATE, direct, large)
    if op == "log1p" and not x.is_plain:
        return _where(x.value > 1, _Scaled.of(_log(_add(x, one))), direct)
    if op == "arctan" and not x.is_plain:
        reflected = np.where(x.m > 0, np.pi / 2, -np.pi / 2) - np.arctan(x.power(Fraction(-1)).value)
        return _where(abs(x.value) > 1, _Scaled.of(reflected), direct)
    return direct


def _is_flat(op: str, args: list[_Scaled], flat: list[Value]) -> Value:
    """Whether the result is constant around a point, given that for each operand."""
    if op == "where":
        return flat[0].record("where", args[0].value, flat[1], flat[2]) != 0
    everywhere = flat[0] & flat[-1]
    if op == "multiply":
        return everywhere | (flat[0] & (args[0].m == 0)) | (flat[1] & (args[1].m == 0))
    if op == "power":
        return everywhere | (flat[0] & (args[0].m == 0))
    if op in ("add", "subtract"):  # a switch that has saturated: the varying term is lost in rounding
        for k in 0, 1:
            everywhere |= flat[k] & (args[1 - k].m != 0) & (abs(args[1 - k].value) < 2.0**-53 * abs(args[k].value))
    return everywhere


@functools.lru_cache(maxsize=128)
def guarded(tape: Tape, variables: Collection[str]) -> Tape:
    """The same formula, safe to differentiate in these inputs."""
    graph = SymbolicGraph()
    values: list[_Scaled] = []
    flat: list[Value] = []
    for op, operands, value in tape.nodes:
        if not operands:
            values.append(_Scaled.of(Traced(graph, graph.node(op, (), value))))
            flat.append(lift(graph, op == "constant" or value not in variables))
            continue
        args = [values[i] for i in operands]
        if op == "rational_power" and value.denominator > 1:
            inner, base, power = tape.nodes[operands[0]]
            if inner == "rational_power" and power % 2 == 0:  # (x^2)^(2/3) is |x|^(4/3), whose slope at 0 is 0
                args, value = [_Scaled(abs(values[base[0]].m), values[base[0]].e)], power * value
        result = _apply(op, args, value)
        flat.append(lift(graph, True) if op in CONDITIONS else _is_flat(op, args, [flat[i] for i in operands]))
        if op in ("log", "power") or (op == "rational_power" and (value < 0 or value.denominator > 1)):
            result = _where(flat[-1] & (args[0].m == 0), _Scaled(_frozen(result.m), result.e), result)
        values.append(result)
    return Tape.of(graph, [values[i].value for i in tape.outputs])
