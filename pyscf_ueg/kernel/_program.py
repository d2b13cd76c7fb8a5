"""Straight-line programs over rows of points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ._tape import Tape

# Calls a native function with one argument on each of its threads, given both addresses.
Team = Callable[[int, int], None]
# Takes one 2-D real array for each group of inputs, the parameters, and threads that it may use.
Runner = Callable[[Sequence[np.ndarray], Sequence[float], Team | None], np.ndarray]  # returns (outputs, points)


@dataclass(frozen=True)
class Program:
    """A tape of machine operations, and where a runner finds each of its inputs."""

    tape: Tape
    groups: tuple[tuple[str, ...], ...]  # the input that each row of each array holds
    parameters: tuple[str, ...] = ()  # inputs with one value for all points

    def uniform_nodes(self) -> set[int]:
        """The nodes that have one value for all points."""
        uniform: set[int] = set()
        for index, (op, args, name) in enumerate(self.tape.nodes):
            is_parameter = op == "input" and name in self.parameters
            follows_from_uniform = op != "input" and uniform.issuperset(args)  # a constant has no operands
            if is_parameter or follows_from_uniform:
                uniform.add(index)
        return uniform
