"""Users' formulas at empty channels, one-orbital points and their own switches."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscf import dft, gto
from pyscf.dft import libxc
from scipy.special import erfc

from pyscf_ueg import define, gas, spin_scaled

from . import published

EMPTY_DOWN = {"rho": [[0.1, 0]], "sigma": [[0.02, 0, 0]], "tau": [[0.025, 0]]}  # one orbital, with spin up
EMPTY_UP = {key: np.flip(value) for key, value in EMPTY_DOWN.items()}
ROUNDING = 1e-13


def one_orbital(spin):
    """Points whose tau is von Weizsaecker's, give or take rounding, with s from 0.01 to 1e4."""
    rng = np.random.default_rng(0)
    n = 10 ** rng.uniform(-12, 2, 2000)
    sigma = (6 * n ** (4 / 3) * 10 ** rng.uniform(-2, 4, n.shape)) ** 2
    tau = sigma / (8 * n) * (1 + 1e-16 * rng.integers(-8, 8, n.shape))
    if not spin:
        return {"rho": n, "sigma": sigma, "tau": tau}
    up = rng.choice([0, 0.3, 0.5, 1], n.shape)
    shares = np.column_stack([up, 1 - up])
    products = np.column_stack([up**2, up * (1 - up), (1 - up) ** 2])
    return {"rho": n[:, None] * shares, "sigma": sigma[:, None] * products, "tau": tau[:, None] * shares}


@pytest.mark.parametrize("point", [EMPTY_DOWN, EMPTY_UP])
def test_one_electron_has_no_same_spin_correlation(backend, point):
    mine = define("mine", lambda p: sum(map(published.m06l_same_spin_factor, published.spins(p))))
    assert mine.evaluate(**point)["zk"].item() == pytest.approx(0, abs=ROUNDING)


@pytest.mark.parametrize("point", [EMPTY_DOWN, EMPTY_UP])
def test_a_sum_over_spins_equals_the_spin_scaled_form(backend, point):
    def one_spin(p):
        halves = {"sigma_up": p.sigma / 4, "sigma_down": p.sigma / 4, "tau_up": p.tau / 2, "tau_down": p.tau / 2}
        return published.b97m_v_exchange(gas.Point(p.n, **halves))

    summed = define("summed", published.b97m_v_exchange).evaluate(**point)
    scaled = define("scaled", spin_scaled(one_spin)).evaluate(**point)
    for key in "zk", "vsigma", "vtau":
        np.testing.assert_allclose(summed[key], scaled[key], rtol=ROUNDING, atol=0)
    np.testing.assert_allclose(summed["vrho"], scaled["vrho"], atol=1e-4)  # the cube root of the floor, 1e-15


def test_an_empty_channel_of_a_gga_has_no_energy_whatever_its_sigma(backend):
    mine = define("mine", lambda p: (np.sqrt(p.sigma_up) + np.sqrt(p.sigma_down)) / p.n)
    out = mine.evaluate([[1, 0]], [[4, 0, 1]])
    assert mine.family == "GGA"
    assert out["zk"].item() == pytest.approx(2, rel=ROUNDING)
    np.testing.assert_allclose(out["vsigma"], [[1 / 4, 0, 0]], rtol=ROUNDING)


def test_a_term_that_does_not_vanish_with_the_empty_channel(backend):
    def formula(p, variable):
        return 1 / (1 + 0.006 * sum(getattr(spin, variable) for spin in published.spins(p)))

    gga = define("gga", lambda p: formula(p, "x2"))
    empty, almost = (gga.evaluate([[0.1, n]], [[0.02, 0, 0]]) for n in (0, 1e-13))
    for key in "zk", "vrho":
        np.testing.assert_allclose(empty[key], almost[key], rtol=1e-9)  # they differ in proportion to 1e-13 / 0.1
    for variable in "x2", "z":
        meta = define("meta", lambda p: formula(p, variable) + p.tau)  # noqa: B023
        assert abs(meta.evaluate(**EMPTY_DOWN)["vrho"]).max() < 2  # of the size of the formula, and no slope of 1e11


@pytest.mark.parametrize(
    "formula", [lambda s: s**7 / (1 + s**9), lambda s: 1 / (1 + s**5 + s**6), lambda s: 1 / (1 + 3 * s**12)]
)
def test_high_powers_of_s_in_density_tails(backend, formula):
    """A function of s alone scales exactly, so the point n = 1 gives the others."""
    n = np.array([1, 1e-5, 1e-9, 1e-14])
    for s in 0.3, 1, 1e3:
        sigma = (2 * gas.Point(n).kf * n * s) ** 2
        out = define("mine", lambda p: formula(p.s)).evaluate(n, sigma, deriv=3)
        for key, order in ("vsigma", 1), ("v2sigma2", 2), ("v3sigma3", 3):
            scaled = out[key][:, 0] * sigma**order / n
            np.testing.assert_allclose(scaled, scaled[0], rtol=1e-10)  # exp(300) carries 300 roundings


