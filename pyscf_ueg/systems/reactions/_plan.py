"""The checked input of an assessment, the runs that are still to do, and the result so far."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from pyscf import gto

from ..._arguments import choose, flag
from ..._defaults import SETS
from ..._units import energy_units
from ...plugin import CheckedXC
from .._jobs import outcomes
from ..molecules import can_be_fitted, has_stability_analysis, potential_remark
from . import _dispersion
from ._assessment import Assessment, ReactionResult
from ._method import REASONS, Method, grid_settings, key_without_departures
from ._remarks import Remark, Remarks
from ._sets import BadRowsError, File, Reaction, ReactionSet, check_unit, fault_lines, load_sets, set_names_in
from ._species_energies import Job, energies
from ._store import Store, StoredEnergy


class _Calculation(NamedTuple):
    """A species and the way in which it is computed."""

    identity: str
    method: Method


class _Row(NamedTuple):
    reaction: Reaction
    terms: list[tuple[float, _Calculation]]  # with their coefficients; bare ions are left out


class _Molecule(NamedTuple):
    name: str
    mol: gto.Mole
    can_be_fitted: bool


class Plan:
    """Making one checks all the input. The arguments are those of `assess`."""

    def __init__(
        self,
        sets: File | Iterable[File],
        xc: str | Iterable[str],
        basis: str,
        density: str | None,
        geometries: File | None,
        reference_unit: str | None,
        unit: str,
        store: File | None,
        *,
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
        self._density = None if density is None else CheckedXC(density)
        self._corrections = _dispersion.corrections_for(dispersion, typed)
        self._basis_name = basis
        self._density_fitting = flag("density_fitting", density_fitting)
        self._stability = flag("stability", stability)
        self._remarks = Remarks()
        self._failures: dict[str, str] = {}

        self._sets = load_sets(names, basis, geometries, their_unit, only, self._remarks)
        self.skipped = self._bad_rows(flag("skip_bad", skip_bad))
        self._molecules = self._find_molecules()
        self._rows = {loaded.name: list(map(self._row, loaded.reactions)) for loaded in self._sets}
        if text := potential_remark(basis, [molecule.mol for molecule in self._molecules.values()]):
            self._remarks.add(Remark(text))
        self._check_dispersion()
        self._dispersion_energies = self._compute_dispersion()

        self._store = Store(store)
        self.jobs = self._missing_jobs()
        self._remark_on_outdated_entries()
        self._remarks.say()

    def _bad_rows(self, skip_bad: bool) -> list[str]:
        """One line for each cause. It is an error unless they may be skipped."""
        faults = [fault for loaded in self._sets for fault in loaded.faults]
        lines = fault_lines(faults)
        if not any(loaded.reactions for loaded in self._sets):
            raise BadRowsError("\n".join(lines))
        if faults:
            count = sum(len({fault.label for fault in loaded.faults}) for loaded in self._sets)
            rows = "1 row" if count == 1 else f"{count} rows"
            if not skip_bad:
                advice = f"So {rows} cannot be computed. --skip-bad (skip_bad=True in Python) leaves such rows out."
                raise BadRowsError("\n".join([*lines, advice]))
            self._remarks.add(Remark(f"{rows} cannot be computed, and will be left out."))
        return lines

    def _find_molecules(self) -> dict[str, _Molecule]:
        """By their identity, so that two files with the same content are one species."""
        molecules = {}
        reactions = [reaction for loaded in self._sets for reaction in loaded.reactions]
        for reaction in reactions:
            for _, species in reaction.terms:
                if species.mol is not None and species.identity not in molecules:
                    molecules[species.identity] = _Molecule(species.name, species.mol, can_be_fitted(species.mol))
        return molecules

    def _row(self, reaction: Reaction) -> _Row:
        """The errors of density fitting cancel in a reaction, so either all its species are fitted, or none."""
        present = [(coefficient, x.identity) for coefficient, x in reaction.terms if x.mol is not None]
        is_fitted = self._density_fitting and all(self._molecules[identity].can_be_fitted for _, identity in present)
        terms = []
        for coefficient, identity in present:
            checks_stability = self._stability and has_stability_analysis(self._molecules[identity].mol)
            terms.append((coefficient, _Calculation(identity, Method(is_fitted, checks_stability, grid_settings()))))
        return _Row(reaction, terms)

    def _calculations(self) -> list[_Calculation]:
        """Each once, however many reactions need it."""
        rows = [row for own in self._rows.values() for row in own]
        return list(dict.fromkeys(calculation for row in rows for _, calculation in row.terms))

    def _check_dispersion(self) -> None:
        """One molecule shows whether the correction in a string can be computed, and whether one would count twice."""
        if not self._molecules:
            return
        mol = next(iter(self._molecules.values())).mol
        if self._density:
            _dispersion.check(mol, self._density, correction=None)
        for string in self._strings:
            _dispersion.check(mol, string, self._corrections.get(string.string))

    def _compute_dispersion(self) -> dict[tuple[str, str], float]:
        """In hartree, for each named correction and each identity."""
        found = {}
        for correction in dict.fromkeys(self._corrections.values()):
            for identity, molecule in self._molecules.items():
                found[correction, identity] = _dispersion.correction_energy(molecule.mol, correction)
        return found

    def _scf_for(self, string: CheckedXC) -> CheckedXC:
        return self._density or string

    def _key(self, calculation: _Calculation, string: CheckedXC) -> str:
        return calculation.method.key(calculation.identity, self._scf_for(string), string)

    def _missing_jobs(self) -> dict[tuple[_Calculation, str], Job]:
        """By the calculation and the string of its SCF run."""
        jobs = {}
        for calculation in self._calculations():
            runs: dict[CheckedXC, list[CheckedXC]] = {}
            for string in self._strings:
                if self._key(calculation, string) not in self._store.entries:
                    runs.setdefault(self._scf_for(string), []).append(string)
            name, mol, _ = self._molecules[calculation.identity]
            for scf, strings in runs.items():
                jobs[calculation, scf.string] = Job(name, mol.dumps(), calculation.method, scf, tuple(strings))
        return jobs

    def _remark_on_outdated_entries(self) -> None:
        """Those that the store has, but by a method that no longer applies."""
        reasons: Counter[str] = Counter()
        outdated = 0
        for (calculation, _), job in self.jobs.items():
            for string in job.strings:
                if key_without_departures(calculation.identity, job.scf, string) in self._store.entries:
                    outdated += 1
                    reasons.update(job.method.departures(job.scf, string))
        if outdated:
            why = "; ".join(f"{count} since {REASONS[reason]}" for reason, count in reasons.items())
            text = f"{outdated} of its energies will be computed again ({why}). The old lines stay in the file."
            self._remarks.add(Remark(text), subject=str(self._store.path))

    def run(self, executor: Executor | None, progress: Callable[[str], object] | None) -> None:
        with contextlib.closing(outcomes(energies, self.jobs, executor)) as arriving:
            for (calculation, scf), outcome in arriving:
                job = self.jobs[calculation, scf]
                run = f"{job.name} with {scf}"
                if isinstance(outcome, str):
                    self._failures[run] = outcome
                else:
                    for string, energy in zip(job.strings, outcome.energies, strict=True):
                        entry = StoredEnergy(energy, outcome.doubts)
                        self._store.add(self._key(calculation, string), entry, job.name, string.string)
                    for remark in outcome.remarks:
                        self._remarks.add(remark)
                    self._remarks.say()
                if progress:
                    progress(run)

    def result(self) -> Assessment:
        totals = {string.string: self._totals(string) for string in self._strings}
        results = []
        for loaded in self._sets:
            computed = [_reaction_energies(row, totals) for row in self._rows[loaded.name]]
            if loaded.name not in SETS:
                self._check_unit(loaded, computed)
            for reaction, own in zip(loaded.reactions, computed, strict=True):
                results.append(self._in_unit(loaded.name, reaction, own))
        self._remarks.say()
        corrections = tuple(self._corrections.get(string) for string in totals) if self._corrections else ()
        return Assessment(
            unit=self._unit.label,
            xc=tuple(totals),
            reactions=results,
            failures=dict(self._failures),
            skipped=tuple(self.skipped),
            dispersion=corrections,
            method=self._method_in_words(),
        )

    def _method_in_words(self) -> str:
        words = [self._basis_name, f"on {self._density.string} densities" if self._density else "self-consistent"]
        if not self._density_fitting:
            words.append("exact integrals")
        if not self._stability:
            words.append("no stability analysis")
        return ", ".join(words)

    def _totals(self, string: CheckedXC) -> dict[_Calculation, float]:
        """The finished energies, in hartree. The doubts about them become remarks."""
        correction = self._corrections.get(string.string)
        totals = {}
        for calculation in self._calculations():
            entry = self._store.entries.get(self._key(calculation, string))
            if entry is None:
                continue
            totals[calculation] = entry.energy
            if correction:
                totals[calculation] += self._dispersion_energies[correction, calculation.identity]
            run = f"{self._molecules[calculation.identity].name} with {self._scf_for(string).string}"
            for doubt in entry.doubts:
                self._remarks.add(Remark(doubt), subject=run)
        return totals

    def _check_unit(self, loaded: ReactionSet, computed: list[dict[str, float]]) -> None:
        found = []
        written = []
        for reaction, own in zip(loaded.reactions, computed, strict=True):
            for energy in own.values():
                found.append(energy)
                written.append(reaction.reference * loaded.unit.per_hartree)
        check_unit(loaded, np.array(found), np.array(written), self._remarks)

    def _in_unit(self, set_name: str, reaction: Reaction, computed: dict[str, float]) -> ReactionResult:
        scale = self._unit.per_hartree
        reference = float(f"{scale * reaction.reference:.14g}")  # as it was written, without the noise of two factors
        scaled = {string: scale * energy for string, energy in computed.items()}
        return ReactionResult(set_name, reaction.label, reference, scaled, reaction.subset, reaction.weight)


def _reaction_energies(row: _Row, totals: dict[str, dict[_Calculation, float]]) -> dict[str, float]:
    """In hartree, for each string that has finished all the species."""
    found = {}
    for string, own in totals.items():
        if all(calculation in own for _, calculation in row.terms):
            found[string] = float(sum(coefficient * own[calculation] for coefficient, calculation in row.terms))
    return found
