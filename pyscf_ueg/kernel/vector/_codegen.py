"""Writes a program as LLVM IR."""

import operator
from collections.abc import Callable, Sequence

from .._graph import ELEMENTARY, Instruction
from .._program import Program
from . import _elementary
from ._bounds import finite_bounds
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


def _compute(nodes: Sequence[Instruction], index: int, values: dict[int, Vector]) -> Vector:
    op, args, _ = nodes[index]
    if op in ("add", "subtract"):
        # Fusing by the shape of the expression alone keeps a row the same whatever else is computed.
        for side in 1, 0:
            if nodes[args[side]].op == "multiply":
                a, b = (values[x] for x in nodes[args[side]].args)
                other = values[args[1 - side]]
                if op == "add":
                    return a.times_plus(b, other)
                return (-a).times_plus(b, other) if side else a.times_plus(b, -other)
    return _OPERATIONS[op](*(values[x] for x in args))


def _address(array: str, row: int) -> tuple[str, str]:
    """Instructions that find the current vector in a row of an array, and the register that points to it."""
    name = f"%own.{array}.{row}"
    lines = (
        f"{name}.offset = mul i64 %{array}.stride, {row}",
        f"{name}.row = getelementptr double, ptr %{array}, i64 {name}.offset",
        f"{name} = getelementptr double, ptr {name}.row, i64 %start",
    )
    return "\n".join(lines) + "\n", name


def _load(builder: Builder, program: Program, name: str) -> Vector:
    for g, names in enumerate(program.groups):
        if name in names:
            preamble, pointer = _address(f"in{g}", names.index(name))
            return builder.emit(f"load {builder.type()}, ptr {pointer}, align 8", preamble=preamble)
    k = program.parameters.index(name)
    preamble = (
        f"%p{k}.address = getelementptr double, ptr %parameters, i64 {k}\n"
        f"%p{k} = load <1 x double>, ptr %p{k}.address, align 8\n"
    )
    broadcast = f"shufflevector <1 x double> %p{k}, <1 x double> poison, {builder.type('i32')} zeroinitializer"
    return builder.emit(broadcast, preamble=preamble)


def _work(arrays: int) -> str:
    """work(job) runs chunks of points until none is left, so any number of threads can call it at once.

    The job is 64-bit words: the next chunk's start, the size of a chunk, the points, the address of the parameters,
    then the address and the stride of the output and of each input. The last chunk takes the remainder too.
    """
    kinds = ["i64", "i64", "i64", "ptr", *["ptr", "i64"] * arrays]
    words = "".join(
        f"%w{k}.at = getelementptr i64, ptr %job, i64 {k}\n%w{k} = load {kinds[k]}, ptr %w{k}.at\n"
        for k in range(1, len(kinds))
    )
    offsets = "".join(f"%a{k} = getelementptr double, ptr %w{4 + 2 * k}, i64 %start\n" for k in range(arrays))
    arguments = ", ".join(f"ptr %a{k}, i64 %w{5 + 2 * k}" for k in range(arrays))
    return f"""define void @work(ptr %job) nounwind {{
{words}br label %take
take:
%start = atomicrmw add ptr %job, i64 %w1 monotonic
%left = sub i64 %w2, %start
%any = icmp sge i64 %left, %w1
br i1 %any, label %chunk, label %done
chunk:
%beyond = sub i64 %left, %w1
%last = icmp slt i64 %beyond, %w1
%size = select i1 %last, i64 %left, i64 %w1
{offsets}call void @run(i64 %size, ptr %w3, {arguments})
br label %take
done:
ret void
}}"""


def source(program: Program, width: int) -> str:
    """IR for the function `work`, which needs at least `width` points."""
    builder, nodes = Builder(width), program.tape.nodes
    values: dict[int, Vector] = {}
    rows: dict[int, list[int]] = {}
    for row, index in enumerate(program.tape.outputs):
        rows.setdefault(index, []).append(row)

    smallest, largest = _elementary.ORDINARY_RANGE
    ordinary = {x for x, (low, high) in finite_bounds(nodes).items() if smallest <= low and high <= largest}

    def define(index: int) -> None:
        op, args, value = nodes[index]
        if op in _elementary.ORDINARY and args[0] in ordinary:
            values[index] = _elementary.ORDINARY[op](values[args[0]])
        elif args:
            values[index] = _compute(nodes, index, values)
        else:
            values[index] = _load(builder, program, value) if op == "input" else builder.lift(value)

    uniform = program.uniform_nodes()
    for index in sorted(uniform):
        define(index)
    setup, builder.statements = [statement.text for statement in builder.statements], []
    for index in range(len(nodes)):
        if index not in uniform:
            define(index)
            if nodes[index].op in _INLINED:
                builder.statements[-1] = builder.statements[-1]._replace(slow=True)
        for row in rows.get(index, ()):
            preamble, pointer = _address("out", row)
            builder.statements.append(Statement(f"{preamble}store {values[index].typed}, ptr {pointer}, align 8"))

    arrays = ["out", *(f"in{g}" for g in range(len(program.groups)))]
    arguments = ", ".join(f"ptr %{array}, i64 %{array}.stride" for array in arrays)
    header = f"define internal void @run(i64 %points, ptr %parameters, {arguments}) nounwind noinline {{\nentry:"
    body = tiled_loops(builder.statements, width)
    return "\n".join([*sorted(builder.declarations), header, *setup, *body, "}", _work(len(arrays))])
