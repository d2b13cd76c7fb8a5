"""The expected names, numbers, parameters and values come from the C library of Libxc that PySCF ships."""

import copy
import ctypes
import pickle

import numpy as np
import pytest
from pyscf.dft import libxc

import pyscf_ueg
from pyscf_ueg.pylibxc import LibXCFunctional, flags, util

from ..support import assert_rows_close, libxc_arguments, ordinary_density, python, tau_of

SHARED = [item.libxc.lower() for item in map(pyscf_ueg.functional, pyscf_ueg.names()) if item.libxc]
RTOL = 1e-10  # the package's stated agreement with Libxc


def call(name, result, *arguments):
    function = libxc._itrf[name]  # a new object, so PySCF's own keeps its types
    function.restype = result
    return function(*(x.ctypes.data_as(ctypes.c_void_p) if isinstance(x, np.ndarray) else x for x in arguments))


class Pointer(ctypes.c_void_p):
    pass


class Libxc:
    def __init__(self, name, spin):
        self.number, self.family = call("xc_functional_get_number", ctypes.c_int, name.encode()), name.split("_")[0]
        self.func = call("xc_func_alloc", Pointer)
        assert call("xc_func_init", ctypes.c_int, self.func, self.number, spin) == 0
        self.info = call("xc_func_get_info", Pointer, self.func)

    def get(self, what, result=ctypes.c_int, *arguments):
        return call(f"xc_func_info_get_{what}", result, self.info, *arguments)

    def parameters(self, what, result):
        return [self.get(f"ext_params_{what}", result, k) for k in range(self.get("n_ext_params"))]

    def energy(self, inp):
        rho, sigma, tau = (np.ascontiguousarray(inp[key]) for key in ("rho", "sigma", "tau"))
        arrays = {"lda": [rho], "gga": [rho, sigma], "mgga": [rho, sigma, 0 * tau, tau]}[self.family]
        zk = np.zeros(len(rho))
        call(f"xc_{self.family}_exc", None, self.func, ctypes.c_size_t(len(rho)), *arrays, zk)
        return zk


def inputs(spin):
    rho = ordinary_density(spin - 1, rows=5, points=40)
    rho[..., 4, :] *= np.linspace(1, 6, 40)  # through both branches of r2SCAN's switch
    return dict(zip(("rho", "sigma", "tau"), (*libxc_arguments(rho), tau_of(rho)), strict=True))


@pytest.mark.skipif(int(libxc.__version__[0]) < 7, reason="the parameters are those of Libxc 7")
@pytest.mark.parametrize("name", SHARED)
def test_names_numbers_and_parameters_are_libxcs(name, monkeypatch):
    monkeypatch.setenv("PYSCF_UEG_BACKEND", "numpy")  # nothing to compile
    theirs, inp = Libxc(name, 2), inputs(2)
    ours = LibXCFunctional(theirs.number, "polarized")
    assert ours._xc_func_name == util.xc_functional_get_name(theirs.number) == name
    assert ours.get_number() == util.xc_functional_get_number("XC_" + name.upper()) == theirs.number
    assert (ours.get_kind(), ours.get_family()) == (theirs.get("kind"), theirs.get("family"))
    assert ours.get_ext_param_names() == [x.decode() for x in theirs.parameters("name", ctypes.c_char_p)]
    defaults = theirs.parameters("default_value", ctypes.c_double)
    assert ours.get_ext_param_default_values() == pytest.approx(defaults, rel=1e-14)  # rounding
    assert len(ours.get_ext_param_descriptions()) == len(defaults)
    assert_rows_close(ours.compute(inp, do_vxc=False)["zk"].T, theirs.energy(inp), RTOL)
    for values in [defaults * np.linspace(1.05, 1.2, len(defaults)), np.array(defaults)] if defaults else []:
        ours.set_ext_params(values)
        call("xc_func_set_ext_params", None, theirs.func, values)
        assert_rows_close(ours.compute(inp, do_vxc=False)["zk"].T, theirs.energy(inp), RTOL)


@pytest.mark.parametrize("spin", [1, 2])
def test_shapes_and_orders(spin):
    pbe, inp = LibXCFunctional("gga_c_pbe", spin), inputs(spin)
    _, first, second, _ = libxc.eval_xc(",pbe", ordinary_density(spin - 1, points=40), spin - 1, deriv=2)
    output = {}
    found = pbe.compute({key: x.ravel() for key, x in inp.items()}, output, False, True, True)
    assert list(found) == list(output) == ["vrho", "vsigma", "v2rho2", "v2rhosigma", "v2sigma2"]
    for ours, theirs in zip(found.values(), (*first[:2], *second[:3]), strict=True):
        assert ours.flags.c_contiguous
        assert_rows_close(ours.T, theirs.reshape(40, -1).T, RTOL)
    assert list(pbe.compute(inp)) == ["zk", "vrho", "vsigma"]
    pw = LibXCFunctional(12, spin)
    assert list(pw.compute(inp["rho"], do_vxc=False, do_kxc=True)) == ["zk", "v3rho3"]
    assert pw.compute(inp, do_lxc=True)["v4rho4"].shape == (40, 5 if spin == 2 else 1)
    r2scan = LibXCFunctional("mgga_x_r2scan", spin)
    assert (r2scan._needs_tau, pbe._needs_tau, r2scan.compute(inp)["vtau"].shape) == (True, False, (40, spin))


