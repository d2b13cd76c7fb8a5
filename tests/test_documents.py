"""Runs the code in the README and the docs."""

import importlib.util
import re
import shlex
import shutil

import pytest

import pyscf_ueg
from pyscf_ueg import gas, pylibxc, systems
from pyscf_ueg.cli._main import main

from .support import ROOT, VERSION

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS = {
    "matplotlib": ("matplotlib", "--plot"),
    "geometric": ("geometric_solver",),
    "eminus": ("eminus",),
}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    yield
    pyscf_ueg.unregister()
    pylibxc.uninstall()


def skip_without_extras(code):
    for package, signs in NEEDS.items():
        if any(sign in code for sign in signs) and not importlib.util.find_spec(package):
            pytest.skip(f"needs {package}")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', page.read_text(encoding="utf-8")):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]
    if page.name == "pyscf.md" and VERSION < (2, 7):
        pytest.skip("PySCF pickles from 2.7 on")
    skip_without_extras("".join(blocks(page, "python")))
    exec(compile("\n".join(blocks(page, "python")), str(page), "exec"), {"__name__": "page"})
    for line in "".join(blocks(page, "sh")).splitlines():
        words = shlex.split(line.removeprefix("./run "), comments=True)
        if words[:1] == ["pyscf-ueg"]:
            skip_without_extras(line)
            assert main(words[1:]) == 0, line


def test_the_table_of_functionals_is_the_catalogue():
    lines = (ROOT / "docs" / "functionals.md").read_text(encoding="utf-8").splitlines()
    expected = []
    for entry in map(pyscf_ueg.functional, pyscf_ueg.names()):
        parameters = ", ".join(
            f"{key} = {value:.6g}" if key != "local" else f"local = {value}" for key, value in entry.parameters.items()
        )
        expected.append(f"| `{entry.name}` | {entry.description} | {entry.libxc or ''} | {parameters} |")
    start = lines.index(expected[0])
    assert lines[start : start + len(expected) + 1] == [*expected, ""]


@pytest.mark.parametrize("module", [pyscf_ueg, gas, pylibxc, systems], ids=lambda module: module.__name__)
def test_every_public_name_is_documented(module):
    texts = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
    section = texts.pop("reference.md").split(f"## {module.__name__}\n")[1].split("##")[0]
    assert sorted(re.findall(r"`(\w+)`", section)) == sorted(module.__all__)
    assert [name for name in module.__all__ if not re.search(rf"[`.]{name}\b", "".join(texts.values()))] == []


def test_the_citation_file_has_this_version():
    assert f"\nversion: {pyscf_ueg.__version__}\n" in (ROOT / "CITATION.cff").read_text()
