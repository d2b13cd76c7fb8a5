"""Each feature of PySCF on a tiny system, with our functional and with the same one from Libxc."""

import importlib.util
import tempfile

import numpy as np
import pytest
from pyscf import dft, gto, lib, mcscf, qmmm, scf, sgx, solvent, tdscf
from pyscf.pbc import dft as pbc_dft
from pyscf.pbc import gto as pbc_gto

import pyscf_ueg

from ..support import VERSION

pytestmark = pytest.mark.usefixtures("registered")

FEATURES = []


def feature(since=(2, 6), needs=None):
    def add(job):
        missing = needs and not importlib.util.find_spec(needs)
        skip = pytest.mark.skipif(
            since > VERSION or bool(missing), reason=f"needs PySCF {since} and {needs or 'no more'}"
        )
        FEATURES.append(pytest.param(job, id=job.__name__, marks=skip))
        return job

    return add


def molecule(spin=0, distance=3.0):
    return gto.M(atom=[("Be" if spin else "Li", (0, 0, 0)), ("H", (0, 0, distance))], unit="bohr", spin=spin, verbose=0)


def make(xc, method=dft.RKS, mol=None):
    mf = method(mol or molecule(int(method in (dft.UKS, dft.ROKS, dft.GKS))), xc=xc)
    if "ueg_" in xc:  # with NumPy it hands all work to PySCF, so both ways are tested
        pyscf_ueg.attach(mf, integrator=True if pyscf_ueg.backend() == "llvm" else None)
    mf.grids.atom_grid, mf.conv_tol = (30, 50), 1e-11
    return mf


def both(xc):
    return make(xc).run(), make(xc, dft.UKS).run()


def hydrogen():
    return gto.M(atom="H 0 0 0; H 0 0 0.74", basis="6-31g", verbose=0)


def crystal():
    basis = [[0, [1.0, 1.0]], [0, [0.4, 1.0]]]
    atoms = "H 0 0 0; H 0.3 0.2 1.5"
    return pbc_gto.M(
        atom=atoms, a=np.diag([4, 4, 4.5]), unit="bohr", basis=basis, pseudo="gth-pade", mesh=[11] * 3, verbose=0
    )


def with_k_points(xc, method=pbc_dft.KRKS):
    cell = crystal()
    return method(cell, cell.make_kpts([2, 1, 1]), xc=xc).run(conv_tol=1e-10)


@feature()
def roks_and_smearing(xc):
    return make(xc, dft.ROKS).kernel(), scf.addons.smearing_(make(xc), sigma=0.05).kernel()


@feature()
def gks(xc):
    return [make(xc, dft.GKS).set(collinear=kind).kernel() for kind in ("col", "ncol")[: 2 if "vwn" in xc else 1]]


@feature(since=(2, 11), needs="mcfun")
def multicollinear_tda(xc):
    mf = make(xc, dft.GKS, hydrogen()).set(collinear="mcol")
    mf._numint.spin_samples = 6
    return mf.kernel(), mf.TDA().run(nstates=3).e


@feature()
def relativity(xc):
    from pyscf.x2c import dft as x2c_dft

    spinors = (make(xc, method, hydrogen()).kernel() for method in (dft.DKS, x2c_dft.UKS))
    return make(xc).x2c().kernel(), *spinors


@feature()
def density_fitting_and_sgx(xc):
    mol = gto.M(atom="H 0 0 0; H 0 0 0.74", basis="def2-svp", verbose=0)
    fitted = [make(code, mol=mol).density_fit().kernel() for code in (xc, ".25*hf+.75*" + xc)]
    return *fitted, sgx.sgx_fit(make(".25*hf+.75*" + xc, mol=hydrogen())).kernel()


@feature()
def newton_and_stability(xc):
    closed, opened = make(xc).newton().run(), make(xc, dft.UKS).newton().run()
    stable = [*closed.stability(external=True, return_status=True)[2:], opened.stability(return_status=True)[2]]
    return closed.e_tot, opened.e_tot, stable


