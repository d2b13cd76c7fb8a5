"""The correlation or the exchange energy of an atom, on its Hartree-Fock density."""

from collections.abc import Iterable

from ...functionals import ExactExchange
from ...plugin import CheckedXC, Term, opened, terms_of
from ...radial import Species, expand, solve_atom
from ..atoms import exact_energy
from ..densities import GridDensity, grid_density
from ._points import shrunk
from ._system import System

Atoms = str | Iterable[str | int]

_SETS = {"correlation": "atoms", "exchange": "exchange_atoms"}  # named after the arguments of `sample`


def checked_atoms(atoms: Atoms | None, kind: str) -> list[Species]:
    if atoms is None:
        return []
    species = expand(atoms)
    unknown = [str(own) for own in species if exact_energy(str(own)) is None]
    if kind == "correlation" and unknown:
        raise ValueError(
            f"There is no exact correlation energy of {', '.join(unknown)}. We have those of H-Ar, of "
            "Ca, Zn, Kr, Sr, Pd, Cd, Xe, Ba, Yb, Hg and Rn, and of the ions with one or two electrons."
        )
    return species


class Atom(System):
    """`kind` is "correlation" or "exchange". The reference is the exact energy, or that of Hartree-Fock exchange."""

    def __init__(self, species: Species, kind: str) -> None:
        self.name = str(species)
        self.set = _SETS[kind]
        self.method = f"{kind} energies on Hartree-Fock densities"
        self._kind = kind
        solved = solve_atom(self.name)
        self._points = shrunk(grid_density(solved))
        if kind == "exchange":
            self.reference = solved.energy_parts().exchange_correlation
        else:
            exact = exact_energy(self.name)
            assert exact is not None  # see checked_atoms
            self.reference = exact.correlation

    def points(self) -> GridDensity:
        return self._points

    def terms(self, xc: CheckedXC) -> list[Term]:
        terms = [part for term in terms_of(xc.string, trust_lone_comma=True) for part in opened(term)]
        if any(term.kind not in _SETS for term in terms):
            raise ValueError(
                f"{xc.string!r} does not tell its exchange from its correlation, and an atom needs one of them alone. "
                "Write 'exchange,correlation' if it comes in these parts; one side may be empty."
            )
        return [term for term in terms if term.kind == self._kind]

    def exact_exchange(self, shares: ExactExchange) -> float:
        if self._kind == "correlation":
            return 0.0
        if shares.long != shares.short:
            raise ValueError("The exact exchange of these atoms is not split into short and long range.")
        return shares.short * self.reference

    def remaining_energy(self, xc: CheckedXC) -> float:
        if xc.is_non_local and self._kind == "correlation":
            raise ValueError("Non-local correlation, such as VV10, cannot be computed on a radial grid.")
        return 0.0
