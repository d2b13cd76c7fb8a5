"""Runs a program with NumPy, in blocks that stay in the processor's cache."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ._graph import CONDITIONS, ufunc_of
from ._memory import CACHE_LINE, empty
from ._program import Program, Team
from ._tape import Tape

_BLOCK = 8192  # points, at most
_SCRATCH = 2**24  # doubles, at most; a program with thousands of buffers gets shorter blocks

_Operation = Callable[..., object]  # takes the operands, and then the array to write into


def _where(condition: np.ndarray, a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    if np.count_nonzero(condition) == condition.size:  # the usual case at a threshold
        out[:] = a
    else:
        out[:] = np.where(condition, a, b)


def _in_place(op: str) -> _Operation:
    if op == "where":
        return _where
    if op == "within":
        return np.positive
    return ufunc_of(op)


class _Step(NamedTuple):
    """One operation on a block of points."""

    operation: _Operation
    pick_arguments: operator.itemgetter  # from the arrays of all nodes: those of the operands, then of the result


class _Buffers(NamedTuple):
    """The scratch arrays of a program, each one block long."""

    types: list[type]  # bool or float, for each buffer
    of_node: dict[int, int]  # the buffer of each node that varies from point to point


def _assign_buffers(tape: Tape, uniform: set[int]) -> _Buffers:
    """Each node that varies gets a buffer, which it hands on after its last use."""
    last_use = {}
    for index, node in enumerate(tape.nodes):
        for arg in node.args:
            last_use[arg] = index
    for index in tape.outputs:
        last_use[index] = len(tape.nodes)  # read after all operations

    # All inputs are copied in before the first operation, so they take their buffers first.
    varying = [index for index in range(len(tape.nodes)) if index not in uniform]
    inputs = [index for index in varying if tape.nodes[index].op == "input"]
    operations = [index for index in varying if tape.nodes[index].op != "input"]

    buffers = _Buffers(types=[], of_node={})
    free: dict[type, list[int]] = {bool: [], float: []}
    for index in inputs + operations:
        op, args, _ = tape.nodes[index]
        # Operands let go first, so that the result can overwrite one of them.
        for arg in sorted(set(args) - uniform):
            if last_use[arg] == index:
                released = buffers.of_node[arg]
                free[buffers.types[released]].append(released)
        kind = bool if op in CONDITIONS else float
        if free[kind]:
            buffers.of_node[index] = free[kind].pop()
        else:
            buffers.of_node[index] = len(buffers.types)
            buffers.types.append(kind)
    return buffers


class NumpyRunner:
    """Holds no scratch memory between calls, so threads can share it."""

    def __init__(self, program: Program) -> None:
        uniform = program.uniform_nodes()
        self._program = program
        self._uniform = sorted(uniform)
        self._buffers = _assign_buffers(program.tape, uniform)
        self._block = min(_BLOCK, _SCRATCH // max(len(self._buffers.types), 1))
        self._steps: list[_Step] = []
        for index, (op, args, _) in enumerate(program.tape.nodes):
            if index not in uniform and op != "input":
                self._steps.append(_Step(_in_place(op), operator.itemgetter(*args, index)))

    def __call__(
        self, arrays: Sequence[np.ndarray], parameters: Sequence[float], team: Team | None = None
    ) -> np.ndarray:
        outputs = self._program.tape.outputs
        points = arrays[0].shape[1]
        out = empty(len(outputs), points)
        input_rows = self._input_rows(arrays)
        blocks = math.ceil(points / self._block)
        size = math.ceil(points / max(blocks, 1))  # all blocks have one size, so they can use the same arrays
        with np.errstate(all="ignore"):  # the side of a `where` that is not taken may hold anything
            values = self._uniform_values(parameters) | self._scratch_arrays(size)
            calls = [(operation, pick_arguments(values)) for operation, pick_arguments in self._steps]
            for block in range(blocks):
                start = min(block * size, points - size)  # the last block overlaps the one before it
                stop = start + size
                for index, row in input_rows.items():
                    values[index][:] = row[start:stop]
                for operation, arguments in calls:
                    operation(*arguments)
                for row, index in zip(out, outputs, strict=True):
                    row[start:stop] = values[index]
        return out

    def _input_rows(self, arrays: Sequence[np.ndarray]) -> dict[int, np.ndarray]:
        """The caller's row for each input node."""
        used = self._program.tape.inputs
        rows = {}
        for names, array in zip(self._program.groups, arrays, strict=True):
            for name, row in zip(names, array, strict=True):
                if name in used:
                    rows[used[name]] = row
        return rows

    def _uniform_values(self, parameters: Sequence[float]) -> dict[int, np.ndarray]:
        """The value of each node that is the same for all points."""
        given = dict(zip(self._program.parameters, parameters, strict=True))
        values: dict[int, np.ndarray] = {}
        for index in self._uniform:
            op, args, value = self._program.tape.nodes[index]
            if op == "constant":
                values[index] = np.array(value, dtype=float)
            elif op == "input":
                values[index] = np.array(given[value], dtype=float)
            elif op == "where":
                condition, if_true, if_false = (values[x] for x in args)
                values[index] = np.where(condition, if_true, if_false)
            else:
                operands = [values[x] for x in args]
                values[index] = np.asarray(_in_place(op)(*operands))
        return values

    def _scratch_arrays(self, size: int) -> dict[int, np.ndarray]:
        """An array of `size` points for each node that varies. Nodes with one buffer get the same array."""
        padded_size = math.ceil(size / CACHE_LINE) * CACHE_LINE
        memory = empty(len(self._buffers.types), padded_size)
        arrays: list[np.ndarray] = []
        for row, kind in zip(memory, self._buffers.types, strict=True):
            arrays.append(row.view(kind)[:size])
        return {index: arrays[buffer] for index, buffer in self._buffers.of_node.items()}
