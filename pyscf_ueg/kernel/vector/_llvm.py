"""Compiles a program to vector code for the host's processor, and runs it."""

import ctypes
import platform
import sys
from collections.abc import Sequence

import llvmlite.binding as llvm
import numpy as np

from ..._forks import LOCK
from .._memory import DOUBLE_BYTES, empty
from .._partials import partials_program
from .._program import Program, Team
from .._tape import trace
from . import _codegen
from ._job import job_length, job_words

_CONVERSION_BLOCK = 16384  # points copied at a time when the input is not contiguous doubles
_CHUNK = 2048  # points that a thread takes at a time
_WORTH_SHARING = 4 * _CHUNK  # fewer points stay on one thread


def _target() -> tuple[str, str]:
    """The host's processor and its features."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system
        return "generic", ""


def _width(features: str) -> int:
    """Doubles in a vector. LLVM splits it where the registers are narrower."""
    return 8 if "+avx512f" in features else 4


def host_width() -> int:
    _cpu, features = _target()
    return _width(features)


def _addressing() -> dict[str, str]:
    """How the code finds its constants. Short offsets are faster, and safe since the two share one allocation."""
    if sys.platform == "linux" and platform.machine() == "x86_64":
        return {"reloc": "pic", "codemodel": "small"}
    return {"reloc": "default", "codemodel": "jitdefault"}  # llvmlite's defaults; on Windows nothing else loads


def _load(ir: str, cpu: str, features: str) -> tuple[llvm.ExecutionEngine, int]:
    """An engine that owns the machine code, and the address of the function in it."""
    with LOCK:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        machine = target.create_target_machine(cpu, features, opt=1, jit=True, **_addressing())
        # A context of its own, since LLVM keeps every constant for as long as the context lives.
        with llvm.create_context() as context, llvm.parse_assembly(ir, context) as module:
            module.data_layout = str(machine.target_data)
            code = machine.emit_object(module)
        # LLVM's own memory manager may map code and constants over 2 GB apart, and then aborts the process.
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine, use_lmm=True)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        return engine, engine.get_function_address("work")


class NativeCode:
    """The function `work` of some IR, compiled for the host. Its machine code is freed with `call`."""

    def __init__(self, ir: str, argument_types: Sequence[type]) -> None:
        engine, self.address = _load(ir, *_target())
        self.call = ctypes.CFUNCTYPE(None, *argument_types)(self.address)
        vars(self.call)["engine"] = engine  # which owns the machine code


def trial_run() -> None:
    """Raise an error unless LLVM compiles and runs a small program correctly."""
    llvm.check_jit_execution()
    tape = trace(lambda x: 3 * x + 1, ["x"])
    runner = LlvmRunner(partials_program(tape, ["x"], orders=[(0,)]))
    x = np.arange(9.0).reshape(1, -1)  # more than one vector of either width
    if not np.array_equal(runner([x], parameters=()), 3 * x + 1):
        raise RuntimeError("a trial run gave wrong numbers")


class LlvmRunner:
    """Owns its machine code, which is freed with it. A call releases the GIL."""

    def __init__(self, program: Program) -> None:
        self._output_rows = len(program.tape.outputs)
        self._input_rows = [len(names) for names in program.groups]
        self._parameters_type = ctypes.c_double * len(program.parameters)
        self._job_type = ctypes.c_int64 * job_length(array_count=1 + len(program.groups))
        self._width = host_width()
        self._code = NativeCode(_codegen.source(program, self._width), [ctypes.c_void_p])

    def __call__(
        self, arrays: Sequence[np.ndarray], parameters: Sequence[float], team: Team | None = None
    ) -> np.ndarray:
        points = arrays[0].shape[1]
        # The machine code checks nothing, so this is what keeps it inside the arrays.
        if [array.shape for array in arrays] != [(rows, points) for rows in self._input_rows]:
            raise ValueError(f"Expected arrays of {self._input_rows} rows and one length.")
        out = empty(self._output_rows, points)
        c_parameters = self._parameters_type(*parameters)
        if points >= self._width and all(map(_is_direct, arrays)):
            self._run(c_parameters, out, arrays, team)
        else:
            self._run_on_copies(c_parameters, out, arrays, team)
        return out

    def _run_on_copies(
        self, parameters: ctypes.Array, out: np.ndarray, arrays: Sequence[np.ndarray], team: Team | None
    ) -> None:
        """Copy the input, a block at a time, into contiguous doubles that fill at least one vector."""
        points = out.shape[1]
        for start in range(0, points, _CONVERSION_BLOCK):
            size = min(_CONVERSION_BLOCK, points - start)
            stop = start + size
            blocks = [np.ones((rows, max(size, self._width))) for rows in self._input_rows]
            for block, array in zip(blocks, arrays, strict=True):
                block[:, :size] = array[:, start:stop]
            if size >= self._width:
                self._run(parameters, out[:, start:stop], blocks, team)
            else:
                padded = np.empty((self._output_rows, self._width))
                self._run(parameters, padded, blocks, team=None)
                out[:, start:stop] = padded[:, :size]

    def _run(self, parameters: ctypes.Array, out: np.ndarray, arrays: Sequence[np.ndarray], team: Team | None) -> None:
        """Fill `out`, from arrays that the machine code can read as they are."""
        points = out.shape[1]
        if points < _WORTH_SHARING:
            team = None
        chunk_size = _CHUNK if team else points
        words = job_words(chunk_size, points, ctypes.addressof(parameters), (out, *arrays))
        job = self._job_type(*words)
        if team:
            team(self._code.address, ctypes.addressof(job))
        else:
            self._code.call(job)


def _is_direct(array: np.ndarray) -> bool:
    """Whether the machine code can read the array as it is: each row is contiguous, aligned doubles."""
    return array.dtype == np.float64 and array.strides[1] == DOUBLE_BYTES and array.flags.aligned
