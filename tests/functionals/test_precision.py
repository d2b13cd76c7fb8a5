"""Every functional against mpmath, far beyond the range where Libxc is a reference."""

import functools
import itertools
import os

import numpy as np
import pytest

import pyscf_ueg
from pyscf_ueg.functionals import _layout

from . import reference

# A result that changes by more than this many times the relative change of an input is near a zero or a pole.
# There the rounding of the input alone would use up the tolerance, which therefore grows in proportion.
WELL_CONDITIONED = 100
TOLERANCE = (1e-12, 1e-12, 1e-12, 1e-10)  # by order: the documented accuracy
RANDOM_POINTS = int(os.environ.get("PRECISION_POINTS", 24))


@functools.cache
def points():
    """(density, minority share, reduced gradient): the corners of the documented range, and its interior."""
    rng = np.random.default_rng(1)
    corners = list(itertools.product([1e-12, 0.02, 1e8], [1e-8, 0.3], [0, 1e3]))
    exponents = rng.uniform([-12, -8, -4], [8, np.log10(0.5), 3], (RANDOM_POINTS, 3))
    return [*corners, (1e-3, 0.5, 1), *map(tuple, 10**exponents)]


SPIN_RESOLVED = ("b88", "pbe_x", "pw91_x", "lyp", "r2scan_x", "r2scan")


def axes_of(name, spin):
    """The densities, the first sigma and the first tau; for LYP the mixed sigma. Libxc checks the other rows."""
    further = {"LDA": [], "GGA": [spin + 1], "MGGA": [spin + 1, 2 + 3 * spin]}[pyscf_ueg.functional(name).family]
    return [*range(spin + 1), *further, *[3] * (spin and name == "lyp")]


def variables(name, densities, sigma, alpha):
    """Libxc's 3 or 7. Where only the total gradient counts, all of it is in the first sigma."""
    n = np.array(densities)
    own = sigma * (n / n.sum()) ** 2
    tau = 1.3 * own / (8 * n) + alpha * 0.3 * (3 * len(n) * np.pi**2) ** (2 / 3) * n ** (5 / 3)
    if len(n) == 1:
        return [*n, sigma, *tau]
    return [*n, *([own[0], 0.8 * np.sqrt(own.prod()), own[1]] if name in SPIN_RESOLVED else [sigma, 0, 0]), *tau]


@functools.cache
def cases(name, spin):
    found = []
    for i, (n, share, s) in enumerate(points()):
        densities = [n * share, n * (1 - share)][:: (-1) ** i] if spin else [n]
        sigma = (2 * (3 * np.pi**2) ** (1 / 3) * n ** (4 / 3) * s) ** 2 * (pyscf_ueg.functional(name).family != "LDA")
        point = variables(name, densities, sigma, (0.2, 0.95, 1.7, 4, 30)[i % 5])
        found.append((point, reference.derivatives(reference.FORMULAS[name], point, axes_of(name, spin), 4)))
    return found


def our_derivatives(name, point, deriv=3):
    """Keyed as the reference is."""
    functional, spin = pyscf_ueg.functional(name), int(len(point) == 7)
    rho, sigma, tau = ([part] for part in np.split(point, [spin + 1, 2 + 3 * spin]))
    out, axes = functional.evaluate(rho, sigma, deriv, tau=tau), axes_of(name, spin)
    rows = list(_layout.rows(functional.family, spin, deriv))
    for key, positions in _layout.blocks(functional.family, spin, deriv).items():
        for position, value in zip(positions, out[key][0], strict=True):
            if set(rows[position]) <= set(axes):
                yield tuple(map(rows[position].count, axes)), value * (rho[0].sum() if key == "zk" else 1)


def errors(name, spin):
    """(relative error over the tolerance, whether the point is well conditioned, where)."""
    for point, exact in cases(name, spin):
        inputs = [point[axis] for axis in axes_of(name, spin)]
        for orders, ours in our_derivatives(name, point):
            if name in ("p86", "acgga") and inputs[-1] == 0 and orders[-1] >= 2:
                continue  # a pole: these depend on |grad n|^3
            value, noise = exact[orders]
            neighbours = (tuple(k + (i == axis) for i, k in enumerate(orders)) for axis in range(len(orders)))
            change = sum(abs(x * exact[higher][0]) for x, higher in zip(inputs, neighbours, strict=True))
            allowed = TOLERANCE[sum(orders)] * max(abs(value), change / WELL_CONDITIONED) + noise
            conditioned = change <= WELL_CONDITIONED * abs(value) or abs(value) <= noise
            yield abs(ours - value) / allowed, conditioned, (orders, inputs)


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize("name", pyscf_ueg.names())
def test_agrees_with_mpmath(backend, name, spin):
    ratios, conditioned, places = zip(*errors(name, spin), strict=True)
    assert np.max(ratios) < 1, places[np.argmax(ratios)]
    assert np.mean(conditioned) > 0.9  # the allowance stays the exception; P86's steep exponential takes 7 %


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize("name", pyscf_ueg.names())
def test_fourth_order(name, spin, monkeypatch):
    """On NumPy for all; the vector code of order 4 takes seconds to compile, and is tested on two below."""
    monkeypatch.setenv("PYSCF_UEG_BACKEND", "numpy")
    check_fourth_order(name, spin)


@pytest.mark.parametrize("name", ["vwn5", "mb"])
def test_fourth_order_on_each_backend(backend, name):
    check_fourth_order(name, 1)


def check_fourth_order(name, spin):
    point = variables(name, [0.21, 0.08][: spin + 1], 0.3 * (pyscf_ueg.functional(name).family != "LDA"), 0.6)
    exact = reference.derivatives(reference.FORMULAS[name], point, axes_of(name, spin), 4)
    for orders, ours in our_derivatives(name, point, deriv=4):
        assert ours == pytest.approx(exact[orders][0], rel=1e-10, abs=exact[orders][1])  # as at order 3
