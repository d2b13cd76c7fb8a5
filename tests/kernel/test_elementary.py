"""The vector functions against mpmath, on this processor and on the plainest one of its family."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy import special

from pyscf_ueg.kernel._graph import Graph
from pyscf_ueg.kernel._program import Program
from pyscf_ueg.kernel._tape import Tape, inputs
from pyscf_ueg.kernel._trace import within

from .support import run

llvm = pytest.importorskip("pyscf_ueg.kernel.vector._llvm")

FEW_ULP = 4  # the documented accuracy
HUGE, TINY = np.finfo(float).max, np.finfo(float).tiny
SPECIAL = [0, 5e-324, 1e-310, TINY, 1e-200, 0.5, 1, 2, 3, 709.78, 709.79, 745.1, 746, 1e200, HUGE, np.inf, np.nan]
SPECIAL = np.array([*SPECIAL, *np.negative(SPECIAL)])
EXACT = {
    "log": mpmath.log,
    "log1p": mpmath.log1p,
    "log2": lambda x: mpmath.log(x, 2),
    "log10": mpmath.log10,
    "exp": mpmath.exp,
    "expm1": mpmath.expm1,
    "sqrt": mpmath.sqrt,
    "cbrt": lambda x: mpmath.sign(x) * mpmath.cbrt(abs(x)),
    "reciprocal": lambda x: 1 / x,
    "square": lambda x: x * x,
    "arctan": mpmath.atan,
    "tanh": mpmath.tanh,
    "arcsinh": mpmath.asinh,
    "arctanh": mpmath.atanh,
    "absolute": abs,
    "sign": mpmath.sign,
}


@pytest.fixture(autouse=True, params=["host", "generic"])
def processor(request, monkeypatch):
    if request.param == "generic":  # on x86-64: two lanes, and no fused multiply-add
        monkeypatch.setattr(llvm, "_target", lambda: ("generic", ""))


def whole_range():
    rng = np.random.default_rng(0)
    sizes = [10 ** rng.uniform(-323, 308, 600), 10 ** rng.uniform(-17, 0, 300), rng.uniform(0, 3, 600)]
    sizes += [rng.uniform(0, 750, 300), 1 - 10 ** rng.uniform(-16, 0, 200), 1 + 10 ** rng.uniform(-16, 0, 200)]
    return np.concatenate([*sizes, *map(np.negative, sizes), SPECIAL])


def ulps(ours, function, exact, *arguments):
    """The errors where the answer is finite. Elsewhere the result must be IEEE's, which NumPy gives."""
    with np.errstate(all="ignore"):
        ieee = function(*arguments)
        regular = np.isfinite(ieee) & np.all(np.isfinite(arguments), axis=0) & (ieee != 0)
    np.testing.assert_array_equal(ours[~regular], ieee[~regular])
    with mpmath.workdps(40):
        points = zip(ours[regular], ieee[regular], *(x[regular] for x in arguments), strict=True)
        return np.array([float(abs(y - exact(*map(mpmath.mpf, x))) / math.ulp(near)) for y, near, *x in points])


@pytest.mark.parametrize("name", EXACT)
def test_whole_range(name):
    x, function = whole_range(), getattr(np, name)
    assert ulps(run("llvm", function, x)[0], function, EXACT[name], x).max() <= FEW_ULP


@pytest.mark.parametrize("name", ["erf", "erfc"])
def test_error_functions(name):
    x = np.concatenate([whole_range(), np.linspace(0, 26.6, 500)])
    x = x[~((x > 26.6) & (x < 28))]  # SciPy gives zero for these subnormal values of erfc
    function = getattr(special, name)

    def exact(x):
        return getattr(mpmath, name)(max(x, -30) if x < 30 else 30)  # constant from there on, and mpmath overflows

    assert ulps(run("llvm", function, x)[0], function, exact, x).max() <= FEW_ULP


@pytest.mark.parametrize("name", ["log1p", "cbrt", "arctan"])
def test_short_forms_for_a_promised_range(name):
    x, function, graph = whole_range(), getattr(np, name), Graph()
    x = x[(x >= 1e-300) & (x <= 1e300)]
    tape = Tape.of(graph, [function(within(*inputs(graph, "x"), 1e-300, 1e300))])
    (ours,) = llvm.LlvmRunner(Program(tape, (("x",),)))([x[None]], ())
    assert ulps(ours, function, EXACT[name], x).max() <= FEW_ULP


def test_power():
    x = whole_range()
    y = np.resize([0.32, -0.733, 1, 2, -3, 1e-3, 2.5], len(x))
    assert ulps(run("llvm", np.power, x, y)[0], np.power, mpmath.power, x, y).max() <= FEW_ULP


def test_power_of_special_values():
    x, y = np.array(list(itertools.product(SPECIAL, repeat=2))).T
    with np.errstate(all="ignore"):
        # The error grows with |y|, which reaches 746 here. The sign of an infinity from -0 is not kept.
        keep = ~((x == 0) & np.signbit(x))
        np.testing.assert_allclose(run("llvm", np.power, x, y)[0][keep], np.power(x, y)[keep], 1e-13, 5e-324)
