"""A run on the GPU must refuse our terms, and not leave them out in silence.

`to_gpu()` itself refuses nothing. It gives the object an integrator of GPU4PySCF, which asks PySCF's `parse_xc` for
Libxc's numbers and evaluates those alone (`_init_xcfuns` in gpu4pyscf/dft/numint.py, release 1.8.1). What refuses is
`parse_xc`, which we do not wrap. A stand-in that asks the same question takes the place of GPU4PySCF here.
"""

import sys
from types import ModuleType

import numpy as np
import pytest
from pyscf import dft, gto
from pyscf.dft import libxc

import pyscf_ueg

from ..support import VERSION

pytestmark = [
    pytest.mark.usefixtures("registered", "gpu_stand_in"),
    pytest.mark.skipif(VERSION < (2, 15), reason="the stand-in follows the to_gpu of PySCF 2.15"),
]


class NumInt(dft.numint.NumInt):
    def eval_xc_eff(self, xc_code, rho, *args, **options):
        _, terms = libxc.parse_xc(xc_code.upper())
        by_numbers = "+".join(f"{factor}*{number}" for number, factor in terms)
        return super().eval_xc_eff(by_numbers, rho, *args, **options)


class RKS(dft.rks.RKS):
    pass


@pytest.fixture
def gpu_stand_in(monkeypatch):
    contents = {
        "cupy": {"asarray": np.asarray},
        "gpu4pyscf": {},
        "gpu4pyscf.dft": {},
        "gpu4pyscf.dft.numint": {"NumInt": NumInt},
        "gpu4pyscf.dft.rks": {"RKS": RKS},
    }
    for name, members in contents.items():
        module = ModuleType(name)
        vars(module).update(members)
        monkeypatch.setitem(sys.modules, name, module)
    for stays_as_it_is in gto.Mole, dft.gen_grid.Grids:
        monkeypatch.setattr(stays_as_it_is, "to_gpu", lambda self: self)


def helium(xc):
    return dft.RKS(gto.M(atom="He", basis="6-31g", verbose=0), xc=xc)


def test_the_stand_in_runs_a_string_of_libxc():
    on_gpu = helium("pbe,pbe").to_gpu()
    assert isinstance(on_gpu._numint, NumInt)
    assert on_gpu.kernel() == pytest.approx(helium("pbe,pbe").kernel(), abs=1e-8)  # the convergence threshold


@pytest.mark.parametrize("attached", [False, True])
def test_a_run_on_the_gpu_refuses_our_terms(attached):
    mf = helium("pbe,ueg_pbe")
    if attached:
        pyscf_ueg.attach(mf)
    on_gpu = mf.to_gpu()
    with pytest.raises(KeyError, match="UEG_PBE"):
        on_gpu.kernel()
