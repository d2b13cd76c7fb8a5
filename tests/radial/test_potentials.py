"""`RadialAtom.potential`, against exact relations and differences of the energy."""

import numpy as np
import pytest

import pyscf_ueg
from pyscf_ueg import UEGWarning, gas
from pyscf_ueg.systems import solve_atom

GGAS = [name for name in pyscf_ueg.names() if pyscf_ueg.functional(name).family == "GGA"]


@pytest.fixture(autouse=True)
def compile_nothing(monkeypatch):
    monkeypatch.setenv("PYSCF_UEG_BACKEND", "numpy")


@pytest.fixture(scope="module")
def nitrogen():
    return solve_atom("N")


def with_slopes(atom, r):
    """The spin densities and their slopes, as (spin, radius). The differences have a relative error of 1e-9."""
    inner, n, outer = (np.array(atom.spin_densities(r * factor)) for factor in (1 - 1e-5, 1, 1 + 1e-5))
    return n, (outer - inner) / (2e-5 * r)


def shells(first, last, points):
    """Radii, and the weights of the trapezoidal rule in ln r for an integrand that vanishes at both ends."""
    r = np.geomspace(first, last, points)
    return r, 4 * np.pi * r**3 * np.log(r[1] / r[0])


@pytest.mark.filterwarnings("error")
def test_hydrogen_in_closed_form():
    r = np.array([[0, 0.5], [2, 9]])
    expected = -np.cbrt(6 / np.pi * np.exp(-2 * r) / np.pi)  # Dirac
    np.testing.assert_allclose(solve_atom("H").potential("slater", r), expected, rtol=1e-7)  # the orbital
    assert isinstance(solve_atom("H").potential("lda_x", 1), float)


def test_a_local_potential_is_that_of_the_gas(nitrogen):
    up, down = nitrogen.spin_densities(1.0)
    point = gas.Point(up + down, (up - down) / (up + down))
    found = nitrogen.potential("pw", 1.0), nitrogen.potential("pw", 1.0, spin="DOWN")
    assert found == pytest.approx(gas.potential(point.rs, point.zeta), rel=1e-12)  # rounding


@pytest.mark.filterwarnings("ignore:The density of this spin")
@pytest.mark.parametrize("name", ["slater", "b88", "pbe_x", "pw91_x"])
@pytest.mark.parametrize(("species", "xc"), [("N", None), ("Kr", None), ("O", "pbe")])
def test_the_virial_relation_of_exchange(name, species, xc):
    """E_x is the integral of v (3 n + r dn/dr): Levy and Perdew, Phys. Rev. A 32, 2010 (1985)."""
    atom = solve_atom(species, xc)
    r, weights = shells(1e-7, 25, 1500)
    n, slopes = with_slopes(atom, r)
    v = np.array([atom.potential(name, r, spin) for spin in ("up", "down")])
    virial = np.sum(weights * v * (3 * n + r * slopes))
    assert virial == pytest.approx(pyscf_ueg.correlation_energy(atom, name)[name], abs=1e-6)  # the target


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize("name", GGAS)
def test_against_a_difference_of_the_energy(nitrogen, name, spin):
    """One spin's density changes by a bump about each of three radii."""
    for centre in 0.05, 0.5, 1.2:
        r, weights = shells(centre / 2, centre * 2, 400)
        n, slopes = with_slopes(nitrogen, r)
        x = np.log(r / centre) / 0.13
        height = nitrogen.spin_densities(centre)[spin]
        bump = height * np.exp(-(x**2))
        energies = []
        for step in 1e-5, -1e-5:
            rho, gradient = n.copy(), slopes.copy()
            rho[spin] += step * bump
            gradient[spin] += step * bump * -2 * x / (0.13 * r)
            sigma = np.c_[gradient[0] ** 2, gradient[0] * gradient[1], gradient[1] ** 2]
            per_electron = pyscf_ueg.functional(name).evaluate(rho.T, sigma, deriv=0)["zk"][:, 0]
            energies.append(weights @ (rho.sum(axis=0) * per_electron))
        difference = (energies[0] - energies[1]) / 2e-5
        found = weights @ (bump * nitrogen.potential(name, r, ("up", "down")[spin]))
        assert abs(found - difference) < 1e-7 * (weights @ bump)  # hartree; the step leaves 1e-8


def test_libxc_and_a_users_formula(nitrogen):
    r = np.geomspace(0.01, 4, 9)
    pyscf_ueg.define("mine", lambda p: pyscf_ueg.functional("pbe")(p) / 2)
    for theirs, factor, ours in ("gga_c_lyp", 1, "lyp"), ("GGA_X_B88", 1, "b88"), ("mine", 2, "pbe"):
        expected = nitrogen.potential(pyscf_ueg.functional(ours), r, "down")
        np.testing.assert_allclose(factor * nitrogen.potential(theirs, r, "down"), expected, rtol=1e-9)  # rounding


@pytest.mark.filterwarnings("error")
def test_the_nucleus(nitrogen):
    near, nearer, at = nitrogen.potential("mb", [1e-6, 1e-7, 0])
    assert (nearer / near, at) == (pytest.approx(10, rel=1e-3), np.inf)  # 1/r, and a constant of 0.1 hartree


def test_a_thin_density_warns(nitrogen):
    with pytest.warns(UEGWarning, match="1 of 2 points, the nearest at r = 30") as said:
        nitrogen.potential("b88", [1, 30])
    assert said[0].filename == __file__
    with pytest.warns(UEGWarning, match="density of this spin"):
        solve_atom("H").potential("pbe", 1, "down")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(((name, 1), "meta-GGA.*no local potential") for name in ("r2scan", "tpss", "mgga_x_scan")),
        *(((name, 1), f"^{name} holds exact exchange.*no local potential") for name in ("b3lyp", "hse06", "hf")),
        (("gga_x_b8", 1), "^Unknown functional 'gga_x_b8'. Did you mean gga_x_b88"),
        (("b88,ueg_mb", 1), "not of an xc string"),
        (("gga_xc_vv10", 1), "non-local"),
        (("gga_x_lb", 1), "without an energy"),
        (("pw", -1), "r must be"),
        (("pw", 1, "both"), "Unknown spin"),
    ],
)
def test_what_has_no_potential_says_why(nitrogen, arguments, message):
    with pytest.raises(ValueError, match=message):
        nitrogen.potential(*arguments)
