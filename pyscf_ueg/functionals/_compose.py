"""Formulas made from other formulas."""

import inspect
from typing import Any

import numpy as np

from .._errors import FormulaError
from ..formula import VARIABLES, Formula, Point
from ..kernel import Derivatives, Traced, Value, branch, is_traced, lift, partial, trace
from ._edges import MINORITY_FLOOR
from ._functional import Functional, functional

_EMPTY = 2.001 * MINORITY_FLOOR  # 1 - |zeta| where the edge rules have raised a channel, and rounding


def _with_parameters(formula: Formula | Functional | str) -> Formula:
    """A function that takes the parameters as keywords, and shows them in its signature."""
    if not isinstance(formula, str | Functional):
        if not callable(formula):
            raise FormulaError(f"Expected a formula, a Functional or the name of one; got {formula!r}.")
        return formula
    base = functional(formula)

    def call(p: Point, **parameters: Value) -> Value:
        return base.with_parameters(**parameters)(p)

    keywords = (inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=x) for name, x in base._numbers.items())
    point = inspect.Parameter("p", inspect.Parameter.POSITIONAL_ONLY)
    call.__signature__ = inspect.Signature([point, *keywords])  # type: ignore[attr-defined]
    return call


def _like(original: Formula, derived: Any) -> Formula:
    derived.__signature__ = inspect.signature(original)
    return derived


def spin_scaled(formula: Formula | Functional | str) -> Formula:
    """The spin-resolved form of an unpolarised energy per electron, with the same parameters.

    It follows E[n_up, n_down] = (E[2 n_up] + E[2 n_down]) / 2, which is exact for exchange. An empty channel adds zero.
    """
    unpolarised = _with_parameters(formula)

    def scaled(p: Point, /, *args: Value, **parameters: Value) -> Value:
        def channel(n: Value, sigma: Value, tau: Value) -> Value:
            return n * unpolarised(Point(2 * n, 0.0, 4 * sigma, tau=2 * tau), *args, **parameters)

        up = branch(1 + p.zeta > _EMPTY, channel, lambda *_: 0.0, p.n_up, p.sigma_up, p.tau_up)
        down = branch(1 - p.zeta > _EMPTY, channel, lambda *_: 0.0, p.n_down, p.sigma_down, p.tau_down)
        return (up + down) / p.n

    return _like(unpolarised, scaled)


def rs_slope(formula: Formula | Functional | str) -> Formula:
    """The formula for the derivative in rs, with the same parameters. zeta, the sigmas and the taus stay fixed."""
    original = _with_parameters(formula)
    fixed = [name for name in VARIABLES if name not in ("n", "n_up", "n_down")]

    def slope(p: Point, /, *args: Value, **parameters: Value) -> Value:
        def at(n: Value, *others: Value) -> Value:
            return original(Point(n, **dict(zip(fixed, others, strict=True))), *args, **parameters)

        values = {name: getattr(p, name) for name in ("n", *fixed)}
        graph = next((x.graph for x in (*values.values(), *args, *parameters.values()) if is_traced(x)), None)
        in_n: Value
        if graph is None:
            in_n = partial(trace(at, list(values)), (1,), **{name: np.asarray(x) for name, x in values.items()})[()]
        else:
            # A new input stands for n here alone, so that nothing else that depends on n is differentiated.
            n = graph.input(f"n at {len(graph.nodes)}")
            value = lift(graph, at(Traced(graph, n), *list(values.values())[1:]))
            derivative = Derivatives(graph, [n]).partial(value, (1,))
            in_n = Traced(graph, *graph.copy(graph.nodes, [derivative.index], {n: lift(graph, p.n).index}))
        return -3 * p.n / p.rs * in_n

    return _like(original, slope)