@feature()
def gradients_and_scanners(xc):
    gradients = [mf.nuc_grad_method().set(grid_response=x).kernel() for mf in both(xc) for x in (False, True)]
    return *gradients, *make(xc).nuc_grad_method().as_scanner()(molecule(distance=3.2))


@feature()
def hessians(xc):
    return [mf.Hessian().kernel() for mf in both(xc)]


@feature()
def electron_phonon(xc):
    from pyscf.eph import rks

    coupling, frequencies = rks.EPH(make(xc, mol=hydrogen()).run()).kernel()
    return abs(coupling), frequencies


@feature()
def tddft_and_gradients(xc):
    closed, opened = both(xc)
    states = [closed.TDA(), closed.TDDFT(), closed.TDA().set(singlet=False), opened.TDA().set(nstates=6)]
    energies = [td.run(conv_tol=1e-8).e[:1] for td in states]
    return *energies, *(states[i].nuc_grad_method().kernel(state=k) for i, k in ((0, 1), (1, 1), (2, 1), (3, 3)))


@feature()
def drpa_and_gw(xc):
    from pyscf import gw

    mf = make(xc, mol=hydrogen()).run()
    return tdscf.dRPA(mf).run(nstates=3).e, gw.GW(mf, freq_int="exact").kernel()


@feature()
def solvents_and_charges(xc):
    charged = qmmm.mm_charge(make(xc), [(0, 3, 0)], [0.3])
    return solvent.PCM(make(xc)).kernel(), solvent.ddCOSMO(make(xc)).kernel(), charged.kernel()


@feature()
def vv10(xc):
    energies = []
    correlation = xc.replace(",pbe", ",gga_c_pbe").split(",")[1]  # without a comma, pbe would add exchange
    for mf in make(xc).set(nlc="vv10"), make("wb97x_v+.1*" + correlation):
        mf.nlcgrids.atom_grid = 12, 26
        energies.append(mf.kernel())
    return energies


@feature()
def range_separation(xc):
    code = "lr_hf(0.4)+ityh," + xc.split(",")[1]
    return make(code).kernel(), make(code).set(omega=0.2).kernel()


@feature(needs="pyscf.dispersion")
def dispersion(xc):
    return [make(xc).set(disp=disp).kernel() for disp in ("d3bj:pbe", "d4:pbe")]


@feature(needs="geometric")
def geometry_optimisation(xc):
    from pyscf.geomopt.geometric_solver import optimize

    return (optimize(make(xc, mol=hydrogen())).energy_nuc(),)


@feature()
def periodic(xc):
    gamma, mesh = pbc_dft.RKS(crystal(), xc=xc).run(conv_tol=1e-10), with_k_points(xc)
    bands = mesh.get_bands([[0.1, 0, 0]])[0]
    opened = with_k_points(xc, pbc_dft.KUKS)
    return gamma.e_tot, mesh.e_tot, opened.e_tot, bands, mesh.nuc_grad_method().kernel(), gamma.TDA().run(nstates=1).e


@feature(since=(2, 10))
def multigrid_and_periodic_conversions(xc):
    mf = pbc_dft.RKS(crystal(), xc=xc).set(conv_tol=1e-10)
    return mf.multigrid_numint().kernel(), mf.run().to_kscf().kernel(), mf.to_gks().kernel()


@feature(since=(2, 11))
def stress(xc):
    from pyscf.pbc.grad import krks_stress

    return (krks_stress.kernel(with_k_points(xc).nuc_grad_method()),)


@feature(since=(2, 10))
def mc_pdft(xc):
    from pyscf import mcpdft

    mf = scf.RHF(hydrogen()).run()
    pure, hybrid = (mcpdft.CASSCF(mf, "t" + code, 2, 2, grids_level=0).run() for code in (xc, mcpdft.hyb(xc, 0.25)))
    assert isinstance(pure, mcscf.casci.CASBase)
    return pure.e_tot, hybrid.e_tot, pure.nuc_grad_method().kernel()


