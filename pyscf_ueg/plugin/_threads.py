"""PySCF's OpenMP workers. They spin between its calls, so threads of our own would only compete with them."""

import ctypes
import functools

from pyscf import lib

from .._forks import is_child
from ..kernel import Team


@functools.cache
def _parallel() -> Team | None:
    """GOMP_parallel, if PySCF was built with an OpenMP library that has it."""
    library = lib.load_library("libnp_helper")
    if not hasattr(library, "GOMP_parallel"):
        return None
    parallel = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_uint, ctypes.c_uint)(
        ("GOMP_parallel", library)
    )
    return lambda function, argument: parallel(function, argument, 0, 0)  # 0 threads means PySCF's current number


def team() -> Team | None:
    """None in a forked process too: it has lost the workers, and OpenMP would wait for them for ever."""
    return None if is_child() or lib.num_threads() == 1 else _parallel()
