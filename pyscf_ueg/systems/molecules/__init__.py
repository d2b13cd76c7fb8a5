"""Builds a PySCF molecule, and converges its SCF."""

from ._molecule import molecule_of, read_molecule
from ._scf import converge, electrons_by_harmonic, kohn_sham

__all__ = ["converge", "electrons_by_harmonic", "kohn_sham", "molecule_of", "read_molecule"]
