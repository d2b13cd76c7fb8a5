"""Pair functions and response. "Reference" values are this project's, from a program separate from the package."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad, trapezoid

from pyscf_ueg import gas

from ..support import ROOT

pytestmark = pytest.mark.filterwarnings("error")
Y = np.array([1.0, 2, 3])


def close(actual, expected, tolerance):
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("rs", "zeta", "averaged", "physical"),
    [
        (2, 0, [-0.119575, -0.048527, -0.007645], [0.381127, 0.707988, 0.934704]),
        (5, 0, [-0.221632, -0.082993, -0.002588], [0.241694, 0.658483, 0.946502]),
        (2, 0.5, [-0.100943, -0.048851, -0.008557], [0.336934, 0.703313, 0.946219]),
        (2, 1, [-0.036854, -0.040944, -0.009421], [0.211093, 0.685917, 0.968665]),
    ],
)
def test_the_pw_hole_against_the_printed_constants(rs, zeta, averaged, physical):
    """Reference values. Solving the sum rules moves them by up to 3e-4."""
    p = gas.Point.from_rs(rs, zeta)
    close(gas.hole_r(Y / p.kf, rs, zeta, "pw") / p.n, averaged, 3e-4)
    close(gas.pair_function(Y / p.kf, rs, zeta), physical, 3e-4)
    exchange = 1 + gas.exchange_hole_r(Y / p.kf, rs, zeta) / p.n
    close(gas.pair_function(Y / p.kf, rs, zeta, coupling="average") - exchange, averaged, 3e-4)


@pytest.mark.parametrize("zeta", [0, 0.5, -1])
@pytest.mark.parametrize(
    ("rs", "coupling"),
    [(0.01, "average"), (2, "average"), (2, "full"), (10, "full"), (10.5, "average"), (100, "average")],
)
def test_the_sum_rules_of_the_pw_hole(rs, zeta, coupling):
    r = rs * np.exp(np.arange(-20, 30, 0.05))
    hole = 0.05 * r * gas.hole_r(r, rs, zeta, "pw", coupling)
    energy = (gas.eps_c if coupling == "average" else gas.potential_correlation)(rs, zeta, "pw")
    close(
        [4 * np.pi * r**2 @ hole, 2 * np.pi * r @ hole, gas.hole_k(0, rs, zeta, "pw", coupling)], [0, energy, 0], 1e-8
    )
    k = np.exp(np.arange(-12, 8, 0.2)) / rs
    close(0.2 * k @ gas.hole_k(k, rs, zeta, "pw", coupling) / np.pi, energy, 1e-8)


def test_the_pw_hole_is_continuous_where_its_form_changes():
    close(*(gas.hole_r(5 * Y, rs, 0.5, "pw") for rs in (10, 10 + 1e-7)), 1e-11)  # the step times the slope


def test_the_pair_function_at_contact():
    rs = np.array([0.5, 1, 2, 4, 5, 10])
    close(gas.on_top(rs), [0.353307, 0.257227, 0.143972, 0.050598, 0.031569, 0.004108], 6e-7)  # reference values
    # Perdew and Wang's closed form; their constants have five digits.
    close(gas.pair_function(0, rs), (1 + 0.386 * rs) / (2 * (1 + 0.525 * rs * (1 + 0.193 * rs)) ** 2), 1e-5)
    close(gas.pair_function(0, rs, 1), 0, 1e-12)  # Pauli
    assert gas.pair_function(rs[:, None] * np.linspace(0, 4, 50), rs[:, None]).min() > 0
    close(gas.pair_function(0, [1, 2, 4], model="pade"), [0.17, -0.08, -0.45], 0.005)  # reference values
    # Gori-Giorgi and Perdew's slope at rs = 0, in closed form. The next order is rs ln rs.
    slope = 2 * (4 / (9 * np.pi)) ** (1 / 3) * (np.pi**2 + 6 * np.log(2) - 3) / (5 * np.pi)
    assert -gas.hole_r(0, 1e-8, 0, "rpa", "full") / (gas.Point.from_rs(1e-8).n * 1e-8) == pytest.approx(slope, abs=1e-7)


@pytest.mark.parametrize("model", ["pade", "pade_rpa"])
def test_the_far_tail_joins_the_transform(model):
    """Eq 32 gives 3 g / (4 pi^2 kF r^4), at either coupling."""
    p, r = gas.Point.from_rs(2.0, 0.6), np.array([3e3, 1e6, 1e9])
    assert_allclose(gas.hole_r(r, 2, 0.6, model, "full"), 3 * p.g / (4 * np.pi**2 * p.kf * r**4), rtol=1e-4)  # noise


def test_lindhards_function():
    kf = gas.Point.from_rs(2.0).kf
    close(
        gas.lindhard([0.5, 1, 3, 1], 2, u=[0, 0, 0, 0.5]), [-0.0949952, -0.0878830, -0.0145980, -0.0366341], 6e-8
    )  # reference
    close(gas.lindhard([0, 2 * kf, 0, 1e300], 2, u=[0, 0, 1, 0]), np.array([-1, -1 / 2, 0, 0]) * kf / np.pi**2, 1e-15)
    up, down = (2 * (1 + sign * 0.6) ** (-1 / 3) for sign in (1, -1))  # each spin is half of a gas of its own
    assert gas.lindhard(1, 2, 0.6, 0.3) == pytest.approx(gas.lindhard(1, [up, down], 0, 0.3).mean(), rel=1e-14)


def test_the_dielectric_function():
    p = gas.Point.from_rs(2.0, 0.6)
    assert gas.dielectric(1, 2, u=0.5) == pytest.approx(1 + 4 * np.pi * 0.0366341, abs=1e-6)
    assert gas.dielectric(0, 2, 0.6, [0, 0.5]).tolist() == [
        np.inf,
        pytest.approx(1 + 4 * np.pi * p.n / 0.25, rel=1e-14),
    ]
    assert gas.dielectric(1e-4, 2, 0.6) == pytest.approx(gas.thomas_fermi_dielectric(1e-4, 2, 0.6), rel=1e-8)  # q^2
    assert gas.thomas_fermi_dielectric([0, p.ks], 2).tolist() == [np.inf, pytest.approx(2, rel=1e-15)]
    for model in "kk", "corradini":  # the compressibility sum rule
        ratio = (gas.dielectric(1e-4, 2, local_field=model) - 1) / (p.ks / 1e-4) ** 2
        assert ratio == pytest.approx(gas.compressibility(2, relative=True), rel=1e-7)


def test_local_field_factors():
    """The first two lines are Kaplan and Kukkonen's test values; the rest are reference values."""
    assert_allclose(gas.local_field([0.1, 0.3, 0.5], 0.5), [1.7337465e-4, 1.5605059e-3, 4.3355028e-3], rtol=5e-7)
    assert_allclose(
        gas.local_field([0.1, 0.3, 0.5], 0.5, "kk", "spin"), [1.4875504e-4, 1.3389509e-3, 3.7202006e-3], rtol=5e-7
    )
    rs = np.array([[2.0], [5]])
    q = Y * gas.Point.from_rs(rs).kf
    close(
        gas.local_field(q, rs, "corradini"),
        [[0.2940408, 0.9577887, 1.2003573], [0.2933926, 1.0236566, 1.5007132]],
        6e-8,
    )
    close(gas.local_field(q, rs), [[0.2741202, 1.1018314, 1.1883635], [0.2883847, 1.0678494, 1.4208413]], 6e-8)
    close(
        gas.local_field(q, rs, channel="spin"),
        [[0.1802198, 0.6648711, 0.4823428], [0.1277716, 0.4124205, 0.4981185]],
        6e-8,
    )
    assert gas.local_field(0, 2) == gas.local_field(0, 2, "corradini") == 0


