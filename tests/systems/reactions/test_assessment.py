"""An assessment as tables and rows. Its numbers are made up, so that the statistics can be done in the head."""

from xml.etree import ElementTree

from pyscf_ueg.systems import Assessment, ReactionResult

RESULT = Assessment(
    "kcal/mol",
    ("blyp", "pbe"),
    [
        ReactionResult("mine", "<a> & b", 10.0, {"blyp": 11.0, "pbe": 7.0}),
        ReactionResult("mine", "c", 20.0, {"blyp": 22.0}),
        ReactionResult("other", "d", 5.0, {}),
    ],
    {"C with pbe": "it did not converge"},
)


def test_it_prints_as_tables():
    lines = [" ".join(line.split()) for line in str(RESULT).splitlines()]
    assert {"mine (kcal/mol)", "c 20.00 22.00 -", "mean error 1.00 -3.00", "d 5.00 - -"} <= set(lines)
    assert lines[-1] == "C with pbe failed: it did not converge"
    assert repr(RESULT).startswith("Assessment(unit=")


def test_a_notebook_gets_html_in_which_labels_stay_text():
    page = ElementTree.fromstring(f"<div>{RESULT._repr_html_()}</div>")
    assert [cell.text for cell in page.find("table/tbody/tr")] == ["<a> & b", "10.00", "11.00", "7.00"]


def test_ipython_gets_the_text():
    class Printer(list):
        text = list.append

    printer = Printer()
    # IPython takes the first class that has either this method or a __repr__.
    first = next(cls for cls in Assessment.__mro__ if {"_repr_pretty_", "__repr__"} & vars(cls).keys())
    vars(first)["_repr_pretty_"](RESULT, printer, cycle=False)
    assert printer == [str(RESULT)]


def test_rows():
    assert RESULT.rows()[1] == {
        "set": "mine",
        "subset": "",
        "reaction": "c",
        "reference": 20.0,
        "blyp": 22.0,
        "pbe": None,
    }
