"""Builds one program for a weighted sum of functionals: edges, derivatives and layout together."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..formula import VARIABLES, Point
from ..kernel import (
    PARAMETER,
    Derivatives,
    Graph,
    Program,
    Runner,
    SymbolicGraph,
    Tape,
    Traced,
    Value,
    inputs,
    lift,
    runner,
    trace,
)
from . import _layout
from ._edges import Sanitised, screen

_CACHED_KERNELS = 128
_SPIN_SIGMAS = ("sigma_up", "sigma_mixed", "sigma_down")


def trace_formula(formula: Callable[..., Value], parameters: Sequence[str]) -> Tape:
    """The inputs of the tape are the VARIABLES that the formula uses, and its parameters, marked with PARAMETER."""

    def call(*values: Traced) -> Value:
        point = Point(**dict(zip(VARIABLES, values, strict=False)))
        return formula(point, **dict(zip(parameters, values[len(VARIABLES) :], strict=True)))

    return trace(call, [*VARIABLES, *(PARAMETER + name for name in parameters)])


def parameters_of(tape: Tape) -> list[str]:
    """The parameters that a tape uses, in the order in which a kernel takes them after the term's factor."""
    return [name.removeprefix(PARAMETER) for name in tape.inputs if name not in VARIABLES]


def family_of(tapes: Iterable[Tape]) -> str:
    kinds = {name.partition("_")[0] for tape in tapes for name in tape.inputs}
    return "MGGA" if "tau" in kinds else "GGA" if "sigma" in kinds else "LDA"


@functools.lru_cache(maxsize=_CACHED_KERNELS)
def kernel(tapes: tuple[Tape, ...], spin: int, rung: str, deriv: int | None, vectors: bool, backend: str) -> Runner:
    """A runner for the rows of `_layout.rows`, or for zk and d zk / d parameter if `deriv` is None.

    With `vectors` it reads one array (n, dx, dy, dz, tau) for each spin. Without, Libxc's rho, sigma and tau.
    Either ends where the tapes need no more.
    """
    return runner(build_program(tapes, spin, rung, deriv, vectors), backend)


def build_program(tapes: tuple[Tape, ...], spin: int, rung: str, deriv: int | None, vectors: bool) -> Program:
    machine = Graph()
    groups, densities, sigma, sigmas, taus = _read_density(machine, spin, family_of(tapes), vectors)
    parameters, points, terms = [], [], []
    for k, tape in enumerate(tapes):
        # Each term has the edge rules of its own rung. What the terms have in common, the graph shares.
        family = family_of([tape])
        resolved = family == "MGGA" or not tape.inputs.keys().isdisjoint(_SPIN_SIGMAS)
        points.append(
            Sanitised.of(
                densities, sigma if family != "LDA" else lift(machine, 0), sigmas * resolved, taus * (family == "MGGA")
            )
        )
        if spin and len(tapes) > 1:
            _share_cube_roots(machine, points[-1])
        own = [PARAMETER + name for name in parameters_of(tape)]
        parameters += [f"{k}{name}" for name in ("factor", *own)]
        factor, *values = inputs(machine, parameters[-1 - len(own) :])
        rows = _term_rows(tape, machine, points[-1], dict(zip(own, values, strict=True)), spin, rung, deriv)
        terms.append([factor * row for row in rows])
    outputs = [screen(sum(row), points) for row in zip(*terms, strict=True)]
    return Program(Tape.of(machine, outputs), groups, tuple(parameters))


def _share_cube_roots(machine: Graph, at: Sanitised) -> None:
    """Correlation takes those of n and 1 +- zeta, so exchange can have those of the spin densities for a product."""
    for name, twice_share in ("n_up", at.plus), ("n_down", at.minus):
        root = np.cbrt(at.variables["n"]) / np.cbrt(2) * np.cbrt(twice_share)
        machine.alias("cbrt", at.variables[name].index, root.index)


