import os
import shlex
import sys
import tempfile
import warnings

# The suite runs one process on each core; threads inside them would only compete.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from hypothesis import settings

import pyscf_ueg
from pyscf_ueg.cli._main import main
from pyscf_ueg.functionals._names import set_definitions

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# PySCF never closes its temporary files. Newer Pythons warn of each, which fails any test that allows no warning.
if sys.version_info >= (3, 13):
    tempfile._TemporaryFileCloser.__del__ = tempfile._TemporaryFileCloser.cleanup


@pytest.fixture(params=["numpy", "llvm"])
def backend(request, monkeypatch):
    if request.param == "llvm":
        pytest.importorskip("llvmlite")
    monkeypatch.setenv("PYSCF_UEG_BACKEND", request.param)
    return request.param


@pytest.fixture
def registered():
    pyscf_ueg.register()
    yield
    pyscf_ueg.unregister()


@pytest.fixture(autouse=True)
def forget_definitions():
    yield
    set_definitions({})


@pytest.fixture(autouse=True)
def allow_pyscfs_open_files():
    """PySCF leaves its checkpoint files open. They warn when collected, in whichever test happens to be running."""
    warnings.filterwarnings("ignore", "unclosed file", ResourceWarning)


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    yield run
    pyscf_ueg.unregister()


def pytest_collection_modifyitems(items):
    """Run all tests of one functional together: its kernels and references are then made once, in one process."""
    names = pyscf_ueg.names()

    def position(item):
        words = getattr(getattr(item, "callspec", None), "params", {}).values()
        return next((names.index(x) for x in words if isinstance(x, str) and x in names), len(names))

    items.sort(key=position)
