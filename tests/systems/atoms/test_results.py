"""The results of atoms as tuples, tables and rows."""

import copy
import pickle
from xml.etree import ElementTree

import pytest

from pyscf_ueg import define, systems
from pyscf_ueg.systems import AtomResult, AtomResults

HELIUM_IN_LDA = pytest.approx(-2.834836, abs=1e-6)  # NIST SRD 141, to its last digit
EXACT_HELIUM = pytest.approx(-0.042044, abs=1e-6)  # Chakravorty et al.


@pytest.fixture(scope="module")
def results():
    return systems.atom_energies("He, Be-", "pw, slater")


@pytest.mark.parametrize(
    "twin_of",
    [
        copy.copy,
        copy.deepcopy,
        lambda x: pickle.loads(pickle.dumps(x)),
        lambda x: x._replace(species="helium"),
        lambda x: AtomResult(**x._asdict()),
        lambda x: eval(repr(x), vars(systems)),
    ],
)
def test_the_total_is_kept(twin_of):
    (helium,) = systems.atom_energies("He", "pw", xc="lda,vwn")
    twin = twin_of(helium)
    assert (len(twin), twin.hartree_fock, twin.total) == (5, None, HELIUM_IN_LDA)


def test_a_hartree_fock_result_has_only_its_fields(results):
    assert tuple(results[0]._asdict()) == AtomResult._fields
    assert results[0]._replace(hartree_fock=-1.0).total == -1.0


def test_it_is_still_a_list(results):
    assert results == list(results)
    assert repr(results) == repr(list(results))
    assert str(pickle.loads(pickle.dumps(results))) == str(results)


def test_it_prints_as_the_command_does(results, command):
    table, failure = str(results).split("\nBe- failed: ")
    assert table + "\n" == command("atoms He Be- --functionals pw,slater")[1]
    assert "not bound" in failure
    assert str(results[:1]) == table


def test_a_notebook_gets_html(results):
    page = ElementTree.fromstring(f"<div>{results._repr_html_()}</div>")
    header, helium, *_ = ([cell.text for cell in row] for row in page.iter("tr"))
    assert (header, helium[:2]) == (["species", "exact", "pw", "slater"], ["He", "-0.0420"])


def test_rows(results):
    helium, anion = results.rows()
    assert list(helium) == list(anion) == ["species", "total", "exact", "pw", "slater", "error"]
    assert (helium["exact"], helium["pw"], helium["error"]) == (EXACT_HELIUM, results[0].energies["pw"], None)
    assert (anion["pw"], anion["total"], anion["error"]) == (None, None, results[1].error)


def test_a_functional_named_like_a_column_hides_nothing():
    define("exact", "pw")
    (row,) = systems.atom_energies("He", ["exact", "pw"]).rows()
    assert (row["exact"], row["ueg_exact"]) == (EXACT_HELIUM, row["pw"])


def test_results_of_several_calls_print_without_statistics(results):
    mixed = results[:1]
    mixed += systems.atom_energies("He", "pbe", xc="lda,vwn")
    for printed in str(mixed), str(AtomResults(mixed)):
        title, _, header, _, _, second = printed.splitlines()
        assert (title, header.split()) == ("Energies (hartree)", ["species", "total", "exact", "pw", "slater", "pbe"])
        assert float(second.split()[1]) == HELIUM_IN_LDA


def test_attributes_can_still_be_set():
    (helium,) = systems.atom_energies("He", "pw", xc="lda,vwn")
    helium.total += 1
    helium.label = "mine"
    assert helium._replace(species="helium").total - 1 == HELIUM_IN_LDA
    assert "label" not in helium._asdict()
