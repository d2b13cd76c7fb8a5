"""A GridDensity is a tuple of three, and otherwise does what `correlation_energy` does."""

import copy
import pickle

import numpy as np
import pytest
from pyscf import dft, gto, scf

from pyscf_ueg import correlation_energy, define, systems
from pyscf_ueg.systems import GridDensity

ROUNDING = 1e-12  # relative


@pytest.fixture(scope="module", params=[0, 1], ids=["LiH", "BeH"])
def sampled(request):
    """A calculation, its grid, and its density there."""
    atoms = f"{'Be' if request.param else 'Li'} 0 0 0; H 0 0 1.5"
    mf = scf.HF(gto.M(atom=atoms, basis="6-31g", spin=request.param, verbose=0)).run()
    grids = dft.Grids(mf.mol).set(level=1).build()
    return mf, grids, systems.grid_density(mf, grids=grids)


@pytest.mark.parametrize(
    "twin_of",
    [
        copy.copy,
        copy.deepcopy,
        lambda x: pickle.loads(pickle.dumps(x)),
        lambda x: x._replace(weights=x.weights),
        lambda x: GridDensity(**x._asdict()),
        lambda x: GridDensity(*x, tau=x.tau),
        lambda x: GridDensity._make(x)._replace(tau=x.tau),
    ],
)
def test_tau_is_kept(sampled, twin_of):
    *_, density = sampled
    twin = twin_of(density)
    assert (len(twin), twin._fields) == (3, ("weights", "rho", "sigma"))
    assert np.array_equal(twin.tau, density.tau)
    assert "tau=array" in repr(twin)


def test_libxc_sees_the_same_density_as_in_pyscf(sampled):
    mf, grids, density = sampled
    integrator = dft.numint.NumInt()
    names = ["tpss", "gga_c_lyp", "lda_c_pw"]
    expected = {
        name: integrator.nr_vxc(mf.mol, grids, f",{name}", np.asarray(mf.make_rdm1()), spin=mf.mol.spin)[1]
        for name in names
    }
    assert density.energy("tpss") == pytest.approx(expected["tpss"], abs=1e-9)  # PySCF screens its orbitals
    assert density.energy(names) == pytest.approx(expected, abs=1e-9)
    assert correlation_energy(density, "tpss") == {"tpss": density.energy("tpss")}
    assert list(density.energy("pw, tpss")) == ["pw", "tpss"]


def test_flat_arrays():
    """One electron at rs = 1 has PW92's -0.0597739 hartree (Libxc)."""
    n = 3 / (4 * np.pi)
    density = GridDensity(np.full(4, 0.25 / n), np.full(4, n), np.zeros(4), tau=np.ones(4))
    assert density.electrons == pytest.approx([0.25] * 4, rel=ROUNDING)
    assert list(density.energy(["pw", "lda_c_pw"]).values()) == pytest.approx([-0.0597739] * 2, abs=1e-7)
    assert density.parameter_derivatives("mb")["y"] == pytest.approx(0, abs=ROUNDING)  # there is no gradient


def test_what_is_not_finite_is_an_error(sampled):
    *_, density = sampled
    with pytest.raises(ValueError, match="root has an energy that is not finite at n"):
        density.energy(define("root", lambda p, a=0.1: np.sqrt(a - p.n)))
    with pytest.raises(ValueError, match="root has an energy that is not finite"):
        density.parameter_derivatives("root")
    with pytest.raises(ValueError, match="derivative of cusp in a is not finite"):
        density.parameter_derivatives(define("cusp", lambda p, a=0.0: np.sqrt(a) * p.rs))
    with pytest.raises(ValueError, match="hold NaN"):
        density._replace(rho=density.rho * np.nan).energy("pw")


def test_bad_input(sampled):
    *_, density = sampled
    with pytest.raises(ValueError, match="tpss is a meta-GGA and needs tau"):
        density._replace(tau=None).energy("tpss")
    with pytest.raises(ValueError, match="rho must have shape"):
        density._replace(weights=density.weights[1:]).energy("pw")
    with pytest.raises(ValueError, match="sigma must have shape"):
        density._replace(sigma=density.sigma[1:]).energy("tpss")
    with pytest.raises(ValueError, match="evaluated by Libxc"):
        density.parameter_derivatives("tpss")
    with pytest.raises(ValueError, match="takes no dm"):
        correlation_energy(density, "pw", grids=sampled[1])
    with pytest.raises((TypeError, ValueError), match="unexpected field names"):  # as a named tuple does
        density._replace(lapl=None)