def test_the_structure_factor():
    q = gas.Point.from_rs(2.0).kf * np.array([0, 0.5, 1, 1.5, 2, 3, 1e200])
    close(gas.structure_factor(q, 2), [0, 0.1647996, 0.4965957, 0.7908533, 0.9425248, 0.9887257, 1], 6e-8)  # reference
    close(gas.structure_factor(q, 2, "kk"), [0, 0.1693187, 0.5319680, 0.8631555, 1.0065197, 1.0021683, 1], 6e-8)
    close(gas.structure_factor(q, 5), 1 + gas.exchange_hole_k(q, 5) + gas.hole_k(q, 5, 0, "rpa", "full"), 1e-10)
    assert_allclose(
        gas.structure_factor([1e-6, 1e-20], 2), np.array([1e-12, 1e-40]) / (2 * np.sqrt(3 / 8)), rtol=1e-9
    )  # plasmon


def test_the_coupling_of_the_hole_in_real_space():
    """Eq 90: the physical hole is d(rs hole) / d rs at fixed kF r."""

    def scaled(rs, coupling):
        p = gas.Point.from_rs(rs)
        return gas.hole_r(1.5 / p.kf, rs, 0, "pade", coupling) / p.n

    assert quad(scaled, 1, 3, ("full",))[0] == pytest.approx(3 * scaled(3, "average") - scaled(1, "average"), abs=1e-8)


@pytest.mark.parametrize("model", ["kk", "corradini"])
def test_the_documented_range_of_static_local_fields(model):
    """The manual's table, to its last digit, and the tail that it describes."""
    page = (ROOT / "docs" / "how-to" / "gas.md").read_text(encoding="utf-8")
    (row,) = [line for line in page.splitlines() if line.startswith(f"| `{model}` |")]
    x = np.geomspace(1e-3, 1e4, 300)  # q / kF
    for rs, share in zip((1, 2, 5, 10, 20, 40), row.split("|")[2:-1], strict=True):
        q = x * gas.Point.from_rs(rs).kf
        excess = gas.structure_factor(q, rs, model) - 1
        energy = trapezoid(excess * q, np.log(q)) / np.pi
        assert energy / (gas.eps_x(rs) + gas.potential_correlation(rs)) == pytest.approx(float(share), abs=0.006)
        tail = (excess * x**2)[(x > 100) & (x < 1000)]
        assert 0 < tail.max() < 1.01 * tail.min()
