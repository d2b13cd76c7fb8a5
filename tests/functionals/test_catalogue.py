"""What holds for every entry of the catalogue."""

import itertools

import numpy as np
import pytest
from pyscf.dft import libxc

import pyscf_ueg

from ..support import assert_rows_close, libxc_arguments, ordinary_density

pytestmark = [pytest.mark.usefixtures("backend"), pytest.mark.filterwarnings("error")]

# Two orders of the same arithmetic differ by rounding, which grows near the zeros of a row.
ROUNDING = 1e-10


@pytest.fixture(params=pyscf_ueg.names())
def functional(request):
    return pyscf_ueg.functional(request.param)


def rows(functional, rho, sigma, deriv=3):
    return np.hstack(list(functional.evaluate(rho, sigma, deriv).values())).T


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize("name", [name for name in pyscf_ueg.names() if pyscf_ueg.functional(name).libxc])
def test_agrees_with_libxc(name, spin):
    functional = pyscf_ueg.functional(name)
    rho = ordinary_density(spin)
    exc, *orders = libxc.eval_xc(functional.libxc, rho if functional.family == "GGA" else rho[..., 0, :], spin, deriv=3)
    expected = np.column_stack([exc, *itertools.chain(*orders)]).T
    if name == "slater" and spin:  # the mixed derivatives are exactly zero, and Libxc 6 has rounding noise there
        expected[[4, 7, 8]] = 0
    assert_rows_close(rows(functional, *libxc_arguments(rho)), expected, 1e-10)  # the documented agreement


def test_spin_symmetry(functional):
    rho, sigma = libxc_arguments(ordinary_density(1))
    direct, mirrored = (functional.evaluate(rho[:, ::step], sigma[:, ::step], 3) for step in (1, -1))
    for key, block in direct.items():
        width = 1 + {"v2rhosigma": 1, "v3rhosigma2": 1, "v3rho2sigma": 2}.get(key, 0 if "sigma" in key else 9)
        # A mirror reverses the derivatives in rho. Those in sigma depend on the total gradient alone.
        swapped = mirrored[key].reshape(len(rho), min(width, block.shape[1]), -1)[:, ::-1].reshape(block.shape)
        assert_rows_close(swapped.T, block.T, ROUNDING)


def test_restricted_form_is_the_polarised_one_at_zeta_zero(functional):
    n, sigma = libxc_arguments(ordinary_density(0))
    restricted = functional.evaluate(n, sigma, 3)
    polarised = functional.evaluate(np.outer(n, [0.5, 0.5]), np.outer(sigma, [0.25] * 3), 3)
    # d/dn is the mean of d/dn_up and d/dn_down, so each order takes the binomial mean of the one before.
    means = {1: [1], 2: [1, 1], 3: [1, 2, 1], 4: [1, 3, 3, 1]}
    in_rho = {"zk": 1, "vrho": 2, "v2rho2": 3, "v3rho3": 4, "v2rhosigma": 2, "v3rhosigma2": 2, "v3rho2sigma": 3}
    for key, block in polarised.items():
        weights = means[in_rho.get(key, 1)]
        mean = np.average(block.reshape(len(n), len(weights), -1)[:, :, 0], axis=1, weights=weights)
        assert_rows_close(mean, restricted[key][:, 0], ROUNDING)


@pytest.mark.parametrize("spin", [0, 1])
def test_rows_do_not_depend_on_the_order_and_inputs_are_kept(functional, spin):
    rho, sigma = libxc_arguments(ordinary_density(spin))
    rho[0], sigma[1] = -1, -1  # values that the edges replace
    before = rho.copy(), sigma.copy()
    highest = rows(functional, rho, sigma)
    for deriv in range(3):
        lower = rows(functional, rho, sigma, deriv)
        np.testing.assert_array_equal(lower, highest[: len(lower)])
    np.testing.assert_equal((rho, sigma), before)


@pytest.mark.parametrize("spin", [0, 1])
def test_finite_at_every_edge(functional, spin):
    densities = [-1, 0, 5e-324, *np.logspace(-30, 10, 41)]
    shares = [-1e-3, 0, 1e-300, 1e-16, 1e-8, 0.5, 1]
    sigmas = [-1, 0, 1e-300, 1e-40, 1e-10, 1, 1e20, 1e40, 1e300, np.inf]
    n, share, sigma = np.array(list(itertools.product(densities, shares, sigmas))).T
    arguments = (np.c_[n * share, n * (1 - share)], np.outer(sigma, [0.5, 0.1, 0.3])) if spin else (n, sigma)
    out = rows(functional, *arguments)
    assert np.all(np.isfinite(out))
    assert np.all(out[:, n < 0.9e-15] == 0)
    assert np.all(out[0, (n > 0.1) & (share == 0.5) & (sigma == 1)] != 0)


@pytest.mark.parametrize("spin", [0, 1])
def test_nan_stays_at_its_point(functional, spin):
    rho, sigma = libxc_arguments(ordinary_density(spin))
    expected = rows(functional, rho, sigma)
    rho.reshape(len(rho), -1)[[3, 8], -1] = np.nan, np.inf
    expected[:, [3, 8]] = np.nan
    if functional.family == "GGA":
        sigma[5] = expected[:, 5] = np.nan
    np.testing.assert_array_equal(rows(functional, rho, sigma), expected)


def test_an_empty_channel_is_the_ferromagnetic_limit(functional):
    empty, nearly = functional.evaluate([[0.3, 0], [0.3, 3e-14]], [[0.1, 0, 0]] * 2, 3)["zk"][:, 0]
    assert empty == pytest.approx(nearly, rel=1e-7, abs=1e-13)  # g moves as the share to the power 2/3
