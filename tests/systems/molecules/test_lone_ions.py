import pytest
from pyscf import scf

from pyscf_ueg.systems.molecules._molecule import build_molecule
from pyscf_ueg.systems.molecules._scf import converge


def test_a_core_potential_gives_lanthanum_its_observed_configuration():
    """NIST has 5d1 for La2+. The 4f1 of non-relativistic Hartree-Fock lies 0.58 hartree higher in this basis."""
    mol = build_molecule([("La", (0, 0, 0))], "def2-svp", charge=2, spin=None)
    mf = converge(scf.RHF(mol))
    populations = (mf.make_rdm1().sum(axis=0) @ mf.get_ovlp()).diagonal()
    assert populations[mol.search_ao_label("La .d")].sum() == pytest.approx(1, abs=0.05)  # s and d may mix a little


def test_a_core_potential_gives_mendelevium_its_observed_spin():
    """NIST has 5f13 7s1 for Md+, where non-relativistic Hartree-Fock has 5f14."""
    assert build_molecule([("Md", (0, 0, 0))], "stuttgart-rsc", charge=1, spin=None).spin == 2
