"""What holds for every entry of the catalogue."""

import itertools
import math

import numpy as np
import pytest
from pyscf.dft import libxc

import pyscf_ueg
from pyscf_ueg.functionals import _layout

from ..support import assert_rows_close, libxc_arguments, ordinary_density, tau_of

pytestmark = [pytest.mark.usefixtures("backend"), pytest.mark.filterwarnings("error")]

# Two orders of the same arithmetic differ by rounding, which grows near the zeros of a row.
ROUNDING = 1e-10


@pytest.fixture(params=pyscf_ueg.names())
def functional(request):
    return pyscf_ueg.functional(request.param)


def arguments(spin):
    rho = ordinary_density(spin, 5)
    return *libxc_arguments(rho), tau_of(rho)


def rows(functional, rho, sigma, tau, deriv=3):
    """In the order of `_layout.rows`."""
    out, blocks = (
        functional.evaluate(rho, sigma, deriv, tau=tau),
        _layout.blocks(functional.family, np.ndim(rho) - 1, deriv),
    )
    return np.hstack(list(out.values())).T[np.argsort(np.concatenate(list(blocks.values())))]


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize("name", [name for name in pyscf_ueg.names() if pyscf_ueg.functional(name).libxc])
def test_agrees_with_libxc(name, spin):
    functional = pyscf_ueg.functional(name)
    rho = ordinary_density(spin, _layout.HEIGHTS[functional.family])
    deriv = 2 if functional.family == "MGGA" else 3  # PySCF's Libxc stops there
    ours, expected = rows(functional, *arguments(spin), deriv), libxc.eval_xc1(functional.libxc, rho, spin, deriv)
    if name == "slater" and spin:  # the mixed derivatives are exactly zero, and Libxc 6 has rounding noise there
        expected[[4, 7, 8]] = 0
    if name == "r2scan_x" and spin:  # at s = 0.03, mpmath shows Libxc's v2sigma2 to be off by 1e-9, and ours by 2e-15
        ours, expected = (np.delete(x, 58, axis=1) for x in (ours, expected))
    assert_rows_close(ours, expected, 1e-10)  # the documented agreement
    assert libxc.XC_CODES[functional.libxc] == functional._recipe.libxc[1]


def test_spin_symmetry(functional):
    direct, mirrored = (rows(functional, *(x[:, ::step] for x in arguments(1))) for step in (1, -1))
    layout, mirror = _layout.rows(functional.family, 1, 3), (1, 0, 4, 3, 2, 6, 5)
    assert_rows_close(mirrored[[layout[tuple(sorted(mirror[k] for k in row))] for row in layout]], direct, ROUNDING)


def test_restricted_form_is_the_polarised_one_at_zeta_zero(functional):
    n, sigma, tau = arguments(0)
    polarised = rows(functional, np.outer(n, [0.5] * 2), np.outer(sigma, [0.25] * 3), np.outer(tau, [0.5] * 2))
    layout, rates = (
        _layout.rows(functional.family, 1, 3),
        ({0: 0.5, 1: 0.5}, dict.fromkeys((2, 3, 4), 0.25), {5: 0.5, 6: 0.5}),
    )

    def chain_rule(row):
        paths = itertools.product(*(rates[k].items() for k in row))
        return sum(
            math.prod(x for _, x in path) * polarised[layout[tuple(sorted(k for k, _ in path))]] for path in paths
        )

    expected = [chain_rule(row) for row in _layout.rows(functional.family, 0, 3)]
    assert_rows_close(rows(functional, n, sigma, tau), expected, ROUNDING)


@pytest.mark.parametrize("spin", [0, 1])
def test_rows_do_not_depend_on_the_order_and_inputs_are_kept(functional, spin):
    given = rho, sigma, tau = arguments(spin)
    rho[0], sigma[1], tau[2] = -1, -1, -1  # values that the edges replace
    before, highest = [x.copy() for x in given], rows(functional, *given)
    for deriv in range(3):
        lower = rows(functional, *given, deriv)
        np.testing.assert_array_equal(lower, highest[: len(lower)])
    np.testing.assert_equal(list(given), before)


@pytest.mark.parametrize("spin", [0, 1])
def test_finite_at_every_edge(functional, spin):
    densities = [-1, 0, 5e-324, *np.logspace(-30, 10, 41)]
    shares = [-1e-3, 0, 1e-300, 1e-16, 2e-14, 1e-8, 0.5, 1]
    sigmas = [-1, 0, 1e-300, 1e-40, 1e-10, 1, 1e20, 1e40, 1e300, np.inf]
    taus = [1, -1, 0, 1e-30, 1e20, np.inf][: 6 if functional.family == "MGGA" else 1]
    n, share, sigma, tau = np.array(list(itertools.product(densities, shares, sigmas, taus))).T
    polarised = np.c_[n * share, n * (1 - share)], np.outer(sigma, [0.5, 0.1, 0.3]), np.outer(tau, [0.6, 0.4])
    out = rows(functional, *(polarised if spin else (n, sigma, tau)))
    assert np.all(np.isfinite(out))
    assert np.all(out[:, n < 0.9e-15] == 0)
    assert np.all(out[0, (n > 0.1) & (share == 0.5) & (sigma == 1) & (tau == 1)] != 0)


@pytest.mark.parametrize("spin", [0, 1])
def test_nan_stays_at_its_point(functional, spin):
    rho, sigma, tau = arguments(spin)
    expected = rows(functional, rho, sigma, tau)
    rho.reshape(len(rho), -1)[[3, 8], -1] = np.nan, np.inf
    expected[:, [3, 8]] = np.nan
    sigma[5] = tau[6] = expected[:, [5, 6][: _layout.RUNGS.index(functional.family) - 1]] = np.nan
    np.testing.assert_array_equal(rows(functional, rho, sigma, tau), expected)


def test_an_empty_channel_is_the_ferromagnetic_limit(functional):
    empty, nearly = functional.evaluate([[0.3, 0], [0.3, 3e-14]], [[0.1, 0, 0]] * 2, 3, tau=[[0.4, 0]] * 2)["zk"][:, 0]
    assert empty == pytest.approx(nearly, rel=1e-7, abs=1e-13)  # g moves as the share to the power 2/3
