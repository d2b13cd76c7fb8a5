"""Keeps account of the energies of an assessment: which the store has, and which runs are still to do."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...plugin import CheckedXC
from ._calculations import Calculation, Calculations
from ._method import key_without_departures
from ._remarks import Remark, Remarks
from ._runs import Job, Outcome
from ._store import Store, StoredEnergy


class Run(NamedTuple):
    calculation: Calculation
    scf: str  # the string that it converges


class Ledger:
    def __init__(self, store: Store, calculations: Calculations, density: CheckedXC | None, remarks: Remarks) -> None:
        self._store = store
        self._calculations = calculations
        self._density = density
        self._remarks = remarks

    def _scf_for(self, string: CheckedXC) -> CheckedXC:
        return self._density or string

    def _key(self, calculation: Calculation, string: CheckedXC) -> str:
        return calculation.method.key(calculation.identity, self._scf_for(string), string)

    def missing_jobs(self, strings: Sequence[CheckedXC]) -> dict[Run, Job]:
        jobs = {}
        for calculation in self._calculations.needed:
            by_scf: dict[CheckedXC, list[CheckedXC]] = {}
            for string in strings:
                if self._key(calculation, string) not in self._store.entries:
                    by_scf.setdefault(self._scf_for(string), []).append(string)
            for scf, missing in by_scf.items():
                jobs[Run(calculation, scf.string)] = self._calculations.job(calculation, scf, missing)
        return jobs

    def remark_on_outdated_entries(self, jobs: Mapping[Run, Job]) -> None:
        """Those that the store has, but by a method that no longer applies. Each counts under one reason."""
        reasons: Counter[str] = Counter()
        for run, job in jobs.items():
            identity = run.calculation.identity
            electrons = self._calculations.molecules[identity].nelectron
            for string in job.strings:
                if key_without_departures(identity, job.scf, string) in self._store.entries:
                    reasons[job.method.main_reason(job.scf, string, electrons)] += 1
        if reasons:
            why = "; ".join(f"{count} since {reason}" for reason, count in reasons.items())
            text = f"{reasons.total()} of its energies will be computed again ({why}). The old lines stay in the file."
            self._remarks.add(Remark(text), subject=str(self._store.path))

    def record(self, run: Run, job: Job, outcome: Outcome[list[float]]) -> None:
        for string, energy in zip(job.strings, outcome.kept, strict=True):
            entry = StoredEnergy(energy, outcome.doubts)
            self._store.add(self._key(run.calculation, string), entry, job.name, string.string)

    def totals(self, string: CheckedXC) -> dict[Calculation, float]:
        """The finished energies, in hartree. The doubts about them become remarks."""
        totals = {}
        for calculation in self._calculations.needed:
            entry = self._store.entries.get(self._key(calculation, string))
            if entry is None:
                continue
            totals[calculation] = entry.energy
            subject = f"{self._calculations.names[calculation.identity]} with {self._scf_for(string).string}"
            for doubt in entry.doubts:
                self._remarks.add(Remark(doubt), subject)
        return totals
