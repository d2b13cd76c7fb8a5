"""Users' formulas that overflow or are clamped inside, against mpmath, whose exponents have no limit."""

import warnings
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from pyscf import dft, gto
from pyscf.dft import libxc
from scipy.special import erf, erfc, expit

from pyscf_ueg import define, functional, gas

pytestmark = pytest.mark.usefixtures("backend")

NP = SimpleNamespace(**vars(np), erf=erf, erfc=erfc)
MP = SimpleNamespace(
    **{name: getattr(mpmath, name) for name in ("exp", "expm1", "log", "log1p", "sqrt", "tanh", "cosh", "sinh")}
)
MP.maximum, MP.arctan, MP.logaddexp = max, mpmath.atan, lambda a, b: mpmath.log(mpmath.exp(a) + mpmath.exp(b))
MP.erf, MP.erfc = mpmath.erf, mpmath.erfc
MP.clip = lambda x, a_min, a_max: min(max(x, a_min), a_max)

SWITCHES = {
    "fermi": lambda np, s: 1 / (1 + np.exp(s**2 - 3)),
    "rising": lambda np, s: np.exp(s) / (1 + np.exp(s)),
    "falling ratio": lambda np, s: np.exp(-s) / (np.exp(-s) + np.exp(-2 * s)),
    "softplus": lambda np, s: np.log(1 + np.exp(s)) + np.log1p(np.exp(s - 1)) + np.logaddexp(s, 2),
    "bose": lambda np, s: s / np.expm1(s) + np.expm1(-s),
    "sech": lambda np, s: 1 / np.cosh(s) + np.sinh(s) / np.cosh(s + 1),
    "gudermann": lambda np, s: np.arctan(np.exp(s)) + np.arctan(-np.exp(s / 2)),
    "double": lambda np, s: np.exp(-np.exp(np.clip(s, a_min=0, a_max=800))),
    "root of a tail": lambda np, s: np.sqrt(np.exp(-(s**2))),
    "saturated": lambda np, s: (1 - np.tanh(s)) ** 1.5,
    "steep": lambda np, s: s**20 / (1 + s**20) + 1 / (1 + s**50.5) + 1 / (1 + (1 - s) ** 14),
    "masked": lambda np, s: 1 / (1 + (s < 2) * np.exp(np.clip(s, 0, 700))),
    "clamped root": lambda np, s: np.sqrt(np.maximum(1 - s**2 / 4, 0)),
    "clamped power": lambda np, s: np.maximum(2 - s, 0) ** 0.32 + np.maximum(2 - s, 0) ** s,
    "error functions": lambda np, s: np.erf(s - 1) + s * np.erfc(s / 2),
    "masked root": lambda np, s: np.sqrt((s < 2) * (4 - s**2) * s),
}
POINTS = [(0.3, 0.7), (1e-10, 3), (1e-3, 30), (1e-3, 45), (1e-10, 300), (1e-10, 400), (1e-8, 705), (1e-13, 1e4)]
UNIT = 2 * (3 * np.pi**2) ** (1 / 3)


@pytest.mark.parametrize("name", SWITCHES)
def test_switches_through_order_three(name):
    mine = define("mine", lambda p: SWITCHES[name](NP, p.s) / p.rs)
    keys = {
        "vrho": (1, 0),
        "vsigma": (0, 1),
        "v2rho2": (2, 0),
        "v2rhosigma": (1, 1),
        "v3rho2sigma": (2, 1),
        "v3sigma3": (0, 3),
    }
    for n, s in POINTS:
        sigma = (UNIT * n ** (4 / 3) * s) ** 2
        out = mine.evaluate([n], [sigma], 3)

        def energy(x, y, n=n, s=s):
            """Over n / rs at the point, against the relative density and sigma."""
            power = x ** (mpmath.mpf(4) / 3)
            return power * SWITCHES[name](MP, s * mpmath.sqrt(y) / power)

        for key, (i, j) in keys.items():
            ours = out[key].item() * n ** (i - 1) * sigma**j * gas.Point(n).rs
            with mpmath.workdps(30):
                expected = float(mpmath.diff(energy, (1, 1), (i, j)))
            # Each order brings a factor s into terms that cancel, and rounding errors of 1e-14 with them.
            assert ours == pytest.approx(expected, rel=1e-9, abs=1e-13 * (1 + s) ** (i + j)), (key, n, s)


def fermi(p):
    return functional("pw")(p) / (1 + np.exp(p.s**2 - 3))


def clamped(p):
    return functional("pw")(p) * np.sqrt(np.maximum(1 - p.s**2 / 4, 0))


