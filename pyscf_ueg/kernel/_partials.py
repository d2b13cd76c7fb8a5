"""Partial derivatives of a formula as an ordinary function of arrays."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._derivatives import Derivatives, Orders
from ._graph import Graph, SymbolicGraph
from ._numpy import NumpyRunner
from ._program import Program
from ._tape import Tape, inputs


def partials_program(tape: Tape, names: Sequence[str], orders: Sequence[Orders]) -> Program:
    """A program for the listed derivatives, with one array for each name. Omitted orders are zero."""
    graph, machine = SymbolicGraph(), Graph()
    (value,) = tape.replay(graph, dict(zip(names, inputs(graph, names), strict=True)))
    derivatives = Derivatives(graph, [graph.input(name) for name in names])
    rows = [derivatives.partial(value, (*order, *[0] * (len(names) - len(order)))) for order in orders]
    lowered = Tape.of(graph, rows).replay(machine, dict(zip(names, inputs(machine, names), strict=True)))
    return Program(Tape.of(machine, lowered), tuple((name,) for name in names))


@functools.lru_cache(maxsize=256)
def _runner(tape: Tape, names: tuple[str, ...], orders: Orders) -> NumpyRunner:
    return NumpyRunner(partials_program(tape, names, [orders]))


def partial(tape: Tape, orders: Orders, /, **values: ArrayLike) -> np.ndarray:
    """One derivative of a traced formula on arrays that broadcast. `orders` follows the order of `values`."""
    arrays = np.broadcast_arrays(*values.values())
    rows = _runner(tape, tuple(values), orders)([array.reshape(1, -1) for array in arrays], ())
    return rows.reshape(arrays[0].shape)
