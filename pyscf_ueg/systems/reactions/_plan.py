"""Takes an assessment through its steps: check the input, do the missing runs, and give the result so far."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor

from ..._arguments import choose, flag
from ..._defaults import BASIS
from ..._units import energy_units
from ...plugin import CheckedXC
from .._jobs import outcomes
from ..molecules import potential_remark
from ._assessment import Assessment, ReactionResult
from ._calculations import Calculation, Calculations
from ._dispersion import Dispersion, corrections_for
from ._ledger import Ledger
from ._method import method_in_words
from ._remarks import Remark, Remarks
from ._sets import File, Reaction, check_unit_against, load_sets, set_names_in, skipped_rows
from ._species_energies import energies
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
        self._unit = choose("unit", unit, energy_units())
        their_unit = None if reference_unit is None else choose("unit", reference_unit, energy_units())
        typed = [xc] if isinstance(xc, str) else list(xc)
        names = set_names_in(sets)
        if not names or not typed:
            raise ValueError("Name at least one set and one xc string.")
        self._strings = [CheckedXC(string) for string in dict.fromkeys(typed)]
        density_xc = None if density is None else CheckedXC(density)
        corrections = corrections_for(dispersion, typed)
        density_fitting = flag("density_fitting", density_fitting)
        stability = flag("stability", stability)
        skip_bad = flag("skip_bad", skip_bad)
        self._method = method_in_words(basis, density_xc, density_fitting=density_fitting, stability=stability)
        self._remarks = Remarks()
        self._failures: dict[str, str] = {}

        self._sets = load_sets(
            names, self._remarks, basis=basis, geometries=geometries, unit=their_unit, only=only, skip_bad=skip_bad
        )
        self.skipped = skipped_rows(self._sets, skip_bad, self._remarks)
        reactions = [reaction for loaded in self._sets for reaction in loaded.reactions]
        self._calculations = Calculations(reactions, density_fitting=density_fitting, stability=stability)
        molecules = self._calculations.molecules
        if text := potential_remark(basis, molecules.values()):
            self._remarks.add(Remark(text))
        self._dispersion = Dispersion(corrections, self._strings, density_xc, molecules)

        self._ledger = Ledger(Store(store), self._calculations, density_xc, self._remarks)
        self.jobs = self._ledger.missing_jobs(self._strings)
        self._ledger.remark_on_outdated_entries(self.jobs)
        self._remarks.say()

    def run(self, executor: Executor | None, progress: Callable[[str], object] | None) -> None:
        with contextlib.closing(outcomes(energies, self.jobs, executor)) as arriving:
            for run, outcome in arriving:
                job = self.jobs[run]
                name = f"{job.name} with {run.scf}"
                if isinstance(outcome, str):
                    self._failures[name] = outcome
                else:
                    self._ledger.record(run, job, outcome)
                    for remark in outcome.remarks:
                        self._remarks.add(remark)
                    self._remarks.say()
                if progress:
                    progress(name)

    def result(self) -> Assessment:
        totals = {string.string: self._totals(string) for string in self._strings}
        results = []
        for loaded in self._sets:
            computed = [self._energies(reaction, totals) for reaction in loaded.reactions]
            check_unit_against(loaded, computed, self._remarks)
            for reaction, own in zip(loaded.reactions, computed, strict=True):
                results.append(self._in_unit(loaded.name, reaction, own))
        self._remarks.say()
        return Assessment(
            unit=self._unit.label,
            xc=tuple(totals),
            reactions=results,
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

    def _energies(self, reaction: Reaction, totals: dict[str, dict[Calculation, float]]) -> dict[str, float]:
        """In hartree, for each string that has finished all the species."""
        found = {string: self._calculations.reaction_energy(reaction, own) for string, own in totals.items()}
        return {string: energy for string, energy in found.items() if energy is not None}

    def _in_unit(self, set_name: str, reaction: Reaction, computed: dict[str, float]) -> ReactionResult:
        scale = self._unit.per_hartree
        reference = float(f"{scale * reaction.reference:.14g}")  # as it was written, without the noise of two factors
        scaled = {string: scale * energy for string, energy in computed.items()}
        return ReactionResult(set_name, reaction.label, reference, scaled, reaction.subset, reaction.weight)
