"""The molecules that some reactions need, and the method for each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pyscf import gto

from ...plugin import CheckedXC
from ..molecules import can_be_fitted, has_stability_analysis
from ._method import Method, grid_settings, is_heavy_ion
from ._runs import Job
from ._sets import Reaction


class Calculation(NamedTuple):
    """A species and the way in which it is computed."""

    identity: str
    method: Method


class Term(NamedTuple):
    coefficient: float
    calculation: Calculation


class Calculations:
    """Species are known by their identity, so that two files with the same content are one. Bare ions are left out."""

    def __init__(self, reactions: Sequence[Reaction], *, density_fitting: bool, stability: bool) -> None:
        self.names: dict[str, str] = {}
        self.molecules: dict[str, gto.Mole] = {}
        for reaction in reactions:
            for _, species in reaction.terms:
                if species.mol is not None and species.identity not in self.molecules:
                    self.names[species.identity] = species.name
                    self.molecules[species.identity] = species.mol
        self._fittable = {
            identity for identity, mol in self.molecules.items() if density_fitting and can_be_fitted(mol)
        }
        self._stability = stability
        self.terms = {reaction: self._terms_of(reaction) for reaction in reactions}
        self.needed = list(dict.fromkeys(term.calculation for own in self.terms.values() for term in own))

    def _terms_of(self, reaction: Reaction) -> list[Term]:
        """The errors of density fitting mostly cancel in a reaction, so either all its species are fitted, or none.

        A single electron is never fitted. The error of a free H atom has no counterpart in a molecule.
        """
        present = [(coefficient, x.identity) for coefficient, x in reaction.terms if x.mol is not None]
        all_fittable = all(identity in self._fittable for _, identity in present)
        terms = []
        for coefficient, identity in present:
            mol = self.molecules[identity]
            is_fitted = all_fittable and mol.nelectron > 1
            checks_stability = self._stability and has_stability_analysis(mol)
            method = Method(is_fitted, checks_stability, grid_settings(), is_heavy_ion(mol))
            terms.append(Term(coefficient, Calculation(identity, method)))
        return terms

    def job(self, calculation: Calculation, scf: CheckedXC, strings: Sequence[CheckedXC] = ()) -> Job:
        mol = self.molecules[calculation.identity]
        return Job(self.names[calculation.identity], mol.dumps(), calculation.method, scf, tuple(strings))

    def reaction_energy(self, reaction: Reaction, totals: Mapping[Calculation, float]) -> float | None:
        """In the unit of the totals. None if they lack one of its species."""
        terms = self.terms[reaction]
        if any(term.calculation not in totals for term in terms):
            return None
        return float(sum(term.coefficient * totals[term.calculation] for term in terms))
