"""The SCF run of one species, as `assess` and `sample` both do it, here or in a worker."""

import contextlib
import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from pyscf import df, dft, gto, lib

from ...plugin import CheckedXC
from .._jobs import outcomes
from ..molecules import available_megabytes, converge, kohn_sham
from ._method import GRID_LEVEL, TOLERANCE, Method, grid_settings
from ._remarks import Remark, Remarks, recorded_unless_in_a_thread

Key = TypeVar("Key")
Kept = TypeVar("Kept")

_SHARE_FOR_INTEGRALS = 0.5  # of the free memory; building them takes more than they keep


class Job(NamedTuple):
    """One SCF run, and any strings to evaluate on its density."""

    name: str
    mol: str  # as `Mole.dumps` gives it, since older PySCF cannot pickle a molecule
    method: Method
    scf: CheckedXC
    strings: tuple[CheckedXC, ...]

    @property
    def title(self) -> str:
        return f"{self.name} with {self.scf.string}"


@dataclass(frozen=True)
class Outcome(Generic[Kept]):
    kept: Kept
    doubts: list[str]  # about the state that the run has found
    remarks: list[Remark]  # the other warnings, for the parent to say once


def run(job: Job, keep: Callable[[dft.KohnShamDFT], Kept]) -> Outcome[Kept]:
    """`keep` takes what is wanted from the converged calculation."""
    doubts: list[str] = []
    with recorded_unless_in_a_thread() as remarks:
        _check_settings(job)
        mol = gto.loads(job.mol)
        fitting = _built_fitting(mol) if job.method.is_fitted else None
        done = converge(prepared(mol, job.scf, fitting), job.method.checks_stability, on_doubt=doubts.append)
        kept = keep(done)
    return Outcome(kept, doubts, remarks)


def run_all(
    compute: Callable[[Job], Outcome[Kept]],
    jobs: Mapping[Key, Job],
    record: Callable[[Key, Outcome[Kept]], None],
    *,
    failures: dict[str, str],
    remarks: Remarks,
    executor: Executor | None,
    progress: Callable[[str], object] | None,
) -> None:
    """Do all the jobs. Each outcome goes to `record` as it arrives, or its reason to `failures`."""
    with contextlib.closing(outcomes(compute, jobs, executor)) as arriving:
        for key, outcome in arriving:
            title = jobs[key].title
            if isinstance(outcome, str):
                failures[title] = outcome
            else:
                record(key, outcome)
                for remark in outcome.remarks:
                    remarks.add(remark)
                remarks.say()
            if progress:
                progress(title)


def energies(job: Job) -> Outcome[list[float]]:
    """In hartree, one for each of its strings."""
    return run(job, lambda done: [_total_energy(done, xc) for xc in job.strings])


def _total_energy(done: dft.KohnShamDFT, xc: CheckedXC) -> float:
    if xc.string == done.xc:
        total = done.e_tot
    else:
        other = prepared(done.mol, xc, getattr(done, "with_df", None))
        other.set(grids=done.grids, _eri=done._eri)
        total = other.energy_tot(done.make_rdm1())
    if not math.isfinite(total):
        raise RuntimeError("The energy is not finite.")
    return float(total)


def fitting_of(mol: gto.Mole) -> df.DF:
    """With the set for exchange too, so that all strings share it."""
    return df.DF(mol, df.make_auxbasis(mol))


def _built_fitting(mol: gto.Mole) -> df.DF:
    """With its integrals, if they fit in memory."""
    fitting = fitting_of(mol)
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


def prepared(mol: gto.Mole, xc: CheckedXC, fitting: df.DF | None) -> dft.KohnShamDFT:
    mf = kohn_sham(mol, xc)
    if fitting is not None:
        mf = mf.density_fit(with_df=fitting)
    mf.conv_tol = TOLERANCE
    mf.grids.level = GRID_LEVEL
    return mf
