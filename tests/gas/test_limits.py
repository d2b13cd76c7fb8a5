"""The high-density series, VWN's criteria, the spin-resolved gradient expansion, and the later data."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscf_ueg
from pyscf_ueg import gas

from ..support import ROOT

MRY = 2000  # in a hartree


def test_the_high_density_series():
    rs = np.array([1e-6, 1e-5])
    # The next term is about 0.01 rs.
    assert np.all(abs(gas.high_density_series(rs, [0.6, 1], rpa=True) - gas.eps_c(rs, [0.6, 1], "rpa")) < 0.02 * rs)
    # Loos and Gill's Table I, and at zeta = 1 the older lambda1.
    expected = np.array([0.0310907 + 0.0092292 / 2, 0.0155453 + 0.003125 / 2]) * np.log(0.5) + [-0.0469203, -0.0257375]
    assert_allclose(gas.high_density_series(0.5, [0, 1]), expected, rtol=0, atol=2e-7)
    assert MRY * gas.high_density_stiffness(1) == pytest.approx(70.949, abs=5e-4)  # VWN, below eq 4.10
    assert_allclose(gas.high_density_stiffness(rs), gas.spin_stiffness(rs, "rpa"), rtol=0, atol=2e-7)  # rs ln rs


def test_vwns_criteria():
    """The RPA itself lacks all of eq 2.5, here with the paper's rounded constants."""

    def excess(rs):
        return (48.36 + rs * (13 * np.log(rs) - 21)) / MRY

    rs, exact = np.array([0.1, 0.5]), gas.vwn_criteria([0.1, 0.5], "rpa")
    assert_allclose(exact.delta2, -excess(rs), rtol=0, atol=1e-5)  # 13 stands for 13.04
    assert_allclose(exact.delta2_gap, excess(rs) - excess(rs / 2 ** (4 / 3)), rtol=0, atol=1e-5)
    # Tables 6 and 7 at rs = 1, each rounded twice.
    assert_allclose(MRY * np.array(gas.vwn_criteria(1, "gl"))[[0, 4]], [157.6 - 148.0, 78.0 - 77.1], rtol=0, atol=0.1)
    assert gas.vwn_criteria(1e-3, "jmw").delta1_gap < 0 < gas.vwn_criteria(0.1, "pw").delta1_gap  # the paper's verdict
    assert gas.vwn_criteria(1, lambda p: -0.05).delta1 == pytest.approx(157.6 / MRY - 0.05, abs=0.05 / MRY)


def test_the_scaling_of_screening():
    """1991b, below eq 41."""
    zeta = np.linspace(0.05, 0.95, 10)
    assert np.all((gas.g_bar(zeta) ** 3 > gas.spin_scaling(zeta)) & (gas.spin_scaling(zeta) > gas.g(zeta) ** 3))
    assert gas.g_bar([0, -1]) == pytest.approx(gas.g([0, 1]), rel=1e-15)


@pytest.mark.parametrize("part", ["exchange", "correlation"])
def test_eqs_49_and_53_are_eq_48(part):
    up, down, slope_up, slope_down = np.array([0.3, 0.02]), np.array([0.1, 0.5]), 0.7, -0.2
    n, zeta = up + down, (up - down) / (up + down)
    p = gas.Point(n, zeta, sigma_up=slope_up**2, sigma_mixed=slope_up * slope_down, sigma_down=slope_down**2)
    uu, dd, ud = gas.spin_gradient_coefficients(zeta, part)
    x, y = slope_up / up ** (2 / 3), slope_down / down ** (2 / 3)
    terms = gas.gradient_terms(p, part)
    assert_allclose(n * sum(terms), uu * x * x + dd * y * y + ud * x * y, rtol=1e-13)
    ratios = gas.exchange_gradient_ratios(zeta) if part == "exchange" else gas.correlation_gradient_ratios(zeta, True)
    slope_zeta = 2 * (down * slope_up - up * slope_down) / n**2
    expected = -gas.gradient_coefficient(part) * ratios.D * 0.5 * slope_zeta / (n ** (1 / 3) * (1 - zeta**2) ** (2 / 3))
    assert_allclose(n * terms.mixed, expected, rtol=1e-13)
    if part == "exchange":  # the paper: constants, and no mixed term
        assert_allclose([uu, dd, ud], [[-0.00166721 / 2 ** (1 / 3)] * 2] * 2 + [[0, 0]], rtol=0, atol=5e-9)


