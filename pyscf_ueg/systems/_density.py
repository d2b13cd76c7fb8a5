"""The density of a finished PySCF calculation, checked and sampled on a grid."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import dft, gto, scf

from .._errors import UEGWarning

_GRID_LEVEL = 4
_ATOM_GRID = (150, 194)  # radial and angular points for a single atom, where they are cheap
_BLOCK_BYTES = 5e7  # for the orbitals and their gradients
_COUNT_TOLERANCE = 1e-3  # per electron: far above the error of a usable grid
_OCCUPATION_SLACK = 0.05  # response densities overshoot a little


class Density:
    """A molecule with one total density matrix or two spin density matrices, in the atomic-orbital basis."""

    def __init__(self, obj: Any, dm: Any = None, grids: Any = None) -> None:
        if isinstance(obj, tuple) and len(obj) == 2 and dm is None:
            obj, dm = obj
        self.mol: Any = obj if isinstance(obj, gto.MoleBase) else getattr(obj, "mol", None)
        if not isinstance(self.mol, gto.MoleBase):
            raise TypeError(f"Expected a PySCF calculation, or a molecule and dm; got {type(obj).__name__}.")
        if hasattr(self.mol, "lattice_vectors"):
            raise TypeError("Periodic cells are not supported here. Run them with a ueg_ name in their xc string.")
        if dm is None and obj is self.mol:
            raise TypeError("A molecule alone has no density. Pass a finished calculation, or dm as well.")
        self.matrices = _checked(self.mol, _matrix_of(obj) if dm is None else dm)
        self.grids = grids or getattr(obj, "grids", None) or _default_grids(self.mol)

    def at(self, coords: np.ndarray, rung: str = "GGA") -> np.ndarray:
        """(spins, rows, points) with the rows n, dx, dy, dz, and tau for "MGGA"."""
        orbitals = dft.numint.eval_ao(self.mol, coords, deriv=1)
        options = {"xctype": rung, "hermi": 1, "with_lapl": False}
        return np.array([dft.numint.eval_rho(self.mol, orbitals, dm, **options) for dm in self.matrices])

    def blocks(self, rung: str = "GGA") -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Weights and densities, block by block. The electron count is checked after the last."""
        if self.grids.coords is None:
            self.grids.build()
        size, electrons = max(256, int(_BLOCK_BYTES / (32 * self.mol.nao))), 0.0
        for start in range(0, len(self.grids.weights), size):
            weights = self.grids.weights[start : start + size]
            rho = self.at(self.grids.coords[start : start + size], rung)
            electrons += rho[:, 0].sum(axis=0) @ weights
            yield weights, rho
        if abs(electrons / self.mol.nelectron - 1) > _COUNT_TOLERANCE:
            raise ValueError(
                f"The density integrates to {electrons:.4f} electrons, not {self.mol.nelectron}. Either the matrix "
                "is not in the atomic-orbital basis (use make_rdm1(ao_repr=True)), or the grid is too coarse."
            )


def _default_grids(mol: Any) -> Any:
    grids = dft.Grids(mol)
    grids.level, grids.verbose = _GRID_LEVEL, 0
    if mol.natm == 1:
        grids.atom_grid = _ATOM_GRID
    return grids


def _matrix_of(obj: Any) -> Any:
    kind = type(obj).__name__
    result = next((name for name in ("t2", "ci") if hasattr(type(obj), name) or name in vars(obj)), "mo_coeff")
    if not hasattr(obj, "make_rdm1") or (result == "mo_coeff" and not isinstance(obj, scf.hf.SCF)):
        raise TypeError(f"Cannot take a density from {kind}. Pass its molecule and an atomic-orbital matrix as dm.")
    if getattr(obj, result) is None:
        raise ValueError(f"This {kind} calculation has not been run, or kept no wave function. Call its run() first.")
    steps = [obj] if isinstance(obj, scf.hf.SCF) else [obj, getattr(obj, "_scf", obj)]
    if not all(np.all(getattr(step, "converged", True)) for step in steps):
        warnings.warn(f"This {kind} calculation, or the SCF under it, has not converged.", UEGWarning, stacklevel=4)
    if isinstance(obj, scf.hf.SCF):
        return obj.make_rdm1()
    return obj.make_rdm1s() if hasattr(obj, "ncas") else obj.make_rdm1(ao_repr=True)


def _checked(mol: Any, dm: Any) -> np.ndarray:
    matrices, n = np.asarray(dm), mol.nao
    if matrices.shape not in ((n, n), (2, n, n)) or matrices.dtype.kind not in "fiuc":
        raise ValueError(
            f"The density matrix must hold numbers and have shape ({n}, {n}) or (2, {n}, {n}); got {matrices.shape}. "
            "Generalised and spinor densities are not supported."
        )
    if not np.all(np.isfinite(matrices)):
        raise ValueError("The density matrix holds NaN or infinity.")
    matrices = matrices.real.reshape(-1, n, n)
    matrices = (matrices + matrices.transpose(0, 2, 1)) / 2
    if len(matrices) == 1 and mol.spin:
        raise ValueError(
            f"The molecule has spin {mol.spin}, so it needs both spin density matrices, of shape (2, {n}, {n})."
        )

    # The electron count alone would pass diag(2, 2, ..., 0): each basis function is normalised too.
    overlap = mol.intor_symmetric("int1e_ovlp")
    diagonal = _is_diagonal(matrices.sum(axis=0)) and not _is_diagonal(overlap)
    values, vectors = np.linalg.eigh(overlap)
    root = vectors * np.sqrt(np.maximum(values, 0))
    fullest = np.linalg.eigvalsh(root.T @ matrices @ root).max() * len(matrices) / 2
    electrons = np.einsum("sij,ij->", matrices, overlap)
    if diagonal or fullest > 1 + _OCCUPATION_SLACK or abs(electrons / mol.nelectron - 1) > _COUNT_TOLERANCE:
        raise ValueError(
            f"This is not a density matrix of {mol.nelectron} electrons in the atomic-orbital basis: it holds "
            f"{electrons:.4f} electrons, up to {fullest:.2f} in one spin orbital{', and is diagonal' * diagonal}. "
            "If it is in the basis of molecular orbitals, use make_rdm1(ao_repr=True)."
        )
    return matrices


def _is_diagonal(matrix: np.ndarray) -> bool:
    return bool(np.allclose(matrix, np.diag(np.diag(matrix)), rtol=0, atol=1e-10))
