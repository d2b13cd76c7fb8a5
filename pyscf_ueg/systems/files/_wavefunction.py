"""The density in a wavefunction file of another program."""

from __future__ import annotations

import math
import os
import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pyscf import gto

from ..._arguments import choose
from ..._errors import UEGWarning
from ._file_basis import basis_of
from ._file_formats import Loaded, load

DENSITIES = ("correlated", "scf")
_READ_METHODS = ("CI", "CC", "MP3", "MP2")  # IOData keeps the first of these that a file has
_PRINTED = 1e-4  # per electron: what the digits of a file can do to a count
_UNPAIRED = 0.1  # a natural orbital this close to one electron suggests an open shell


@dataclass(frozen=True, eq=False)
class Wavefunction:
    """The density that `read_wavefunction` found. `correlation_energy` and `grid_density` take it.

    Attributes
    ----------
    density : str
        Which density it is, such as "SCF", "CC", "CASSCF" or "natural-orbital".
    electrons : tuple of float
        The numbers of electrons with spin up and with spin down, without those in a core potential.
    charge : int
        The charge of the molecule, in elementary charges.
    total_energy : float or None
        The total energy in hartree, if the file states one.
    mol : pyscf.gto.Mole
        The centres and the basis set, from which a grid can be built. Its charge and spin mean nothing.
    """

    density: str
    electrons: tuple[float, float]
    charge: int
    total_energy: float | None
    mol: gto.Mole = field(repr=False)
    _matrices: np.ndarray = field(repr=False)


def spin_matrices(found: Wavefunction) -> np.ndarray:
    """The density matrices in the basis of `found.mol`: one total matrix, or one for each spin."""
    return found._matrices


def read_wavefunction(
    path: str | os.PathLike[str], *, density: str | None = None, charge: int | None = None
) -> Wavefunction:
    """Read the density in a Molden, fchk or wfx file.

    Parameters
    ----------
    path : str or path
        The file, which may have up to 200 MB.
    density : {"correlated", "scf"}, optional
        Which density to take. By default a correlated one is preferred, with a warning if there is a choice.
    charge : int, optional
        The charge of the molecule, which is checked against the file. It confirms a cation in a Molden file that
        could be cut short.

    Returns
    -------
    Wavefunction
        The density, with its name, its electrons and its charge.
    """
    wanted = None
    if density is not None:
        wanted = choose("density", density, {name: name for name in DENSITIES})
    try:
        loaded = load(path)
        mol, to_pyscf = basis_of(loaded.data)
        chosen = _chosen(loaded, wanted, os.fspath(path))
        matrices = np.array([to_pyscf @ (to_pyscf @ matrix).T for matrix in chosen.matrices])
        _check_count(mol, matrices, chosen.electrons)
        found_charge = _charge(loaded, chosen.electrons, charge)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {str(error).rstrip('.')}.") from error
    energy = loaded.data.energy
    if not energy or not math.isfinite(energy):
        energy = None
    return Wavefunction(chosen.name, chosen.electrons, found_charge, energy, mol, matrices)


class _Density(NamedTuple):
    name: str
    matrices: list[np.ndarray]  # the total one, or those of both spins
    electrons: tuple[float, float]


def _chosen(loaded: Loaded, wanted: str | None, path: str) -> _Density:
    mo = loaded.data.mo
    method = (loaded.data.lot or "").upper()
    if method.startswith("U") and mo.kind != "unrestricted":
        raise ValueError(f"cut short: the {method} run has no beta orbitals")
    whole = bool(np.allclose(mo.occs, np.round(mo.occs), rtol=0, atol=_PRINTED))
    stored = _stored_method(loaded, method)
    offered = _offered(stored, whole)
    kind = wanted or min(offered, key=DENSITIES.index)
    if kind not in offered:
        raise ValueError(f"there is no {kind} density in it. Valid choices: {', '.join(offered)}")
    if wanted is None and set(loaded.methods) - {"SCF"}:
        message = f"{path} holds the densities {', '.join(dict.fromkeys(['SCF', *loaded.methods]))}. "
        message += f"Using {offered[kind]}; choose with density: {' or '.join(offered)}."
        warnings.warn(message, UEGWarning, stacklevel=3)

    up, down = _occupations(loaded, whole, path)
    electrons = loaded.electrons or (up.sum(), down.sum())
    polarised = mo.kind == "unrestricted" or electrons[0] != electrons[1]
    if offered[kind] == stored:
        matrices = _stored_matrices(loaded.data.one_rdms, offered, polarised)
    elif polarised:
        matrices = [(mo.coeffsa * up) @ mo.coeffsa.T, (mo.coeffsb * down) @ mo.coeffsb.T]
    else:
        matrices = [(mo.coeffs * (up + down)) @ mo.coeffs.T]
    return _Density(offered[kind], matrices, (float(electrons[0]), float(electrons[1])))


