import os
import sys

import numpy as np
import pytest
from pyscf import lib
from pyscf.dft import libxc

from pyscf_ueg.integrator import _threads

from ..support import ordinary_density, python

pytest.importorskip("llvmlite")
pytestmark = pytest.mark.skipif(not _threads._parallel(), reason="PySCF has no GOMP_parallel")


@pytest.mark.parametrize("points", [8191, 8192, 8193, 10239, 20481])
def test_threads_change_no_bit(registered, monkeypatch, points):
    monkeypatch.setenv("PYSCF_UEG_BACKEND", "llvm")
    calls, parallel = [], _threads._parallel()
    monkeypatch.setattr(_threads, "_parallel", lambda: lambda *job: calls.append(parallel(*job)))
    rho, results = ordinary_density(1, points=points), []
    for threads in 1, 2, 3:
        with lib.with_omp_threads(threads):
            results.append(libxc.eval_xc1("ueg_b88,ueg_mb", rho, 1, 1).copy())
            libxc.eval_xc1("ueg_b88,ueg_mb", -rho, 1, 1)  # so that recycled memory holds no right answer
    assert len(calls) == 4 * (points >= 8192)
    np.testing.assert_array_equal(results[1:], [results[0]] * 2)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_forked_child_does_not_wait_for_lost_workers():
    program = """
import os, signal, numpy as np, pyscf_ueg
from pyscf.dft import libxc
pyscf_ueg.register()
expected = libxc.eval_xc1(",ueg_pw", np.ones(50000))
if os.fork() == 0:
    signal.alarm(20)
    os._exit(int(not np.array_equal(libxc.eval_xc1(",ueg_pw", np.ones(50000)), expected)))
print(os.wait()[1])
"""
    assert python("-c", program, env={**os.environ, "OMP_NUM_THREADS": "2"}) == "0\n"
