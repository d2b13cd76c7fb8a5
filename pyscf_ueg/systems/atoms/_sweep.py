"""Correlation energies of many atoms, here or on any executor."""

import functools
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import NamedTuple

from ...plugin import CheckedXC
from ...radial import Species, checked_for_atoms, expand, solve
from .._jobs import outcomes
from .._records import WithExtras
from ..densities import Names, Term, density_of, integrate, resolve
from ._reference import ExactEnergy, exact_energy


class _AtomFields(NamedTuple):
    species: str
    energies: dict[str, float]
    hartree_fock: float | None
    exact: ExactEnergy | None
    error: str | None = None


class AtomResult(WithExtras, _AtomFields):
    """Energies in hartree. If the atom failed, `error` says why and `energies` is empty."""

    def __new__(
        cls,
        species: str,
        energies: dict[str, float],
        hartree_fock: float | None,
        exact: ExactEnergy | None,
        error: str | None = None,
        *,
        total: float | None = None,
    ) -> "AtomResult":
        result = super().__new__(cls, species, energies, hartree_fock, exact, error)
        if total is not None:
            vars(result)["total"] = total
        return result

    @property
    def total(self) -> float | None:
        """The self-consistent energy: that of Hartree-Fock, or with an xc string that of Kohn-Sham."""
        return vars(self).get("total", self.hartree_fock)


def _compute(species: Species, terms: dict[str, Term], xc: CheckedXC | None, spherical: bool) -> AtomResult:
    atom = solve(species, xc)
    energies = integrate(density_of(atom.spherical() if spherical else atom), terms)
    if xc is None:
        return AtomResult(atom.species, energies, atom.energy, exact_energy(atom.species))
    return AtomResult(atom.species, energies, None, exact_energy(atom.species), total=atom.energy)


def atom_energies(
    species: str | Iterable[str],
    names: Names,
    *,
    executor: Executor | None = None,
    progress: Callable[[AtomResult], object] | None = None,
    xc: str | None = None,
    spherical: bool = False,
    electrons: int | None = None,
) -> list[AtomResult]:
    """Correlation energies on the Hartree-Fock densities of species such as "He-Ar Kr Li+", in that order.

    With `xc` the densities are those of spherical Kohn-Sham. `spherical` averages those of Hartree-Fock over
    directions. `electrons` turns each element into its ion with that many.
    Bad names fail before any work starts. An atom that fails later is reported in its result, and the others
    are kept. `progress` is called with each result as it arrives.
    """
    chosen = {str(one): one for one in expand(species, electrons)}
    checked = None if xc is None else checked_for_atoms(xc)
    compute = functools.partial(_compute, terms=resolve(names), xc=checked, spherical=spherical)
    results: dict[str, AtomResult] = {}
    for label, outcome in outcomes(compute, chosen, executor):
        results[label] = (
            AtomResult(label, {}, None, exact_energy(label), outcome) if isinstance(outcome, str) else outcome
        )
        if progress:
            progress(results[label])
    return [results[label] for label in chosen]
