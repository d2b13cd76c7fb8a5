"""Derivatives in Libxc's variables (the spin densities, sigmas and taus) of a formula that is written in ours."""

import math
from typing import NamedTuple

from ..formula import VARIABLES
from ..kernel import Derivatives, SymbolicGraph, Tape, Traced, Value
from . import _layout

Rates = dict[int, Value]  # how fast each of our variables changes, by its node in the graph


class Direction(NamedTuple):
    """One of Libxc's variables. The derivative in it is `weight` times the sum of rate * d/d(our variable)."""

    rates: dict[str, Value]
    weight: int = 1


def density_derivatives(
    graph: SymbolicGraph, energy: Traced, symbols: dict[str, Traced], spin: int, rung: str, deriv: int
) -> list[Traced]:
    """The rows of `_layout.rows` after the first, from the energy per volume. `symbols` has our variables by name."""
    directions = _directions(symbols, spin)
    used = _used_variables(graph, energy)
    rates = [_used_rates(direction, symbols, used) for direction in directions]
    # Twins are directions that give the same derivative, as the three sigmas do if a formula has only their total.
    twin_of = _first_twins(rates, density_count=spin + 1)
    derivatives = Derivatives(graph, [symbols[name].index for name in used])

    known: dict[_layout.Row, Traced] = {}
    rows = []
    _, *derivative_rows = _layout.rows(rung, spin, deriv)
    for row in derivative_rows:
        twin_row = tuple(twin_of[variable] for variable in row)
        if twin_row not in known:
            known[twin_row] = derivatives.along(energy, [rates[variable] for variable in twin_row])
        weight = math.prod(directions[variable].weight for variable in row)
        rows.append(weight * known[twin_row])
    return rows


def _directions(symbols: dict[str, Traced], spin: int) -> list[Direction]:
    """Libxc's variables, in the order of `_layout.variables`."""
    if not spin:
        return [Direction({"n": 1}), Direction({"sigma": 1}), Direction({"tau": 1})]
    n = symbols["n"]
    zeta = symbols["zeta"]
    return [
        Direction({"n": 1, "n_up": 1, "zeta": (1 - zeta) / n}),
        Direction({"n": 1, "n_down": 1, "zeta": -(1 + zeta) / n}),
        Direction({"sigma": 1, "sigma_up": 1}),
        # sigma holds sigma_mixed twice. With the 2 taken out, all three change sigma alike, and can be twins.
        Direction({"sigma": 1, "sigma_mixed": 0.5}, weight=2),
        Direction({"sigma": 1, "sigma_down": 1}),
        Direction({"tau": 1, "tau_up": 1}),
        Direction({"tau": 1, "tau_down": 1}),
    ]


def _used_variables(graph: SymbolicGraph, energy: Traced) -> list[str]:
    """Those of our variables that the chain rule has to differentiate in."""
    used = set(Tape.of(graph, [energy]).inputs)
    if "zeta" in used:
        used.add("n")  # the rates of zeta depend on it
    return [name for name in VARIABLES if name in used]


def _used_rates(direction: Direction, symbols: dict[str, Traced], used: list[str]) -> Rates:
    return {symbols[name].index: rate for name, rate in direction.rates.items() if name in used}


def _first_twins(rates: list[Rates], density_count: int) -> list[int]:
    """For each direction, the position of its first twin, which may be itself.

    Twins differ only in what the formula does not use, so they share their derivatives.
    The densities, which come first, have no twins: they change zeta at different rates.
    """
    twins = list(range(density_count))
    first_to_change: dict[frozenset[int], int] = {}
    for position in range(density_count, len(rates)):
        changed = frozenset(rates[position])
        if changed not in first_to_change:
            first_to_change[changed] = position
        twins.append(first_to_change[changed])
    return twins
