"""The correlation energies of one atom."""

from __future__ import annotations

from typing import NamedTuple

from .._records import WithExtra
from ._reference import ExactEnergy


class _Fields(NamedTuple):
    species: str
    energies: dict[str, float]
    hartree_fock: float | None
    exact: ExactEnergy | None
    error: str | None = None


class AtomResult(WithExtra, _Fields):
    """What `atom_energies` found for one atom or ion.

    It is the tuple (species, energies, hartree_fock, exact, error). `total` is no item of the tuple, but copies,
    pickles and `_replace` keep it. For a Kohn-Sham result, `_asdict` has it as one more key.

    Attributes
    ----------
    species : str
        Such as "Ne" or "Li+".
    energies : dict
        The energy in hartree for the name of each functional. It is empty if the atom failed.
    hartree_fock : float or None
        The Hartree-Fock energy in hartree. It is None on a Kohn-Sham density, or if the atom failed.
    exact : ExactEnergy or None
        The published exact energies, if we have them.
    error : str or None
        Why the atom failed.
    total : float or None
        The self-consistent energy in hartree. Unless it is given, it is `hartree_fock`.
    """

    _extra = "total"

    def __new__(
        cls,
        species: str,
        energies: dict[str, float],
        hartree_fock: float | None,
        exact: ExactEnergy | None,
        error: str | None = None,
        *,
        total: float | None = None,
    ) -> AtomResult:
        result = super().__new__(cls, species, energies, hartree_fock, exact, error)
        if total is not None:
            result.total = total
        return result

    @property
    def total(self) -> float | None:
        """The self-consistent energy in hartree: that of Hartree-Fock, or with an xc string that of Kohn-Sham."""
        return vars(self).get("total", self.hartree_fock)

    @total.setter
    def total(self, energy: float | None) -> None:
        vars(self)["total"] = energy


def exact_correlation(result: AtomResult) -> float | None:
    if result.exact is None:
        return None
    return result.exact.correlation
