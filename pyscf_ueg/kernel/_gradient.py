"""First derivatives in many variables at once, by one sweep backwards through a graph.

`Derivatives` would pass through the graph once for each variable, which is slow for hundreds of parameters.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ._graph import Graph, ancestors
from ._slopes import sloped_operands, slopes_of
from ._symbolic import SymbolicGraph
from ._trace import Traced


class _Share(NamedTuple):
    """A part of the derivative of the result in one node. Both fields are nodes."""

    slope: int
    condition: int  # where it counts. Elsewhere it lies in a branch that is not taken, and may be NaN.


def gradient(graph: SymbolicGraph, x: Traced, variables: Sequence[Traced]) -> list[Traced]:
    """The derivative of x in each of these inputs."""
    varying = {variable.index for variable in variables}
    nodes = ancestors([x.index], lambda node: sloped_operands(graph, node))
    for node in nodes:
        if not varying.isdisjoint(sloped_operands(graph, node)):
            varying.add(node)

    shares: dict[int, list[_Share]] = defaultdict(list)
    shares[x.index].append(_Share(graph.one, graph.one))
    for node in reversed(nodes):
        if node in varying and sloped_operands(graph, node):
            handed_on = _handed_on(graph, node, _combined(graph, shares[node]))
            for operand, share in zip(sloped_operands(graph, node), handed_on, strict=True):
                shares[operand].append(share)
    return [Traced(graph, _sum_of(graph, shares[variable.index])) for variable in variables]


def _handed_on(graph: SymbolicGraph, node: int, share: _Share) -> list[_Share]:
    """The chain rule: the share of each sloped operand of the node."""
    op, args, _ = graph.nodes[node]
    if op == "where":
        sides = args[0], graph.apply("logical_not", args[0])
        return [_Share(share.slope, graph.apply("logical_and", share.condition, side)) for side in sides]
    return [_Share(graph.multiply(share.slope, slope), share.condition) for slope in slopes_of(graph, node)]


def _combined(graph: Graph, shares: Sequence[_Share]) -> _Share:
    """One share for all the ways in which the result depends on a node."""
    if len(shares) == 1:
        return shares[0]
    condition = graph.zero
    for share in shares:
        condition = graph.apply("logical_or", condition, share.condition)
    return _Share(_sum_of(graph, shares), condition)


def _sum_of(graph: Graph, shares: Sequence[_Share]) -> int:
    total = graph.zero
    for share in shares:
        total = graph.add(total, graph.where(share.condition, share.slope, graph.zero))
    return total
