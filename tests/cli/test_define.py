"""--define FILE"""

import csv
import json
import sys
from pathlib import Path

import pytest

from ..support import ROOT

HYDROGEN = ROOT / "examples" / "hydrogen" / "reactions.csv"
DEFINITIONS = """
from beside_it import SHARE
from pyscf_ueg import define, functional, hybrid

print("a remark")
define("mine", lambda p, c=(1.0, 0.0): c[0] * functional("pw")(p) + c[1])
define("pbe0", hybrid(lambda p, exact=0: (1 - exact) * functional("pbe_x")(p) + functional("pbe")(p), SHARE))
if __name__ == "__main__":
    raise RuntimeError("this is for a direct run")
"""


@pytest.fixture
def command(command, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS":
        monkeypatch.setenv(name, "1")  # --jobs sets them
    Path("own").mkdir()
    Path("own/mine.py").write_text(DEFINITIONS)
    Path("own/beside_it.py").write_text("SHARE = 0.25")
    Path("he.xyz").write_text("1\n\nHe 0 0 0\n")
    return command


@pytest.mark.parametrize(
    ("line", "ours", "known"),
    [
        ("gas --models mine,pw", "mine", "pw"),
        ("atoms He Li --functionals mine,pw --xc ueg_pbe0 --jobs 2", "mine", "pw"),
        ("molecule he.xyz --basis 6-31g --functionals mine,pw --xc ueg_pbe0", "mine", "pw"),
        (f"assess {HYDROGEN} --basis sto-3g --xc ueg_pbe0 --xc pbe0 --jobs 2", "ueg_pbe0", "pbe0"),
    ],
)
def test_the_names_work_in_each_command(command, line, ours, known):
    status, printed, messages = command(f"{line} --define own/mine.py --format csv")
    assert (status, messages.count("a remark")) == (0, 1)
    rows = list(csv.DictReader(printed.splitlines()))
    assert rows
    for row in rows:
        assert float(row[ours]) == pytest.approx(float(row[known]), rel=1e-6)  # Libxc's thresholds, for hydrogen


def test_several_files_and_the_list(command):
    Path("more.py").write_text("import pyscf_ueg\npyscf_ueg.define('more', 'mine', c=(2, 0))")
    _, printed, _ = command("list --define own/mine.py --define more.py --format json")
    assert json.loads(printed)[-1]["parameters"] == {"c": [2, 0]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "--define bad.py: there is no such file"),
        ("x = 1\ny = 1 / 0", "--define bad.py, line 2: ZeroDivisionError"),
        ("x = (", "SyntaxError: '(' was never closed (bad.py, line 1)"),
        ("raise SystemExit(0)", "line 1: SystemExit"),
        ("import pyscf_ueg\npyscf_ueg.define('a', lambda p: p.x)", "line 2: FormulaError: A point has no attribute"),
    ],
)
def test_a_file_that_fails(command, text, message):
    if text:
        Path("bad.py").write_text(text)
    status, printed, messages = command("list --define bad.py")
    assert (status, printed) == (2, "")
    assert message in messages


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-8"])
def test_a_file_with_a_byte_order_mark_runs_only_in_utf_8(command, encoding):
    Path("own/marked.py").write_text("\N{BYTE ORDER MARK}" + DEFINITIONS, encoding=encoding)
    status, _, messages = command("gas --define own/marked.py --models mine")
    expected = (0, False) if encoding == "utf-8" else (2, True)
    assert (status, "Save it as UTF-8" in messages) == expected


def test_a_file_that_defines_nothing_and_the_help(command):
    assert "has defined no functional" in command("list --define own/beside_it.py")[2]
    assert "run this Python file" in " ".join(command("gas --help")[1].split())


def test_a_hybrid_is_listed_as_one_and_is_no_model_of_the_gas(command):
    assert "User-defined hybrid" in command("list --define own/mine.py --format csv")[1]
    status, _, messages = command("gas --define own/mine.py --models pbe0")
    assert (status, "pbe0 is a hybrid" in messages) == (2, True)
