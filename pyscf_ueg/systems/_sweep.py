"""Correlation energies of many atoms, here or on any executor."""

import functools
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, as_completed
from typing import NamedTuple

from ..radial._species import expand
from ._atoms import atom
from ._correlation import Names, Term, integrate, resolve
from ._density import Density
from ._reference import ExactEnergy, exact_energy


class AtomResult(NamedTuple):
    """Energies in hartree. If the atom failed, `error` says why and `energies` is empty."""

    species: str
    energies: dict[str, float]
    hartree_fock: float | None
    exact: ExactEnergy | None
    error: str | None = None


def _compute(species: str, terms: dict[str, Term]) -> AtomResult:
    mf = atom(species)
    return AtomResult(species, integrate(Density(mf), terms), float(mf.e_tot), exact_energy(species))


def atom_energies(
    species: str | Iterable[str],
    names: Names,
    *,
    executor: Executor | None = None,
    progress: Callable[[AtomResult], object] | None = None,
) -> list[AtomResult]:
    """Correlation energies on the Hartree-Fock densities of species such as "He-Ar Kr Li+", in that order.

    Bad names fail before any work starts. An atom that fails later is reported in its result, and the others
    are kept. `progress` is called with each result as it arrives.
    """
    labels, terms = [str(one) for one in expand(species)], resolve(names)
    results: dict[str, AtomResult] = {}

    def collect(label: str, outcome: Callable[[], AtomResult]) -> None:
        try:
            results[label] = outcome()
        except Exception as error:  # also a worker that died
            results[label] = AtomResult(label, {}, None, exact_energy(label), str(error) or type(error).__name__)
        if progress:
            progress(results[label])

    if executor is None:
        for label in labels:
            collect(label, functools.partial(_compute, label, terms))
    else:
        futures = {executor.submit(_compute, label, terms): label for label in labels}
        try:
            for future in as_completed(futures):
                collect(futures[future], future.result)
        finally:
            for future in futures:
                future.cancel()  # after an interrupt, start no more
    return [results[label] for label in labels]
