"""The choice of the backend that runs a program."""

import functools
import importlib.util
import os
import re
import warnings

from .._errors import UEGWarning, unknown_name
from .._forks import LOCK
from ._numpy import NumpyRunner
from ._program import Program, Runner

_VARIABLE = "PYSCF_UEG_BACKEND"
_OLDEST_LLVMLITE = (0, 45)  # the first that reads our IR
_ABSENT = "llvmlite is not installed"


@functools.cache
def _llvm_fault() -> str | None:
    """Why the vector code cannot run here, or None if a trial run succeeds."""
    with LOCK:  # a fork during the import would hang the child too
        if importlib.util.find_spec("llvmlite") is None:
            return _ABSENT
        try:
            version = importlib.import_module("llvmlite").__version__
            if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST_LLVMLITE:
                return f"llvmlite {version} is too old"
            from .vector import trial_run

            trial_run()
        except Exception as error:  # a broken installation can raise anything; the caller reports it
            return f"llvmlite does not work ({type(error).__name__}: {' '.join(str(error).split())[:200]})"
    return None


def _advice(fault: str) -> str:
    return f"{fault}. The 'fast' extra is: pip install 'llvmlite>={'.'.join(map(str, _OLDEST_LLVMLITE))}'"


@functools.cache
def _automatic() -> str:
    fault = _llvm_fault()
    if fault and fault != _ABSENT:
        warnings.warn(f"pyscf_ueg runs on NumPy, which is slower, since {_advice(fault)}", UEGWarning, stacklevel=3)
    return "numpy" if fault else "llvm"


def backend() -> str:
    """The backend in use, "llvm" or "numpy". The environment variable PYSCF_UEG_BACKEND forces either."""
    choice = os.environ.get(_VARIABLE, "").lower() or "auto"
    if choice == "auto":
        return _automatic()
    if choice not in ("llvm", "numpy"):
        raise unknown_name(_VARIABLE, choice, ("auto", "llvm", "numpy"))
    if choice == "llvm" and (fault := _llvm_fault()):
        raise ImportError(f"{_VARIABLE}=llvm is set, but {_advice(fault)}")
    return choice


def runner(program: Program, backend: str) -> Runner:
    if backend == "numpy":
        return NumpyRunner(program)
    from .vector import LlvmRunner

    return LlvmRunner(program)
