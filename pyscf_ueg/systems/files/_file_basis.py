"""Turns IOData's basis set into PySCF's."""

from typing import Any

import numpy as np
from pyscf import gto
from pyscf.data.elements import ELEMENTS
from scipy import sparse
from scipy.special import gamma

MAX_FUNCTIONS = 10_000  # a density matrix of 800 MB


def basis_of(data: Any) -> tuple[Any, Any]:
    """A molecule with the centres and shells of the file, and the matrix that takes its coefficients there."""
    from iodata.convert import convert_conventions, convert_to_segmented

    basis = convert_to_segmented(data.obasis)
    if basis.nbasis > MAX_FUNCTIONS:
        raise ValueError(f"{basis.nbasis:,} basis functions are more than the limit of {MAX_FUNCTIONS:,}")
    shells = basis.shells
    numbers = [data.atcoords, *(x for shell in shells for x in (shell.exponents, shell.coeffs))]
    if not all(np.isfinite(x).all() for x in numbers) or min(shell.exponents.min() for shell in shells) <= 0:
        raise ValueError("the geometry and the basis set must be finite, and the exponents positive")
    if not all(0 <= shell.icenter < data.natom for shell in shells):
        raise ValueError(f"a shell lies on none of the {data.natom} atoms")
    order = sorted(range(len(shells)), key=lambda k: (shells[k].icenter, shells[k].angmoms[0]))  # PySCF's
    mol = _molecule(data, [shells[k] for k in order])

    blocks = [sparse.csr_matrix(_block(shells[k], mol.cart)) for k in order]
    starts = np.cumsum([0, *(shell.nbasis for shell in shells)])
    columns = np.concatenate([np.arange(starts[k], starts[k + 1]) for k in order])
    permutation, signs = convert_conventions(basis, _conventions(max(shell.angmoms[0] for shell in shells)))
    pick = sparse.csr_matrix((signs[columns], (np.arange(len(columns)), permutation[columns])))
    return mol, sparse.block_diag(blocks, format="csr") @ pick


def _molecule(data: Any, shells: list[Any]) -> Any:
    """A ghost counts as an atom, so that it gets a grid. A centre without functions needs none."""
    labels = {shell.icenter: f"{ELEMENTS[data.atnums[shell.icenter]]}{shell.icenter}" for shell in shells}
    basis: dict[str, list[Any]] = {label: [] for label in labels.values()}
    for shell in shells:
        primitives = np.column_stack([shell.exponents, shell.coeffs]).tolist()
        basis[labels[shell.icenter]].append([int(shell.angmoms[0]), *primitives])
    cart = any(shell.kinds[0] == "c" and shell.angmoms[0] > 1 for shell in shells)
    atoms = [(label, data.atcoords[centre]) for centre, label in labels.items()]
    return gto.M(atom=atoms, basis=basis, unit="bohr", cart=cart, spin=None, verbose=0, parse_arg=False)


def _powers(ell: int) -> list[tuple[int, int, int]]:
    return [(x, y, ell - x - y) for x in range(ell, -1, -1) for y in range(ell - x, -1, -1)]


def _conventions(highest: int) -> dict[tuple[int, str], list[str]]:
    """PySCF's order within a shell, in IOData's words."""
    found = {}
    for ell in range(highest + 1):
        found[ell, "c"] = ["x" * x + "y" * y + "z" * z or "1" for x, y, z in _powers(ell)]
        found[ell, "p"] = [f"s{-m}" if m < 0 else f"c{m}" for m in range(-ell, ell + 1)]
    return found


def _block(shell: Any, cart: bool) -> np.ndarray:
    """IOData normalises each primitive. PySCF normalises the contraction, and of a Cartesian shell only its radius."""
    ell = int(shell.angmoms[0])
    exponents = shell.exponents
    coefficients = shell.coeffs[:, 0]
    overlaps = (2 * np.sqrt(np.outer(exponents, exponents)) / np.add.outer(exponents, exponents)) ** (ell + 1.5)
    norm = np.sqrt(coefficients @ overlaps @ coefficients)
    if not cart or ell < 2:
        return norm * np.eye(shell.nbasis)
    if shell.kinds[0] == "p":
        return norm * gto.cart2sph(ell, normalized="sp")
    halves = np.array(_powers(ell)) + 0.5
    return norm * np.diag((2 * gamma(halves).prod(axis=1) / gamma(ell + 1.5)) ** -0.5)  # integrals over the sphere
