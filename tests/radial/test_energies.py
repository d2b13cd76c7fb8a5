"""Total energies against published tables. The suite takes the hard cases and a sample; ALL_ATOMS=1 takes every row."""

import math
import os

import pytest
from pyscf import dft, gto, scf
from threadpoolctl import threadpool_info, threadpool_limits

from pyscf_ueg import UEGWarning
from pyscf_ueg.radial import _grid, _iteration, _problem
from pyscf_ueg.radial._species import Species
from pyscf_ueg.systems import solve_atom

from ..support import table

HARD = {"Li", "Cl", "Cr", "Nb", "Ce", "Gd", "Tb", "Pa", "U", "Ds", "Og", "H-", "Y-", "Pd-", "Rb-", "Ce+"}


def sample(name):
    rows = [x for k, x in enumerate(table(name)) if os.environ.get("ALL_ATOMS") or k % 13 == 0 or x["species"] in HARD]
    return pytest.mark.parametrize("row", rows, ids=lambda row: row["species"])


@sample("hf_limits")
def test_hartree_fock_limits(row):
    solved = solve_atom(row["species"])
    assert (solved.term, solved.energy) == (row["term"], pytest.approx(row["energy"], abs=1e-7))  # the last digit of Og
    assert solved.kinetic_energy == pytest.approx(-solved.energy, abs=1e-6)  # the virial theorem; first order in 1e-7


@sample("hf_ions")
def test_ions_lie_just_below_their_upper_bounds(row):
    solved = solve_atom(row["species"])
    assert solved.term == row["term"]
    assert -1e-5 < solved.energy - row["energy"] < 0  # the error of their Slater bases


@sample("nist_lda")
def test_local_density_energies(row):
    for column, polarised in ("lda", False), ("lsd", True):
        energy = solve_atom(row["species"], "ueg_slater,ueg_vwn5", polarised=polarised).energy
        assert energy == pytest.approx(row[column], abs=1e-6)  # NIST's stated accuracy


def test_every_configuration_of_nist():
    for row in table("nist_lda"):
        assert Species.parse(row["species"]).configuration == tuple(row[ell] for ell in "spdf"), row["species"]


@pytest.mark.parametrize("xc", ["pbe", "b3lyp", "b88,ueg_mb"])
def test_a_finer_grid_changes_nothing(xc):
    usual, finer = solve_atom("Rn", xc), solve_atom("Rn", xc, nodes=190)
    assert (usual.nodes, finer.nodes) == (140, 190)
    assert finer.energy == pytest.approx(usual.energy, abs=1e-7)  # as documented


@pytest.mark.parametrize(
    ("symbol", "xc", "ratio", "basis_error"),
    [
        *(("Li", xc, 1.4, 2e-6) for xc in ("pbe", "b3lyp", "b88,ueg_mb")),
        ("Li", "r2scan", 1.4, 3e-5),
        ("Li", "camb3lyp", 2, 2e-6),
        ("Be", "hf", 2, 2e-6),
        ("N", "tpss", 2, 2e-4),
    ],
)
def test_against_pyscf_in_a_large_basis(monkeypatch, registered, symbol, xc, ratio, basis_error):
    """The Gaussians lie higher. Their excess falls with the ratio of the exponents, slowly for a meta-GGA."""
    monkeypatch.setattr(scf.hf, "overlap_zero_eigenvalue_threshold", 1e-12, raising=False)
    shells = [(0, round(math.log(1e8, ratio)), 0.008, ratio), (1, 16, 0.03, ratio)][: 1 + (symbol == "N")]
    mol = gto.M(atom=symbol, basis=gto.etbs(shells), spin=Species.parse(symbol).configuration.unpaired, verbose=0)
    mf = dft.KS(mol, xc)
    mf.grids.set(atom_grid=(300, 14), prune=None)
    assert 0 < mf.kernel() - solve_atom(symbol, xc).energy < basis_error


def test_a_range_separated_p_shell():
    """erf(omega r) / r + erfc(omega r) / r is the whole interaction, and a small omega leaves a constant."""
    whole, omega = solve_atom("Ne", "hf").energy, 1e-3
    constant = 10 * omega / math.sqrt(math.pi)
    assert solve_atom("Ne", f"sr_hf({omega})").energy == pytest.approx(whole + constant, abs=1e-7)  # omega^3


def test_another_configuration():
    solved = solve_atom("Li", configuration="1s2 2p")
    assert (solved.configuration, solved.term) == ("[He] 2p1", "2P")
    assert solved.energy == pytest.approx(-7.365070, abs=1e-6)  # Froese Fischer's numerical limit
    assert solve_atom("H", configuration="4f^1").energy == pytest.approx(-1 / 32, abs=1e-9)
    assert solve_atom("Fe", configuration="[ar]3d74s1").term == "5F"
    assert solve_atom("Cu", configuration="[Ar] 3d10 4s1").energy == solve_atom("Cu").energy


