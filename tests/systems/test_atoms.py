from concurrent.futures import ThreadPoolExecutor

import pytest

import pyscf_ueg
from pyscf_ueg import systems
from pyscf_ueg.radial._species import HEAVIEST, Species, expand

from ..support import table

REFERENCE = {row.pop("atom"): row for row in table("computed_atoms_ma_brueckner")}
COLUMNS = {"pw92_mod": "pw_mod", "vwn5": "vwn5", "gea": "gea", "mb_gb": "mb68", "mb_pw92": "mb", "pbe": "pbe"}


@pytest.mark.parametrize("symbol", ["H", "He", "Li", "Be", "C", "N", "O", "Ne", "Na", "Mg", "P", "Ar"])
def test_light_atoms(symbol):
    mf, exact = systems.atom(symbol), systems.exact_energy(symbol)
    # In O the p orbitals may differ radially, which the published restricted limit forbids.
    assert -(2.5e-3 if symbol == "O" else 1e-4) < mf.e_tot - exact.hartree_fock < 1e-4
    names = {**COLUMNS, "mb_vwn5": pyscf_ueg.functional("mb", local="vwn5")}
    energies = dict(zip(names, pyscf_ueg.correlation_energy(mf, names.values()).values(), strict=True))
    assert energies == pytest.approx({key: REFERENCE[symbol][key] for key in names}, abs=5e-4)  # the file's accuracy


def test_ions():
    """One electron is exact; the others are the Hartree-Fock limits of Koga et al., Int. J. Quantum Chem. 71, 491."""
    for species, limit in {"He+": -2, "Li+": -7.236415, "H-": -0.487930, "F-": -99.459454}.items():
        assert systems.atom(species).e_tot == pytest.approx(limit, abs=1e-5)


def test_an_unbound_anion_is_refused(coarse_basis):
    with pytest.raises(RuntimeError, match="not bound"):
        systems.atom("Be-")


def test_an_open_d_shell(coarse_basis):
    """Cr is 3d5 4s1. The coarse basis lies less than 1 hartree above Koga's -1043.356."""
    mf = systems.atom("Cr")
    assert mf.mol.spin == 6
    assert 0 < mf.e_tot + 1043.356 < 1


@pytest.mark.parametrize(
    ("species", "spd"),
    {
        "Cu": (7, 12, 10), "Pd": (8, 18, 20), "Cu+": (6, 12, 10), "Fe+": (7, 12, 6), "Fe3+": (6, 12, 5),
        "Ni+": (6, 12, 9), "Ga+": (8, 12, 10), "Xe+": (10, 23, 20), "K+": (6, 12, 0), "Rb2+": (8, 17, 10),
        "Cl-": (6, 12, 0), "K-": (8, 12, 0), "Cu-": (8, 12, 10), "Ni-": (8, 12, 9), "Br-": (8, 18, 10),
    }.items(),
)  # fmt: skip
def test_textbook_configurations(species, spd):
    assert Species.parse(species).configuration == (*spd, 0)


def test_every_configuration_holds_its_electrons():
    for Z in range(1, HEAVIEST + 1):
        for charge in range(-(Z < HEAVIEST), Z):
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
    assert (systems.exact_energy("Xe").uncertainty, systems.exact_energy("Li+")) == (None, None)


def test_a_failure_keeps_the_other_atoms(coarse_basis):
    seen = []
    with ThreadPoolExecutor(1) as executor:
        results = systems.atom_energies(["He", "Be-", "H"], "pw", executor=executor, progress=seen.append)
    assert [(x.species, bool(x.energies), bool(x.error)) for x in results] == [
        ("He", True, False), ("Be-", False, True), ("H", True, False),
    ]  # fmt: skip
    assert len(seen) == 3


def test_a_sweep_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    pyscf_ueg.define("mine", lambda p: pyscf_ueg.functional("mb")(p))
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        results = systems.atom_energies("H-He", ["mine"], executor=client.get_executor())
    assert [x.energies["mine"] for x in results] == pytest.approx(
        [REFERENCE[x]["mb_pw92"] for x in ("H", "He")], abs=5e-4
    )
