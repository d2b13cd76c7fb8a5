"""`install` hides nothing of a real pylibxc, for which a small mock stands in."""

import importlib
import importlib.util
import sys

import pytest

from pyscf_ueg import UEGWarning
from pyscf_ueg import pylibxc as ours

pytestmark = pytest.mark.skipif(bool(importlib.util.find_spec("pylibxc")), reason="a real pylibxc is installed")

MOCK = {
    "__init__": "from .core import core\nfrom .functional import LibXCFunctional\nfrom . import flags, version",
    "core": "core = 'the library'",
    "structs": "size = 3",
    "flags": "XC_NEW = 5",
    "version": "__version__ = '9.1.2'",
    "util": """
xc_functional_get_name = {130: 'gga_c_pbe', 120: 'gga_x_am05'}.get
xc_family_from_id = lambda number: (2, number + 1)
xc_version = lambda: (9, 1, 2)
xc_version_string = lambda: '9.1.2'
xc_reference = lambda: 'their paper'
xc_reference_doi = lambda: 'their doi'
xc_reference_key = lambda: 'their key'
xc_new = lambda: 'new'
""",
    "functional": """
from . import util
class LibXCFunctional:
    def __init__(self, name, spin):
        self.calls = [(name, spin)]
        self.xc_func_sizes = {'rho': spin}
    def compute(self, inp): return 'real'
    def get_ext_param_names(self): return ['_beta', '_gamma', '_B']
    def set_ext_params(self, values):
        if len(values) != 3: raise ValueError('three values')
        self.calls.append(values)
    def set_dens_threshold(self, value): self.calls.append(value)
    set_zeta_threshold = set_dens_threshold
for what in 'name', 'references', 'doi', 'bibtex', 'key':
    setattr(LibXCFunctional, 'get_' + what, lambda self, what=what: 'their ' + what)
""",
}


@pytest.fixture(autouse=True)
def mock(tmp_path, monkeypatch):
    (tmp_path / "pylibxc").mkdir()
    for name, source in MOCK.items():
        (tmp_path / "pylibxc" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path / "pylibxc"
    ours.uninstall()
    vars(ours).pop("structs", None)
    for name in [name for name in sys.modules if name.startswith("pylibxc")]:
        del sys.modules[name]


def test_its_modules_and_names_stay():
    path = list(ours.__path__)
    ours.install()
    import pylibxc.core
    from pylibxc.structs import size
    from pylibxc.util import xc_new

    assert pylibxc is ours
    assert (pylibxc.core, size, xc_new(), pylibxc.flags.XC_NEW) == ("the library", 3, "new", 5)
    assert pylibxc.functional.util.xc_new is xc_new
    assert not hasattr(pylibxc, "nothing")
    ours.uninstall()
    assert list(ours.__path__) == path


def test_its_version_and_papers_stay():
    ours.install()
    assert (ours.__version__, ours.version.__version__, ours.util.xc_version()) == ("9.1.2", "9.1.2", (9, 1, 2))
    assert ours.util.xc_reference().startswith("their paper\npyscf_ueg")
    assert (ours.util.xc_reference_doi(), ours.util.xc_reference_key()) == ("their doi", "their key")
    assert [ours.util.xc_family_from_id(number) for number in (120, 130)] == [(2, 121), (2, 131)]
    for what in "name", "references", "doi", "bibtex", "key":
        assert getattr(ours.LibXCFunctional(130, 1), f"get_{what}")() == f"their {what}"
    assert ours.LibXCFunctional("ueg_mb", 1).get_key()[0] == "Ma1968_18"


def test_its_objects_are_instances_of_our_class():
    earlier = importlib.import_module("pylibxc").LibXCFunctional(130, 1)
    ours.install()

    class Mine(ours.LibXCFunctional):
        pass

    assert isinstance(earlier, ours.LibXCFunctional)
    assert isinstance(ours.LibXCFunctional(120, 1), ours.LibXCFunctional)
    assert not isinstance(earlier, Mine)
    assert not isinstance(130, ours.LibXCFunctional)


def test_a_programs_subclass_works_for_both():
    ours.install()

    class Restricted(ours.LibXCFunctional):
        def __init__(self, number, label):
            super().__init__(number, 1)
            self.label = label

        def compute(self, inp):
            return self.label, super().compute(inp)

    assert Restricted(120, label="a").compute({}) == ("a", "real")
    assert "zk" in Restricted(1, "b").compute({"rho": [1.0]})[1]


def test_a_method_that_we_lack_makes_the_object_real():
    ours.install()
    pbe = ours.LibXCFunctional("gga_c_pbe", "polarized")
    pbe.set_ext_params([0.04, 0.03, 1, 1])
    pbe.set_dens_threshold(1e-9)
    assert pbe.xc_func_sizes == {"rho": 2}  # reading a value changes nothing
    assert type(pbe) is ours.LibXCFunctional
    with pytest.warns(UEGWarning, match="Libxc computes this gga_c_pbe.*set_zeta_threshold"):
        pbe.set_zeta_threshold(1e-7)
    assert pbe.calls == [(130, 2), [0.04, 0.03, 1], 1e-9, 1e-7]
    assert pbe.compute({}) == "real"


def test_an_object_stays_ours_if_the_real_one_cannot_replace_it():
    ours.install()
    with pytest.raises(AttributeError, match="no 'set_zeta_threshold'"):
        ours.LibXCFunctional("ueg_mb", 1).set_zeta_threshold(1e-7)
    pbe = ours.LibXCFunctional(130, 1)
    pbe.set_ext_params([0.04, 0.03, 1, 2])
    with pytest.warns(UEGWarning), pytest.raises(ValueError, match="three values"):
        pbe.set_zeta_threshold(1e-7)
    assert type(pbe) is ours.LibXCFunctional


def test_the_class_has_the_methods_of_the_real_one():
    assert not hasattr(ours.LibXCFunctional, "set_zeta_threshold")
    ours.install()
    assert not hasattr(ours.LibXCFunctional, "nothing")
    pbe, am05 = ours.LibXCFunctional(130, 1), ours.LibXCFunctional(120, 1)
    with pytest.warns(UEGWarning, match="Libxc computes this gga_c_pbe"):
        ours.LibXCFunctional.set_zeta_threshold(pbe, 1e-7)
    ours.LibXCFunctional.set_zeta_threshold(am05, value=1e-7)
    assert (pbe.calls, am05.calls) == ([(130, 1), 1e-7], [(120, 1), 1e-7])


def test_our_methods_hand_a_real_object_over():
    ours.install()
    theirs = ours.LibXCFunctional("gga_x_am05", 1)
    ours.LibXCFunctional.set_dens_threshold(theirs, 0.5)
    assert (theirs.calls[-1], ours.LibXCFunctional.compute(theirs, {})) == (0.5, "real")

    shared = ours.LibXCFunctional("gga_c_pbe", 1)
    kept = shared.set_dens_threshold
    with pytest.warns(UEGWarning, match="From here on Libxc"):
        shared.set_zeta_threshold(0.1)
    kept(0.25)
    assert shared.calls[-1] == 0.25
