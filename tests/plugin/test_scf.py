import functools

import pytest
from pyscf import dft, gto

import pyscf_ueg

from ..support import WATER

pytestmark = pytest.mark.usefixtures("registered")


@functools.cache
def libxc_run(name, spin):
    return converge(whole(name, pyscf_ueg.functional(name).libxc), spin)


def whole(name, term):
    return f"{term}," if pyscf_ueg.functional(name).kind == "exchange" else f"slater,{term}"


def converge(xc, spin):
    mol = gto.M(
        atom="Li 0 0 0; H 0 0 1.6" if spin == 0 else "Be 0 0 0; H 0 0 1.3", basis="sto-3g", spin=spin, verbose=0
    )
    mf = dft.KS(mol, xc=xc)
    mf.grids.atom_grid = 30, 50
    assert mf.run(conv_tol=1e-11).converged
    return mf.e_tot


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize("name", [name for name in pyscf_ueg.names() if pyscf_ueg.functional(name).libxc])
def test_total_energies_are_those_of_libxc(backend, name, spin):
    ours = converge(whole(name, f"ueg_{name}"), spin)
    assert ours == pytest.approx(libxc_run(name, spin), abs=1e-9)  # as documented


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("atom", "spin"), [("H", 1), ("He", 0), ("Li", 1), ("C", 2), ("N", 3), ("O", 2), ("Ne", 0), (WATER, 0)]
)
def test_mb_converges_with_diffuse_functions(backend, atom, spin):
    symmetry = "D2h" if atom in ("C", "O") else False  # or rounding decides how the open p shell lies in the grid
    mol = gto.M(atom=atom, spin=spin, basis="aug-cc-pvtz", symmetry=symmetry, verbose=0)
    assert dft.KS(mol, xc="b88,ueg_mb").run().converged


@pytest.mark.parametrize(
    ("atom", "spin", "energy"), [("He", 0, -2.920752), ("Ne", 0, -128.945820), ("N", 3, -54.643146)]
)
def test_mb_self_consistent_energies(backend, atom, spin, energy):
    """From a separate implementation through PySCF's define_xc_, whose rounded C allows 1e-5."""
    mol = gto.M(atom=atom, spin=spin, basis="cc-pvdz", verbose=0)
    assert dft.KS(mol, xc="hf,ueg_mb").kernel() == pytest.approx(energy, abs=1e-5)


@pytest.mark.parametrize(("atom", "spin"), [("H", 1), ("He", 2), ("Li", 1), ("N", 3)])
@pytest.mark.parametrize(
    "ours", ["ueg_b88,ueg_lyp", "ueg_pbe_x,ueg_acgga", "ueg_pw91_x,ueg_pw91", "ueg_r2scan_x,ueg_r2scan"]
)
def test_whole_strings_on_atoms_with_an_empty_or_nearly_empty_channel(backend, ours, atom, spin):
    mol, theirs = gto.M(atom=atom, spin=spin, basis="cc-pvdz", verbose=0), ours.replace("ueg_", "").replace("_x", "")
    runs = [dft.UKS(mol, xc) for xc in (ours, theirs)]
    for mf in runs:
        mf.grids.atom_grid = 50, 26
        assert mf.run(conv_tol=1e-11).converged
    assert runs[0].e_tot == pytest.approx(runs[1].e_tot, abs=1e-8)  # as documented; the thresholds differ
    if atom == "H" and ("r2scan" in ours or "lyp" in ours):  # PBE's empty levels are set by the floors
        assert runs[0].mo_energy[1][0] == pytest.approx(runs[1].mo_energy[1][0], abs=0.1)
