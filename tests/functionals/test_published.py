"""Six published functionals, typed as printed, against Libxc."""

import numpy as np
import pytest
from pyscf import dft, gto
from pyscf.dft import libxc

from pyscf_ueg import define, hybrid

from ..support import WATER, assert_rows_close, ordinary_density
from . import published
from .published import define_published

pytestmark = pytest.mark.usefixtures("registered")

NAMES = ["b97", "scan", "m06l", "b97m_v", "wb97x", "cam_b3lyp"]
MOLECULES = [("H", 0, 1), ("H 0 0 0; H 0 0 1.06", 1, 1), ("Li", 0, 1), ("N", 0, 3), (WATER, 0, 0)]
POINTWISE = 1e-9  # M06-L's polynomials, with coefficients up to 250, cancel to 6e-10
SELF_CONSISTENT = 1e-8  # hartree; Libxc's thresholds move M06-L on hydrogen by 2e-9


def energy(method, xc, atom, charge=0, spin=0, basis="cc-pvdz", **settings):
    """On so few angles, PySCF's iteration converges for lithium with every one of them, and with Libxc's too."""
    mf = method(gto.M(atom=atom, charge=charge, spin=spin, basis=basis, verbose=0), xc=xc).set(nlc=0, **settings)
    mf.grids.set(atom_grid=(40, 14), prune=None)
    mf.kernel()
    assert mf.converged
    return mf.e_tot


@pytest.mark.parametrize("name", NAMES)
def test_ordinary_points_through_order_two(backend, name):
    in_libxc = define_published(name)
    for spin in 0, 1:
        rho = ordinary_density(spin, 5)
        rho[..., 4, :] += np.resize([-2.5, 6], 200) * rho[..., 0, :] ** (5 / 3)  # Libxc cuts SCAN off near alpha = 1
        if libxc.is_gga(in_libxc):
            rho = rho[..., :4, :]
        assert_rows_close(*(libxc.eval_xc1(xc, rho, spin, 2) for xc in ("ueg_mine", in_libxc)), POINTWISE)


@pytest.mark.parametrize("name", NAMES)
def test_self_consistent_energies(name):
    in_libxc = define_published(name)
    for molecule in MOLECULES:
        basis = "cc-pvdz" if molecule[0] == "Li" else "6-31g"
        for method in dft.UKS, dft.ROKS:
            ours, theirs = (energy(method, xc, *molecule, basis) for xc in ("ueg_mine", in_libxc))
            assert ours == pytest.approx(theirs, abs=SELF_CONSISTENT), (molecule, method)


@pytest.mark.parametrize("name", ["wb97x", "cam_b3lyp"])
def test_they_follow_the_omega_of_the_run(name):
    in_libxc = define_published(name)
    ours, theirs = (energy(dft.UKS, xc, "N", spin=3, omega=0.5) for xc in ("ueg_mine", in_libxc))
    assert ours == pytest.approx(theirs, abs=SELF_CONSISTENT)


def test_scan_with_steps_for_its_switch(backend):
    define("mine", lambda p: published.scan(p, published.scan_steps))
    ours, theirs = (energy(dft.RKS, xc, WATER, basis="6-31g") for xc in ("ueg_mine", "scan"))
    assert ours == pytest.approx(theirs, abs=SELF_CONSISTENT)


def test_cam_b3lyp_with_erf_as_printed(backend):
    define("mine", hybrid(lambda p: published.cam_b3lyp(p, published.closed_attenuation), 0.19, 0.65, 0.33))
    rho = ordinary_density(1)
    assert_rows_close(*(libxc.eval_xc1(xc, rho, 1, 2) for xc in ("ueg_mine", "hyb_gga_xc_cam_b3lyp")), POINTWISE)


def test_m06l_on_hydrogen_in_a_diffuse_basis():
    define_published("m06l")
    mf = dft.UKS(gto.M(atom="H", spin=1, basis="aug-cc-pvdz", verbose=0), xc="ueg_mine")
    mf.grids.set(atom_grid=(50, 50), prune=None)
    assert mf.kernel() == pytest.approx(-0.501695849, abs=SELF_CONSISTENT)  # plain PySCF
    assert -0.5 < mf.mo_energy[1][0] < 0.5  # the empty channel's lowest level lies above the occupied one
