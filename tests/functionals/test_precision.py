"""Every functional against mpmath, far beyond the range where Libxc is a reference."""

import functools
import itertools
import os
import re

import numpy as np
import pytest

import pyscf_ueg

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


@functools.cache
def cases(name, spin):
    gga = pyscf_ueg.functional(name).family == "GGA"
    found = []
    for i, (n, share, s) in enumerate(points()):
        densities = [n * share, n * (1 - share)][:: (-1) ** i] if spin else [n]
        sigma = (2 * (3 * np.pi**2) ** (1 / 3) * n ** (4 / 3) * s) ** 2 if gga else None
        found.append((densities, sigma, reference.derivatives(reference.FORMULAS[name], densities, sigma, 4)))
    return found


def our_derivatives(functional, densities, sigma, deriv=3):
    """Keyed as the reference is. The whole gradient is put into the first sigma."""
    spin = len(densities) - 1
    sigmas = None if sigma is None else [[sigma, 0, 0]] if spin else [sigma]
    out = functional.evaluate([densities], sigmas, deriv)
    for key in out:
        in_rho, in_sigma = (sum(int(x or 1) for x in re.findall(rf"{kind}(\d?)", key)) for kind in ("rho", "sigma"))
        for down, value in enumerate(out[key].reshape(1 + spin * in_rho, -1)[:, 0]):
            orders = (in_rho - down, *[down] * spin, *[in_sigma] * (sigma is not None))
            yield orders, value * (sum(densities) if key == "zk" else 1)


def errors(name, spin):
    """(relative error over the tolerance, whether the point is well conditioned, where)."""
    for densities, sigma, exact in cases(name, spin):
        inputs = [*densities, *([] if sigma is None else [sigma])]
        for orders, ours in our_derivatives(pyscf_ueg.functional(name), densities, sigma):
            if name == "p86" and sigma == 0 and orders[-1] >= 2:
                continue  # a pole: P86 depends on |grad n|^3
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
    densities, sigma = [0.21, 0.08][: spin + 1], 0.3 if pyscf_ueg.functional(name).family == "GGA" else None
    exact = reference.derivatives(reference.FORMULAS[name], densities, sigma, 4)
    for orders, ours in our_derivatives(pyscf_ueg.functional(name), densities, sigma, deriv=4):
        assert ours == pytest.approx(exact[orders][0], rel=1e-10, abs=exact[orders][1])  # as at order 3
