"""Interval arithmetic, to find the arguments that need no care for zero, infinity or NaN."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._graph import UFUNCS, Instruction

Bounds = tuple[float, float]

_INCREASING = ("sqrt", "cbrt", "log", "log1p", "exp", "expm1", "arctan")


def finite_bounds(nodes: Sequence[Instruction]) -> dict[int, Bounds]:
    """Bounds on each node that is sure to be finite, given what the "within" nodes promise."""
    known: dict[int, Bounds] = {}
    with np.errstate(all="ignore"):
        for index, node in enumerate(nodes):
            extremes = _extremes(node, known)
            if extremes and all(map(math.isfinite, extremes)):
                known[index] = min(extremes), max(extremes)
    return known


def _extremes(node: Instruction, known: Mapping[int, Bounds]) -> Sequence[float]:
    op, args, value = node
    if op in ("constant", "within"):
        return (value,) if op == "constant" else value
    if not all(x in known for x in args):
        return ()
    if op in ("add", "subtract", "multiply"):
        return [UFUNCS[op](a, b) for a in known[args[0]] for b in known[args[1]]]
    if op in _INCREASING or (op == "reciprocal" and not known[args[0]][0] <= 0 <= known[args[0]][1]):
        return [UFUNCS[op](x) for x in known[args[0]]]
    return ()