def test_a_zero_beside_an_exponential_that_underflows(backend):
    n = np.array([700.0, 715, 740, 750])
    for formula in lambda p: np.exp(-p.n) + np.maximum(1 - p.n, 0), lambda p: (p.n < 1) * np.exp(p.n) + np.exp(-p.n):
        out = define("mine", formula).evaluate(n, deriv=2)
        np.testing.assert_allclose(out["vrho"][:, 0], (1 - n) * np.exp(-n), rtol=ROUNDING, atol=1e-315)  # subnormal
    # This zero has a slope.
    assert define("mine", lambda p: np.exp(-p.n) + (p.n - 740)).evaluate([740.0])["vrho"] == 740


def test_scans_steps_around_alpha_one(backend):
    alpha = 1 + np.linspace(-2e-3, 2e-3, 2001)
    point = {"rho": np.ones(2001), "sigma": np.zeros(2001), "tau": alpha * gas.Point(1.0).tau_unif, "deriv": 2}
    switches = published.scan_steps, published.scan_switch
    steps, where = (define("mine", lambda p: f(p.alpha, 0.667, 0.8, 1.24)).evaluate(**point) for f in switches)  # noqa: B023
    for key in steps:
        np.testing.assert_allclose(steps[key], where[key], rtol=ROUNDING, atol=1e-300, equal_nan=False)


def test_the_sum_of_the_taus_keeps_its_slope_in_an_empty_channel(backend):
    for formula in lambda p: (p.tau_up + p.tau_down) / p.n, lambda p: (p.tau_down + p.tau_up) / p.n:
        np.testing.assert_allclose(define("mine", formula).evaluate(**EMPTY_DOWN)["vtau"], [[1, 1]], rtol=ROUNDING)


def test_a_critical_point_of_one_orbital(backend):
    """There tau is zero, and M06-L's z + C_F would be."""
    out = define("mine", published.m06l).evaluate([[0.1, 0.1]], [[0, 0, 0]], tau=[[0, 0]], deriv=2)
    assert np.isfinite(np.hstack(list(out.values()))).all()


@pytest.mark.parametrize("spin", [0, 1])
def test_alpha_and_z_stay_in_range_with_their_slopes(backend, spin):
    point = one_orbital(spin)
    alpha = define("alpha", lambda p: p.alpha).evaluate(**point)
    z = define("z", lambda p: p.z).evaluate(**point)
    assert (alpha["zk"] >= 0).all()
    assert ((z["zk"] <= 1) & (z["zk"] > 1 - ROUNDING)).all()

    rho = np.reshape(point["rho"], (2000, -1))
    n = rho.sum(axis=1)
    tau = np.reshape(point["tau"], (2000, -1)).sum(axis=1)
    tau_unif = gas.Point(n, (rho[:, 0] - rho[:, -1]) / n).tau_unif
    np.testing.assert_allclose(alpha["vtau"][:, 0], n / tau_unif, rtol=ROUNDING)
    np.testing.assert_allclose(z["vtau"][:, 0], -n / tau, rtol=ROUNDING)

    def roots(p):
        return p.alpha**1.5 + (1 - p.z) ** 2.5

    for formula in roots, spin_scaled(roots):
        assert np.isfinite(np.hstack(list(define("mine", formula).evaluate(**point, deriv=2).values()))).all()


def test_alpha_stays_in_range_where_the_sigmas_are_impossible(backend):
    out = define("mine", lambda p: p.alpha).evaluate([[1, 0.1]], [[8, 4, 0.08]], tau=[[1, 0.1]])
    assert 0 <= out["zk"].item() < ROUNDING


def test_a_root_of_alpha_on_helium(backend, registered):
    define("mine", lambda p: gas.eps_x(p.rs) * (1 + 0.1 * p.alpha**1.5))
    helium = gto.M(atom="He", basis="6-31g", verbose=0)
    # alpha is zero for one orbital, so this is Libxc's Slater exchange. 1e-9 is the convergence threshold.
    assert dft.RKS(helium, "ueg_mine,").kernel() == pytest.approx(dft.RKS(helium, "slater,").kernel(), abs=1e-9)


