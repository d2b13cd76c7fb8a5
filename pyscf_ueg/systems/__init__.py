"""Atoms and molecules: densities, correlation energies and reference data. Needs PySCF."""

from ..radial._atom import Level, RadialAtom
from ..radial._solve import solve_atom
from ._assess import assess
from ._assessment import Assessment, Errors, ReactionResult
from ._atoms import atom
from ._correlation import GridDensity, correlation_energy, grid_density
from ._molecule import read_molecule
from ._radial import RadialProfile, radial_profile
from ._reference import ExactEnergy, exact_energy
from ._sweep import AtomResult, atom_energies
from ._wavefunction import Wavefunction, read_wavefunction
from ._xyz import read_xyz

__all__ = [
    "Assessment",
    "AtomResult",
    "Errors",
    "ExactEnergy",
    "GridDensity",
    "Level",
    "RadialAtom",
    "RadialProfile",
    "ReactionResult",
    "Wavefunction",
    "assess",
    "atom",
    "atom_energies",
    "correlation_energy",
    "exact_energy",
    "grid_density",
    "radial_profile",
    "read_molecule",
    "read_wavefunction",
    "read_xyz",
    "solve_atom",
]
