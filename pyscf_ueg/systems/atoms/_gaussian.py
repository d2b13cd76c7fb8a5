"""The Hartree-Fock ground state of an atom as a PySCF calculation, filled in from the radial solution.

No four-index integral is computed: the Gaussians are sampled on the radial grid, where the interaction is cheap.
"""

import functools
import math
from typing import Any

import numpy as np
from pyscf import gto, lib, scf
from scipy import linalg, special

from ...radial import (
    FAR_WALL,
    WALL,
    Configuration,
    Grid,
    HartreeFock,
    Species,
    Term,
    converged,
    directions,
    harmonics,
    pyscf_order,
)
from ..molecules import electrons_by_harmonic

_HEAVIEST = 54
# Even-tempered exponents for s, p and d: the smallest, and the largest over Z^2.
_EXPONENTS = ((0.008, 2e4), (0.02, 25.0), (0.05, 2.0))
_RATIO = 2.0
_ANION_EXTRA = 3  # further diffuse functions
_ORDER, _SCALE = 200, 0.1  # a grid that resolves the tightest Gaussian; the scale is over Z
_SPHERE = (5, 9, False)  # exact for products of two d functions with P_4
_ONE_DETERMINANT = {"Y-": Configuration(10, 18, 12)}  # its ground term 1D is none


def atom(species: str) -> Any:
    """The restricted (open-shell) PySCF calculation for an atom or ion from H to Xe, such as "Ne", "Li+" or "F-"."""
    parsed = Species.parse(species)
    if parsed.Z > _HEAVIEST:
        raise ValueError(f"atom has a Gaussian basis for H to Xe only. For {parsed}, use solve_atom.")
    counts = _ONE_DETERMINANT.get(str(parsed), parsed.configuration)
    exponents = [_exponents(parsed, ell) for ell, electrons in enumerate(counts) if electrons]
    basis = [[ell, [x, 1.0]] for ell, own in enumerate(exponents) for x in own.tolist()]
    options = {"charge": parsed.charge, "spin": counts.unpaired, "symmetry": True, "verbose": 0}
    mf = scf.RHF(gto.M(atom=[(parsed.symbol, (0, 0, 0))], basis=basis, **options))
    mf.set(irrep_nelec=electrons_by_harmonic(counts), chkfile=None, max_cycle=100)
    if parsed.charge < 0 and counts.unpaired:
        # For a later run: Roothaan's level of an anion's open shell lies above the empty ones, which defeats DIIS.
        mf.set(level_shift=1.0, diis=False, conv_check=False, max_cycle=400)
    return mf.run() if parsed.electrons == 1 else _filled(mf, parsed, counts)


def _exponents(species: Species, ell: int) -> np.ndarray:
    smallest, largest = _EXPONENTS[ell]
    count = math.ceil(math.log(largest * species.Z**2 / smallest, _RATIO)) + 1
    return smallest * _RATIO ** np.arange(-_ANION_EXTRA if species.charge < 0 else 0, count)


@functools.cache
def _couplings(a: int, b: int, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The factors of F^k and of G^k between real orbitals, as (m, m')."""
    vectors, weights = directions(*_SPHERE)
    legendre = special.eval_legendre(k, vectors @ vectors.T) * np.outer(weights, weights)
    Ya, Yb = harmonics(a, *_SPHERE)[0], harmonics(b, *_SPHERE)[0]
    pairs = Ya[:, None] * Yb
    return Ya**2 @ legendre @ (Yb**2).T, (pairs @ legendre * pairs).sum(axis=-1)


def _filled(mf: Any, species: Species, counts: Configuration) -> Any:
    mol = mf.mol
    grid = Grid(_ORDER, _SCALE / species.Z, FAR_WALL if species.charge < 0 else WALL)
    potentials = converged(HartreeFock(grid, Term(counts)), species, "Hartree-Fock").potentials
    overlap, core, starts = mf.get_ovlp(), mf.get_hcore(), mol.ao_loc_nr()

    # The radial functions of each l, occupied and empty, are the eigenvectors of its operator among the Gaussians.
    functions, coefficients, sampled, bare = [], [], [], []
    for ell, potential in enumerate(potentials):
        shells = [k for k in range(mol.nbas) if mol.bas_angular(k) == ell]
        alpha, block, r = (
            np.concatenate([mol.bas_exp(k) for k in shells]),
            np.ix_(*[starts[shells]] * 2),
            grid.r[:, None],
        )
        chi = grid.root_weights[:, None] * r ** (ell + 1) * np.exp(-alpha * r**2) * gto.gto_norm(ell, alpha)
        C = linalg.eigh(core[block] + chi.T @ potential @ chi, overlap[block])[1]
        functions.append(starts[shells])
        coefficients.append(C)
        sampled.append(chi @ C)
        bare.append(C.T @ core[block] @ C)

    kernels = [grid.coulomb(k) for k in range(2 * len(potentials) - 1)]
    columns, occupations, levels, mf.e_tot = [], [], [], 0.0
    for ell, C in enumerate(coefficients):
        filled = np.zeros((2 * ell + 1, 2, len(C)))
        for shell in (x for x in counts.shells if x.ell == ell):
            filled[:, :, shell.n - ell - 1] = shell.occupations(real=True).T
        for position, n, fock in zip(
            pyscf_order(ell), filled, bare[ell] + _interaction(ell, counts, sampled, kernels), strict=True
        ):
            mf.e_tot += float(np.einsum("si,sii->", n, bare[ell] + fock)) / 2
            # As in PySCF, the mean Fock matrix is diagonal among the closed, the open and the empty orbitals.
            spaces = (np.ix_(*[n.sum(axis=0) == q] * 2) for q in (2, 1, 0))
            U = linalg.block_diag(*(np.linalg.eigh(fock.mean(axis=0)[space])[1] for space in spaces))
            columns.append(np.eye(mol.nao)[:, functions[ell] + position] @ C @ U)
            occupations.append(n.sum(axis=0))
            levels.append(np.einsum("ia,sij,ja->sa", U, fock, U))

    up, down = np.hstack(levels)
    order = np.lexsort(((up + down).round(9), -np.hstack(occupations)))
    orbitals, up, down, mf.mo_occ = np.hstack(columns)[:, order], up[order], down[order], np.hstack(occupations)[order]
    mf.mo_coeff = lib.tag_array(orbitals, orbsym=mf.get_orbsym(orbitals))
    mf.mo_energy = lib.tag_array((up + down) / 2, mo_ea=up, mo_eb=down) if mol.spin else up
    return mf.set(converged=True)


def _interaction(ell: int, counts: Configuration, sampled: list[np.ndarray], kernels: list[np.ndarray]) -> np.ndarray:
    """J - K of the real determinant among the radial functions of this l, as (m, spin, function, function)."""
    own = sampled[ell]
    total = np.zeros((2 * ell + 1, 2, own.shape[1], own.shape[1]))
    for shell in counts.shells:
        c, n = sampled[shell.ell][:, shell.n - shell.ell - 1], shell.occupations(real=True)
        for k, kernel in enumerate(kernels):
            f, g = _couplings(ell, shell.ell, k)
            total += np.multiply.outer(f @ n.sum(axis=0), own.T * (kernel @ c**2) @ own)[:, None]
            total -= np.multiply.outer(g @ n.T, own.T * c @ kernel @ (c[:, None] * own))
    return total