@pytest.mark.parametrize(
    "formula",
    [
        lambda p: np.where(0.1 * p.n <= 1, np.exp(-1 / (1 - 0.1 * p.n)), 0),
        lambda p, edge=10.0: np.where(p.n <= edge, np.exp(-1 / (1 - p.n / edge)), 0),
        lambda p: np.exp(-1 / (0.1 * p.n - 1)) * np.heaviside(0.1 * p.n - 1, 0),
    ],
)
def test_a_comparison_agrees_with_the_arithmetic_beside_it(backend, formula):
    out = define("mine", formula).evaluate(np.nextafter(10, [9, 10, 11]), deriv=2)
    assert not np.hstack(list(out.values())).any()


def test_scans_switch_in_the_uniform_gas(backend):
    n = np.geomspace(1e-6, 1e3, 2000)
    mine = define("mine", lambda p: published.scan_switch(p.alpha, 0.667, 0.8, 1.24))
    out = mine.evaluate(n, 0 * n, tau=gas.Point(n).tau_unif, deriv=2)
    assert not np.hstack(list(out.values())).any()


def test_a_step_does_not_hide_zero_over_zero(registered):
    define("mine", lambda p: np.maximum(p.n - 2, 0) / np.expm1(np.maximum(p.n - 2, 0)))
    with pytest.raises(ValueError, match=r"not finite.*use np.where"):
        libxc.eval_xc1(",ueg_mine", np.ones(1))


def test_erf_of_an_infinite_argument_is_constant(backend):
    out = define("mine", lambda p, a=0.0: 1 + erfc(p.kf / a)).evaluate([1.0], deriv=2)
    assert np.hstack(list(out.values())).tolist() == [[1, 1, 0]]


QUANTITIES = {
    "n": lambda p: p.n,
    "rs": lambda p: p.rs,
    "s": lambda p: p.s,
    "alpha": lambda p: p.alpha,
    "z": lambda p: p.z,
    "zeta": lambda p: 1 + p.zeta,
    "x2": lambda p: p.sigma_down / p.n_down ** (8 / 3),
    "t": lambda p: published.spins(p)[0].t,
}
# Each is finite, with its slopes, on both sides of a = 1 and at a = 1 itself.
PIECES = {
    "essential": lambda a: np.where(a <= 1, np.exp(-a / (1 - a)), np.exp(1 / (1 - a))),
    "steps": lambda a: np.exp(-1 / (1 - a)) * (a < 1) + np.exp(1 / (1 - a)) * np.heaviside(a - 1, 0),
    "root": lambda a: np.where(a < 1, np.sqrt(1 - a), 0),
    "power": lambda a: np.where(a >= 1, (a - 1) ** 1.5, 0) / (1 + a**2),
    "logarithm": lambda a: np.where(a < 1, (1 - a) * np.log(1 - a), 0),
    "clamp": lambda a: np.maximum(1 - a, 0) ** 2.5,
}


def hard_points():
    """Ordinary points, one-orbital ones, and empty channels; each in many copies that differ by rounding."""
    rho = np.array([[0.3, 0.1], [0.3, 0.1], [0.1, 0], [0, 2.0], [1e-9, 1e-9]])
    gradient = np.array([[0.4, 0.2], [0.3, 0.1], [0.2, 0], [0, 1.0], [1e-9, 1e-9]])
    tau = gradient**2 / (8 * np.maximum(rho, 1e-300))
    tau[0] += 0.3
    sigma = gradient[:, [0, 0, 1]] * gradient[:, [0, 1, 1]]
    rng = np.random.default_rng(0)
    arrays = {"rho": rho, "sigma": sigma, "tau": tau}
    copies = {key: np.tile(x, (100, 1)) for key, x in arrays.items()}
    return {key: x * (1 + 2.0**-52 * rng.integers(-3, 4, x.shape)) for key, x in copies.items()}


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.sampled_from(list(PIECES)), st.sampled_from(list(QUANTITIES)), st.integers(0, 4), st.booleans()),
        min_size=1,
        max_size=3,
    )
)
def test_the_backends_agree_on_what_is_finite(terms):
    pytest.importorskip("llvmlite")
    points = hard_points()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYSCF_UEG_BACKEND", "numpy")
        # Each switch is put where its quantity lies at one of the points.
        edges = [define("q", QUANTITIES[name]).evaluate(**points, deriv=0)["zk"][at, 0] for _, name, at, _ in terms]

        def formula(p, parameters=tuple(edges)):
            total = 0
            for (piece, name, _, is_parameter), number, parameter in zip(terms, edges, parameters, strict=True):
                total += PIECES[piece](QUANTITIES[name](p) / (parameter if is_parameter else number))
            return total / p.rs

        mine = define("mine", formula)
        for backend in "numpy", "llvm":
            patch.setenv("PYSCF_UEG_BACKEND", backend)
            assert np.isfinite(np.hstack(list(mine.evaluate(**points).values()))).all(), backend