@pytest.mark.parametrize(
    ("species", "options", "message"),
    [
        ("Be-", {}, "not bound in Hartree-Fock"),
        ("H-", {"xc": "lda,vwn"}, "not bound"),
        ("He", {"xc": "wb97x_v"}, "VV10"),
        ("He", {"xc": "scanl"}, "Laplacian"),
        ("He", {"xc": "gga_x_lb,"}, "without an energy"),
        ("He", {"xc": "lr_hf(5)"}, "omega up to"),
        ("He", {"xc": "b88,ueg_mbb"}, "Did you mean"),
        ("Li", {"polarised": False}, "needs an xc string"),
        ("Li", {"configuration": "1s2"}, "has 3 electrons"),
        ("He", {"configuration": "1s1 2s1"}, "fill from below"),
        ("Li", {"configuration": "1s3"}, "fill from below"),
        ("He", {"configuration": "1s1.5 2p0.5"}, "need an xc string"),
        ("He", {"xc": "pbe", "configuration": "1s1.5.5"}, "Cannot read"),
        ("He", {"xc": "pbe", "configuration": "1s2.5"}, "fill from below"),
        ("He", {"xc": "pbe", "configuration": "1s0.0"}, "needs some electrons"),
        ("He", {"xc": "pbe", "configuration": "1s2 2s1.5"}, "more than one extra"),
        ("Be2+", {"xc": "pbe", "configuration": "1s2 2s1.5"}, "Name the element alone"),
        ("H", {"xc": "camy_b3lyp"}, "Yukawa"),
        *(("He", {"nodes": nodes}, "nodes must be") for nodes in (0, 19, 601, 90.5, "90", True)),
    ],
)
def test_what_cannot_be_solved_says_why(species, options, message):
    with pytest.raises((ValueError, RuntimeError), match=message):
        solve_atom(species, **options)


def test_a_failure_to_converge(monkeypatch):
    monkeypatch.setattr(_iteration, "_CYCLES", 3)
    monkeypatch.setattr(_iteration, "_CAREFUL_CYCLES", 3)
    with pytest.raises(RuntimeError, match=r"Ne did not converge in Hartree-Fock.*nodes=120.*another configuration"):
        solve_atom("Ne")
    with pytest.raises(RuntimeError, match="density of another"):
        solve_atom("Ne", "lda,vwn")
    with pytest.raises(RuntimeError, match="probably not bound"):
        solve_atom("F-")


@pytest.mark.parametrize(
    ("species", "xc"),
    [
        ("Li", "wb97x"),
        ("Li", "am05,am05"),
        ("Li", "hcth407"),
        ("K", "b97_1"),
        ("Na", "b97-d"),
        ("Cr", "b97-d"),
        ("Li", "mn15"),
    ],
)
def test_a_second_attempt_converges_unstable_tails(monkeypatch, species, xc):
    monkeypatch.setattr(_iteration, "_CYCLES", 0)  # the first attempt fails anyway, but slowly
    solved = solve_atom(species, xc)
    if xc == "wb97x":
        assert solved.energy == pytest.approx(-7.482421, abs=1e-6)  # a separate program's
    assert solved.kinetic_energy == pytest.approx(-solved.energy, rel=0.015)  # correlation spoils the virial theorem


def test_the_second_attempt_finds_the_same_energy(monkeypatch):
    usual = solve_atom("Li", "pbe").energy
    monkeypatch.setattr(_iteration, "_CYCLES", 0)
    assert solve_atom("Li", "pbe").energy == pytest.approx(usual, abs=1e-8)  # as documented


def test_a_tail_that_stays_faded_warns(monkeypatch):
    sharp = solve_atom("He", "tpss").energy
    monkeypatch.setattr(_problem, "_CYCLES_TO_SHARPEN", 0)
    with pytest.warns(UEGWarning, match="tail of He is unstable in tpss") as caught:
        assert 0 < solve_atom("He", "tpss").energy - sharp < 1e-5  # variational, and within the warning's figure
    assert caught[0].filename == __file__


def test_an_f_electron_between_two_wells():
    solved = solve_atom("Ba+", configuration="[Xe] 4f1")
    assert solved.kinetic_energy == pytest.approx(-solved.energy, abs=1e-5)  # the virial theorem
    assert -0.2 < solved.energy - solve_atom("Ba2+").energy < -(2**2) / (2 * 4**2)  # below a hydrogenic 4f level


def test_the_estimate_of_the_error():
    with pytest.warns(UEGWarning, match="24 nodes are fewer than the default of 80"):
        coarse = solve_atom("Ar", nodes=24)
    error = abs(coarse.energy + 526.817512803)  # Saito
    assert error > 1e-6
    assert coarse.estimate_error() == pytest.approx(error, abs=1e-8)  # 48 nodes are at the limit
    assert solve_atom("C", "lda,vwn", polarised=False).estimate_error() < 1e-8  # it solves the same problem again


@pytest.mark.parametrize(
    ("species", "xc", "options", "warns"),
    [
        ("O", "b3lyp", {}, True),
        ("B", "lr_hf(0.3)+lda", {}, True),
        ("H", "hf", {"polarised": False}, True),
        ("N", "hf", {}, False),
        ("H", "hf", {"configuration": "1s0.5"}, False),
        ("O", "lda", {}, False),
        ("O", None, {}, False),
    ],
)
def test_exact_exchange_of_a_spread_shell_warns(recwarn, species, xc, options, warns):
    solve_atom(species, xc, **options)
    said = [warning for warning in recwarn if "too high, since spherical" in str(warning.message)]
    assert [warning.filename for warning in said] == [__file__] * warns


def test_blas_has_one_thread_and_gets_the_others_back(monkeypatch):
    def threads():
        return max(library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas")

    seen = []
    guess = _iteration._guess
    lobatto = _grid._lobatto
    monkeypatch.setattr(_iteration, "_guess", lambda *args: seen.append(threads()) or guess(*args))
    with threadpool_limits(2, user_api="blas"):
        before = threads()
        with monkeypatch.context() as patch:  # one threaded product for the grid leaves threads spinning
            patch.setattr(_grid, "_lobatto", lambda order: seen.append(threads()) or lobatto(order))
            helium = solve_atom("He")
        helium.estimate_error()
        assert (seen, threads()) == ([1] * 4, before)
