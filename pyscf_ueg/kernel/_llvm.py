"""Compiles a program to one vector loop for the host's processor, and runs it."""

import ctypes
import operator
import threading
from collections.abc import Callable, Sequence

import llvmlite.binding as llvm
import numpy as np

from . import _elementary
from ._graph import ELEMENTARY
from ._program import Program
from ._vector import Builder, Vector

_CONVERSION_BLOCK = 16384  # points copied at a time when the input is not contiguous doubles
_COMPILER_LOCK = threading.Lock()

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
    **{name: getattr(_elementary, name) for name in (*ELEMENTARY, "cbrt")},
}


def _target() -> tuple[str, str]:
    """The host's processor and its features."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system
        return "generic", ""


def _vector_width(program: Program, features: str) -> int:
    """Several registers to a vector hide latency. Long programs overlap anyway, and compile faster narrow."""
    register = 8 if "+avx512f" in features else 4 if "+avx" in features else 2
    return min(16, register * (4 if len(program.tape.nodes) < 500 else 2))


def _source(program: Program, width: int) -> str:
    """IR for run(points, parameters, out, out_stride, array, stride, ...), which needs points >= width."""
    builder, nodes = Builder(width), program.tape.nodes
    places = {
        name: (f"in{g}", row) for g, names in enumerate(program.groups) for row, name in enumerate(names)
    }
    values: dict[int, Vector] = {}

    def address(array: str, row: int) -> str:
        offset = builder.register(f"add i64 {builder.register(f'mul i64 %{array}.stride, {row}')}, %start")
        return builder.register(f"getelementptr double, ptr %{array}, i64 {offset}")

    def load(name: str) -> Vector:
        if name in places:
            return builder.emit(f"load {builder.type()}, ptr {address(*places[name])}, align 8")
        pointer = builder.register(
            f"getelementptr double, ptr %parameters, i64 {program.parameters.index(name)}"
        )
        scalar = builder.register(f"load double, ptr {pointer}")
        first = builder.emit(f"insertelement {builder.type()} poison, double {scalar}, i32 0").typed
        return builder.emit(f"shufflevector {first}, {first}, {builder.type('i32')} zeroinitializer")

    def compute(index: int) -> Vector:
        op, args, value = nodes[index]
        if not args:
            return load(value) if op == "input" else builder.lift(value)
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

    uniform = program.uniform_nodes()
    for index in sorted(uniform):
        values[index] = compute(index)
    builder.lines += [
        f"%last = sub i64 %points, {width}",
        "br label %loop",
        "loop:",
        "%start = phi i64 [0, %entry], [%next, %loop]",
    ]
    for index in range(len(nodes)):
        if index not in uniform:
            values[index] = compute(index)
    for row, index in enumerate(program.tape.outputs):
        builder.lines.append(f"store {values[index].typed}, ptr {address('out', row)}, align 8")
    # The final vector steps back and overlaps the one before it, so nothing past the end is touched.
    builder.lines += [
        f"%ahead = add i64 %start, {width}",
        "%fits = icmp slt i64 %ahead, %last",
        "%next = select i1 %fits, i64 %ahead, i64 %last",
        "%more = icmp slt i64 %start, %last",
        "br i1 %more, label %loop, label %done",
        "done:",
        "ret void",
    ]
    arrays = ["out", *(f"in{g}" for g in range(len(program.groups)))]
    arguments = ", ".join(f"ptr %{array}, i64 %{array}.stride" for array in arrays)
    header = f"define void @run(i64 %points, ptr %parameters, {arguments}) nounwind {{\nentry:"
    return "\n".join([*sorted(builder.declarations), header, *builder.lines, "}"])


class LlvmRunner:
    """Owns its machine code, which is freed with it. A call releases the GIL."""

    def __init__(self, program: Program) -> None:
        self._rows = len(program.tape.outputs)
        self._heights = [len(names) for names in program.groups]
        self._parameters = ctypes.c_double * len(program.parameters)
        with _COMPILER_LOCK:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            cpu, features = _target()
            self._width = _vector_width(program, features)
            target = llvm.Target.from_triple(llvm.get_process_triple())
            machine = target.create_target_machine(
                cpu, features, opt=2, reloc="pic", codemodel="small", jit=True
            )
            # A context of its own, since LLVM keeps every constant for as long as the context lives.
            with (
                llvm.create_context() as context,
                llvm.parse_assembly(_source(program, self._width), context) as ir,
            ):
                ir.data_layout = str(machine.target_data)
                code = machine.emit_object(ir)
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._engine.finalize_object()
            address = self._engine.get_function_address("run")
        arrays = [ctypes.c_void_p, ctypes.c_int64] * (1 + len(program.groups))
        self._function = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p, *arrays)(address)

    def __call__(self, arrays: Sequence[np.ndarray], parameters: Sequence[float]) -> np.ndarray:
        points = arrays[0].shape[1]
        # The machine code checks nothing, so this is what keeps it inside the arrays.
        if [array.shape for array in arrays] != [(height, points) for height in self._heights]:
            raise ValueError(f"Expected arrays of {self._heights} rows and one length.")
        out = np.empty((self._rows, points))
        values = self._parameters(*parameters)
        if points >= self._width and all(map(_is_direct, arrays)):
            self._run(values, out, arrays)
            return out
        for start in range(0, points, _CONVERSION_BLOCK):
            size = min(_CONVERSION_BLOCK, points - start)
            blocks = [np.ones((height, max(size, self._width))) for height in self._heights]
            for block, array in zip(blocks, arrays, strict=True):
                block[:, :size] = array[:, start : start + size]
            if size >= self._width:
                self._run(values, out[:, start : start + size], blocks)
            else:
                padded = np.empty((self._rows, self._width))
                self._run(values, padded, blocks)
                out[:, start:] = padded[:, :size]
        return out

    def _run(self, values: ctypes.Array, out: np.ndarray, arrays: Sequence[np.ndarray]) -> None:
        arguments = []
        for array in (out, *arrays):
            arguments += array.ctypes.data, array.strides[0] // 8
        self._function(out.shape[1], values, *arguments)


def _is_direct(array: np.ndarray) -> bool:
    return array.dtype == np.float64 and array.strides[1] == 8 and array.flags.aligned