def _stored_method(loaded: Loaded, method: str) -> str | None:
    """The method of the correlated density matrix that the file stores, if it has one."""
    if "CAS" in method:
        return "CASSCF"  # Gaussian files it under SCF
    for name in _READ_METHODS:
        if name in loaded.methods:
            return name
    return None


def _offered(stored: str | None, whole: bool) -> dict[str, str]:
    """The name of the density for each valid choice. What the orbitals give is named by their occupations."""
    if stored == "CASSCF":
        return {"correlated": stored}
    offered = {"scf": "SCF"} if whole else {"correlated": "natural-orbital"}
    if stored:
        offered["correlated"] = stored
    return offered


def _stored_matrices(stored: dict[str, Any], offered: dict[str, str], polarised: bool) -> list[np.ndarray]:
    method = offered["correlated"]
    if method == "CASSCF":
        total = stored.get("scf")
        spin = stored.get("scf_spin")
    else:
        total = stored.get("post_scf_ao")
        spin = stored.get("post_scf_spin_ao")
    if total is None or (polarised and spin is None):
        advice = "; choose the density scf" if "scf" in offered else ""
        raise ValueError(f"its {method} density cannot be read for each spin{advice}")
    if polarised:
        return [(total + spin) / 2, (total - spin) / 2]
    return [total]


def _occupations(loaded: Loaded, whole: bool, path: str) -> tuple[np.ndarray, np.ndarray]:
    """Those of each spin. IOData would call any fractional ones a closed shell."""
    mo = loaded.data.mo
    fullest = 1 if mo.kind == "unrestricted" else 2
    if not np.all(abs(mo.occs - fullest / 2) <= fullest * (0.5 + _UNPAIRED)):
        raise ValueError(f"its occupations run from {mo.occs.min():g} to {mo.occs.max():g}, not from 0 to {fullest}")
    if mo.kind == "unrestricted":
        return mo.occsa, mo.occsb
    if whole:
        up = np.minimum(np.round(mo.occs), 1)
        return up, np.round(mo.occs) - up
    stated = loaded.electrons
    if round(mo.occs.sum()) % 2 or (stated and stated[0] != stated[1]):
        raise ValueError("it is an open shell with fractional occupations, which do not give the density of each spin")
    if not stated and np.any(abs(mo.occs - 1) < _UNPAIRED):
        message = f"{path} does not give the spins of its natural orbitals. They are taken as a singlet's."
        warnings.warn(message, UEGWarning, stacklevel=4)
    return mo.occs / 2, mo.occs / 2


def _check_count(mol: gto.Mole, matrices: np.ndarray, electrons: tuple[float, float]) -> None:
    counts = np.einsum("sij,ij->s", matrices, mol.intor_symmetric("int1e_ovlp"))
    total = sum(electrons)
    stated = electrons if len(matrices) == 2 else [total]
    if not total > 0 or not np.all(abs(counts - stated) <= _PRINTED * total):
        found = " + ".join(f"{count:.6g}" for count in counts)
        expected = " + ".join(f"{count:.6g}" for count in stated)
        raise ValueError(f"its density holds {found} electrons, and should hold {expected}")


def _charge(loaded: Loaded, electrons: tuple[float, float], given: int | None) -> int:
    mo = loaded.data.mo
    charge = round(float(loaded.data.atcorenums.sum() - sum(electrons)))
    if given not in (None, charge):
        raise ValueError(f"its nuclei and its {sum(electrons):g} electrons give the charge {charge}, not {given}")
    # Molden files state no count and have no end mark, so a cut between two orbitals leaves a valid file.
    last = mo.occsb if mo.kind == "unrestricted" else mo.occs
    ends_early = last[-1] > 0.5 and len(last) < len(mo.coeffs)
    one_spin = electrons[1] == 0 and electrons[0] > 1
    if loaded.format == "molden" and given is None and charge > 0 and (ends_early or one_spin):
        raise ValueError(
            f"it may be cut short, since it ends after {sum(electrons):g} electrons, at the charge {charge}. "
            "If that is right, state the charge (read_wavefunction, or --charge)"
        )
    return charge
