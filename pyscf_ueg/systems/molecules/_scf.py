"""Sets up an SCF calculation, and takes it to its ground state."""

import contextlib
import io
import warnings
from typing import Any

import numpy as np
from pyscf import dft, gto, scf

from ..._errors import UEGWarning
from ...plugin import CheckedXC, attach
from ...radial import LETTERS, Configuration, capacity
from ._molecule import lone_atom

_CYCLES = 100
_DESCENTS = 5
_SAME_STATE = 1e-6  # hartree; a grid makes turning an open shell cost about this much


def kohn_sham(mol: Any, xc: CheckedXC) -> Any:
    """RKS or UKS. A dispersion correction that cannot be computed is refused now, not after the run."""
    mf = attach(dft.KS(mol), xc.string)
    try:
        if mf.do_disp():
            with contextlib.redirect_stdout(io.StringIO()):  # PySCF 2.6 prints before it raises
                mf.get_dispersion()
    except (LookupError, ValueError, RuntimeError, ImportError) as error:
        raise ValueError(f"Cannot use {xc.string!r}: {error}") from error
    return mf


def converge(mf: Any, stable: bool = True) -> Any:
    """The converged calculation, which may be another object. `stable` follows an open shell downhill."""
    atom = _ground_configuration(mf.mol)
    if atom and atom.converged and not hasattr(mf, "xc"):
        return atom  # without its symmetry, Hartree-Fock would mix other terms in
    mf.set(max_cycle=_CYCLES, chkfile=None).kernel(dm0=np.asarray(atom.make_rdm1()) if atom else None)
    if not mf.converged:
        mf = _second_order(mf, mf.mo_coeff)
    if not mf.converged:
        raise RuntimeError("The SCF did not converge, nor did a second-order solver. Check geometry, charge and spin.")
    if not stable or not mf.mol.spin or mf.mol.nelectron == 1 or max(mf.mol.nelec) == mf.mol.nao:
        return mf
    for _ in range(_DESCENTS):
        orbitals, _, at_minimum, _ = mf.stability(return_status=True)
        if at_minimum:
            return mf
        lower = _second_order(mf, orbitals)
        if not lower.converged:
            break
        if lower.e_tot > mf.e_tot - _SAME_STATE:
            return mf
        mf = lower
    warnings.warn("The SCF solution is unstable, and no stable one was found.", UEGWarning, stacklevel=2)
    return mf


def _second_order(mf: Any, orbitals: Any) -> Any:
    solver = mf.newton()
    solver.kernel(orbitals, mf.mo_occ)
    return solver.undo_soscf()


def electrons_by_harmonic(configuration: Configuration) -> dict[str, Any]:
    """PySCF's `irrep_nelec` for the real determinant of a configuration."""
    counts: dict[str, np.ndarray] = {}
    for shell in configuration.shells:
        for m, pair in enumerate(shell.occupations(real=True).T.astype(int), -shell.ell):
            label = f"{LETTERS[shell.ell]}{m:+d}"
            counts[label] = counts.get(label, 0) + pair
    return {
        label: tuple(pair.tolist()) if configuration.unpaired else int(pair.sum()) for label, pair in counts.items()
    }


def _ground_configuration(mol: Any) -> Any:
    """For a lone atom with the spin of its ground term, Hartree-Fock in that configuration. Otherwise None."""
    species = lone_atom(mol.elements, mol.charge)
    if species is None or species.configuration.unpaired != mol.spin or mol.nelectron == 1:
        return None
    core = gto.ecp.core_configuration(mol.atom_nelec_core(0), species.symbol)
    valence = Configuration(*(count - core[ell] * capacity(ell) for ell, count in enumerate(species.configuration)))
    momenta = [mol.bas_angular(k) for k in range(mol.nbas) for _ in range(mol.bas_nctr(k))]
    if min(valence) < 0 or any(shell.n - shell.ell > momenta.count(shell.ell) for shell in valence.shells):
        message = f"The basis of {species} cannot hold its ground configuration, so the state may be another."
        warnings.warn(message, UEGWarning, stacklevel=3)
        return None
    symmetric = mol.copy().build(dump_input=False, parse_arg=False, symmetry=True)
    return scf.RHF(symmetric).run(irrep_nelec=electrons_by_harmonic(valence), chkfile=None, max_cycle=_CYCLES)
