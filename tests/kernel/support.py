import numpy as np

from pyscf_ueg.kernel._numpy import NumpyRunner
from pyscf_ueg.kernel._partials import partials_program
from pyscf_ueg.kernel._tape import trace


def runner_for(backend, program):
    if backend == "numpy":
        return NumpyRunner(program)
    from pyscf_ueg.kernel._llvm import LlvmRunner

    return LlvmRunner(program)


def run(backend, formula, *arrays, orders=((),)):
    """One row for each entry of `orders`."""
    names = "xyz"[: len(arrays)]
    runner = runner_for(backend, partials_program(trace(formula, names), names, orders))
    return runner([np.array(array, dtype=float, ndmin=2) for array in arrays], ())
