"""What a sample keeps of an SCF run: the occupied orbitals, and two energies."""

from typing import NamedTuple

import numpy as np
from pyscf import dft

from ..reactions import Job, Outcome, run


class Orbitals(NamedTuple):
    # (basis function, orbital), times the root of the occupation. A closed shell has one, and an open one two.
    coefficients: tuple[np.ndarray, ...]
    energy_without_xc: float  # in hartree: the kinetic energy, and all of classical electrostatics
    exact_exchange: float  # in hartree

    @property
    def matrices(self) -> np.ndarray:
        """(spins, nao, nao). A single one holds both spins."""
        return np.array([own @ own.T for own in self.coefficients])


def converged_orbitals(job: Job) -> Outcome[Orbitals]:
    """This is what a worker runs."""
    return run(job, _orbitals_of)


def _orbitals_of(done: dft.KohnShamDFT) -> Orbitals:
    matrix = done.make_rdm1()
    matrices = np.asarray(matrix).reshape(-1, done.mol.nao, done.mol.nao)
    coulomb, exchange = done.get_jk(done.mol, matrix)
    total = matrices.sum(axis=0)
    potential = done.get_hcore() + np.reshape(coulomb, matrices.shape).sum(axis=0) / 2
    energy_without_xc = done.energy_nuc() + np.sum(total * potential)

    spins = len(matrices)
    all_orbitals = np.reshape(done.mo_coeff, (spins, done.mol.nao, -1))
    occupations = np.reshape(done.mo_occ, (spins, -1))
    coefficients = []
    for orbitals, own in zip(all_orbitals, occupations, strict=True):
        coefficients.append(orbitals[:, own > 0] * np.sqrt(own[own > 0]))
    return Orbitals(tuple(coefficients), float(energy_without_xc), exchange_energy(matrices, exchange))


def exchange_energy(matrices: np.ndarray, exchange_matrices: np.ndarray) -> float:
    """In hartree, from `Orbitals.matrices` and PySCF's K of them."""
    factor = 1 / 4 if len(matrices) == 1 else 1 / 2  # only electrons of the same spin exchange
    return float(-factor * np.sum(matrices * exchange_matrices))
