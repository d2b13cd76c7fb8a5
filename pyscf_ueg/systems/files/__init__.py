"""Reads the files that users hand us: XYZ geometries, wavefunctions and sets of reactions."""

from ._file_formats import format_of
from ._reactions import Reaction, geometry_files, read_reactions
from ._wavefunction import Wavefunction, read_wavefunction, spin_matrices
from ._xyz import Atom, Geometry, read_geometry, read_xyz, remark
from ._xyz_state import MULTIPLICITIES, State

__all__ = [
    "MULTIPLICITIES",
    "Atom",
    "Geometry",
    "Reaction",
    "State",
    "Wavefunction",
    "format_of",
    "geometry_files",
    "read_geometry",
    "read_reactions",
    "read_wavefunction",
    "read_xyz",
    "remark",
    "spin_matrices",
]
