import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyscf_ueg import FormulaError
from pyscf_ueg.kernel._tape import trace

from .support import run

FORMULAS = {
    "quotient": (lambda x, y: (x - 2 * y) / (1 + x * y**2),) * 2,
    "roots": (lambda x, y: (x + y) ** (4 / 3) * x**-0.5 / y**0.75,) * 2,
    "powers": (lambda x, y: x**y + (x * y) ** 0.32 + 2**x,) * 2,
    "logs": (lambda x, y: np.log(x + y) * np.log1p(x * y), lambda x, y: mpmath.log(x + y) * mpmath.log(1 + x * y)),
    "exps": (lambda x, y: np.exp(-x * y) / np.expm1(x), lambda x, y: mpmath.exp(-x * y) / (mpmath.exp(x) - 1)),
    "angles": (
        lambda x, y: np.arctan(x * y) + np.arctanh(x / y),
        lambda x, y: mpmath.atan(x * y) + mpmath.atanh(x / y),
    ),
    "one argument": (
        lambda x, y: np.arctan(np.sqrt(x) * y) + np.log(np.sqrt(x) * y) + np.exp(-((x * y) ** 2)) / (1 + x * y),
        lambda x, y: mpmath.atan(x**0.5 * y) + mpmath.log(x**0.5 * y) + mpmath.exp(-((x * y) ** 2)) / (1 + x * y),
    ),
    "hyperbolic": (lambda x, y: np.tanh(x * y) * np.arcsinh(-y), lambda x, y: mpmath.tanh(x * y) * mpmath.asinh(-y)),
    "piecewise": (
        lambda x, y: np.where((x > 0.5) & ~(y > 5), abs(x - y) ** 3, 0) + np.clip(x, 0, 1) * np.polyval([1, 2, 3], y),
        lambda x, y: abs(x - y) ** 3 + x * (y * y + 2 * y + 3),
    ),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_through_order_six_against_mpmath(backend, name):
    ours, theirs = FORMULAS[name]
    orders = [(0, 0), (1, 0), (0, 1), (1, 1), (0, 3), (2, 2), (5, 0), (2, 4)]
    with mpmath.workdps(30):
        expected = [float(mpmath.diff(theirs, (0.7, 1.9), order)) for order in orders]
    # Sixth derivatives sum hundreds of terms of both signs.
    np.testing.assert_allclose(run(backend, ours, 0.7, 1.9, orders=orders)[:, 0], expected, rtol=1e-11, atol=1e-14)


def test_merged_powers_have_exact_limits_at_zero(backend):
    assert run(backend, lambda x: np.cbrt(x) ** 4, 0, orders=[(1,)]) == 0
    for square in (lambda x, a: (a * np.sqrt(x)) ** 2, lambda x, a: a * np.sqrt(x) * a * np.sqrt(x)):
        assert run(backend, square, 0, 3, orders=[(1,), (2,)]).ravel().tolist() == [9, 0]


def test_merging_keeps_signs(backend):
    assert run(backend, lambda x: np.sqrt(x**2), -3) == 3


def test_a_long_formula_does_not_exhaust_the_stack():
    slope = run("numpy", lambda x: np.polyval(np.ones(1500), x), 0.5, orders=[(1,)])
    assert slope == pytest.approx(4, rel=1e-14)  # of the geometric series


STEPS = [
    lambda a, b: a + b,
    lambda a, b: a * b,
    lambda a, b: a / b,
    lambda a, b: 2 * a - -b,
    lambda a, b: np.sqrt(a) * b,
    lambda a, b: np.cbrt(3 * a) ** 2,
    lambda a, b: a**-1.5,
    lambda a, b: (-a) * (-b),
    lambda a, b: np.maximum(a, b),
    lambda a, b: np.log1p(a),
    lambda a, b: (a > 1e-3) * b + 1,
]


@given(st.lists(st.tuples(st.sampled_from(STEPS), st.integers(0, 9), st.integers(0, 9)), max_size=8))
def test_simplifying_keeps_the_value(steps):
    def formula(*values):
        for step, i, j in steps:
            values = (step(values[i % len(values)], values[j % len(values)]), *values)
        return values[0]

    x, y = np.array([0.6, 1.7]), np.array([1.3, 0.9])
    # Nothing cancels, and eight squarings amplify rounding 256 times at most.
    np.testing.assert_allclose(run("numpy", formula, x, y)[0], formula(x, y), rtol=1e-12)


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        (lambda x: x if x > 1 else 0, "np.where"),
        (lambda x: max(x, 1), "np.maximum"),
        (math.erf, "module math.*log1p.*scipy.special's erf"),
        (lambda x: sum(x for _ in range(x)), "range"),
        (round, "cannot use round"),
        (np.where, "np.where takes.*condition, x, y"),
        (lambda x: np.clip(x, 0, 1, dtype=float), "np.clip takes"),
        (np.sin, "cannot use sin.*arctan"),
        (np.sum, "cannot use sum"),
        (lambda x: x % 2, "cannot use remainder"),
        (lambda x: x[x > 1], "np.where"),
        (np.asarray, "cannot be indexed or put into arrays"),
        (lambda x: x * np.ones(3), "single real numbers"),
        (lambda x: 1j * x, "single real numbers"),
        (lambda x: None, "not NoneType"),
    ],
)
def test_what_cannot_be_traced_says_what_to_write(formula, advice):
    with pytest.raises(FormulaError, match=advice):
        trace(formula, "x")
