import pickle

import numpy as np
import pytest
from pyscf.dft import libxc

from pyscf_ueg import FormulaError, define, functional, gas, names

from ..support import ROOT, assert_rows_close, libxc_arguments, ordinary_density

ROUNDING = 1e-10  # as in the comparison of the built-ins with Libxc


def pbe_as_printed(p, beta=0.06672455060314922):
    gamma, eps = (1 - np.log(2)) / np.pi**2, gas.eps_c(p.rs, p.zeta, "pw_mod")
    A = beta / gamma / (np.exp(-eps / (gamma * p.g**3)) - 1)
    return eps + gamma * p.g**3 * np.log(
        1 + beta / gamma * p.t**2 * (1 + A * p.t**2) / (1 + A * p.t**2 + A**2 * p.t**4)
    )


@pytest.mark.parametrize("spin", [0, 1])
def test_a_users_pbesol_is_that_of_libxc(backend, registered, spin):
    assert define("Mine", pbe_as_printed, beta=0.046).family == "GGA"
    rho = ordinary_density(spin)
    ours, theirs = (libxc.eval_xc1(xc, rho, spin, 2) for xc in (",ueg_mine", "GGA_C_PBE_SOL"))
    assert_rows_close(ours, theirs, 1e-8)  # the printed form cancels at large gradients


def test_a_local_formula_is_recognised_and_listed(backend):
    mine = define("ueg_mine", lambda p: -0.44 / (p.rs + 7.8))
    assert (mine.family, mine.libxc, names()[-1]) == ("LDA", None, "mine")
    rho = ordinary_density(0)[0]
    for key, block in mine.evaluate(rho, deriv=3).items():
        assert_rows_close(block.T, functional("wigner").evaluate(rho, deriv=3)[key].T, ROUNDING)


def test_one_minus_zeta_does_not_cancel_in_a_users_formula(backend):
    zk = define("minority", lambda p: 1 - p.zeta).evaluate([[1, 1e-13]])["zk"].item()
    assert zk == pytest.approx(2e-13 / (1 + 1e-13), rel=1e-15, abs=0)


def test_functions_of_the_gas_inside_a_formula(backend):
    def formula(p):
        return gas.eps_x(p.rs, p.zeta) * gas.g(p.zeta) * gas.spin_scaling(p.zeta) + gas.f(p.zeta)

    zk = define("mine", formula).evaluate([[3, 1]])["zk"].item()
    assert zk == pytest.approx(formula(gas.Point(4.0, 0.5)), rel=1e-14)


def test_a_constant_formula(backend):
    out = define("flat", lambda p, unused=1: -0.05).evaluate([[1, 2]], deriv=2)
    np.testing.assert_allclose(np.hstack(list(out.values())), [[-0.05] * 3 + [0] * 3], rtol=1e-15)
    assert functional("flat").parameter_derivatives([1]) == {"unused": 0}


def test_formulas_compose(backend):
    arguments = libxc_arguments(ordinary_density(1))
    handed_on = define("handed_on", lambda p, y=0.32: functional("mb", y=y)(p), y=0.5)
    on_mine = functional("mb", y=0.5, local=define("my_pw", lambda p: functional("pw_mod")(p)))
    for composed in handed_on, on_mine, define("mb_half", functional("mb", y=0.5)), define("by_name", "mb", y=0.5):
        expected = functional("mb", y=0.5)
        assert_rows_close(composed.evaluate(*arguments)["vrho"].T, expected.evaluate(*arguments)["vrho"].T, ROUNDING)
        assert_rows_close(*(x.parameter_derivatives(*arguments)["y"].T for x in (composed, expected)), ROUNDING)


def test_a_functional_runs_on_plain_arrays_and_in_the_gas():
    rs = np.array([0.5, 4])
    expected = gas.eps_c(rs, 0.3, "pw_mod")
    np.testing.assert_allclose(functional("mb")(gas.Point.from_rs(rs, 0.3)), expected, rtol=1e-14)  # no gradient
    np.testing.assert_allclose(gas.eps_c(rs, 0.3, functional("pbe")), expected, rtol=1e-14)


def test_redefining_takes_effect_at_once(registered):
    for value in -1.0, -2.0:
        define("mine", lambda p, value=value: value)
        assert libxc.eval_xc1(",ueg_mine", np.ones(1), deriv=0) == value
    define("mine", lambda p: p.sigma)
    assert libxc.xc_type(",ueg_mine") == "GGA"


def test_a_formula_is_fixed_when_it_is_defined():
    settings = {"a": 1.0}
    mine = define("mine", lambda p: settings["a"] * p.n)
    settings["a"] = 2.0
    assert mine.evaluate([3])["zk"] == 3


@pytest.mark.parametrize(
    "name", ["pw", "UEG_VWN", "vwn3", "a-b", "a b", "", "physics", "harsh", "my_3c", "br89x", "3c"]
)
def test_names_that_are_refused(name):
    with pytest.raises(ValueError, match=r"built-in|one word|meaning of its own"):
        define(name, lambda p: p.rs)


@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        (lambda p: 1 if p.zeta > 0 else 2, FormulaError, "np.where"),
        (lambda p, T=0: 1 if T == 0 else p.rs, FormulaError, "A parameter has no fixed value"),
        (lambda p: p.rs.clip(0, 1), FormulaError, "no .clip"),
        (lambda p: p.lapl, FormulaError, "no attribute 'lapl'.*zeta.*tau.*omega.*Laplacian"),
        (lambda p: gas.eps_c(p.rs, p.zeta, "rpa"), FormulaError, "Use a fit"),
        (lambda p, a: a, ValueError, "a of mine has no value"),
        (lambda p, a="x": 1, ValueError, "a of mine must be a finite"),
        (0.5, FormulaError, "function of a point"),
    ],
)
def test_a_bad_formula_fails_at_once_and_replaces_nothing(formula, error, message):
    good = define("mine", lambda p: p.rs)
    with pytest.raises(error, match=message):
        define("mine", formula)
    assert functional("mine") == good


def stored_examples():
    mine = define("mine", lambda p, a=0.44: -a * np.where(p.rs < 2, p.g, 1) * np.exp(-0.1 * p.f) / (p.rs + 7.8))
    return [functional("pw"), define("half", "mb", y=0.5), mine.with_parameters(a=0.5), functional("mb", local=mine)]


def test_pickles_round_trip():
    assert pickle.loads(pickle.dumps(stored_examples())) == stored_examples()


def test_pickles_of_format_1_still_open():
    """The file holds stored_examples() as release 0.1.0 wrote them. Never write it again."""
    stored = pickle.loads((ROOT / "tests" / "data" / "functionals_format_1.pickle").read_bytes())
    arguments = libxc_arguments(ordinary_density(1))
    for old, new in zip(stored, stored_examples(), strict=True):
        assert str(old) == str(new)
        assert_rows_close(old.evaluate(*arguments)["vrho"].T, new.evaluate(*arguments)["vrho"].T, ROUNDING)
