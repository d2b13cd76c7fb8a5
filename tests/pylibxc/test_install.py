import importlib
import importlib.util
import sys

import pytest

from pyscf_ueg import UEGWarning
from pyscf_ueg import pylibxc as ours

from ..support import python

pytestmark = pytest.mark.skipif(bool(importlib.util.find_spec("pylibxc")), reason="a real pylibxc is installed")


@pytest.fixture
def mock(tmp_path, monkeypatch):
    """A stand-in for the real binding, which imports its parts in both ways."""
    folder = tmp_path / "pylibxc"
    folder.mkdir()
    (folder / "__init__.py").write_text("from . import util\nfrom pylibxc.functional import LibXCFunctional")
    (folder / "functional.py").write_text("def LibXCFunctional(name, spin): return ('real', name, spin)")
    (folder / "util.py").write_text(
        "xc_functional_get_number = {'gga_x_am05': 120}.get\nxc_functional_get_name = {120: 'gga_x_am05'}.get\n"
        "xc_available_functional_numbers = lambda: [1, 120]"
    )
    monkeypatch.syspath_prepend(tmp_path)
    yield folder
    ours.uninstall()
    for name in [name for name in sys.modules if name.startswith("pylibxc")]:
        del sys.modules[name]


def test_importing_changes_nothing_and_needs_no_pyscf():
    script = "import sys, pyscf_ueg; pyscf_ueg.pylibxc.LibXCFunctional(1, 1); print(*sys.modules)"
    assert not {"pyscf", "pylibxc"} & set(python("-c", script).split())


def test_install_and_uninstall():
    ours.install()
    ours.install()
    assert importlib.util.find_spec("pylibxc")
    assert importlib.import_module("pylibxc.functional").LibXCFunctional is ours.LibXCFunctional
    ours.uninstall()
    assert not [name for name in sys.modules if name.startswith("pylibxc")]


@pytest.mark.parametrize("bare_folder", [False, True])
def test_what_we_lack_is_refused_by_name(bare_folder, mock):
    for file in mock.iterdir():
        file.unlink()
    if not bare_folder:
        mock.rmdir()
    ours.install()
    assert ours.util.xc_functional_get_name(120) is None
    assert ours.util.xc_functional_get_number("gga_x_am05") == -1
    for key, words in (-1, "'gga_x_am05'"), ("gga_x_rpbe", "'gga_x_rpbe'.*gga_x_pbe"), (120, "functional 120"):
        with pytest.raises(KeyError, match=f"{words}.*not installed"):
            ours.LibXCFunctional(key, 1)


@pytest.mark.parametrize("imported_before", [False, True])
def test_what_we_lack_goes_to_the_real_one(mock, imported_before):
    before = imported_before and importlib.import_module("pylibxc")
    ours.install()
    assert ours.LibXCFunctional(ours.util.xc_functional_get_number("gga_x_am05"), 2) == ("real", 120, 2)
    assert ours.util.xc_functional_get_name(120) == "gga_x_am05"
    assert [ours.util.xc_available_functional_numbers().count(x) for x in (1, 120)] == [1, 1]
    assert isinstance(importlib.import_module("pylibxc").LibXCFunctional("lda_x", 1), ours.LibXCFunctional)
    ours.uninstall()
    after = importlib.import_module("pylibxc")
    assert after.LibXCFunctional(1, 1) == ("real", 1, 1)
    assert before in (False, after)


def test_a_broken_real_one_shows_its_error(mock):
    (mock / "util.py").write_text("raise ImportError('no libxc.so')")
    with pytest.warns(UEGWarning, match=r"importing the real pylibxc fails.*no libxc\.so"):
        ours.install()
    assert ours.LibXCFunctional(1, 1).get_doi()
    with pytest.raises(ImportError, match=r"no libxc\.so"):
        ours.LibXCFunctional(120, 1)
    assert sys.modules["pylibxc"] is ours