def test_the_terms_in_grad_zeta_of_atoms():
    """The paper: zero for H, and for Li positive but much smaller than the main term."""
    names = [
        pyscf_ueg.define("main", lambda p: gas.gradient_terms(p).density),
        pyscf_ueg.define("mixed", lambda p: gas.gradient_terms(p).mixed),
    ]
    hydrogen, lithium = (pyscf_ueg.correlation_energy(pyscf_ueg.systems.solve_atom(x), names) for x in ("H", "Li"))
    assert abs(hydrogen["mixed"]) < 1e-9  # the floor of the empty channel
    assert 0 < lithium["mixed"] < lithium["main"] / 5


def test_later_parameters_of_pw92():
    """Reference values of this project, and Kaplan and Kukkonen's susceptibilities."""
    assert_allclose(gas.eps_c(2, [0, 0.5, 1], "pw_kk"), [-0.04475959, -0.04073000, -0.02390936], rtol=0, atol=5e-9)
    expected = [1.153466, 1.299030, 1.439717, 1.575237, 1.705048]
    assert_allclose(gas.susceptibility_enhancement([1, 2, 3, 4, 5], "pw_kk"), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "points", "largest"),
    [
        ("spink2013", 28, 3.7),
        ("zong2002", 38, 0.052),
        ("holzmann2020", 17, 0.050),
        ("azadi2022_table4", 15, 0.055),
        ("azadi2022_table6", 10, 0.057),
    ],
)
def test_monte_carlo_data_lie_near_pw92(name, points, largest):
    """The largest differences in mHa are reference values of this project, to two digits."""
    data = gas.monte_carlo(name.upper())
    assert (len(data.rs), name[-4:] in data.credit or "2022" in data.credit, "second-hand" in data.caveat) == (
        points,
        True,
        True,
    )
    assert 1000 * abs(gas.eps_c(data.rs, data.zeta) - data.eps_c).max() == pytest.approx(largest, rel=0.015)
    assert np.isnan(data.error).all() == (name == "zong2002")


def test_where_each_model_polarises():
    """The manual's table, to its last digit."""
    page = (ROOT / "docs" / "theory" / "gas.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ((?:`\w+`(?:, )?)+) \| ([\d.]+) \|", page, re.MULTILINE)
    listed = {model: float(rs) for models, rs in rows for model in re.findall(r"\w+", models)}
    assert set(gas.models()) - set(listed) == {"wigner"}
    for model, threshold in listed.items():
        rs, zeta = np.array([[threshold - 0.1], [threshold + 0.1]]), np.linspace(0, 1, 11 if model == "rpa" else 201)
        total = gas.eps_kin(rs, zeta) + gas.eps_x(rs, zeta) + gas.eps_c(rs, zeta, model)
        assert (total.argmin(axis=1) > 0).tolist() == [False, True], model


def test_the_manuals_bounds_against_pw92():
    def excess(rs, model):
        zeta = np.linspace(0, 1, 201)
        return 100 * (gas.eps_c(rs, zeta, model) / gas.eps_c(rs, zeta, "pw") - 1)

    assert [(round(x.min()), round(x.max())) for x in (excess(0.01, "pade"), excess(100, "pade"))] == [
        (6, 16),
        (-9, -6),
    ]
    assert abs(excess(np.geomspace(0.5, 100, 60)[:, None], "dpi")).max() < 2.6
