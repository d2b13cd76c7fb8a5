"""Builds one program for a weighted sum of functionals: edges, derivatives and layout together."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

from ..gas._point import Point
from ..kernel._backend import runner
from ..kernel._derivatives import Derivatives
from ..kernel._graph import Graph, SymbolicGraph
from ..kernel._program import Program, Runner
from ..kernel._tape import Tape, inputs, trace
from ..kernel._trace import PARAMETER, Traced, Value
from . import _layout
from ._edges import Sanitised

# The inputs of a functional's tape. The rest are its parameters, each marked with PARAMETER.
VARIABLES = ("n", "zeta", "sigma", "n_up", "n_down")
_CACHED_KERNELS = 128


def trace_formula(formula: Callable[..., Value], parameters: Sequence[str]) -> Tape:
    def call(n: Traced, zeta: Traced, sigma: Traced, n_up: Traced, n_down: Traced, *values: Traced) -> Value:
        point = Point(n, zeta, sigma)
        point.n_up, point.n_down = n_up, n_down
        return formula(point, **dict(zip(parameters, values, strict=True)))

    return trace(call, [*VARIABLES, *(PARAMETER + name for name in parameters)])


def parameters_of(tape: Tape) -> list[str]:
    """The parameters that a tape uses, in the order in which a kernel takes them after the term's factor."""
    return [name.removeprefix(PARAMETER) for name in tape.inputs if name not in VARIABLES]


@functools.lru_cache(maxsize=_CACHED_KERNELS)
def kernel(tapes: tuple[Tape, ...], spin: int, rung: str, deriv: int | None, vectors: bool, backend: str) -> Runner:
    """A runner for the rows of `_layout.rows`, or for d zk / d parameter if `deriv` is None.

    With `vectors` it reads one array (n, dx, dy, dz) for each spin. Without, it reads Libxc's rho and sigma.
    """
    return runner(build_program(tapes, spin, rung, deriv, vectors), backend)


def build_program(tapes: tuple[Tape, ...], spin: int, rung: str, deriv: int | None, vectors: bool) -> Program:
    graph = SymbolicGraph()
    symbols: dict[str, Value] = dict(zip(VARIABLES, inputs(graph, VARIABLES), strict=True))
    n, zeta = symbols["n"], symbols["zeta"]
    point = symbols if spin else {**symbols, "zeta": 0.0, "n_up": n / 2, "n_down": n / 2}

    parameters: list[str] = []
    zk: Value = 0.0
    energy: Value = Traced(graph, graph.zero)
    for term, tape in enumerate(tapes):
        own = [PARAMETER + name for name in parameters_of(tape)]
        names = [f"{term}{name}" for name in ("factor", *own)]
        factor, *values = inputs(graph, names)
        (eps,) = tape.replay(graph, {**point, **dict(zip(own, values, strict=True))})
        parameters += names
        zk = zk + factor * eps
        energy = energy + factor * Traced(graph, graph.merged_product(n.index, eps.index))

    if deriv is None:
        derivatives = Derivatives(graph, parameters)
        rows = [derivatives.along(zk, [{name: 1}]) for name in parameters]
        weights = [1] * len(rows)
    else:
        rows, weights = _density_derivatives(graph, symbols, energy, spin, rung, deriv)
        rows[0] = zk

    machine = Graph()
    groups, at = _read_density(machine, spin, any("sigma" in tape.inputs for tape in tapes), vectors)
    # 1 + zeta and 1 - zeta come from the spin densities, wherever a formula writes them: nothing cancels.
    substitutions = [
        *((symbols[name], getattr(at, name)) for name in VARIABLES if name != "zeta"),
        (zeta, (at.n_up - at.n_down) / at.n),
        (1 + zeta, at.twice_share(at.n_up)),
        (1 - zeta, at.twice_share(at.n_down)),
    ]
    given = {symbol.index: value.index for symbol, value in substitutions}
    copies = machine.copy(graph.nodes, [row.index for row in rows], given)
    outputs = [weight * at.screen(Traced(machine, x)) for weight, x in zip(weights, copies, strict=True)]
    return Program(Tape.of(machine, outputs), groups, tuple(parameters))


def _density_derivatives(
    graph: SymbolicGraph, symbols: dict[str, Value], energy: Traced, spin: int, rung: str, deriv: int
) -> tuple[list[Traced], list[int]]:
    """Each row as a weight times a derivative in n_up, n_down and the total sigma."""
    n, zeta = symbols["n"], symbols["zeta"]
    directions: dict[str, dict[str, Any]] = {
        "sigma": {"sigma": 1},
        "tau": {},
        "n": {"n": 1},
        "up": {"n": 1, "n_up": 1, "zeta": (1 - zeta) / n},
        "down": {"n": 1, "n_down": 1, "zeta": -(1 + zeta) / n},
    }
    names = ("up", "down", "sigma", "sigma", "sigma", "tau", "tau") if spin else ("n", "sigma", "tau")
    shares = (1, 1, 1, 2, 1, 1, 1) if spin else (1, 1, 1)  # sigma = sigma_uu + 2 sigma_ud + sigma_dd
    derivatives = Derivatives(graph, VARIABLES)

    @functools.cache
    def derivative(path: tuple[str, ...]) -> Traced:
        return derivatives.along(energy, [directions[name] for name in path])

    layout = _layout.rows(rung, spin, deriv)
    rows = [derivative(tuple(names[i] for i in row)) for row in layout]
    return rows, [math.prod(shares[i] for i in row) for row in layout]


def _read_density(
    graph: Graph, spin: int, gradient: bool, vectors: bool
) -> tuple[tuple[tuple[str, ...], ...], Sanitised]:
    spins = "ud" if spin else "t"
    densities = tuple(f"rho_{s}" for s in spins)
    sigma: Value = Traced(graph, graph.zero)
    groups: tuple[tuple[str, ...], ...]
    if vectors:
        axes = "xyz" if gradient else ""
        groups = tuple((f"rho_{s}", *(f"{axis}_{s}" for axis in axes)) for s in spins)
        for axis in axes:
            sigma = sigma + sum(inputs(graph, [f"{axis}_{s}" for s in spins])) ** 2
    elif gradient:
        groups = (densities, ("uu", "ud", "dd") if spin else ("tt",))
        sigma = sum(share * x for share, x in zip((1, 2, 1), inputs(graph, groups[1]), strict=False))
    else:
        groups = (densities,)
    return groups, Sanitised.of(list(inputs(graph, densities)), sigma)
