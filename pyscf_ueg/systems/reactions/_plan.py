"""Takes an assessment through its steps: check the input, do the missing runs, and give the result so far."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor

from ..._defaults import BASIS
from ...plugin import CheckedXC
from ._assessment import Assessment
from ._benchmark import Benchmark
from ._calculations import Calculation
from ._dispersion import Dispersion, corrections_for
from ._ledger import Ledger, Run
from ._remarks import Remarks
from ._runs import Outcome, energies, run_all
from ._sets import File, set_names_in
from ._store import Store


class Plan:
    """Making one checks all the input. The arguments are those of `assess`."""

    def __init__(
        self,
        sets: File | Iterable[File],
        xc: str | Iterable[str],
        *,
        basis: str = BASIS,
        density: str | None = None,
        geometries: File | None = None,
        reference_unit: str | None = None,
        unit: str = "kcal/mol",
        store: File | None = None,
        dispersion: str | Sequence[str | None] | None = None,
        only: str | Iterable[str] | None = None,
        skip_bad: bool = False,
        stability: bool = True,
        density_fitting: bool = True,
    ) -> None:
        typed = [xc] if isinstance(xc, str) else list(xc)
        names = set_names_in(sets)
        if not names or not typed:
            raise ValueError("Name at least one set and one xc string.")
        self._strings = [CheckedXC(string) for string in dict.fromkeys(typed)]
        density_xc = None if density is None else CheckedXC(density)
        corrections = corrections_for(dispersion, typed)
        self._remarks = Remarks()
        self._failures: dict[str, str] = {}

        self._benchmark = Benchmark(
            names,
            self._remarks,
            basis=basis,
            geometries=geometries,
            reference_unit=reference_unit,
            unit=unit,
            only=only,
            skip_bad=skip_bad,
            stability=stability,
            density_fitting=density_fitting,
        )
        self._method = self._benchmark.method_in_words(density_xc)
        self.skipped = self._benchmark.skipped
        calculations = self._benchmark.calculations
        self._dispersion = Dispersion(corrections, self._strings, density_xc, calculations.molecules)

        self._ledger = Ledger(Store(store), calculations, density_xc, self._remarks)
        self.jobs = self._ledger.missing_jobs(self._strings)
        self._ledger.remark_on_outdated_entries(self.jobs)
        self._remarks.say()

    def run(self, executor: Executor | None, progress: Callable[[str], object] | None) -> None:
        def record(run: Run, outcome: Outcome[list[float]]) -> None:
            self._ledger.record(run, self.jobs[run], outcome)

        run_all(
            energies,
            self.jobs,
            record,
            failures=self._failures,
            remarks=self._remarks,
            executor=executor,
            progress=progress,
        )

    def result(self) -> Assessment:
        totals = {string.string: self._totals(string) for string in self._strings}
        return Assessment(
            unit=self._benchmark.unit.label,
            xc=tuple(totals),
            reactions=self._benchmark.results(totals),
            failures=dict(self._failures),
            skipped=tuple(self.skipped),
            dispersion=self._dispersion.names,
            method=self._method,
        )

    def _totals(self, string: CheckedXC) -> dict[Calculation, float]:
        """In hartree, with the string's dispersion correction."""
        totals = self._ledger.totals(string)
        for calculation in totals:
            totals[calculation] += self._dispersion.energy(string, calculation.identity)
        return totals
