"""Runs a program with NumPy, in blocks that stay in the processor's cache."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._graph import CONDITIONS, UFUNCS
from ._program import Program

_BLOCK = 4096


def _where(condition: Any, a: Any, b: Any, out: np.ndarray) -> None:
    np.copyto(out, a)
    if not condition.all():
        np.copyto(out, b, where=~condition)


class NumpyRunner:
    """Holds no scratch memory between calls, so threads can share it."""

    def __init__(self, program: Program) -> None:
        self._program = program
        nodes, outputs = program.tape.nodes, program.tape.outputs
        uniform = program.uniform_nodes()
        self._uniform = sorted(uniform)
        last_use = {arg: index for index, node in enumerate(nodes) for arg in node.args}
        last_use.update(dict.fromkeys(outputs, len(nodes)))

        # Each node that varies gets a buffer, which it hands on after its last use.
        self._buffer_types: list[type] = []
        self._buffer_of: dict[int, int] = {}
        self._steps: list[tuple[Callable[..., Any], tuple[int, ...]]] = []
        free: dict[type, list[int]] = {bool: [], float: []}
        varying = [index for index in range(len(nodes)) if index not in uniform]
        for index in sorted(varying, key=lambda index: nodes[index].op != "input"):
            op, args, _ = nodes[index]
            dead = [self._buffer_of[x] for x in set(args) - uniform if last_use[x] == index]
            if op != "where":  # which writes its result before it has read all operands
                self._release(dead, free)
            kind = bool if op in CONDITIONS else float
            if not free[kind]:
                free[kind].append(len(self._buffer_types))
                self._buffer_types.append(kind)
            self._buffer_of[index] = free[kind].pop()
            if op == "where":
                self._release(dead, free)
            if op != "input":
                self._steps.append((_where if op == "where" else UFUNCS[op], (*args, index)))

    def _release(self, buffers: list[int], free: dict[type, list[int]]) -> None:
        for buffer in buffers:
            free[self._buffer_types[buffer]].append(buffer)

    def __call__(self, arrays: Sequence[np.ndarray], parameters: Sequence[float]) -> np.ndarray:
        tape, points = self._program.tape, arrays[0].shape[1]
        out = np.empty((len(tape.outputs), points))
        rows = {
            tape.inputs[name]: row
            for names, array in zip(self._program.groups, arrays, strict=True)
            for name, row in zip(names, array, strict=True)
            if name in tape.inputs
        }
        with np.errstate(all="ignore"):  # the side of a `where` that is not taken may hold anything
            values, size = self._uniform_values(parameters), 0
            for start in range(0, points, _BLOCK):
                stop = min(start + _BLOCK, points)
                if stop - start != size:
                    size = stop - start
                    calls = self._bind(values, size)
                for index, row in rows.items():
                    values[index][:] = row[start:stop]
                for function, operands in calls:
                    function(*operands)
                for row, index in zip(out, tape.outputs, strict=True):
                    row[start:stop] = values[index]
        return out

    def _uniform_values(self, parameters: Sequence[float]) -> dict[int, Any]:
        given = dict(zip(self._program.parameters, parameters, strict=True))
        values: dict[int, Any] = {}
        for index in self._uniform:
            op, args, value = self._program.tape.nodes[index]
            if args:
                function: Callable[..., Any] = np.where if op == "where" else UFUNCS[op]
                values[index] = np.asarray(function(*(values[x] for x in args)))
            else:
                values[index] = np.array(given[value] if op == "input" else value, dtype=float)
        return values

    def _bind(self, values: dict[int, Any], size: int) -> list[tuple[Callable[..., Any], list[Any]]]:
        buffers: list[np.ndarray] = [np.empty(size, kind) for kind in self._buffer_types]
        values.update({index: buffers[buffer] for index, buffer in self._buffer_of.items()})
        return [(function, [values[x] for x in operands]) for function, operands in self._steps]
