import ctypes
import mmap
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pyscf_ueg
from pyscf_ueg.kernel import _backend
from pyscf_ueg.kernel._partials import partials_program
from pyscf_ueg.kernel._tape import trace


@pytest.fixture
def runner(backend):
    """x^2 + 1 and its slope, which are exact on small integers."""
    return _backend.runner(partials_program(trace(lambda x: x * x + 1, "x"), "x", [(0,), (1,)]), backend)


def check(runner, x):
    np.testing.assert_array_equal(runner([x[None]], ()), [x.astype(float) ** 2 + 1, 2.0 * x])


def test_any_length(runner):
    for length in (*range(20), 63, 64, 65, 131, 8191, 8193, 16385, 16387, 40001):
        check(runner, np.arange(length, dtype=float))
        check(runner, np.arange(length))


def test_the_vector_width_of_avx512_on_any_processor(monkeypatch):
    llvm = pytest.importorskip("pyscf_ueg.kernel.vector._llvm")
    program = partials_program(trace(lambda x: np.where(x > 9, np.log1p(np.cbrt(x)), np.exp(-x)), "x"), "x", [(2,)])
    runners = []
    for width in 4, 8:
        monkeypatch.setattr(llvm, "_width", lambda _, width=width: width)
        runners.append(llvm.LlvmRunner(program))
    for length in range(140):
        np.testing.assert_array_equal(*(runner([np.arange(1.0, length + 1)[None]], ()) for runner in runners))


def test_any_kind_of_array(runner):
    x = np.arange(100.0)
    unaligned = np.frombuffer(b"\0" + x.tobytes(), offset=1)
    for array in x[::3], x[::-1], x.astype("f4"), x.astype("i1"), x.astype(">f8"), unaligned, np.broadcast_to(2.0, 50):
        array.flags.writeable = False
        check(runner, array)


@pytest.mark.skipif(sys.platform == "win32", reason="needs mprotect")
def test_nothing_outside_the_arrays_is_touched(monkeypatch):
    """Input and output each end at a page that cannot be read or written."""
    llvm = pytest.importorskip("pyscf_ueg.kernel.vector._llvm")

    def guarded(rows, columns):
        memory = np.frombuffer(mmap.mmap(-1, 2 * mmap.PAGESIZE))
        assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(memory.ctypes.data + mmap.PAGESIZE), mmap.PAGESIZE, 0) == 0
        return memory[mmap.PAGESIZE // 8 - rows * columns : mmap.PAGESIZE // 8].reshape(rows, columns)

    monkeypatch.setattr(llvm, "empty", guarded)
    runner = llvm.LlvmRunner(partials_program(trace(np.log1p, "x"), "x", [(1,)]))
    for length in range(1, 140):
        x = guarded(1, length)
        x[:] = 1
        assert np.all(runner([x], ()) == 0.5)


def test_recycled_memory_never_overwrites_a_view(runner):
    x = np.arange(30000.0)
    view = runner([x[None]], ())[1, 5:].T
    for _ in range(3):
        runner([-x[None]], ())
    np.testing.assert_array_equal(view, 2 * x[5:])


def test_threads_build_and_share_kernels(backend):
    functional = pyscf_ueg.define("threaded", lambda p: -np.log1p(0.37 / p.rs) * p.g / (1 + p.s**2))
    rho = [np.linspace(0.1, k + 1, 20000) for k in range(16)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda n: functional.evaluate(n, n, deriv=2), rho))
    for n, result in zip(rho, results, strict=True):
        np.testing.assert_equal(result, functional.evaluate(n, n, deriv=2))
