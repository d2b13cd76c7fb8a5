"""The energies of one species in an assessment. This is what a worker runs."""

import math
import threading
from typing import NamedTuple

from pyscf import df, dft, gto, lib

from ...plugin import CheckedXC
from ..molecules import available_megabytes, converge, kohn_sham
from ._method import GRID_LEVEL, TOLERANCE, Method, grid_settings
from ._remarks import Remark, recorded

_SHARE_FOR_INTEGRALS = 0.5  # of the free memory; building them takes more than they keep


class Job(NamedTuple):
    """One SCF run, and the strings to evaluate on its density."""

    name: str
    mol: str  # as `Mole.dumps` gives it, since older PySCF cannot pickle a molecule
    method: Method
    scf: CheckedXC
    strings: tuple[CheckedXC, ...]


class Outcome(NamedTuple):
    energies: list[float]  # in hartree, one for each string
    doubts: list[str]  # about the state that the run has found
    remarks: list[Remark]  # the other warnings, for the parent to say once


def energies(job: Job) -> Outcome:
    if threading.current_thread() is not threading.main_thread():
        return _computed(job)  # recording warnings is not safe among threads
    with recorded() as remarks:
        outcome = _computed(job)
    return outcome._replace(remarks=remarks)


def _computed(job: Job) -> Outcome:
    _check_settings(job)
    mol = gto.loads(job.mol)
    fitting = _fitting_of(mol) if job.method.is_fitted else None
    doubts: list[str] = []
    done = converge(_prepared(mol, job.scf, fitting), job.method.checks_stability, on_doubt=doubts.append)

    totals = []
    for xc in job.strings:
        if xc.string == job.scf.string:
            totals.append(float(done.e_tot))
        else:
            other = _prepared(mol, xc, fitting).set(grids=done.grids, _eri=done._eri)
            totals.append(float(other.energy_tot(done.make_rdm1())))
    if not all(map(math.isfinite, totals)):
        raise RuntimeError("The energy is not finite.")
    return Outcome(totals, doubts, [])


def _fitting_of(mol: gto.Mole) -> df.DF:
    """With the set for exchange too, so that all strings share it."""
    fitting = df.DF(mol, df.make_auxbasis(mol))
    pairs = mol.nao * (mol.nao + 1) // 2
    megabytes = 8e-6 * pairs * df.make_auxmol(mol, fitting.auxbasis).nao
    free_megabytes = min(fitting.max_memory, available_megabytes()) - lib.current_memory()[0]
    if megabytes < _SHARE_FOR_INTEGRALS * free_megabytes:
        fitting.build()  # for a pure functional, PySCF would otherwise compute them again in every cycle
    return fitting


def _check_settings(job: Job) -> None:
    for xc in (job.scf, *job.strings):
        xc.check_same_here()
    if grid_settings() != job.method.grid:
        raise RuntimeError(
            "PySCF's grid has other settings in this worker than in the main process. "
            "Put them into PySCF's configuration file, or into an initializer of the workers."
        )


def _prepared(mol: gto.Mole, xc: CheckedXC, fitting: df.DF | None) -> dft.KohnShamDFT:
    mf = kohn_sham(mol, xc)
    if fitting is not None:
        mf = mf.density_fit(with_df=fitting)
    mf.conv_tol = TOLERANCE
    mf.grids.level = GRID_LEVEL
    return mf
