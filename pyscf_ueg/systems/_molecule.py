"""Builds a PySCF molecule from a user's settings, with clear errors."""

import os
import re
import warnings
from collections.abc import Sequence
from typing import Any

from pyscf import gto

from .._errors import UEGWarning
from ._xyz import Atom


def build_molecule(atoms: Sequence[Atom], basis: str, charge: int, spin: int | None) -> Any:
    """The molecule, with the core potentials that belong to the basis. `spin` defaults to the lowest."""
    # PySCF would evaluate the text of a basis file, or of a name that looks like one.
    if not re.fullmatch(r"[\w+*(),-]+", basis, re.ASCII) or os.path.isfile(basis):
        raise ValueError(f"The basis must be a name such as def2-svp or cc-pvtz, and not a file; got {basis!r}.")
    shells, cores = {}, {}
    for symbol in dict.fromkeys(symbol for symbol, _ in atoms):
        shells[symbol] = _load(gto.basis.load, basis, symbol)
        if not shells[symbol]:
            raise ValueError(f"PySCF has no basis {basis!r} for {symbol}. Try def2-svp, def2-tzvp or cc-pvtz.")
        if core := _load(gto.basis.load_ecp, basis, symbol):
            cores[symbol] = core
    electrons = sum(gto.charge(symbol) - cores.get(symbol, [0])[0] for symbol, _ in atoms) - charge
    spin = electrons % 2 if spin is None else spin
    if electrons < 1:
        raise ValueError(f"A charge of {charge} leaves no electrons.")
    if not 0 <= spin <= electrons or (electrons - spin) % 2:
        lowest = electrons % 2
        raise ValueError(f"{electrons} electrons cannot have spin {spin}. Spin is 2S: {lowest}, {lowest + 2}, ...")
    mol = gto.M(atom=list(atoms), basis=shells, ecp=cores, charge=charge, spin=spin, verbose=0)
    if max(mol.nelec) > mol.nao:
        raise ValueError(f"The {mol.nao} functions of {basis} cannot hold {electrons} electrons with spin {spin}.")
    if cores:
        message = (
            f"{basis} replaces the core of {', '.join(cores)} by a potential; energies are for the other electrons."
        )
        warnings.warn(message, UEGWarning, stacklevel=2)
    return mol


def _load(loader: Any, basis: str, symbol: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PySCF suggests further packages before it fails
        try:
            return loader(basis, symbol)
        except (RuntimeError, KeyError, OSError, TypeError, ValueError):
            return None
