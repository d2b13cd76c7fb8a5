"""Further edge rules for users' formulas, which are typed as their papers print them.

The built-ins are written to need only the rules of `_edges`, and do not pay for these.
"""

import functools

import numpy as np

from ..formula import VARIABLES, Point
from ..kernel import SymbolicGraph, Tape, Traced, Value, inputs, moved
from ._edges import SIGMA_FLOOR, is_occupied
from ._tapes import family_of

_BELOW_ONE = 1 - 2.0**-49  # the largest tau_w / tau. The margin covers the rounding of alpha and z.
_LOWEST_TAU = 1e-12  # over that of the uniform gas, so that it is not lost in tau - tau_unif


@functools.lru_cache(maxsize=128)
def with_strict_edges(tape: Tape) -> Tape:
    """The same formula, at a point that is safely inside the domain."""
    graph = SymbolicGraph()
    names = [*VARIABLES, *tape.inputs]
    given = dict(zip(names, inputs(graph, names), strict=True))
    values: dict[str, Value] = dict(given)

    is_meta = family_of([tape]) == "MGGA"
    if is_meta:
        for spin in "", "_up", "_down":
            n, sigma, tau = given[f"n{spin}"], given[f"sigma{spin}"], given[f"tau{spin}"]
            values[f"sigma{spin}"], values[f"tau{spin}"] = _above_one_orbital(n, sigma, tau)

    for spin, twice_share in ("_up", 1 + given["zeta"]), ("_down", 1 - given["zeta"]):
        # An empty channel's own sigma and tau follow its density, so that its reduced variables are constants.
        # Slopes in those would be as huge as the density is small. It has no gradient, or in a meta-GGA one orbital.
        n = given[f"n{spin}"]
        tau = _uniform_tau(n)
        sigma = _highest_sigma(n, tau) if is_meta else SIGMA_FLOOR * n ** (8 / 3)
        for name, if_empty in (f"tau{spin}", tau), (f"sigma{spin}", sigma):
            values[name] = np.where(is_occupied(twice_share), values[name], if_empty)

    replacements = {node: values[name].index for name, node in tape.inputs.items()}
    replacements |= dict.fromkeys(_sums_of_both_taus(tape), values["tau"].index)
    outputs = graph.copy(tape.nodes, tape.outputs, replacements)
    return Tape.of(graph, [Traced(graph, x) for x in outputs])


def _uniform_tau(n: Value) -> Value:
    """That of a gas of one spin."""
    return Point(n, zeta=1.0).tau_unif


def _highest_sigma(n: Value, tau: Value) -> Value:
    """Just below that of a single orbital."""
    return _BELOW_ONE * (8 * n * tau)


def _above_one_orbital(n: Value, sigma: Value, tau: Value) -> tuple[Value, Value]:
    """sigma and tau, moved so that alpha > 0 and z < 1 hold after rounding."""
    lowest_tau = _LOWEST_TAU * _uniform_tau(n)
    raised_tau = np.where(tau < lowest_tau, lowest_tau, tau)
    highest_sigma = _highest_sigma(n, raised_tau)
    lowered_sigma = np.where(sigma > highest_sigma, highest_sigma, sigma)
    return moved(sigma, lowered_sigma), moved(tau, raised_tau)


def _sums_of_both_taus(tape: Tape) -> list[int]:
    """The nodes for tau_up + tau_down. They are the total tau, which has a slope in an empty channel too."""
    taus = {tape.inputs.get("tau_up"), tape.inputs.get("tau_down")}
    return [index for index, (op, args, _) in enumerate(tape.nodes) if op == "add" and set(args) == taus]
