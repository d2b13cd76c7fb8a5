import pytest

import pyscf_ueg


@pytest.fixture(autouse=True)
def compiler(monkeypatch):
    pytest.importorskip("llvmlite")
    monkeypatch.setenv("PYSCF_UEG_BACKEND", "llvm")
    yield
    pyscf_ueg.unregister()


@pytest.fixture
def sweeps(monkeypatch):
    """The name of each sweep that our integrator runs."""
    from pyscf_ueg.integrator import _sweeps

    ran = []
    for name in "densities", "ground_state", "response":

        def recorded(*arguments, name=name, sweep=getattr(_sweeps, name)):  # noqa: B008
            ran.append(name)
            return sweep(*arguments)

        monkeypatch.setattr(_sweeps, name, recorded)
    return ran