def test_constants_that_take_the_gradient_out():
    pbe = LibXCFunctional("gga_c_pbe", 1)
    pbe.set_ext_params([*pbe.get_ext_param_default_values()[:3], 0])  # t is scaled to zero
    found = pbe.compute(inputs(1))
    assert not found["vsigma"].any()
    assert_rows_close(found["zk"].T, Libxc("lda_c_pw_mod", 1).energy(inputs(1)), RTOL)


def test_two_names_with_one_number_are_refused(monkeypatch):
    monkeypatch.setattr("zlib.crc32", lambda _: 0)
    with pytest.raises(ValueError, match="have the same number"):
        LibXCFunctional(util.xc_functional_get_number("ueg_mb"), 1)


def test_our_own_names():
    mb = LibXCFunctional("ueg_mb", 1)
    assert (mb._xc_func_name, mb._family, mb._kind) == ("gga_c_ueg_mb", flags.XC_FAMILY_GGA, flags.XC_CORRELATION)
    assert LibXCFunctional("GGA_C_UEG_MB", "Unpolarized")._number == mb._number
    assert mb._number in util.xc_available_functional_numbers()
    assert {"gga_c_ueg_mb", "lda_c_pw"} <= set(util.xc_available_functional_names())
    assert util.xc_functional_get_number("lda_c_ueg_pw") == 12
    script = "from pyscf_ueg.pylibxc import util; print(util.xc_functional_get_number('ueg_mb'))"
    assert int(python("-c", script)) == mb._number < 2**31
    assert mb.get_ext_param_names() == ["_y", "_coefficient"]
    assert mb.get_doi()[0] == "10.1103/PhysRev.165.18"
    assert "Ma-Brueckner" in mb.describe()
    mb.set_ext_params([0.5, 0])  # without the gradient term its local part is left
    for twin in mb, copy.copy(mb), pickle.loads(pickle.dumps(mb)):
        assert_rows_close(twin.compute(inputs(1))["zk"].T, Libxc("lda_c_pw_mod", 1).energy(inputs(1)), RTOL)


def test_a_users_formula_takes_its_kind_from_the_prefix():
    pyscf_ueg.define("tf", lambda p, c=1.0: c * p.tau_unif / p.n)
    kinetic = LibXCFunctional(util.xc_functional_get_number("lda_k_ueg_tf"), 1)
    assert (kinetic.get_kind(), LibXCFunctional("ueg_tf", 1).get_kind()) == (3, 2)  # as in Libxc's xc.h
    kinetic.set_ext_params([2])
    assert_rows_close(kinetic.compute(inputs(1))["zk"].T, 2 * Libxc("lda_k_tf", 1).energy(inputs(1)), RTOL)


def test_a_definition_does_not_change_libxcs_names():
    with pytest.warns(pyscf_ueg.UEGWarning):
        pyscf_ueg.define("lyp", "pw")
    assert LibXCFunctional("gga_c_lyp", 1).get_family() == LibXCFunctional(131, 1).get_family() == 2
    assert LibXCFunctional(LibXCFunctional("ueg_lyp", 1).get_number(), 1).get_family() == 1


@pytest.mark.parametrize(
    ("action", "error", "words"),
    [
        (lambda: LibXCFunctional("lda_c_ueg_mb", 1), KeyError, "Write gga_c_ueg_mb"),
        (lambda: LibXCFunctional("gga_x_ueg_mb", 1), KeyError, "Write gga_c_ueg_mb"),
        (lambda: LibXCFunctional("ueg_mbb", 1), KeyError, "Did you mean mb"),
        (lambda: LibXCFunctional(1.0, 1), TypeError, "name or its number"),
        (lambda: LibXCFunctional(1, 0), KeyError, "unpolarized, polarized, 1, 2"),
        (lambda: LibXCFunctional(130, 1).compute(np.ones(3)), KeyError, "needs 'sigma'"),
        (lambda: LibXCFunctional(1, 1).compute([1.0]), KeyError, "must be a dict"),
        (lambda: LibXCFunctional(1, 2).compute(np.ones(3)), ValueError, r"shape \(N, 2\)"),
        (lambda: LibXCFunctional(1, 2).compute(np.ones((2, 4))), ValueError, "spin running fastest"),
        (lambda: LibXCFunctional(130, 1).compute({"rho": [1, 2], "sigma": [1]}), ValueError, "to match rho"),
        (lambda: LibXCFunctional(7, 1).set_ext_params([]), ValueError, "takes no parameters"),
        (lambda: LibXCFunctional(101, 1).set_ext_params([1]), ValueError, "each of _kappa, _mu"),
        (lambda: LibXCFunctional(101, 1).set_ext_params([-1, 1]), ValueError, "kappa of pbe_x must be > 0"),
        (lambda: LibXCFunctional(498, 1).set_ext_params([np.nan]), ValueError, "finite"),
        (lambda: util.xc_functional_get_number(1), TypeError, "must be a string"),
        (lambda: util.xc_functional_get_name("1"), TypeError, "must be an integer"),
    ],
)
def test_bad_input(action, error, words):
    with pytest.raises(error, match=words):
        action()
