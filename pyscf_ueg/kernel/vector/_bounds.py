"""Interval arithmetic, to find the arguments that need no care for zero, infinity or NaN."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._graph import Instruction, ufunc_of

Bounds = tuple[float, float]  # low, high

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
    """Values among which are the node's least and greatest, or none if those are unknown."""
    op, args, value = node
    if op == "constant":
        return [value]
    if op == "within":
        return value
    if not all(x in known for x in args):
        return []
    if op in ("add", "subtract", "multiply"):
        left, right = args
        corners = itertools.product(known[left], known[right])
        return [ufunc_of(op)(a, b) for a, b in corners]
    if op in _INCREASING or op == "reciprocal":
        low, high = known[args[0]]
        if op == "reciprocal" and low <= 0 <= high:
            return []
        return [ufunc_of(op)(low), ufunc_of(op)(high)]
    return []