@feature()
def conversions(xc):
    mf = make(xc).run()
    return [
        x.kernel() for x in (mf.to_uks(), mf.to_uks().to_rks(), mf.to_gks(), mf.copy().reset(molecule(distance=2.8)))
    ]


@feature()
def checkpoints(xc):
    with tempfile.NamedTemporaryFile() as file:
        make(xc).run(chkfile=file.name)
        return lib.chkfile.load(file.name, "scf/e_tot"), make(xc).set(chkfile=file.name, init_guess="chk").kernel()


@feature(since=(2, 7))
def define_xc_with_a_string(xc):
    return (make("lda,vwn").define_xc_(xc, dft.libxc.xc_type(xc)).kernel(),)


def flat(results):
    return np.concatenate([np.ravel(x) for x in results]).astype(float)


@pytest.mark.parametrize("xc", ["slater,{}vwn5", "pbe,{}pbe"])
@pytest.mark.parametrize("job", FEATURES)
def test_feature(job, xc, monkeypatch):
    expected = flat(job(xc.format("")))
    for backend in {pyscf_ueg.backend(), "numpy"}:
        monkeypatch.setenv("PYSCF_UEG_BACKEND", backend)
        # PySCF's iterative solvers stop at residuals of about this size.
        np.testing.assert_allclose(flat(job(xc.format("ueg_"))), expected, rtol=0, atol=1e-6)


def periodic_energies(xc):
    mesh = with_k_points(xc)
    return mesh.e_tot, mesh.get_bands([[0.1, 0, 0]])[0], with_k_points(xc, pbc_dft.KUKS).e_tot


def tddft(xc):
    """PySCF's Libxc has no third derivatives of r2SCAN, so there are no excited-state gradients to compare."""
    closed, opened = both(xc)
    return [td.run(conv_tol=1e-8).e[:1] for td in (closed.TDDFT(), closed.TDA().set(singlet=False), opened.TDA())]


@pytest.mark.parametrize("job", [gradients_and_scanners, hessians, tddft, periodic_energies])
def test_features_with_a_meta_gga(job):
    np.testing.assert_allclose(flat(job("ueg_r2scan_x,ueg_r2scan")), flat(job("r2scan")), rtol=0, atol=1e-6)  # as above


@pytest.mark.parametrize("method", [dft.RKS, dft.UKS])
def test_mb_derivatives_against_differences(backend, method):
    state = 3 if method is dft.UKS else 1  # below the third, the radical's states are degenerate

    def at(distance):
        mf = make("b88,ueg_mb", method, molecule(int(method is dft.UKS), distance))
        mf.grids.atom_grid = 70, 434
        td = mf.run(conv_tol=1e-12).TDA().run(nstates=6, conv_tol=1e-7)
        return mf, td, np.array([mf.e_tot, mf.nuc_grad_method().kernel()[1, 2], td.e_tot[state - 1]])

    (mf, td, centre), (*_, low), (*_, high) = at(3.0), at(2.995), at(3.005)
    analytic = centre[1], mf.Hessian().kernel()[1, 1, 2, 2], td.nuc_grad_method().kernel(state=state)[1, 2]
    # The step leaves 1e-6, and the analytic forms ignore that the grid moves with the atoms.
    np.testing.assert_allclose(analytic, (high - low) / 0.01, rtol=0, atol=5e-5)


def test_what_cannot_work_fails_loudly():
    with pytest.raises((RuntimeError, ValueError, KeyError, ImportError)):
        make("pbe,ueg_pbe-d3bj").kernel()
    with pytest.raises(KeyError):  # programs that want Libxc's numbers for a string get none
        dft.libxc.parse_xc("pbe,ueg_pbe")
