"""Restricted (open-shell) Hartree-Fock ground states of atoms, near the basis-set limit."""

import math
from typing import Any

import numpy as np
from pyscf import gto, scf

from ..radial._species import Species
from ._scf import electrons_by_harmonic

# Even-tempered exponents for s, p and d: the smallest, and the largest over Z^2.
_EXPONENTS = ((0.008, 2e4), (0.02, 25.0), (0.05, 2.0))
_RATIO = 2.0
_ANION_EXTRA = 3  # further diffuse functions


def _basis(species: Species) -> list[Any]:
    shells = []
    for ell, (smallest, largest) in enumerate(_EXPONENTS):
        if species.configuration[ell]:
            count = math.ceil(math.log(largest * species.Z**2 / smallest, _RATIO)) + 1
            steps = range(-_ANION_EXTRA if species.charge < 0 else 0, count)
            shells += [[ell, [smallest * _RATIO**step, 1.0]] for step in steps]
    return shells


def atom(species: str) -> Any:
    """The converged PySCF calculation for an atom or ion from H to Xe, such as "Ne", "Li+" or "F-"."""
    parsed = Species.parse(species)
    if parsed.Z > 54:
        raise ValueError(f"atom() has a basis for H to Xe, not for {parsed}.")
    spin = parsed.configuration.unpaired
    mol = gto.M(
        atom=[(parsed.symbol, (0, 0, 0))],
        basis=_basis(parsed),
        charge=parsed.charge,
        spin=spin,
        symmetry=True,
        verbose=0,
    )
    mf = scf.RHF(mol)
    mf.irrep_nelec = electrons_by_harmonic(parsed.configuration)
    mf.chkfile, mf.max_cycle = None, 100
    if parsed.charge < 0 and spin:
        # Roothaan's level for an anion's open shell lies above the diffuse empty ones, which defeats DIIS.
        mf.set(level_shift=1.0, diis=False, conv_check=False, max_cycle=400)
    mf.run()
    if not mf.converged:
        raise RuntimeError(f"Hartree-Fock did not converge for {parsed}.")
    if parsed.charge < 0 and _highest_level(mf) > 0:
        raise RuntimeError(f"{parsed} is not bound in Hartree-Fock, so its density would depend on the basis.")
    return mf


def _highest_level(mf: Any) -> float:
    up, down = (getattr(mf.mo_energy, name, mf.mo_energy) for name in ("mo_ea", "mo_eb"))
    return float(np.max([*up[mf.mo_occ > 0], *down[mf.mo_occ > 1]]))
