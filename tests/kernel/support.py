import numpy as np

from pyscf_ueg.kernel._backend import runner
from pyscf_ueg.kernel._partials import partials_program
from pyscf_ueg.kernel._tape import trace


def run(backend, formula, *arrays, orders=((),)):
    """One row for each entry of `orders`."""
    names = "xyz"[: len(arrays)]
    program = partials_program(trace(formula, names), names, orders)
    return runner(program, backend)([np.array(array, dtype=float, ndmin=2) for array in arrays], ())
