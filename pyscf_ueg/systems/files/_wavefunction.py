"""The density in a wavefunction file of another program."""

import math
import os
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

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
    """What `read_wavefunction` found. `correlation_energy` and `grid_density` take it."""

    density: str  # which one: "SCF", "CC", "natural-orbital", ...
    electrons: tuple[float, float]  # up and down
    charge: int
    total_energy: float | None  # in hartree, if the file states it
    mol: Any = field(repr=False)  # the centres and the basis set, for a grid; it knows no charges
    _matrices: np.ndarray = field(repr=False)


def spin_matrices(found: Wavefunction) -> np.ndarray:
    """The density matrices in the basis of `found.mol`: one total matrix, or one for each spin."""
    return found._matrices


def read_wavefunction(
    path: str | os.PathLike[str], *, density: str | None = None, charge: int | None = None
) -> Wavefunction:
    """Read a Molden, fchk or wfx file of up to 200 MB.

    `density` is "correlated" or "scf". Without it a correlated one is preferred, with a warning if there is a choice.
    `charge` is checked against the file. It confirms a cation in a Molden file that could be cut short.
    """
    wanted = None if density is None else choose("density", density, {name: name for name in DENSITIES})
    try:
        loaded = load(path)
        mol, to_pyscf = basis_of(loaded.data)
        name, in_file, electrons = _chosen(loaded, wanted, os.fspath(path))
        matrices = np.array([to_pyscf @ (to_pyscf @ matrix).T for matrix in in_file])
        _check_count(mol, matrices, electrons)
        found = _charge(loaded, electrons, charge)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {str(error).rstrip('.')}.") from error
    energy = loaded.data.energy
    return Wavefunction(name, electrons, found, energy if energy and math.isfinite(energy) else None, mol, matrices)


def _chosen(loaded: Loaded, wanted: str | None, path: str) -> tuple[str, list[np.ndarray], tuple[float, float]]:
    """The name of the density, its total matrix or those of both spins, and the electrons of each spin."""
    data, mo = loaded.data, loaded.data.mo
    method = (data.lot or "").upper()
    if method.startswith("U") and mo.kind != "unrestricted":
        raise ValueError(f"cut short: the {method} run has no beta orbitals")
    # What the orbitals give is named by their occupations. Gaussian files a CASSCF density under SCF.
    whole = bool(np.allclose(mo.occs, np.round(mo.occs), rtol=0, atol=_PRINTED))
    offered = {} if "CAS" in method else {"scf" if whole else "correlated": "SCF" if whole else "natural-orbital"}
    stored = "CASSCF" if "CAS" in method else next((x for x in _READ_METHODS if x in loaded.methods), None)
    offered |= {"correlated": stored} if stored else {}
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
        total, spin = ("scf", "scf_spin") if stored == "CASSCF" else ("post_scf_ao", "post_scf_spin_ao")
        if total not in data.one_rdms or (polarised and spin not in data.one_rdms):
            advice = "; choose the density scf" * ("scf" in offered)
            raise ValueError(f"its {stored} density cannot be read for each spin{advice}")
        matrix = data.one_rdms[total]
        matrices = [(matrix + x * data.one_rdms[spin]) / 2 for x in (1, -1)] if polarised else [matrix]
    else:
        parts = [(mo.coeffsa, up), (mo.coeffsb, down)] if polarised else [(mo.coeffs, up + down)]
        matrices = [(orbitals * occupations) @ orbitals.T for orbitals, occupations in parts]
    return offered[kind], matrices, (float(electrons[0]), float(electrons[1]))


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


def _check_count(mol: Any, matrices: np.ndarray, electrons: tuple[float, float]) -> None:
    counts = np.einsum("sij,ij->s", matrices, mol.intor_symmetric("int1e_ovlp"))
    stated = electrons if len(matrices) == 2 else [sum(electrons)]
    if not sum(electrons) > 0 or not np.all(abs(counts - stated) <= _PRINTED * sum(electrons)):
        found, expected = (" + ".join(f"{x:.6g}" for x in values) for values in (counts, stated))
        raise ValueError(f"its density holds {found} electrons, and should hold {expected}")


def _charge(loaded: Loaded, electrons: tuple[float, float], given: int | None) -> int:
    mo, exact = loaded.data.mo, float(loaded.data.atcorenums.sum() - sum(electrons))
    charge = round(exact)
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
