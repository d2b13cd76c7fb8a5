"""One job of whole_runs.py, in a process of its own. It prints its figures.

usage: one_job.py JOB MOLECULE BASIS XC WHO, where WHO is pyscf, or else off, ours or forced after attach
"""

import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
from pyscf import dft, gto, scf

HERE = Path(__file__).parent
MOLECULES = {
    "water": (HERE.parent / "examples" / "water.xyz", 0),
    "O2": ("O 0 0 0; O 0 0 1.21", 2),
    "benzene": (HERE / "benzene.xyz", 0),
    "caffeine": (HERE / "caffeine.xyz", 0),
}
INTEGRATOR = {"off": False, "ours": None, "forced": True}
VECTORS = 5


def prepared(molecule, basis, xc, who):
    atoms, spin = MOLECULES[molecule]
    mf = dft.KS(gto.M(atom=str(atoms), spin=spin, basis=basis, verbose=0), xc)
    if who != "pyscf":
        import pyscf_ueg

        pyscf_ueg.attach(mf, integrator=INTEGRATOR[who])
    return mf


def median_seconds(call, rounds=3):
    """After a first call, which compiles and plans."""
    call()
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return np.median(times)


def fitted(mf):
    assert mf.density_fit().run().converged


def exact(mf):
    assert mf.run().converged


def size(mf):
    print(mf.grids.build().weights.size * mf.mol.nao)


def one_build(mf):
    dm = scf.RHF(mf.mol).get_init_guess(key="huckel")
    return lambda: mf._numint.nr_rks(mf.mol, mf.grids, mf.xc, dm)


def build(mf):
    print(median_seconds(one_build(mf)))


def response(mf):
    """The grid's part of a step of TDA."""
    mol, integrator = mf.mol, mf._numint
    dm = scf.RHF(mol).get_init_guess(key="huckel")
    *_, kernel = integrator.cache_xc_kernel1(mol, mf.grids, mf.xc, dm)
    changes = np.random.default_rng(0).normal(size=(VECTORS, mol.nao, mol.nao))
    print(median_seconds(lambda: integrator.nr_rks_fxc(mol, mf.grids, mf.xc, None, changes, fxc=kernel), rounds=1))


def serial_share(mf):
    """What is left of a build when the vector code and the matrix products do nothing. That is an upper bound."""
    from pyscf_ueg.functionals._kernels import kernel
    from pyscf_ueg.integrator import _orbital_code, _product_code
    from pyscf_ueg.kernel.vector import _llvm

    call = one_build(mf)
    whole = median_seconds(call)
    routines = _product_code.density_routine, _product_code.potential_routine, _product_code.block_routine
    for cache in (kernel, _orbital_code.orbital_routine, *routines):
        cache.cache_clear()
    load = _llvm._load
    with (
        mock.patch.object(_llvm, "_load", lambda ir, *target: load("define void @work() { ret void }", *target)),
        mock.patch("numpy.matmul", lambda a, b, out=None: b),
        np.errstate(all="ignore"),
    ):
        print(median_seconds(call) / whole)


JOBS = {job.__name__: job for job in (fitted, exact, size, build, response, serial_share)}

if __name__ == "__main__":
    job, *settings = sys.argv[1:]
    JOBS[job](prepared(*settings))
