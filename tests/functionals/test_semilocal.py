"""Users' formulas with spin-resolved gradients and tau."""

import pickle
import runpy

import numpy as np
import pytest
from pyscf import dft, gto
from pyscf.dft import libxc

import pyscf_ueg
from pyscf_ueg import UEGWarning, define, functional, gas, rs_slope, spin_scaled
from pyscf_ueg.functionals import _storage

from ..support import ROOT, assert_rows_close, libxc_arguments, ordinary_density, tau_of

pytestmark = pytest.mark.usefixtures("registered")


@pytest.fixture
def tpss():
    runpy.run_path(str(ROOT / "examples" / "tpss.py"))


@pytest.mark.parametrize("spin", [0, 1])
def test_tpss_is_that_of_libxc(backend, tpss, spin):
    rho = ordinary_density(spin, 5)
    assert_rows_close(*(libxc.eval_xc1(xc, rho, spin, 2) for xc in ("ueg_tpss_x,", "tpss,")), 1e-10)
    # Libxc's one-spin terms keep a remnant of its threshold on zeta.
    assert_rows_close(*(libxc.eval_xc1(xc, rho, spin, 1) for xc in (",ueg_tpss_c", ",tpss")), 1e-6)


@pytest.mark.parametrize(("atom", "spin"), [("H", 1), ("He", 0), ("Li", 1)])
def test_tpss_self_consistently(backend, tpss, atom, spin):
    mol = gto.M(atom=atom, spin=spin, basis="cc-pvdz", verbose=0)
    ours, theirs = (dft.KS(mol, xc).run(conv_tol=1e-11) for xc in ("ueg_tpss_x,ueg_tpss_c", "tpss"))
    assert ours.e_tot == pytest.approx(theirs.e_tot, abs=1e-8)  # as documented
    assert np.ravel(ours.mo_energy) == pytest.approx(
        np.ravel(theirs.mo_energy), abs=0.3
    )  # an empty channel is arbitrary


@pytest.mark.parametrize("spin", [0, 1])
def test_a_tau_below_von_weizsaeckers_is_treated_as_in_libxc(backend, spin):
    rho = ordinary_density(spin, 5)
    rho[..., 4, :] = (rho[..., 1:4, :] ** 2).sum(axis=-2) / (16 * rho[..., 0, :])
    for ours, theirs in ("ueg_r2scan_x,ueg_r2scan", "r2scan,r2scan"), ("ueg_b88,ueg_r2scan", "b88,r2scan"):
        rows, expected = libxc.eval_xc1(ours, rho, spin), libxc.eval_xc1(theirs, rho, spin)
        usable = np.isfinite(expected).all(axis=0)  # where its clamps leave no total gradient, Libxc can give NaN
        assert np.isfinite(rows).all() and usable.any()
        assert_rows_close(rows[:, usable], expected[:, usable], 1e-9)  # terms cancel


def test_spin_scaling_keeps_the_parameters(backend):
    def rpbe(p, kappa=0.804, mu=0.1):
        return gas.eps_x(p.rs) * (1 - kappa * np.expm1(-mu * p.s**2 / kappa))

    mine = define("mine", spin_scaled(rpbe), mu=0.2195149727645171)
    rho = ordinary_density(1)
    assert (mine.family, list(mine.parameters)) == ("GGA", ["kappa", "mu"])
    assert_rows_close(libxc.eval_xc1("ueg_mine,", rho, 1), libxc.eval_xc1("rpbe,", rho, 1), 1e-10)
    revised = define("revised", spin_scaled("pbe_x"), kappa=1.245)
    assert_rows_close(libxc.eval_xc1("ueg_revised,", rho, 1), libxc.eval_xc1("GGA_X_PBE_R,", rho, 1), 1e-10)
    assert list(revised.parameter_derivatives(*libxc_arguments(rho))) == ["kappa", "mu"]


@pytest.mark.filterwarnings("error")
def test_spin_scaling_on_arrays_and_with_an_empty_channel(backend):
    scaled, zeta = spin_scaled(lambda p: gas.eps_x(p.rs)), np.array([-1, 0, 0.4, 1])
    np.testing.assert_allclose(scaled(gas.Point.from_rs(2.0, zeta)), gas.eps_x(2, zeta), rtol=1e-14)
    assert define("mine", scaled).family == "LDA"
    out = functional("r2scan_x").evaluate([[1e3, 0]], [[9, 0, 0]], tau=[[1e5, 0]])
    assert [out[key][0, -1] for key in ("vrho", "vsigma", "vtau")] == [0, 0, 0]


