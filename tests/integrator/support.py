import numpy as np
from pyscf import dft, gto
from scipy import linalg

import pyscf_ueg

from ..support import WATER

CLOSE = 1e-10  # ten times the bound on each integral that the screening leaves out


def water(basis="6-31g*", **options):
    return gto.M(atom=WATER, basis=basis, verbose=0, **options)


def grid_of(mol):
    return dft.Grids(mol).set(atom_grid=(25, 50)).build(with_non0tab=True)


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


def assert_same(found, expected):
    """Of the same types and shapes too."""
    if isinstance(expected, tuple | list):
        for mine, theirs in zip(found, expected, strict=True):
            assert_same(mine, theirs)
        return
    assert (np.shape(found), np.result_type(found)) == (np.shape(expected), np.result_type(expected))
    np.testing.assert_allclose(found, expected, rtol=CLOSE, atol=CLOSE)
