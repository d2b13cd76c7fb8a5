"""Partial derivatives of a formula as an ordinary function of arrays."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._derivatives import Derivatives, Orders
from ._graph import Graph
from ._numpy import NumpyRunner
from ._program import Program
from ._symbolic import SymbolicGraph
from ._tape import Tape, inputs
from ._trace import PARAMETER, Traced


def _replay_on_inputs(tape: Tape, graph: Graph, names: Sequence[str]) -> list[Traced]:
    """Record the tape in `graph`, on inputs of the same names."""
    stand_ins = dict(zip(names, inputs(graph, names), strict=True))
    return tape.replay(graph, stand_ins)


def partials_program(tape: Tape, names: Sequence[str], orders: Sequence[Orders]) -> Program:
    """A program for the listed derivatives, with one array for each name. Omitted orders are zero."""
    missing = [name.removeprefix(PARAMETER) for name in tape.inputs if name not in names]
    if missing:
        raise ValueError(f"The formula needs {', '.join(missing)}, which has no value here.")
    graph = SymbolicGraph()
    (value,) = _replay_on_inputs(tape, graph, names)
    derivatives = Derivatives(graph, [graph.input(name) for name in names])
    rows = []
    for leading in orders:
        omitted = (0,) * (len(names) - len(leading))
        rows.append(derivatives.partial(value, (*leading, *omitted)))

    machine = Graph()  # here rational powers become the roots and products that a backend runs
    machine_rows = _replay_on_inputs(Tape.of(graph, rows), machine, names)
    groups = tuple((name,) for name in names)
    return Program(Tape.of(machine, machine_rows), groups)


@functools.lru_cache(maxsize=256)
def _runner(tape: Tape, names: tuple[str, ...], orders: Orders) -> NumpyRunner:
    return NumpyRunner(partials_program(tape, names, [orders]))


def partial(tape: Tape, orders: Orders, /, **values: ArrayLike) -> np.ndarray:
    """One derivative of a traced formula on arrays that broadcast. `orders` follows the order of `values`."""
    arrays = np.broadcast_arrays(*values.values())
    run = _runner(tape, tuple(values), orders)
    rows = run([array.reshape(1, -1) for array in arrays], parameters=())
    return rows.reshape(arrays[0].shape)
