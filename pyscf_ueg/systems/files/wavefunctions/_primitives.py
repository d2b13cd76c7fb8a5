"""Gathers the Cartesian primitives of a wfn or wfx file into shells."""

import numpy as np

from ._file_basis import LETTERS, Shell, function_count, molden_functions

_F_TYPES = "xxx yyy zzz xxy xxz yyz xyy xzz yzz xyz"


def _type_names() -> list[str]:
    """The primitives of the types 1, 2, 3 and so on. Only the f functions are not in Molden's order."""
    names: list[str] = []
    for ell in range(len(LETTERS)):
        names += _F_TYPES.split() if ell == 3 else map(str, molden_functions(ell, pure=False))
    return names


def in_shells(
    centres: np.ndarray, types: np.ndarray, exponents: np.ndarray, coefficients: np.ndarray
) -> tuple[list[Shell], np.ndarray]:
    """Shells of one primitive each, and the orbitals' coefficients in them. Centres and types count from 1.

    A file may list its primitives in any order, leave some of a shell out, or repeat one for each contraction.
    """
    names = _type_names()
    shells = []
    first_rows: dict[tuple[int, int, float], int] = {}
    rows = []
    size = 0
    for centre, primitive_type, exponent in zip(centres.tolist(), types.tolist(), exponents.tolist(), strict=True):
        if not 1 <= primitive_type <= len(names):
            raise ValueError(f"it has a primitive of the type {primitive_type}, and 1 to {len(names)} can be read")
        name = names[primitive_type - 1]
        ell = len(name)
        functions = [str(function) for function in molden_functions(ell, pure=False)]
        if (centre, ell, exponent) not in first_rows:
            first_rows[centre, ell, exponent] = size
            shells.append(Shell(centre - 1, ell, np.array([exponent]), np.ones(1), functions))
            size += len(functions)
        rows.append(first_rows[centre, ell, exponent] + functions.index(name))
    gathered = np.zeros((function_count(shells), coefficients.shape[1]))
    np.add.at(gathered, np.array(rows, dtype=int), coefficients)
    return shells, gathered
