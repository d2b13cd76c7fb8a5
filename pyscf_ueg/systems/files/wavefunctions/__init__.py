"""Reads the density in another program's file: one module for each format, and the checks that all of them share."""

from ._file_formats import format_of
from ._wavefunction import Wavefunction, read_wavefunction, spin_matrices

__all__ = ["Wavefunction", "format_of", "read_wavefunction", "spin_matrices"]
