"""The attenuation of exchange against mpmath, and Stoll's split against Libxc and its exact limits."""

import mpmath
import numpy as np
import pytest
from pyscf.dft import libxc

from pyscf_ueg import define, gas

A = [1e-3, 0.049, 0.051, 0.1, 0.3, 0.4999, 0.5, 1.35, 10, 1e3, 1e6]
ROUNDING = 1e-13  # the closed form loses two digits near a = 0.5


def exact_attenuation(a):
    bracket = mpmath.sqrt(mpmath.pi) * mpmath.erf(1 / (2 * a)) - 3 * a + 4 * a**3
    return 1 - 8 * a / 3 * (bracket + (2 * a - 4 * a**3) * mpmath.exp(-1 / (4 * a**2)))


def test_attenuation_on_arrays():
    with mpmath.workdps(90):
        expected = [float(exact_attenuation(mpmath.mpf(a))) for a in A]
    np.testing.assert_allclose(gas.attenuation(A), expected, rtol=ROUNDING)
    assert gas.attenuation(0) == 1
    assert type(gas.attenuation(0.5)) is float
    with pytest.raises(ValueError, match="a must be finite and not negative"):
        gas.attenuation([1, -1])


def test_attenuation_in_a_formula_through_order_four(backend):
    out = define("mine", lambda p: gas.attenuation(p.sigma)).evaluate(np.ones(len(A)), A, deriv=4)
    for order, key in enumerate(["vsigma", "v2sigma2", "v3sigma3", "v4sigma4"], start=1):
        with mpmath.workdps(90):
            expected = [float(mpmath.diff(exact_attenuation, a, order)) for a in A]
        np.testing.assert_allclose(out[key][:, 0], expected, rtol=10 * ROUNDING)  # the terms of a derivative cancel


def test_stolls_split_from_libxc(backend):
    up, down = np.array([[0.3, 2.0, 1e-4], [0.1, 2.0, 5e-3]])
    n = up + down

    def per_electron(up, down):
        return (up + down) * libxc.eval_xc1("lda_c_vwn", (up, down), spin=1, deriv=0)[0] / n

    same_spin = [per_electron(up, 0 * n), per_electron(0 * n, down)]
    expected = [*same_spin, per_electron(up, down) - sum(same_spin)]
    p = gas.Point(n, (up - down) / n)
    close = 1e-9  # Libxc raises an empty channel to 1e-15
    np.testing.assert_allclose(gas.stoll_split(p.rs, p.zeta, "vwn5"), expected, rtol=close)
    for part in range(3):
        mine = define("mine", lambda p: gas.stoll_split(p.rs, p.zeta, "vwn5")[part])  # noqa: B023
        np.testing.assert_allclose(mine.evaluate(np.column_stack([up, down]))["zk"][:, 0], expected[part], rtol=close)


def test_stolls_split_of_one_spin():
    assert gas.stoll_split(2.0, 1.0) == (gas.eps_c(2.0, 1.0), 0, 0)
    assert gas.stoll_split(2.0, -1.0) == (0, gas.eps_c(2.0, 1.0), 0)
    with pytest.raises(ValueError, match="zeta must be between"):
        gas.stoll_split(2.0, 1.5)


def test_stolls_split_meets_the_true_one_in_the_leading_logarithm():
    higher, lower = np.array(gas.stoll_split([1e-6, 1e-5], 0.9, "rpa")).T
    shares = (higher - lower) / (higher - lower).sum()
    np.testing.assert_allclose(shares, gas.spin_shares(0.9), atol=1e-4)  # the next term is rs ln rs
