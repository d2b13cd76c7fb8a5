"""The objects that people bring. Each expected value is Libxc's, integrated by PySCF on a fresh calculation."""

import numpy as np
import pytest
from pyscf import adc, cc, ci, dft, fci, gto, mcscf, mp, scf
from pyscf.cc import qcisd
from pyscf.scf import atom_hf

from pyscf_ueg import UEGWarning, correlation_energy, systems

pytestmark = pytest.mark.filterwarnings("error::pyscf_ueg.UEGWarning")

CONVERGED = 2e-6  # two runs of one correlated calculation, at PySCF's thresholds
SAME_GRID = 1e-9  # as for SCF energies


def molecule(atom="Li 0 0 0; H 0 0 1.6", basis="6-31g", **options):
    return gto.M(atom=atom, basis=basis, verbose=0, **options)


def expected(mol, dm, level=4):
    integrate = dft.numint.NumInt().nr_rks if np.ndim(dm) == 2 else dft.numint.NumInt().nr_uks
    grids = dft.Grids(mol).set(level=level, **({"atom_grid": (150, 194)} if mol.natm == 1 else {}))
    return integrate(mol, grids, ",pbe", np.asarray(dm))[1]


def ours(obj, dm=None, **options):
    return correlation_energy(obj, "pbe", dm, **options)["pbe"]


def state(obj):
    """The identity of every attribute, down through the objects that a calculation shares."""
    inner = {name: state(x) for name in ("_scf", "grids", "with_df", "mol") if (x := vars(obj).get(name)) is not None}
    return {name: id(x) for name, x in vars(obj).items()}, inner


@pytest.mark.parametrize("fitted", [False, True])
def test_a_ccsd_scanner_is_neither_trusted_nor_changed(fitted):
    def ccsd(length):
        mf = scf.RHF(molecule(f"Li 0 0 0; H 0 0 {length}"))
        return cc.CCSD((mf.density_fit("weigend") if fitted else mf).run())

    scanner = ccsd(1.6).as_scanner()
    scanner("Li 0 0 0; H 0 0 1.6")
    before = state(scanner)
    ours(scanner)
    assert state(scanner) == before
    scanner("Li 0 0 0; H 0 0 2.5")
    if not fitted:  # the gradient also leaves its lambda amplitudes behind
        assert scanner.nuc_grad_method().kernel()[1, 2] == pytest.approx(0.023791, abs=CONVERGED)  # plain PySCF
    scanner("Li 0 0 0; H 0 0 3.5")
    fresh = ccsd(3.5).run()
    assert ours(scanner) == pytest.approx(expected(fresh.mol, fresh.make_rdm1(ao_repr=True)), abs=CONVERGED)


def test_fitted_integrals_that_a_scanner_has_moved():
    first, second = (cc.CCSD(scf.RHF(molecule()).density_fit("weigend").run()).run() for _ in range(2))
    first._scf.as_scanner()("Li 0 0 0; H 0 0 3")
    assert ours(first) == pytest.approx(expected(second.mol, second.make_rdm1(ao_repr=True)), abs=CONVERGED)


def test_a_grid_that_an_optimiser_has_moved():
    mf = dft.RKS(molecule("Cl 0 0 0; H 0 0 1.26"), "pbe").run()
    mf.nuc_grad_method().as_scanner()("Cl 0 0 -0.04; H 0 0 1.30")  # the step that optimize(mf) takes
    before = state(mf)
    assert ours(mf) == pytest.approx(expected(mf.mol, mf.make_rdm1(), level=3), abs=SAME_GRID)
    assert ours(mf) == pytest.approx(-0.687456, abs=CONVERGED)  # plain PySCF
    assert state(mf) == before
    with pytest.warns(UEGWarning, match="another geometry"):
        ours(mf, grids=mf.grids)


def test_a_given_grid_stays_unbuilt():
    mf = scf.RHF(molecule("He")).run()
    grids = dft.Grids(mf.mol)
    systems.grid_density(mf, grids=grids)
    assert grids.coords is None
    with pytest.raises(TypeError, match=r"dft\.Grids"):
        ours(mf, grids=5)


@pytest.mark.parametrize("method", [lambda mf: mf, mp.MP2, lambda mf: mcscf.CASCI(mf, 2, 2)])
def test_a_molecule_moved_after_its_calculation(method):
    obj = method(scf.RHF(molecule()).run()).run()
    obj.mol.set_geom_("Li 0 0 0; H 0 0 1.601")
    with pytest.raises(ValueError, match="another geometry"):
        ours(obj)


def fractional_lithium():
    mf = scf.UHF(molecule("Li", spin=1))
    mf.get_occ = lambda *_: np.pad([[1, 0.5], [1, 0]], ((0, 0), (0, 7)))
    return mf


def two_roots(obj):
    getattr(obj, "fcisolver", obj).nroots = 2
    return obj.run()


