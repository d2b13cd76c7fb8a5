"""Tests xc strings on sets of reactions."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import numpy as np

from ..._arguments import choose
from ..._defaults import BASIS, SETS
from ..._errors import UEGWarning, unknown_name
from ..._units import energy_units
from ...plugin import CheckedXC
from .._jobs import outcomes
from ..files import Reaction, geometry_files, read_geometry, read_reactions, remark
from ..molecules import kohn_sham, molecule_of
from ._assessment import Assessment, ReactionResult
from ._species_energies import Job, energies, identity, key_of
from ._store import Store

File = str | os.PathLike[str]

_FOLDER, _UNIT_OF_SETS = Path(__file__).parent / "sets", energy_units()["kcal/mol"]


def assess(
    sets: File | Iterable[File],
    xc: str | Iterable[str],
    *,
    basis: str = BASIS,
    density: str | None = None,
    geometries: File | None = None,
    reference_unit: str = "kcal/mol",
    unit: str = "kcal/mol",
    store: File | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], object] | None = None,
) -> Assessment:
    """The reaction energies of the sets "ae6", "bh6" and "ip", or of CSV files, with each xc string.

    Runs are self-consistent, density-fitted, and unrestricted for open shells. With `density`, only that string is
    converged, and the others are evaluated on its density. A file's species are XYZ files in `geometries`, by default
    its own folder. `store` keeps each finished energy. `progress` is called with the name of each finished run.
    All input is checked before the work starts. A species that fails later is reported in the result.
    """
    plan = Plan(sets, xc, basis, density, geometries, reference_unit, unit, store)
    plan.run(executor, progress)
    return plan.result()


def _set_names(sets: File | Iterable[File]) -> list[str]:
    """Commas or blanks separate the sets in a string, unless it is the name of a file."""
    if isinstance(sets, str | os.PathLike):
        sets = [sets]
    names = []
    for item in sets:
        words = item.replace(",", " ").split() if isinstance(item, str) else []
        if words and not os.path.isfile(item) and any(word.lower() in SETS or os.path.isfile(word) for word in words):
            names += words
        else:
            names.append(os.fspath(item))
    return [name.lower() if name.lower() in SETS else name for name in names]


class Plan:
    """The checked input, and the runs that are still to do."""

    def __init__(
        self,
        sets: File | Iterable[File],
        xc: str | Iterable[str],
        basis: str,
        density: str | None,
        geometries: File | None,
        reference_unit: str,
        unit: str,
        store: File | None,
    ) -> None:
        self._unit, self._their_unit = (
            choose("unit", unit, energy_units()),
            choose("unit", reference_unit, energy_units()),
        )
        self._strings = [CheckedXC(x) for x in dict.fromkeys([xc] if isinstance(xc, str) else xc)]
        self._density = None if density is None else CheckedXC(density)
        self._species: dict[str, tuple[str, Any]] = {}  # by identity: a name, and the molecule
        self._sets: dict[str, list[Reaction]] = {}  # with identities for species, and references in hartree
        for name in _set_names(sets):
            self._add_set(name, basis, geometries)
        if not self._sets or not self._strings:
            raise ValueError("Name at least one set and one xc string.")
        for string in (*self._strings, self._density or self._strings[0]):
            kohn_sham(next(iter(self._species.values()))[1], string)  # checks its dispersion correction
        self._store, self._failures = Store(store), dict[str, str]()
        self.jobs = self._missing_jobs()

    def _add_set(self, name: str, basis: str, geometries: File | None) -> None:
        built_in = name in SETS
        path = _FOLDER / f"{name}.csv" if built_in else Path(name)
        if not path.is_file():
            raise unknown_name("set", name, SETS, f"Give one of {', '.join(SETS)}, or a CSV file that exists.")
        reactions = read_reactions(path)
        folder = path.parent if built_in or geometries is None else Path(geometries)
        files = geometry_files(folder, [species for x in reactions for _, species in x.terms])
        identities = {species: self._add_species(species, file, basis) for species, file in files.items()}
        unit = _UNIT_OF_SETS if built_in else self._their_unit
        self._sets[name] = [
            Reaction(label, tuple((c, identities[species]) for c, species in terms), reference / unit.per_hartree)
            for label, terms, reference in reactions
        ]
        if unbalanced := [x.label for x in self._sets[name] if len(x.terms) > 1 and not self._is_balanced(x)]:
            remark(path, f"the atoms do not balance in {len(unbalanced)} of its reactions, such as {unbalanced[0]!r}")

    def _add_species(self, name: str, file: Path, basis: str) -> str:
        geometry = read_geometry(file, None)
        try:
            mol = molecule_of(file, geometry, basis, {})
        except ValueError as error:
            raise ValueError(str(error) if str(error).startswith(str(file)) else f"{file}: {error}") from error
        if len(geometry.state.values) < 2:
            remark(file, f"it should state charge and multiplicity; {mol.charge} and {mol.spin + 1} are used")
        self._species.setdefault(species := identity(mol), (name, mol))
        return species

    def _is_balanced(self, reaction: Reaction) -> bool:
        excess: dict[str, float] = {}
        for coefficient, species in reaction.terms:
            for element, count in Counter(self._species[species][1].elements).items():
                excess[element] = excess.get(element, 0) + coefficient * count
        return all(abs(x) < 0.01 for x in excess.values())

    def _key(self, species: str, string: CheckedXC) -> str:
        return key_of(species, self._density or string, string)

    def _missing_jobs(self) -> dict[tuple[str, str], Job]:
        jobs: dict[tuple[str, str], Job] = {}
        for species, (name, mol) in self._species.items():
            missing = tuple(x for x in self._strings if self._key(species, x) not in self._store.energies)
            runs = [(self._density, missing)] if self._density and missing else [(x, (x,)) for x in missing]
            jobs |= {(species, scf.string): Job(name, mol.dumps(), scf, strings) for scf, strings in runs}
        return jobs

    def run(self, executor: Executor | None, progress: Callable[[str], object] | None) -> None:
        for (species, scf), outcome in outcomes(energies, self.jobs, executor):
            job = self.jobs[species, scf]
            if isinstance(outcome, str):
                self._failures[f"{job.name} with {scf}"] = outcome
            else:
                for string, energy in zip(job.strings, outcome, strict=True):
                    self._store.add(self._key(species, string), energy, job.name, string.string)
            if progress:
                progress(f"{job.name} with {scf}")

    def _energy(self, reaction: Reaction, string: CheckedXC) -> float:
        """In hartree, or NaN."""
        return sum(c * self._store.energies.get(self._key(species, string), np.nan) for c, species in reaction.terms)

    def result(self) -> Assessment:
        results, scale = [], self._unit.per_hartree
        for name, reactions in self._sets.items():
            computed = np.array([[self._energy(x, string) for string in self._strings] for x in reactions])
            if name not in SETS:
                self._check_unit(name, computed, np.array([[x.reference] for x in reactions]))
            for x, row in zip(reactions, (scale * computed).tolist(), strict=True):
                finished = {string.string: e for string, e in zip(self._strings, row, strict=True) if not np.isnan(e)}
                results.append(ReactionResult(name, x.label, float(f"{scale * x.reference:.14g}"), finished))
        return Assessment(self._unit.label, tuple(x.string for x in self._strings), results, dict(self._failures))

    def _check_unit(self, name: str, computed: np.ndarray, references: np.ndarray) -> None:
        """Warn if the references, read in another unit, would take most of the error away."""
        if np.isnan(computed).all():
            return
        written = references * self._their_unit.per_hartree
        errors = {unit: np.nanmedian(abs(computed - written / unit.per_hartree)) for unit in energy_units().values()}
        best = min(errors, key=lambda unit: errors[unit])
        if errors[best] < errors[self._their_unit] / 3:
            message = (
                f"{name}: the errors suggest that its references are not in {self._their_unit.label}. "
                f"They fit {best.label} far better; set the reference unit."
            )
            warnings.warn(message, UEGWarning, stacklevel=4)
