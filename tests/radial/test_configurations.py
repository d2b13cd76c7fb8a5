"""The configurations of ions, and fractional occupations."""

import os
import runpy

import pytest

from pyscf_ueg.radial import Configuration, Species
from pyscf_ueg.systems import solve_atom

from ..support import ROOT, table

IONS = table("ion_configurations")


@pytest.mark.parametrize("row", IONS if os.environ.get("ALL_ATOMS") else IONS[::60], ids=lambda row: row["species"])
def test_no_ion_lies_above_a_listed_configuration(row):
    ours = solve_atom(row["species"])
    for text in {row["outermost_first"], row["nist"]} - {ours.configuration}:
        assert ours.energy < solve_atom(row["species"], configuration=text).energy


def test_ions_that_agree_with_nist():
    expected = {"W20+": "[Kr] 4d10 4f8", "U2+": "[Rn] 5f4", "Ce2+": "[Xe] 4f2", "Sn3+": "[Kr] 4d10 5s1"}
    assert {name: str(Species.parse(name).configuration) for name in expected} == expected


def test_the_script_finds_the_table():
    """The series of 55 electrons goes from 6s through 4f to a 5s shell that empties. Its first ions are enough."""
    script = runpy.run_path(str(ROOT / "tools" / "find_ion_configurations.py"))
    series = script["exceptions"](55)
    for name in "La2+", "Ce3+":
        ion, configuration = next(series)
        assert (str(ion), configuration) == (name, ion.configuration)


@pytest.mark.parametrize(
    ("text", "electrons"),
    {
        "1s2 2s2 2p4.5": (4, 4.5), "[He]2s^2 2p^.25": (4, 0.25), "1s2 2s0.3": (2.3, 0), "1s1.52p1": (1.5, 1),
        "1s2.2s2.2p6": (4, 6), "1s2.2s0.1": (2.1, 0), "1s2 2s0.30000000000000004": (2.3, 0), "1s0.00001": (1e-5, 0),
    }.items(),
)  # fmt: skip
def test_ways_to_write_occupations(text, electrons):
    parsed = Configuration.parse(text)
    assert parsed == (*electrons, 0, 0)
    assert Configuration.parse(str(parsed)) == parsed


def test_fractions_set_the_charge():
    for species in "O", "O-":
        atom = solve_atom(species, "lda,vwn", configuration="1s2 2s2 2p4.3")
        assert (atom.species, atom.configuration, atom.term) == ("O0.3-", "[He] 2s2 2p4.3", "")
        assert atom.levels[-1][:3] == ("2p", "down", 1.3)
    whole = solve_atom("O", "lda,vwn", configuration="1s2 2s2 2p3.0")
    assert (whole.species, whole.term, whole.energy) == ("O+", "4S", solve_atom("O+", "lda,vwn").energy)


def test_exact_exchange_gives_hydrogen_a_straight_line():
    assert solve_atom("H", "hf", configuration="1s0.3").energy == pytest.approx(-0.15, abs=1e-9)  # the grid


@pytest.mark.parametrize(
    ("symbol", "xc", "shells", "occupation", "polarised"),
    [
        ("O", "b88,ueg_mb", "1s2 2s2 2p", 4.5, True),
        ("Li", "b3lyp", "1s2 2s", 0.4, True),
        ("Li", "tpss", "1s2 2s", 0.5, True),
        ("C", "lda,vwn", "1s2 2s2 2p", 1.5, False),
    ],
)
def test_janaks_theorem(symbol, xc, shells, occupation, polarised):
    """dE/df is the level: Janak, Phys. Rev. B 18, 7165 (1978)."""
    step = 1e-3
    less, middle, more = (
        solve_atom(symbol, xc, configuration=f"{shells}{f}", polarised=polarised)
        for f in (occupation - step, occupation, occupation + step)
    )
    assert (more.energy - less.energy) / (2 * step) == pytest.approx(middle.levels[-1].energy, abs=1e-6)  # the target
