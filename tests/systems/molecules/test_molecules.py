"""Basis sets and their potentials, and the way to the ground state. The energies are those of plain PySCF."""

import contextlib
import re
from types import SimpleNamespace

import pytest
from pyscf import dft, gto, scf

from pyscf_ueg import UEGWarning
from pyscf_ueg.systems.molecules import _basis, _scf, can_be_fitted
from pyscf_ueg.systems.molecules._molecule import build_molecule

from ...support import WATER

PRINTED = 1e-6


def molecule(atoms, basis, charge=0, spin=None):
    return build_molecule(gto.format_atom(atoms, unit=1), basis, charge, spin)


@pytest.mark.parametrize(
    ("atoms", "basis", "energy"),
    [
        ("Zn", "aug-cc-pvdz-pp", -225.952569),
        (WATER, "ccecp-cc-pvdz", -16.932894),
        ("I 0 0 0; H 0 0 1.609", "def2-mtzvp", -297.146669),
        ("Fe", "def2-svp", -1262.255025),
    ],
)
def test_total_energies(atoms, basis, energy):
    if re.sub("-", "", basis) not in gto.basis.ALIAS:
        pytest.skip("not in this PySCF")
    assert _scf.converge(scf.RHF(molecule(atoms, basis))).e_tot == pytest.approx(energy, abs=PRINTED)


@pytest.mark.parametrize("basis", ["unc-sto-3g", "6-31G(d, p)", "cc-pvdz@2s1p", "cc-pcvdz", "minao"])
def test_names_that_pyscf_takes(basis):
    assert molecule("Ne", basis).nao == gto.M(atom="Ne", basis=basis).nao


def test_no_shipped_basis_runs_without_its_potential():
    """The outside sign of a valence set: its tightest s exponent is below 1.5 Z^2. STO-3G's is 2 Z^2."""
    names = {str(source): name for name, source in gto.basis.ALIAS.items() if not re.search("fit|ri$|dyall|sap", name)}
    with_potential = 0
    for name in names.values():
        for symbol in "O", "Ag":
            with contextlib.suppress(ValueError):
                shells, potential = _basis.load(name, symbol)
                tightest = max(x[0] for shell in shells if shell[0] == 0 for x in shell[1:] if isinstance(x, list))
                assert potential or tightest > 1.5 * gto.charge(symbol) ** 2, (name, symbol)
                with_potential += bool(potential)
    assert with_potential > 40


@pytest.mark.parametrize(
    ("symbol", "basis", "core"),
    [
        ("Cu", "cc-pwcvtz-pp", 10),
        ("O", "bfd-vtz", 2),
        ("O", "qavg-vszps", 2),
        ("H", "ccecp-cc-pvtz", 0),
        ("Cl", "ccecp-he-cc-pvdz", 2),
        ("I", "unc-def2-svp", 28),
    ],
)
def test_potentials_under_other_names(symbol, basis, core):
    assert _basis.load(basis, symbol)[1][0] == core


@pytest.mark.parametrize(
    ("symbol", "basis"), [("Ag", "minao"), ("Cu", "cc-pvdz-pp-nr"), ("H", "gth-dzvp"), ("Fe", "weigend")]
)
def test_valence_sets_without_a_potential_are_refused(symbol, basis):
    with pytest.raises(ValueError, match=r"cannot hold the core|GTH pseudopotential"):
        molecule(symbol, basis)


def test_the_rule_needs_no_list(monkeypatch):
    monkeypatch.setattr(_basis, "_potential", lambda *_: [])
    for symbol, basis in ("O", "ccecp-cc-pv5z"), ("I", "def2-qzvp"), ("Ne", "crenbl"):
        with pytest.raises(ValueError, match="cannot hold the core"):
            molecule(symbol, basis)
    with pytest.warns(UEGWarning, match="relativistic"):
        molecule("Rn", "ano")


@pytest.mark.parametrize(
    ("symbol", "charge", "basis", "spd"), [("Ti", 0, "6-31g", (8, 12, 2)), ("Ni", 1, "lanl2dz", (2, 6, 9))]
)
def test_a_lone_atom_gets_its_configuration(symbol, charge, basis, spd):
    mf = _scf.converge(scf.RHF(molecule(symbol, basis, charge)))
    populations = (mf.make_rdm1().sum(axis=0) @ mf.get_ovlp()).diagonal()
    by_letter = [
        sum(q for q, x in zip(populations, mf.mol.ao_labels(False), strict=True) if x[2][-1] == ell) for ell in "spd"
    ]
    assert by_letter == pytest.approx(spd, abs=0.05)  # s and d may mix a little