def _term_rows(
    tape: Tape, machine: Graph, at: Sanitised, parameters: dict[str, Value], spin: int, rung: str, deriv: int | None
) -> list[Traced]:
    graph = SymbolicGraph()
    symbols = dict(zip([*VARIABLES, *parameters], inputs(graph, [*VARIABLES, *parameters]), strict=True))
    n, zeta = symbols["n"], symbols["zeta"]
    unpolarised = Point(n, 0.0, symbols["sigma"], tau=symbols["tau"])
    (zk,) = tape.replay(graph, symbols if spin else symbols | {name: getattr(unpolarised, name) for name in VARIABLES})
    if deriv is None:
        derivatives = Derivatives(graph, [symbols[name].index for name in parameters])
        rows = [zk, *(derivatives.along(zk, [{symbols[name].index: 1}]) for name in parameters)]
    else:
        energy = Traced(graph, graph.merged_product(n.index, zk.index))
        rows = [zk, *_density_derivatives(graph, energy, symbols, spin, rung, deriv)]
    # 1 + zeta and 1 - zeta come from the spin densities, wherever a formula writes them: nothing cancels.
    pairs = [(symbols[name], value) for name, value in (at.variables | parameters).items()]
    given = {x.index: lift(machine, value).index for x, value in (*pairs, (1 + zeta, at.plus), (1 - zeta, at.minus))}
    return [Traced(machine, x) for x in machine.copy(graph.nodes, [row.index for row in rows], given)]


def _density_derivatives(
    graph: SymbolicGraph, energy: Traced, symbols: dict[str, Traced], spin: int, rung: str, deriv: int
) -> list[Traced]:
    n, zeta = symbols["n"], symbols["zeta"]
    # For each of Libxc's variables, a weight and the rates at which it changes ours.
    directions: list[tuple[int, dict[str, Value]]] = [(1, {"n": 1}), (1, {"sigma": 1}), (1, {"tau": 1})]
    if spin:
        directions = [
            (1, {"n": 1, "n_up": 1, "zeta": (1 - zeta) / n}),
            (1, {"n": 1, "n_down": 1, "zeta": -(1 + zeta) / n}),
            (1, {"sigma": 1, "sigma_up": 1}),
            (2, {"sigma": 1, "sigma_mixed": 0.5}),
            (1, {"sigma": 1, "sigma_down": 1}),
            (1, {"tau": 1, "tau_up": 1}),
            (1, {"tau": 1, "tau_down": 1}),
        ]
    used = Tape.of(graph, [energy]).inputs.keys() & VARIABLES
    used |= {"n"} if "zeta" in used else set()  # the rates of zeta depend on it
    rates = [{symbols[name].index: rate for name, rate in own.items() if name in used} for _, own in directions]
    # Directions that differ only in what the formula does not use share their derivatives.
    keys = [own.keys() for own in rates]
    first = [k if k <= spin else keys.index(keys[k], spin + 1) for k in range(len(keys))]
    derivatives = Derivatives(graph, [symbols[name].index for name in VARIABLES if name in used])

    @functools.cache
    def derivative(path: tuple[int, ...]) -> Traced:
        return derivatives.along(energy, [rates[k] for k in path])

    _, *layout = _layout.rows(rung, spin, deriv)
    return [math.prod(directions[k][0] for k in row) * derivative(tuple(first[k] for k in row)) for row in layout]


def _read_density(
    graph: Graph, spin: int, family: str, vectors: bool
) -> tuple[tuple[tuple[str, ...], ...], list[Value], Value, list[Value], list[Value]]:
    """The names of the rows of each array; the densities, the total sigma, those of the spins, and the taus."""
    spins, arrays = "ud"[: spin + 1], _layout.RUNGS.index(family)
    densities, taus = ([f"{kind}_{s}" for s in spins] for kind in ("rho", "tau"))
    sigmas: list[Value]
    if vectors:
        groups = tuple((f"rho_{s}", *(f"{x}_{s}" for x in "xyz"), f"tau_{s}")[: _layout.HEIGHTS[family]] for s in spins)
        gradients = [inputs(graph, [f"{x}_{s}" for x in "xyz"]) for s in spins]
        sigma = sum(sum(axis) ** 2 for axis in zip(*gradients, strict=True))
        sigmas = [
            sum(x * y for x, y in zip(gradients[a], gradients[b], strict=True)) for a, b in ((0, 0), (0, -1), (-1, -1))
        ]
    else:
        products = ("uu", "ud", "dd")[: 2 * spin + 1]
        groups = (tuple(densities), products, tuple(taus))[:arrays]
        sigmas = inputs(graph, products)
        sigma = sum(share * x for share, x in zip((1, 2, 1), sigmas, strict=False))
    return groups, inputs(graph, densities), sigma, sigmas * spin, inputs(graph, taus)
