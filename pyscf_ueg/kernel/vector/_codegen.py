"""Writes a program as LLVM IR.

The function `run` computes what is the same for all points once, and then loops over the points.
Its arrays are named %out, %in0, %in1 and so on. The function `work` of `_job` calls it.
"""

import operator
from collections import defaultdict
from collections.abc import Callable

from .._graph import ELEMENTARY, UNFUSED
from .._program import Program
from . import _elementary
from ._bounds import finite_bounds
from ._job import work_function
from ._loops import Statement, tiled_loops
from ._vector import Builder, Vector

_INLINED = (*ELEMENTARY, "cbrt")
_OPERATIONS: dict[str, Callable[..., Vector]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "reciprocal": lambda x: 1 / x,
    "sqrt": lambda x: x.builder.call("sqrt", x),
    "less": operator.lt,
    "less_equal": operator.le,
    "equal": Vector.equals,
    "not_equal": Vector.differs,
    "logical_and": operator.and_,
    "logical_or": operator.or_,
    "logical_not": lambda x: x ^ 1,
    "where": Vector.select,
    "within": lambda x: x,
    **{name: getattr(_elementary, name) for name in _INLINED},
}


def _address(array: str, row: int) -> tuple[str, str]:
    """Instructions that find the current vector in a row of an array, and the register that points to it."""
    pointer = f"%own.{array}.{row}"
    instructions = (
        f"{pointer}.offset = mul i64 %{array}.stride, {row}\n"
        f"{pointer}.row = getelementptr double, ptr %{array}, i64 {pointer}.offset\n"
        f"{pointer} = getelementptr double, ptr {pointer}.row, i64 %start\n"
    )
    return instructions, pointer


def _ordinary_nodes(program: Program) -> set[int]:
    """The nodes that are sure to lie in the range where the shorter elementary functions hold."""
    smallest, largest = _elementary.ORDINARY_RANGE
    bounds = finite_bounds(program.tape.nodes)
    return {index for index, (low, high) in bounds.items() if smallest <= low and high <= largest}


class _NodeWriter:
    """Writes the instructions for one node after another. A node's operands must be written before it."""

    def __init__(self, program: Program, builder: Builder) -> None:
        self._program = program
        self._nodes = program.tape.nodes
        self._builder = builder
        self._ordinary = _ordinary_nodes(program)
        self._values: dict[int, Vector] = {}

    def define(self, index: int) -> None:
        op, args, value = self._nodes[index]
        if op == "constant":
            result = self._builder.lift(value)
        elif op == "input":
            result = self._load(value)
        elif op in ("add", "subtract") and value != UNFUSED:
            result = self._add_or_subtract(op, *args)
        elif op in _elementary.ORDINARY and args[0] in self._ordinary:
            result = _elementary.ORDINARY[op](self._values[args[0]])
        else:
            operands = [self._values[x] for x in args]
            result = _OPERATIONS[op](*operands)
        self._values[index] = result

    def store(self, index: int, row: int) -> None:
        """Write a node into a row of the output."""
        preamble, pointer = _address("out", row)
        text = f"{preamble}store {self._values[index].typed}, ptr {pointer}, align 8"
        self._builder.statements.append(Statement(text))

    def _add_or_subtract(self, op: str, left: int, right: int) -> Vector:
        """A sum or a difference, fused with a product that is one of its terms."""
        # Fusing by the shape of the expression alone keeps a row the same whatever else is computed.
        values = self._values
        if self._nodes[right].op == "multiply":
            a, b = self._nodes[right].args
            factor = values[a] if op == "add" else -values[a]
            return factor.times_plus(values[b], values[left])
        if self._nodes[left].op == "multiply":
            a, b = self._nodes[left].args
            term = values[right] if op == "add" else -values[right]
            return values[a].times_plus(values[b], term)
        return _OPERATIONS[op](values[left], values[right])

    def _load(self, name: str) -> Vector:
        """An input, from its row of an array or from the parameters."""
        for group, names in enumerate(self._program.groups):
            if name in names:
                preamble, pointer = _address(f"in{group}", names.index(name))
                return self._builder.emit(f"load {self._builder.type()}, ptr {pointer}, align 8", preamble=preamble)
        return self._load_parameter(self._program.parameters.index(name))

    def _load_parameter(self, k: int) -> Vector:
        """Parameter k, in every lane."""
        preamble = (
            f"%p{k}.address = getelementptr double, ptr %parameters, i64 {k}\n"
            f"%p{k} = load <1 x double>, ptr %p{k}.address, align 8\n"
        )
        first_lane = f"{self._builder.type('i32')} zeroinitializer"
        broadcast = f"shufflevector <1 x double> %p{k}, <1 x double> poison, {first_lane}"
        return self._builder.emit(broadcast, preamble=preamble)


def _statements(program: Program, builder: Builder) -> tuple[list[Statement], list[Statement]]:
    """The statements that run once, and those that run for each vector of points."""
    writer = _NodeWriter(program, builder)
    uniform = program.uniform_nodes()
    for index in sorted(uniform):
        writer.define(index)
    setup = builder.take_statements()

    output_rows = defaultdict(list)  # one node can fill several rows
    for row, index in enumerate(program.tape.outputs):
        output_rows[index].append(row)
    for index, node in enumerate(program.tape.nodes):
        if index not in uniform:
            writer.define(index)
            if node.op in _INLINED:
                builder.mark_end_of_elementary()
        for row in output_rows[index]:
            writer.store(index, row)
    return setup, builder.take_statements()


def source(program: Program, width: int) -> str:
    """IR for the function `work`, which needs at least `width` points."""
    builder = Builder(width)
    setup, body = _statements(program, builder)
    arrays = ["out"] + [f"in{group}" for group in range(len(program.groups))]
    arguments = ", ".join(f"ptr %{array}, i64 %{array}.stride" for array in arrays)

    lines = sorted(builder.declarations)
    lines.append(f"define internal void @run(i64 %points, ptr %parameters, {arguments}) nounwind noinline {{")
    lines.append("entry:")
    lines += [statement.text for statement in setup]
    lines += tiled_loops(body, width)
    lines.append("}")
    lines.append(work_function(len(arrays)))
    return "\n".join(lines)
