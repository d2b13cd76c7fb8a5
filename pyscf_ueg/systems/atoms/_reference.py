"""Published exact energies of atoms. The data file names the sources."""

import csv
import functools
from importlib import resources
from typing import NamedTuple

from ...radial import Species


class ExactEnergy(NamedTuple):
    """Non-relativistic energies in hartree. `uncertainty` is from rounding or a series, or None if unknown."""

    total: float
    hartree_fock: float
    uncertainty: float | None

    @property
    def correlation(self) -> float:
        return round(self.total - self.hartree_fock, 9)  # the data have nine decimals at most


@functools.cache
def _table() -> dict[str, ExactEnergy]:
    lines = (resources.files(__package__) / "exact_energies.csv").read_text(encoding="utf-8").splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return {
        atom: ExactEnergy(float(total), float(hf), float(error) if error else None) for atom, total, hf, error in rows
    }


def exact_energy(species: str) -> ExactEnergy | None:
    """For H-Ar, eleven heavier closed shells and the two-electron ions. Otherwise None."""
    return _table().get(str(Species.parse(species)))
