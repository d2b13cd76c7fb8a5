"""The energies of one species in an assessment, and the keys under which they are stored."""

import hashlib
import json
import math
from typing import Any, NamedTuple

from pyscf import df, gto

from ...plugin import CheckedXC
from ..molecules import converge, kohn_sham

_GRID_LEVEL, _TOLERANCE = 3, 1e-8  # hartree
_METHOD = ("density fitting, unrestricted if open", _GRID_LEVEL, _TOLERANCE)  # any change must show here


class Job(NamedTuple):
    """One SCF run, and the strings to evaluate on its density."""

    name: str
    mol: str  # as `Mole.dumps` gives it, since older PySCF cannot pickle a molecule
    scf: CheckedXC
    strings: tuple[CheckedXC, ...]


def identity(mol: Any) -> str:
    """The same for the same geometry, state and basis, whatever the file is called."""
    return _digest(
        mol.elements,
        (mol.atom_coords().round(9) + 0.0).tolist(),
        mol.charge,
        mol.spin,
        sorted(mol._basis.items()),
        sorted(mol._ecp.items()),
    )


def key_of(species: str, scf: CheckedXC, evaluated: CheckedXC) -> str:
    return _digest(species, _METHOD, scf.definition, evaluated.definition)


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def energies(job: Job) -> list[float]:
    mol = gto.loads(job.mol)
    fitting = df.DF(mol, df.make_auxbasis(mol))  # the set for exchange too, so that all strings share it

    def prepared(xc: CheckedXC) -> Any:
        mf = kohn_sham(mol, xc).density_fit(with_df=fitting).set(conv_tol=_TOLERANCE)
        mf.grids.level = _GRID_LEVEL
        return mf

    done = converge(prepared(job.scf), stable=False)  # the analysis can cost ten SCF runs
    totals = [
        float(
            done.e_tot
            if xc.string == job.scf.string
            else prepared(xc).set(grids=done.grids).energy_tot(done.make_rdm1())
        )
        for xc in job.strings
    ]
    if not all(map(math.isfinite, totals)):
        raise RuntimeError("The energy is not finite.")
    return totals
