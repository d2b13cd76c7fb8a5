"""Hartree-Fock and Kohn-Sham atoms on a radial grid. `pyscf_ueg.systems` exports the public part."""

from ._angular import directions, harmonics, pyscf_order
from ._atom import AtomDensity, Level, RadialAtom
from ._configuration import LETTERS, Configuration, capacity
from ._grid import Grid
from ._hartree_fock import HartreeFock
from ._solve import FAR_WALL, WALL, checked_for_atoms, converged, solve, solve_atom
from ._species import HEAVIEST, NOBLE_GASES, Species, expand
from ._term import Term

__all__ = [
    "FAR_WALL",
    "HEAVIEST",
    "LETTERS",
    "NOBLE_GASES",
    "WALL",
    "AtomDensity",
    "Configuration",
    "Grid",
    "HartreeFock",
    "Level",
    "RadialAtom",
    "Species",
    "Term",
    "capacity",
    "checked_for_atoms",
    "converged",
    "directions",
    "expand",
    "harmonics",
    "pyscf_order",
    "solve",
    "solve_atom",
]