def test_an_unstable_open_shell_is_followed_down(monkeypatch):
    mol = molecule("O 0 0 0; O 0 0 1.21", "6-31g", spin=2)
    saddle, followed = scf.RHF(mol).run(), _scf.converge(scf.RHF(mol))
    assert not saddle.stability(return_status=True)[2]
    assert followed.stability(return_status=True)[2]
    assert followed.e_tot < saddle.e_tot - 1e-5
    monkeypatch.setattr(_scf, "_DESCENTS", 0)
    with pytest.warns(UEGWarning, match="unstable"):
        _scf.converge(scf.RHF(mol))


def solution(energy, is_stable, converged=True):
    """Stands in for an SCF object, since real chains of saddle points depend on rounding."""
    return SimpleNamespace(e_tot=energy, converged=converged, stability=lambda **_: (None, None, is_stable, None))


def test_a_descent_that_ends_at_a_saddle_point_is_followed_by_another(monkeypatch):
    lower = iter([solution(-2, is_stable=False), solution(-3, is_stable=True)])
    monkeypatch.setattr(_scf, "_second_order", lambda *_: next(lower))
    assert _scf._followed_down(solution(-1, is_stable=False), on_doubt=pytest.fail).e_tot == -3


def test_a_descent_that_does_not_converge_leaves_a_doubt(monkeypatch):
    monkeypatch.setattr(_scf, "_second_order", lambda *_: solution(-2, is_stable=True, converged=False))
    doubts = []
    assert _scf._followed_down(solution(-1, is_stable=False), on_doubt=doubts.append).e_tot == -1
    assert ["unstable" in doubt for doubt in doubts] == [True]


@pytest.mark.parametrize(("atoms", "spin"), [("H", 1), ("H 0 0 0; H 0 0 1", 2), ("N", 3), ("Li", 1), ("F", 1)])
@pytest.mark.parametrize("method", [scf.RHF, dft.KS])
def test_open_shells_with_few_rotations(atoms, spin, method):
    mol = molecule(atoms, "sto-3g", spin=spin)
    assert _scf.converge(method(mol)).e_tot == pytest.approx(method(mol).kernel(), abs=1e-5)  # a grid is not round


def test_a_second_order_solver_takes_over(monkeypatch):
    mol = molecule(WATER, "6-31g")
    monkeypatch.setattr(_scf, "_CYCLES", 3)
    assert _scf.converge(scf.RHF(mol)).e_tot == pytest.approx(scf.RHF(mol).kernel(), abs=PRINTED)
    monkeypatch.setattr(_scf, "_CYCLES", 1)
    with pytest.raises(RuntimeError, match="did not converge"):
        _scf.converge(scf.RHF(mol).set(conv_tol=1e-14))


def test_kohn_sham_starts_from_the_configuration_too():
    mf = _scf.converge(dft.UKS(molecule("Ni", "6-31g"), "hf"))  # PySCF's own guess ends in 3d9 4s1
    d = [x[2][-1] == "d" for x in mf.mol.ao_labels(False)]
    assert (mf.make_rdm1().sum(axis=0) @ mf.get_ovlp()).diagonal()[d].sum() == pytest.approx(8, abs=0.1)


def test_pyscf_is_told_of_a_limit_on_memory(monkeypatch):
    monkeypatch.setattr("pyscf_ueg.systems.molecules._molecule.available_megabytes", lambda: 1000)
    assert molecule("He", "sto-3g").max_memory < 1000


def test_a_basis_that_lacks_an_element_is_told_from_one_that_does_not_exist():
    with pytest.raises(ValueError, match="only for other elements") as caught:
        molecule("U", "def2-tzvp")
    for advised in str(caught.value).partition("Try ")[2].rstrip(".").split(", "):
        assert molecule("U", advised).nao > 0
    with pytest.raises(ValueError, match=r"for C\. Try def2-svp"):
        molecule("C", "def2-tzvq")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("atoms", "basis", "expected"),
    [
        ("H 0 0 0; Br 0 0 1.4", "sto-3g", True),
        ("H 0 0 0; I 0 0 1.6", "def2-svp", True),
        (WATER, "cc-pvdz", True),
        ("H 0 0 0; I 0 0 1.6", "3-21g", False),  # its set assumes a core potential from Rb on
        ("Rb", "sto-3g", False),
        (WATER, "lanl2dz", False),  # there is no published set
        ("Li", "6-31g", False),
    ],
)
def test_the_rule_for_density_fitting(atoms, basis, expected):
    assert can_be_fitted(molecule(atoms, basis)) is expected
