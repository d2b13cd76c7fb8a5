"""Builds a PySCF molecule from a user's file and settings, with clear errors."""

import numbers
import os
import warnings
from collections.abc import Sequence
from typing import Any

from pyscf import gto

from ..._errors import UEGWarning
from ...radial import HEAVIEST, Species
from ..files import Atom, Geometry, State, read_geometry, remark
from . import _basis
from ._memory import available_megabytes, check_fits


def read_molecule(
    path: str | os.PathLike[str],
    basis: str,
    charge: int | None = None,
    spin: int | None = None,
    *,
    length_unit: str | None = None,
) -> Any:
    """The checked `Mole` of an XYZ file, with the core potentials that belong to the basis. `spin` is 2S.

    The charge, spin and length unit that the file states hold, unless they are given here. Otherwise the molecule is
    neutral and has the lowest spin; a lone atom has that of its ground term.
    """
    given = {name: value for name, value in {"charge": charge, "spin": spin}.items() if value is not None}
    for name, value in given.items():
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value).is_integer():
            raise ValueError(f"The {name} must be a whole number; got {value!r}.")
    return molecule_of(path, read_geometry(path, length_unit), basis, {name: int(x) for name, x in given.items()})


def molecule_of(path: str | os.PathLike[str], geometry: Geometry, basis: str, given: dict[str, int]) -> Any:
    """`given` may hold a charge and a spin, which override the file."""
    atoms, state, cell = geometry
    if cell:
        raise ValueError(
            f"{os.fspath(path)}: it states a periodic cell ({cell}), and only molecules are supported. "
            'For a molecule in a box, remove the cell or write pbc="F F F".'
        )
    for name, fault in state.faults.items():
        if name not in given:
            raise ValueError(f"{os.fspath(path)}: {fault}. Correct the comment, or give the {name} yourself.")
    used = state.values | given
    if "spin" not in given and (used.get("charge", 0) - state.values.get("charge", 0)) % 2:
        used.pop("spin", None)  # the file's spin belongs to the file's charge
    mol = build_molecule(atoms, basis, used.get("charge", 0), used.get("spin"))
    _report_differences(path, state, set(given), {"charge": mol.charge, "spin": mol.spin})
    return mol


def _report_differences(path: str | os.PathLike[str], state: State, given: set[str], used: dict[str, int]) -> None:
    def shown(name: str, value: int) -> str:
        return f"multiplicity {value + 1}" if name == "spin" else f"charge {value}"

    for name, value in used.items():
        if state.values.get(name, value) != value:
            remark(path, f"it states {shown(name, state.values[name])}, but {shown(name, value)} is used")
        elif name in state.guesses and name not in given:
            remark(path, f"{state.guesses[name]}, so {shown(name, value)} is used")
    unsettled = [name for name in used if name not in given and name not in state.values]
    for hint in state.hints:
        if any(getattr(hint, name) not in (None, used[name]) for name in unsettled):
            outcome = " and ".join(shown(*item) for item in used.items())
            remark(path, f"{hint.text!r} is not taken for a charge or spin; {outcome} are used")


def lone_atom(symbols: Sequence[str], charge: int) -> Species | None:
    """The species, if there is one atom and its ground configuration is known."""
    Z = gto.charge(symbols[0])
    return Species(Z, charge) if len(symbols) == 1 and (0 <= charge < Z or (charge == -1 and Z < HEAVIEST)) else None


def build_molecule(atoms: Sequence[Atom], basis: str, charge: int, spin: int | None) -> Any:
    symbols = [symbol for symbol, _ in atoms]
    loaded = {symbol: _basis.load(basis, symbol) for symbol in dict.fromkeys(symbols)}
    shells = {symbol: own for symbol, (own, _) in loaded.items()}
    cores = {symbol: core for symbol, (_, core) in loaded.items() if core}
    sizes = {symbol: sum((2 * x[0] + 1) * (len(x[-1]) - 1) for x in own) for symbol, own in shells.items()}
    functions = sum(sizes[symbol] for symbol in symbols)
    check_fits(functions, len(atoms))

    electrons = sum(gto.charge(symbol) - cores.get(symbol, [0])[0] for symbol in symbols) - charge
    if electrons < 1:
        raise ValueError(f"A charge of {charge} leaves no electrons.")
    if spin is None:
        species = lone_atom(symbols, charge)
        spin = species.configuration.unpaired if species else electrons % 2
    if not 0 <= spin <= electrons or (electrons - spin) % 2:
        lowest = electrons % 2
        raise ValueError(
            f"{electrons} electrons cannot have spin {spin} (multiplicity {spin + 1}). "
            f"Spin is 2S: {lowest}, {lowest + 2}, ..."
        )
    if (electrons + spin) // 2 > functions:
        raise ValueError(f"The {functions} functions of {basis} cannot hold {electrons} electrons with spin {spin}.")
    if cores:
        message = (
            f"{basis} replaces the core of {', '.join(cores)} by a potential; energies are for the other electrons."
        )
        warnings.warn(message, UEGWarning, stacklevel=2)
    # With the name, PySCF can find the matching basis for density fitting.
    mol = gto.M(atom=list(atoms), basis=basis, ecp=cores, charge=charge, spin=spin, verbose=0)
    mol.max_memory = min(mol.max_memory, available_megabytes() / 2)  # PySCF keeps integrals up to this size
    return mol
