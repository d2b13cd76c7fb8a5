"""The energies of a sample's reactions as a function of the free parameters, with exact slopes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...functionals import ExactExchange, Functional, WeightedSum, flattened, recipe_of
from ...plugin import CheckedXC, Term, terms_of
from ..densities import GridDensity
from ._free import Free, Item
from ._sample import Sample
from ._system import System


class Prediction(NamedTuple):
    """In the unit of the sample."""

    energies: np.ndarray  # (reaction,)
    slopes: np.ndarray  # (reaction, item)


class Model:
    """`reactions` are those that have an energy. Only the terms with a free parameter are evaluated more than once."""

    def __init__(self, xc: CheckedXC, sample: Sample, free: Free) -> None:
        self.assessment = sample.assess(xc.string)
        for title, reason in self.assessment.failures.items():
            if title not in sample.failures:
                raise ValueError(f"Cannot evaluate {title}: {reason}")
        all_rows = zip(self.assessment.reactions, sample._stoichiometry(), strict=True)
        finished = [(reaction, row) for reaction, row in all_rows if row is not None]
        self.reactions = [reaction for reaction, _ in finished]
        self.rows = [row for _, row in finished]
        self._free = free
        self._omega = xc.exact_exchange.omega

        systems = list(dict.fromkeys(system for row in self.rows for system in row))
        self._matrix = _as_matrix(self.rows, systems)
        owners = {item.owner for item in free.items}
        self._varied_terms = {system: _owned(system.terms(xc), owners) for system in systems}
        self._all_varied_terms = _owned(terms_of(xc.string), owners)

        whole = np.array([reaction.energies[xc.string] for reaction in self.reactions])
        self._constant = whole - self._varied_part(free.as_defined).energies

    def predict(self, vector: np.ndarray) -> Prediction:
        """A value may be NaN, so that the optimiser can step back from it."""
        varied = self._varied_part(self._free.functionals(vector))
        return varied._replace(energies=self._constant + varied.energies)

    def _varied_part(self, functionals: Mapping[str, Functional]) -> Prediction:
        items = self._free.items
        exact_shares, exact_slopes = self._exact_exchange(functionals)
        energies = np.zeros(len(self._varied_terms))
        slopes = np.zeros((len(self._varied_terms), len(items)))
        for row, (system, terms) in enumerate(self._varied_terms.items()):
            energies[row] = system.exact_exchange(exact_shares)
            for column, shares in exact_slopes.items():
                slopes[row, column] = system.exact_exchange(shares)
            if not terms:
                continue
            points = system.points()
            for term in terms:
                energy, own_slopes = _integrated(functionals[_name_of(term)], points, term.omega)
                energies[row] += term.factor * energy
                slopes[row] += [term.factor * own_slopes.get(item, 0.0) for item in items]
        return Prediction(self._matrix @ energies, self._matrix @ slopes)

    def _exact_exchange(self, functionals: Mapping[str, Functional]) -> tuple[ExactExchange, dict[int, ExactExchange]]:
        """The shares of the varied terms, and their slope in each item that is a share, by its position."""
        terms = [(term.factor, functionals[_name_of(term)]) for term in self._all_varied_terms]
        shares = WeightedSum(terms).exact_exchange._replace(omega=self._omega)
        slopes = {}
        for position, item in enumerate(self._free.items):
            names_of_shares = recipe_of(functionals[item.owner]).hybrid
            if item.name not in names_of_shares:
                continue
            factor = sum(factor for factor, functional in terms if functional.name == item.owner)
            # Without a parameter long_range, exact is the share at both ranges.
            sets_short_range = item.name == "exact"
            sets_long_range = item.name == "long_range" or "long_range" not in names_of_shares
            short = factor if sets_short_range else 0.0
            long = factor if sets_long_range else 0.0
            slopes[position] = ExactExchange(self._omega, short, long)
        return shares, slopes


def _owned(terms: list[Term], owners: set[str]) -> list[Term]:
    return [term for term in terms if _name_of(term) in owners]


def _name_of(term: Term) -> str:
    """It is empty for a term of Libxc."""
    return term.source.name if isinstance(term.source, Functional) else ""


def _as_matrix(rows: list[dict[System, float]], systems: list[System]) -> sparse.csr_matrix:
    """(reaction, system)"""
    columns = {system: column for column, system in enumerate(systems)}
    matrix = sparse.lil_matrix((len(rows), len(systems)))
    for position, row in enumerate(rows):
        for system, coefficient in row.items():
            matrix[position, columns[system]] = coefficient
    return matrix.tocsr()


def _integrated(functional: Functional, points: GridDensity, omega: float | None) -> tuple[float, dict[Item, float]]:
    """The semilocal energy in hartree, and its slope in each numeric parameter."""
    electrons = points.electrons
    per_electron = functional.evaluate(points.rho, points.sigma, deriv=0, tau=points.tau, omega=omega)["zk"]
    derivatives = functional.parameter_derivatives(points.rho, points.sigma, tau=points.tau, omega=omega)
    slopes = {}
    with np.errstate(invalid="ignore", over="ignore"):
        energy = (electrons @ per_electron).item()
        for parameter, derivative in derivatives.items():
            names = flattened({parameter: functional.parameters[parameter]})
            for name, slope in zip(names, electrons @ derivative, strict=True):
                slopes[Item(functional.name, name)] = slope
    return energy, slopes