def test_the_slope_in_rs(backend):
    """The potential of the gas is eps - rs eps' / 3, at zeta = 0."""
    mine = define("mine", lambda p: functional("pw")(p) - p.rs / 3 * rs_slope("pw")(p))
    n = ordinary_density(0)[0]
    out, (_, v, f, _) = mine.evaluate(n), libxc.eval_xc(",pw", n, deriv=2)
    assert_rows_close(np.hstack([out["zk"], out["vrho"]]).T, [v[0], v[0] + n * f[0]], 1e-10)
    point = gas.Point.from_rs(np.array([1.0, 4.0]), 0.3)
    np.testing.assert_allclose(
        rs_slope(rs_slope(lambda p, k=1: p.rs**k * p.zeta))(point, 3), 6 * point.rs * 0.3, rtol=1e-14
    )
    outer = define("outer", lambda p, a=2.0: rs_slope(lambda q: a * q.rs**2 * p.rs)(p))  # only q moves
    assert outer.evaluate([gas.Point.from_rs(3.0).n])["zk"] == pytest.approx(36, rel=1e-14)


def test_r2scan_is_pw92_in_the_uniform_gas():
    expected = pytest.approx(gas.eps_c(2, 0.4, "pw_mod"), rel=1e-12)  # f(1) = 0 to 12 digits
    assert functional("r2scan")(gas.Point.from_rs(2.0, 0.4)) == expected


@pytest.mark.parametrize("formula_of", [functional, pyscf_ueg.spin_scaled, pyscf_ueg.rs_slope])
def test_a_number_in_place_of_a_point(formula_of):
    with pytest.raises(TypeError, match=r"needs a gas\.Point; got int"):
        formula_of("pw")(2)


def test_tau_in_evaluate_and_in_parameter_derivatives(backend):
    mine, rho = define("mine", lambda p, a=2.0: a * p.tau_down / p.n), ordinary_density(1, 5)
    out = mine.evaluate(*libxc_arguments(rho), tau=tau_of(rho))
    assert (mine.family, list(out)) == ("MGGA", ["zk", "vrho", "vsigma", "vtau"])
    np.testing.assert_array_equal(out["vtau"], [[0, 2]] * 200)
    np.testing.assert_allclose(
        mine.parameter_derivatives(*libxc_arguments(rho), tau=tau_of(rho))["a"], out["zk"] / 2, rtol=1e-15
    )
    with pytest.raises(ValueError, match=r"needs tau, of shape \(200, 2\)"):
        mine.evaluate(*libxc_arguments(rho))


def test_only_a_formula_with_the_new_variables_needs_the_new_format(tpss):
    assert [_storage.state_of(x)["format"] for x in (functional("tpss_c"), define("old", lambda p: p.t))] == [2, 1]
    for name in "tpss_c", "r2scan":
        assert pickle.loads(pickle.dumps(functional(name))) == functional(name)


def test_the_names_of_later_built_ins_stay_free():
    first_release = pyscf_ueg.names()[: pyscf_ueg.names().index("p86") + 1]
    for name in pyscf_ueg.names():
        if name in first_release and name not in ("pw_kk", "upw92", "rpw92"):
            with pytest.raises(ValueError, match="built-in name"):
                define(name, "pw")
        else:
            with pytest.warns(UEGWarning, match="hides the built-in"):
                define(name, lambda p: -1.0)
    assert libxc.eval_xc1("ueg_r2scan,ueg_lyp", np.ones(1), deriv=0) == -2
    assert pyscf_ueg.names().count("lyp") == 1


def test_a_stored_object_that_took_such_a_name():
    """Release 0.1.0 wrote these bytes for the provider of an object, after define("lyp", "wigner")."""
    with pytest.warns(UEGWarning, match="hides the built-in"):
        provider = pickle.loads(
            b"cpyscf_ueg.plugin._attach\nrestore\np0\n((lp1\ncpyscf_ueg.functionals._sto"
            b"rage\nload\np2\n((dp3\nVformat\np4\nI1\nsVname\np5\nVlyp\np6\nsVbase\np7\nVwigner\np8\nsVvalues"
            b"\np9\n(dp10\nVa\np11\nF0.44\nsVb\np12\nF7.8\nsstp13\nRp14\natp15\nRp16\n."
            b""
        )
    assert provider.xc_type("slater,ueg_lyp") == "LDA"
