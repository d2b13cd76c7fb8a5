import copy
import importlib.util
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import pytest
from pyscf import dft, gto, scf
from pyscf.dft import libxc

import pyscf_ueg
from pyscf_ueg.plugin._seam import dispatcher

from ..support import VERSION, python

needs_pickling = pytest.mark.skipif(VERSION < (2, 7), reason="PySCF pickles from 2.7 on")


@pytest.fixture(autouse=True)
def unregistered():
    yield
    pyscf_ueg.unregister()


@pytest.fixture
def mol():
    return gto.M(atom="Li", spin=1, basis="6-31g", verbose=0)


def test_unregister_leaves_pyscf_as_it_was():
    before = dict(vars(libxc))
    for step in "register", "register", "unregister":
        getattr(pyscf_ueg, step)()
        assert (vars(libxc) == before) == (step == "unregister")
    pyscf_ueg.unregister()
    with pytest.raises(KeyError):
        libxc.xc_type("b88,ueg_mb")


@pytest.mark.skipif(not importlib.util.find_spec("pyscf.mcpdft"), reason="MC-PDFT came with PySCF 2.10")
@pytest.mark.parametrize("steps", ["import pyscf.mcpdft; register()", "register(); import pyscf.mcpdft"])
def test_names_that_mcpdft_has_bound(steps):
    program = f"""
from pyscf.dft.libxc import hybrid_coeff
from pyscf_ueg import register, unregister
{steps}
print(pyscf.mcpdft._libxc.hybrid_coeff("hf,ueg_mb") == 1)
unregister()
print(pyscf.mcpdft._libxc.hybrid_coeff is hybrid_coeff)
"""
    assert python("-c", program).split() == ["True", "True"]


@pytest.mark.parametrize("xc", [" B3lyp ", "pbe,pbe", 7, None, ("b88", "lyp")])
def test_other_strings_pass_untouched(xc):
    assert dispatcher("eval_xc1", lambda *args, **options: (args, options))(xc, 1, spin=2) == ((xc, 1), {"spin": 2})


def test_a_pyscf_without_a_wrapped_function_is_refused_whole(monkeypatch):
    monkeypatch.delattr(libxc, "is_nlc")
    before = dict(vars(libxc))
    with pytest.raises(RuntimeError, match="lacks is_nlc"):
        pyscf_ueg.register()
    assert vars(libxc) == before


def test_attach_checks_first_and_changes_one_object(mol):
    mf = dft.UKS(mol)
    twin = copy.copy(mf)
    with pytest.raises(ValueError, match="Did you mean"):
        pyscf_ueg.attach(mf, "b88,ueg_mbb")
    with pytest.raises(TypeError, match="Kohn-Sham"):
        pyscf_ueg.attach(scf.UHF(mol), "b88,ueg_mb")
    assert mf.xc == twin.xc
    assert pyscf_ueg.attach(mf, "b88,ueg_mb") is mf
    assert twin._numint.libxc is libxc
    energy = mf.kernel()
    pyscf_ueg.unregister()
    assert mf.kernel() == pytest.approx(energy, abs=1e-8)  # the convergence threshold


def importable(p, a=0.44):
    return -a / (p.rs + 7.8)


def energy_of(mf):
    return mf.density_fit().kernel()  # density fitting asks the module, not the object


@needs_pickling
def test_an_attached_object_runs_in_a_spawned_worker(mol):
    pyscf_ueg.define("half", "mb", y=0.5)
    pyscf_ueg.define("named", importable, a=0.4)
    pyscf_ueg.define("nameless", lambda p: -0.01 * p.g)
    objects = [pyscf_ueg.attach(dft.UKS(mol), f"b88,{c}") for c in ("ueg_mb", "ueg_half", "ueg_named+ueg_nameless")]
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert list(pool.map(energy_of, objects)) == pytest.approx([energy_of(mf) for mf in objects], abs=1e-8)


@needs_pickling
def test_a_pickle_brings_its_own_definitions_and_no_others(mol):
    half = pyscf_ueg.define("mine", "mb", y=0.5)
    pyscf_ueg.define("other", "pw")
    stored = pickle.dumps(pyscf_ueg.attach(dft.UKS(mol), "b88,ueg_mine"))
    pyscf_ueg.define("mine", "pbe")
    other = pyscf_ueg.define("other", "pz")
    with pytest.warns(pyscf_ueg.UEGWarning, match="replaced this process's ueg_mine"):
        pickle.loads(stored)
    assert (pyscf_ueg.functional("mine"), pyscf_ueg.functional("other")) == (half, other)


def test_a_provider_of_format_1_still_opens():
    """These bytes are how release 0.1.0 stored the provider of an attached object."""
    assert pickle.loads(b"cpyscf_ueg.plugin._attach\nrestore\n((ltR.").xc_type("b88,ueg_pw") == "GGA"


@pytest.mark.parametrize("described", ["function", "string"])
def test_attach_replaces_what_define_xc_left(mol, described):
    def own(_, *args, **options):
        return libxc.eval_xc("b88,lyp", *args, **options)

    mf = dft.UKS(mol).define_xc_(own if described == "function" else "b88,lyp", "GGA", hyb=0.5)
    twin = mf.copy()
    energy = pyscf_ueg.attach(mf, "slater,ueg_vwn5").kernel()
    assert energy == pytest.approx(dft.UKS(mol, "slater,vwn5").kernel(), abs=1e-8)  # the convergence threshold
    assert "eval_xc" in vars(pyscf_ueg.attach(twin)._numint)  # with no new string, it keeps its functional
