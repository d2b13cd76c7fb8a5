"""Compiles a program to vector code for the host's processor, and runs it."""

import ctypes
import threading
from collections.abc import Sequence

import llvmlite.binding as llvm
import numpy as np

from ._codegen import source
from ._memory import empty
from ._program import Program

_CONVERSION_BLOCK = 16384  # points copied at a time when the input is not contiguous doubles
_COMPILER_LOCK = threading.Lock()


def _target() -> tuple[str, str]:
    """The host's processor and its features."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system
        return "generic", ""


def _width(features: str) -> int:
    """Doubles in a vector. LLVM splits it where the registers are narrower."""
    return 8 if "+avx512f" in features else 4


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
            self._width = _width(features)
            target = llvm.Target.from_triple(llvm.get_process_triple())
            machine = target.create_target_machine(cpu, features, opt=1, reloc="pic", codemodel="small", jit=True)
            # A context of its own, since LLVM keeps every constant for as long as the context lives.
            with (
                llvm.create_context() as context,
                llvm.parse_assembly(source(program, self._width), context) as ir,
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
        out = empty(self._rows, points)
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
        arguments: list[int] = []
        for array in (out, *arrays):
            arguments += array.ctypes.data, array.strides[0] // 8
        self._function(out.shape[1], values, *arguments)


def _is_direct(array: np.ndarray) -> bool:
    return array.dtype == np.float64 and array.strides[1] == 8 and array.flags.aligned
