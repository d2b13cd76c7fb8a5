import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyscf_ueg.formula import Point

pytestmark = pytest.mark.filterwarnings("error")

ROUNDING = 1e-15  # the expected values are exact, and a few operations away


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Point.from_rs(1.0, 2), "zeta must be between"),
        (lambda: Point.from_rs([1, -1]), "rs must be positive"),
        (lambda: Point(1.0, taux=1), "Did you mean tau"),
        (lambda: Point(1.0, tau="1"), "tau must hold real numbers"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_lists_are_taken_for_arrays():
    """n = 3 / (4 pi rs^3) by definition, and half of it at zeta = 0."""
    assert_allclose(Point.from_rs([1, 2], [0, 1]).n_down, [3 / (8 * np.pi), 0], rtol=ROUNDING)


def test_the_indicators_of_the_uniform_gas():
    """By their definitions, alpha is 1 and z is 0."""
    p = Point.from_rs(2.0, 0.4)
    assert (p.alpha, p.z) == pytest.approx((1, 0), abs=ROUNDING)
    assert p.tau_up + p.tau_down == pytest.approx(p.tau, abs=ROUNDING)


def test_the_indicators_of_one_orbital():
    """In hydrogen n = exp(-2 r) / pi, so sigma = 4 n^2 and tau = n / 2."""
    p = Point(0.1, 1.0, 0.04, tau=0.05)
    assert (p.alpha, p.z) == pytest.approx((0, 1), abs=ROUNDING)
    assert (p.sigma_up, p.sigma_mixed) == pytest.approx((0.04, 0), abs=ROUNDING)