@pytest.mark.parametrize(
    "make",
    [
        fractional_lithium,
        lambda: scf.UHF(molecule()).set(nelec=(2, 1)),
        lambda: atom_hf.AtomSphAverageRHF(molecule("N", spin=3)),
        lambda: scf.addons.smearing(scf.UHF(molecule()), 0.1),
    ],
)
def test_the_electron_count_is_that_of_the_calculation(make):
    mf = make().run()
    assert ours(mf) == pytest.approx(expected(mf.mol, mf.make_rdm1()), abs=SAME_GRID)
    if mf.make_rdm1().ndim == 3:
        assert ours(mf, mf.make_rdm1()) == ours(mf)


def test_further_correlated_methods():
    mf = scf.RHF(molecule()).run()
    without_amplitudes = mp.MP2(mf)
    without_amplitudes.kernel(with_t2=False)
    for obj in ci.CISD(mf).run(), without_amplitudes, cc.CCSD(mf, frozen=1).run():
        assert ours(obj) == pytest.approx(expected(mf.mol, obj.make_rdm1(ao_repr=True)), abs=SAME_GRID)
    for obj in mcscf.CASCI(mf, 2, (2, 0)).run(), mcscf.CASSCF(mf, 2, 2).state_average_([0.5, 0.5]).run():
        assert ours(obj) == pytest.approx(expected(mf.mol, obj.make_rdm1s()), abs=SAME_GRID)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda mf: fci.FCI(mf).run(), "keeps no orbitals.*make_rdm1s"),
        (lambda mf: two_roots(mcscf.CASCI(mf, 2, 2)), r"2 roots.*make_rdm1s\(ci=obj.ci\[k\]\)"),
        (lambda mf: two_roots(ci.CISD(mf)), r"2 roots.*make_rdm1\(obj.ci\[k\], ao_repr=True\)"),
        (lambda mf: mf.TDA().run(), "no ground-state density"),
        (lambda mf: mf.nuc_grad_method(), "no ground-state density"),
        (lambda mf: adc.ADC(mf).run(), "make_ref_rdm1"),
        (lambda mf: qcisd.QCISD(mf).run(), "no density matrix for QCISD"),
        (lambda mf: mf.to_ghf(), "Generalised and spinor"),
        (lambda mf: (gto.Mole(), mf.make_rdm1()), r"build\(\)"),
    ],
)
def test_objects_without_one_density_say_what_to_pass(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ours(make(scf.RHF(molecule()).run()))


@pytest.mark.parametrize(("method", "charge"), [(scf.RHF, 0), (scf.ROHF, 1), (scf.UHF, 1)])
def test_checkpoint_files(tmp_path, method, charge):
    mol, path = molecule(charge=charge, spin=charge), str(tmp_path / "scf.chk")
    value = expected(mol, method(mol).run(chkfile=path).make_rdm1())
    assert ours(scf.chkfile.load_scf(path)) == pytest.approx(value, abs=SAME_GRID)
    assert ours(method(mol).update_from_chk(path)) == pytest.approx(value, abs=SAME_GRID)


def test_a_matrix_in_the_orbital_basis():
    ccsd = cc.CCSD(scf.RHF(molecule("He", "cc-pvdz")).run()).run()
    with pytest.raises(ValueError, match="not in the atomic-orbital basis"):
        ours(ccsd.mol, ccsd.make_rdm1())
    dm = ccsd.make_rdm1(ao_repr=True)
    assert correlation_energy(ccsd.mol, "pw", dm)["pw"] == pytest.approx(-0.112448, abs=CONVERGED)  # Libxc
    assert ours(ccsd.mol, dm.round(4)) == pytest.approx(ours(ccsd), abs=1e-4)  # as read from a printed file


def test_orthonormal_functions_hide_the_basis_of_a_matrix():
    mol = molecule("He 0 0 0; ghost-He 0 0 30", "sto-3g")
    with pytest.warns(UEGWarning, match="does not show which basis"):
        ours(mol, np.diag([2.0, 0]))
    assert ours(molecule("He", "sto-3g"), [[2]]) < 0  # nothing to doubt, so no warning


def test_a_method_that_has_broken_down_warns():
    with pytest.warns(UEGWarning, match="not physical"):
        ours(mp.MP2(scf.RHF(molecule("H 0 0 0; H 0 0 6", "sto-3g", symmetry=True)).run()).run())
    ccsd = cc.CCSD(scf.RHF(molecule()).run()).run()
    with pytest.warns(UEGWarning, match="lambda equations"):
        ours(ccsd.set(max_cycle=1))


def test_a_restricted_open_shell_with_fractional_occupations():
    boron = gto.M(atom="B", basis="6-31g", spin=1, verbose=0)
    mf = scf.addons.frac_occ(scf.ROHF(boron)).run()  # its own make_rdm1 holds seven electrons
    with pytest.raises(ValueError, match="fractional occupations, and they do not give its spins"):
        correlation_energy(mf, "pw")
