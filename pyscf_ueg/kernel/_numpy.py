"""Runs a program with NumPy, in blocks that stay in the processor's cache."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._graph import CONDITIONS, UFUNCS
from ._memory import CACHE_LINE, empty
from ._program import Program, Team

_BLOCK = 8192


def _where(condition: Any, a: Any, b: Any, out: np.ndarray) -> None:
    if np.count_nonzero(condition) == condition.size:  # the usual case at a threshold
        out[:] = a
    else:
        out[:] = np.where(condition, a, b)


_IN_PLACE: dict[str, Callable[..., Any]] = {**UFUNCS, "where": _where, "within": np.positive}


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
            for buffer in (self._buffer_of[x] for x in sorted(set(args) - uniform) if last_use[x] == index):
                free[self._buffer_types[buffer]].append(buffer)
            kind = bool if op in CONDITIONS else float
            if not free[kind]:
                free[kind].append(len(self._buffer_types))
                self._buffer_types.append(kind)
            self._buffer_of[index] = free[kind].pop()
            if op != "input":
                self._steps.append((_IN_PLACE[op], (*args, index)))

    def __call__(
        self, arrays: Sequence[np.ndarray], parameters: Sequence[float], team: Team | None = None
    ) -> np.ndarray:
        tape, points = self._program.tape, arrays[0].shape[1]
        out = empty(len(tape.outputs), points)
        rows = {
            tape.inputs[name]: row
            for names, array in zip(self._program.groups, arrays, strict=True)
            for name, row in zip(names, array, strict=True)
            if name in tape.inputs
        }
        blocks = -(-points // _BLOCK)
        size = -(-points // max(blocks, 1))
        with np.errstate(all="ignore"):  # the side of a `where` that is not taken may hold anything
            values = self._uniform_values(parameters)
            calls = self._bind(values, size)
            for block in range(blocks):
                start = min(block * size, points - size)  # the last block overlaps the one before it
                stop = start + size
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
                function: Callable[..., Any] = np.where if op == "where" else _IN_PLACE[op]
                values[index] = np.asarray(function(*(values[x] for x in args)))
            else:
                values[index] = np.array(given[value] if op == "input" else value, dtype=float)
        return values

    def _bind(self, values: dict[int, Any], size: int) -> list[tuple[Callable[..., Any], list[Any]]]:
        rows = empty(len(self._buffer_types), -(-size // CACHE_LINE) * CACHE_LINE)
        buffers: list[np.ndarray] = [row.view(kind)[:size] for row, kind in zip(rows, self._buffer_types, strict=True)]
        values.update({index: buffers[buffer] for index, buffer in self._buffer_of.items()})
        return [(function, [values[x] for x in operands]) for function, operands in self._steps]