def bump(p):
    return np.exp(-p.rs / np.maximum(2 - p.s, 0)) + np.exp(p.g * np.log(np.maximum(2 - p.s, 0)))


@pytest.mark.parametrize("formula", [fermi, clamped, bump])
def test_a_switched_off_tail_is_exactly_zero(formula):
    mine = define("mine", formula)
    for point in ([1e-10], [4e-20]), ([[7e-11, 3e-11]], [[1e-20] * 3]):
        assert not np.hstack(list(mine.evaluate(*point, deriv=2).values())).any()


def test_an_scf_with_an_overflowing_switch(registered):
    define("overflows", fermi)
    define("cannot", lambda p: functional("pw")(p) * (1 - np.tanh((p.s**2 - 3) / 2)) / 2)  # the same function
    mol = gto.M(atom="Li 0 0 0; H 0 0 1.6", basis="6-31g", verbose=0)
    first, second = (dft.RKS(mol, xc=f"slater,ueg_{name}").run() for name in ("overflows", "cannot"))
    assert first.converged
    assert first.e_tot == pytest.approx(second.e_tot, abs=1e-9)  # the convergence threshold


def test_parameters_and_local_parts_are_guarded_too():
    mine = define("mine", lambda p, a=0.5, c=2.0: np.maximum(c - p.rs, 0) ** a - expit(p.rs))
    assert mine.parameter_derivatives([1e-12]) == {"a": 0, "c": 0}
    assert gas.potential(1e3, 0, mine) == (-1, -1)
    assert functional("gea", local=mine, coefficient=0).evaluate([1e-12], [0])["vrho"] == -1
    assert define("off", lambda p, a=0.0: np.sqrt(a * p.rs)).evaluate([1])["vrho"] == 0
    assert functional("off").parameter_derivatives([1])["a"] == np.inf  # as it truly is


def test_an_even_power_under_a_root_at_zero():
    out = define("mine", lambda p: np.sqrt(p.zeta**4) + (p.zeta**2) ** 1.5).evaluate([[0.5, 0.5]], deriv=2)
    assert (out["vrho"].tolist(), out["v2rho2"].tolist()) == ([[0, 0]], [[2, -2, 2]])  # those of n zeta^2


@pytest.mark.parametrize(
    "formula",
    [
        lambda p: (p.rs > 1) + (p.s > 1),
        lambda p: (p.rs > 1) * (p.s > 1) + (p.n < 1) + True,
        lambda p: np.maximum(p.rs > 1, p.s > 1) + abs(p.n < 1),
        lambda p: np.where(p.s > 1, p.rs > 1, False) + (p.n < 1),
        lambda p: sum([p.rs > 1, p.s > 1]) + 1.0 * (p.rs > 1),
        lambda p, a=1.0: p.rs * ((a > 0) + (a > -1)) + ((a > 0) + (p.s > 1)),
        lambda p: np.clip(p.s, a_min=0, a_max=1) + np.clip(p.rs, None, 2),
        lambda p: np.cosh(p.s) + np.sinh(-p.s) + np.exp2(p.rs),
        lambda p: np.select([p.s < 1, p.rs < 2], [p.s, 7], default=p.rs) + np.select([p.s < 1], [3]),
        lambda p: np.hypot(p.s, p.rs) + np.heaviside(p.s - 1, 0.5) + np.heaviside(p.zeta, 0.3) * np.full_like(p.n, 2),
    ],
)
def test_the_value_is_numpys(formula):
    n, sigma = np.array([2, 2, 0.1, 0.1, 1e-3]), np.array([1, 900, 0.01, 1, 1e-6])
    expected = 1.0 * formula(gas.Point(n, 0 * n, sigma))
    np.testing.assert_allclose(define("mine", formula).evaluate(n, sigma)["zk"][:, 0], expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda p: np.log(2 - p.rs), r"mine has an energy .* n_up = 0.005, n_down = 0.005 \(1 of 3"),
        (lambda p: np.cbrt(p.zeta) * p.s, r"mine has a derivative .* n_up = 1, n_down = 1, sigma = 4 \(2 of 3"),
    ],
)
def test_what_is_still_not_finite_names_the_functional_and_the_point(registered, formula, message):
    define("mine", formula), define("innocent", lambda p: p.rs)
    rho = np.zeros((2, 4, 3))
    rho[:, :2] = 1, 0.005, np.nan
    with warnings.catch_warnings(), pytest.raises(ValueError, match=f"The functional {message}"):
        warnings.simplefilter("error")
        libxc.eval_xc1("b88,ueg_innocent+ueg_mine", rho, spin=1)
    assert np.isnan(libxc.eval_xc1(",ueg_mine", rho[:, :, 2:], spin=1)).all()  # bad input is no fault of the formula
