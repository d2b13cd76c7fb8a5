import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from pyscf import mp, scf

import pyscf_ueg
from pyscf_ueg import systems
from pyscf_ueg.radial._species import HEAVIEST, Species, expand

from ...support import table

REFERENCE = {row.pop("atom"): row for row in table("computed_atoms_ma_brueckner")}
COLUMNS = {"pw92_mod": "pw_mod", "vwn5": "vwn5", "gea": "gea", "mb_gb": "mb68", "mb_pw92": "mb", "pbe": "pbe"}


@pytest.mark.parametrize("symbol", ["H", "He", "Li", "Be", "C", "N", "O", "Ne", "Na", "Mg", "P", "Ar"])
def test_light_atoms(symbol):
    mf, exact = systems.atom(symbol), systems.exact_energy(symbol)
    assert 0 < mf.e_tot - exact.hartree_fock + 5e-7 < 1e-4  # a finite basis, and the rounding of the limit
    names = {**COLUMNS, "mb_vwn5": pyscf_ueg.functional("mb", local="vwn5")}
    gaussian, radial = (
        pyscf_ueg.correlation_energy(x, [*names.values(), "tpss"]) for x in (mf, systems.solve_atom(symbol))
    )
    assert radial == pytest.approx(gaussian, abs=2e-5)  # the basis; the bare gradient term feels it most
    assert [*radial.values()][:-1] == pytest.approx(
        [REFERENCE[symbol][key] for key in names], abs=5e-4
    )  # the file's accuracy


def test_ions():
    """One electron is exact; the others are the Hartree-Fock limits of Koga et al., Int. J. Quantum Chem. 71, 491."""
    for species, limit in {"He+": -2, "Li+": -7.236415, "H-": -0.487930, "F-": -99.459454}.items():
        assert systems.atom(species).e_tot == pytest.approx(limit, abs=1e-5)


def test_an_unbound_anion_is_refused():
    with pytest.raises(RuntimeError, match="not bound"):
        systems.atom("Be-")


@pytest.mark.parametrize("symbol", ["Cr", "V", "Ti", "Fe"])
def test_the_determinant_of_an_open_d_shell_belongs_to_the_term(symbol):
    """Another determinant would lie some mHa higher. The basis costs 5e-5."""
    mf, limit = systems.atom(symbol), next(row for row in table("hf_limits") if row["species"] == symbol)
    assert mf.mol.spin + 1 == int(limit["term"][0])
    assert 0 < mf.e_tot - limit["energy"] < 5e-5


@pytest.mark.parametrize("species", ["Be", "B+", "N"])
def test_the_filled_object_is_the_one_that_pyscf_finds(species):
    ours = systems.atom(species)
    theirs = scf.RHF(ours.mol).run(irrep_nelec=ours.irrep_nelec, conv_tol=1e-11)
    assert ours.e_tot == pytest.approx(theirs.e_tot, abs=1e-9)  # second order in the gradient, which is below 1e-5
    assert ours.mo_energy[:12] == pytest.approx(theirs.mo_energy[:12], abs=1e-5)
    assert mp.MP2(ours).run().e_corr == pytest.approx(mp.MP2(theirs).run().e_corr, abs=1e-7)
    assert ours.kernel() == pytest.approx(theirs.e_tot, abs=1e-8)  # the convergence threshold


def test_gaussians_end_at_xenon():
    with pytest.raises(ValueError, match="use solve_atom"):
        systems.atom("Cs")


def test_the_options_of_a_sweep():
    (plain,), (even,) = (systems.atom_energies("O", "pbe", spherical=flag) for flag in (False, True))
    assert plain.energies["pbe"] - even.energies["pbe"] == pytest.approx(3.50e-3, abs=5e-6)  # a separate program's
    assert plain.total == plain.hartree_fock == even.total
    (neon,) = pickle.loads(pickle.dumps(systems.atom_energies("Ne", "pw", xc="lda,vwn5")))
    assert (len(neon), neon.hartree_fock, neon.total) == (5, None, pytest.approx(-128.233481, abs=1e-6))  # NIST
    assert [x.species for x in systems.atom_energies("H-Li", "pw", electrons=2)] == ["H-", "He", "Li+"]
    for elements, electrons, message in ("O-Na", 10, "starts at F"), ("Li+", 2, "not ions"), ("He", 0, "whole number"):
        with pytest.raises(ValueError, match=message):
            systems.atom_energies(elements, "pw", electrons=electrons)


def test_the_exact_energies_of_two_electron_ions():
    """In the 1/Z series, E = -Z^2 + 5 Z / 8 - 0.157666 + ..., and E_c = -0.046663 + 0.00976 / Z + ..."""
    Z = np.arange(10, HEAVIEST + 1)
    exact = [systems.exact_energy(str(Species(x, x - 2))) for x in Z.tolist()]
    assert np.all(abs([x.correlation for x in exact] - (-0.046663 + 0.00976 / Z)) < 1e-3 / Z**2 + 1e-6)
    assert np.all(abs([x.total for x in exact] + Z**2 - 5 * Z / 8 + 0.157666) < 0.01 / Z)
    for ion in "H-", "Li+", "U90+":
        assert systems.exact_energy(ion).hartree_fock == pytest.approx(systems.solve_atom(ion).energy, abs=1e-9)
    assert systems.exact_energy("Rn").correlation == pytest.approx(-5.52084, abs=5e-6)  # GSCDB less Saito


