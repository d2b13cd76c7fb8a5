"""Compares the correlation energies of atoms with exact ones."""

from ._gaussian import atom
from ._profile import RadialProfile, radial_profile
from ._reference import ExactEnergy, exact_energy
from ._sweep import AtomResult, atom_energies

__all__ = ["AtomResult", "ExactEnergy", "RadialProfile", "atom", "atom_energies", "exact_energy", "radial_profile"]
