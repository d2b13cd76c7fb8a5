"""The compiler never ends or hangs the process. Each case runs in a process of its own, in case it does."""

import importlib.util
import os
import sys

import numpy as np
import pytest
from pyscf.dft import libxc

import pyscf_ueg

from ..support import python
from .support import run

needs_llvm = pytest.mark.skipif(not importlib.util.find_spec("llvmlite"), reason="needs llvmlite")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's mmap and fork")
PW = "pyscf_ueg.functional('pw').evaluate([0.25])['zk'].item()"
PW_LIBXC = pytest.approx(libxc.eval_xc1(",pw", np.array([0.25]), deriv=0).item(), rel=1e-10)  # as documented


def fresh(program, backend="llvm"):
    environment = {**os.environ, "PYSCF_UEG_BACKEND": backend}
    return python("-c", f"import os, sys, numpy as np, pyscf_ueg\n{program}", env=environment, timeout=120)


@needs_llvm
@needs_linux
def test_free_pages_on_both_sides_of_a_large_array():
    program = f"""
import mmap
def address(page):
    return np.frombuffer(page).ctypes.data
for order in range(4):
    pyscf_ueg.functional("pz").evaluate([1.0], deriv=order)
    pages = [mmap.mmap(-1, mmap.PAGESIZE) for _ in range(5)]
    globals()[f"large{{order}}"] = large = np.empty(3 * 2**27)
    while address(pages[-1]) > large.ctypes.data:
        pages.append(mmap.mmap(-1, mmap.PAGESIZE))
    globals()[f"pages{{order}}"] = pages
    del pages[2]
    pyscf_ueg.functional("slater").evaluate([1.0], deriv=order)
print({PW})
"""
    assert float(fresh(program)) == PW_LIBXC


@needs_llvm
@needs_linux
@pytest.mark.parametrize(
    "busy",
    [
        "pyscf_ueg.define('a', lambda p: k * np.log(p.rs) * p.t).evaluate([[1, 2]], [[1, 1, 1]], 2)",
        "pyscf_ueg.functional('mb', local=pyscf_ueg.define('a', lambda p: -k * p.g / p.rs)).family",
        "llvmlite.binding.parse_assembly('\\n' * 10**7)",
        "pyscf_ueg.register(); pyscf_ueg.unregister()",
    ],
    ids=["compiling", "tracing", "another user of llvmlite", "registering"],
)
def test_a_fork_beside_a_busy_thread(busy):
    program = f"""
import itertools, signal, threading, time
# The user's own imports come first: Python's import lock is not ours to mend.
{"import llvmlite.binding" if "llvmlite" in busy else "pyscf_ueg.register" if "register" in busy else ""}
def work():
    for k in itertools.count(1):
        {busy}
threading.Thread(target=work, daemon=True).start()
for _ in range(8):
    time.sleep(0.03)
    if os.fork() == 0:
        signal.alarm(20)
        os._exit(int({PW} > 0))
    assert os.wait()[1] == 0
print("done", flush=True)
os._exit(0)
"""
    assert fresh(program) == "done\n"


FAULTS = {
    "0.43.0 is too old": "llvmlite.__version__ = '0.43.0'",
    "ModuleNotFoundError": "sys.modules['llvmlite.binding'] = None",
    "PermissionError": "import llvmlite.binding as b, unittest.mock as m; "
    "b.check_jit_execution = m.Mock(side_effect=PermissionError('no executable memory'))",
    "parsing error": "import pyscf_ueg.kernel.vector._codegen as c; c.source = lambda *_: 'no such IR'",
}


@needs_llvm
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_llvmlite_is_named_once_or_refused(fault):
    program = f"""
import llvmlite, warnings
{FAULTS[fault]}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    print(pyscf_ueg.backend(), {PW}, {PW})
print(*(x.message for x in caught), sep="\\n")
os.environ["PYSCF_UEG_BACKEND"] = "llvm"
try:
    pyscf_ueg.register()
except ImportError as error:
    print(error)
"""
    result, warning, error = fresh(program, "auto").splitlines()
    assert (result.split()[0], float(result.split()[1])) == ("numpy", PW_LIBXC)
    assert fault in warning
    assert fault in error


def test_no_llvmlite_is_silent_unless_it_is_forced():
    program = """
import warnings
warnings.simplefilter("error")
sys.modules["llvmlite"] = None
print(pyscf_ueg.backend())
os.environ["PYSCF_UEG_BACKEND"] = "llvm"
try:
    pyscf_ueg.backend()
except ImportError as error:
    print(error)
"""
    chosen, error = fresh(program, "").splitlines()
    assert (chosen, "pip install" in error) == ("numpy", True)


def test_an_unknown_backend(monkeypatch):
    monkeypatch.setenv("PYSCF_UEG_BACKEND", "gpu")
    with pytest.raises(ValueError, match="auto, llvm, numpy"):
        pyscf_ueg.backend()


@needs_llvm
@pytest.mark.parametrize("system", ["darwin", "win32"])
def test_the_settings_of_other_systems_run_here(monkeypatch, system):
    from pyscf_ueg.kernel.vector import _llvm

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        settings = _llvm._addressing()
    assert settings["codemodel"] == "jitdefault"  # the only one for which llvmlite emits ELF on Windows
    monkeypatch.setattr(_llvm, "_addressing", lambda: settings)
    assert run("llvm", np.log, np.e) == pytest.approx(1, rel=1e-15)