@pytest.mark.parametrize(
    ("species", "spd"),
    {
        "Cu": (7, 12, 10), "Pd": (8, 18, 20), "Cu+": (6, 12, 10), "Fe+": (7, 12, 6), "Fe3+": (6, 12, 5),
        "Ni+": (6, 12, 9), "Ga+": (8, 12, 10), "Xe+": (10, 23, 20), "K+": (6, 12, 0), "Rb2+": (8, 17, 10),
        "Cl-": (6, 12, 0), "K-": (8, 12, 0), "Cu-": (8, 12, 10), "Ni-": (8, 12, 9), "Br-": (8, 18, 10),
        "Nd3+": (10, 24, 20, 3), "Ce4+": (10, 24, 20), "U4+": (12, 30, 30, 16), "Au3+": (10, 24, 28, 14),
    }.items(),
)  # fmt: skip
def test_textbook_configurations(species, spd):
    assert Species.parse(species).configuration == (*spd, 0)[:4]


def test_every_configuration_holds_its_electrons():
    for Z in range(1, HEAVIEST + 1):
        for charge in (*range(-(Z < HEAVIEST), min(Z, 5)), Z // 2):
            assert sum(Species(Z, charge).configuration) == Z - charge


def test_ways_to_write_species():
    assert expand("2 1-3 helium Aluminum Fe(II) Fe^3+ F-1 Na..Mg") == expand("He H Li Al Fe2+ Fe3+ F- Na Mg")
    assert list(map(str, expand("h-LI, f- Mg++ fe+2 Fe2+ He"))) == ["H", "He", "Li", "F-", "Mg2+", "Fe2+"]


@pytest.mark.parametrize(
    "text", ["Uue", "X", "H+", "O2-", "Ne-", "Ar-He", "He-", "119", "2+", "Fe(IIII)", "H2", "", "Li+-"]
)
def test_bad_species(text):
    with pytest.raises(ValueError, match=r"Unknown species|no electrons|not bound|backwards|at least one"):
        systems.atom_energies(text, "pw")


def test_published_energies():
    assert systems.exact_energy("ne").correlation == pytest.approx(-0.3905, abs=5e-5)  # Chakravorty et al.
    assert (systems.exact_energy("Xe").uncertainty, systems.exact_energy("Be+")) == (None, None)


def test_one_electron_has_no_correlation():
    for species, total in {"H": -0.5, "He+": -2, "U91+": -4232}.items():
        exact = systems.exact_energy(species)
        assert (exact.total, exact.correlation, exact.uncertainty) == (total, 0, 0)


def test_ma_and_brueckners_local_term_has_no_clip():
    for symbol in "He", "Na":  # sodium has most electrons where the term is positive
        (found,) = systems.atom_energies(symbol, "mb68_local")
        assert found.energies["mb68_local"] == pytest.approx(REFERENCE[symbol]["gb"], abs=5e-4)  # the file's accuracy
    pyscf_ueg.register()  # so that the warning comes again
    pyscf_ueg.unregister()
    with pytest.warns(pyscf_ueg.UEGWarning, match="fixed density"):
        systems.solve_atom("He", "slater,ueg_mb68_local")


def test_a_sweep_warns_once_for_all_its_atoms():
    with pytest.warns(pyscf_ueg.UEGWarning) as said:
        systems.atom_energies("B-Si", "pw", xc="hf")
    assert ["energy of B, C, O, F, Al and 1 more too high" in str(warning.message) for warning in said] == [True]


def test_a_failure_keeps_the_other_atoms():
    seen = []
    with ThreadPoolExecutor(1) as executor:
        results = systems.atom_energies(["He", "Be-", "H"], "pw", executor=executor, progress=seen.append)
    assert [(x.species, bool(x.energies), bool(x.error)) for x in results] == [
        ("He", True, False), ("Be-", False, True), ("H", True, False),
    ]  # fmt: skip
    assert len(seen) == 3


def test_the_doubts_of_a_worker_reach_the_caller():
    """With SCAN, hydrogen's tail does not converge."""
    with (
        ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as executor,
        pytest.warns(pyscf_ueg.UEGWarning, match="tail of H is unstable in scan") as caught,
    ):
        systems.atom_energies("H", "pw", xc="scan", executor=executor)
    assert caught[0].filename == __file__


def test_a_sweep_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    pyscf_ueg.define("mine", lambda p: pyscf_ueg.functional("mb")(p))
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        results = systems.atom_energies("H-He", ["mine"], executor=client.get_executor())
        (helium,) = systems.atom_energies("He", "pw", executor=client.get_executor(), xc="b88,ueg_mine")
    pyscf_ueg.unregister()  # the scheduler in this process has unpickled the string
    assert helium.total == pytest.approx(systems.solve_atom("He", "b88,ueg_mb").energy, abs=1e-10)  # rounding
    assert [x.energies["mine"] for x in results] == pytest.approx(
        [REFERENCE[x]["mb_pw92"] for x in ("H", "He")], abs=5e-4
    )
