import numpy as np
from pyscf import dft, gto
from scipy import linalg

import pyscf_ueg

from ..support import WATER

CLOSE = 1e-10  # ten times the bound on each integral that the screening leaves out
# Where one spin holds nearly all the density, the potential of Libxc 6 magnifies rounding: scaling a density matrix by
# 1 + 2e-15 moves the integrals of these tests by up to 7e-8, also without our integrator. This is about ten times that.
CLOSE_WITH_SPIN = 1e-6 if int(dft.libxc.__version__[0]) < 7 else CLOSE


def water(basis="6-31g*", **options):
    return gto.M(atom=WATER, basis=basis, verbose=0, **options)


def grid_of(mol):
    """Without PySCF's table for screening, which in 2.6 puts errors of 2e-4 into the matrix of distant atoms."""
    return dft.Grids(mol).set(atom_grid=(25, 50)).build()


def ours(mol, integrator=True):
    return pyscf_ueg.attach(dft.RKS(mol), integrator=integrator)._numint


def orbitals_of(mol):
    """Those of the bare nuclei, which need no SCF."""
    return linalg.eigh(dft.RKS(mol).get_hcore(), mol.intor("int1e_ovlp"))[1]


def matrices_of(mol):
    """For spin up and spin down, which has an electron less."""
    orbitals = orbitals_of(mol)
    occupied = orbitals[:, : mol.nelec[0]], orbitals[:, : mol.nelec[0] - 1]
    return np.array([x @ x.T for x in occupied])


def assert_same(found, expected, close=CLOSE):
    """Of the same types and shapes too."""
    if isinstance(expected, tuple | list):
        for mine, theirs in zip(found, expected, strict=True):
            assert_same(mine, theirs, close)
        return
    assert (np.shape(found), np.result_type(found)) == (np.shape(expected), np.result_type(expected))
    np.testing.assert_allclose(found, expected, rtol=close, atol=close)
