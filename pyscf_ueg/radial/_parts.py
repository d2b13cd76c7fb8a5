"""The parts of an atom's energy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ._angular import directions, harmonics
from ._density import Orbital
from ._grid import Grid

# Points on the sphere that are exact for the square of an f function times P_6.
_POLAR = 7
_AZIMUTHAL = 13


class EnergyParts(NamedTuple):
    """The parts of the energy of a `RadialAtom`, in hartree. The first four add up to that energy.

    Attributes
    ----------
    kinetic : float
        The kinetic energy of the orbitals.
    nuclear : float
        The attraction of the electrons to the nucleus.
    hartree : float
        The classical repulsion of the density with itself.
    exchange_correlation : float
        The sum of exchange and correlation.
    exchange : float or None
        Exact and approximate exchange together. It is None if the xc string does not separate it from correlation.
    correlation : float or None
        It is zero in Hartree-Fock, and None if `exchange` is.
    """

    kinetic: float
    nuclear: float
    hartree: float
    exchange_correlation: float
    exchange: float | None
    correlation: float | None


def nuclear_energy(grid: Grid, orbitals: Sequence[Orbital], Z: int) -> float:
    charges = sum(orbital.occupations.sum() * orbital.coefficients**2 for orbital in orbitals)  # at each node
    return float(-Z * np.sum(charges / grid.r))


def hartree_energy(grid: Grid, orbitals: Sequence[Orbital]) -> float:
    """That of the density in three dimensions, with the multipoles of any shell that is not spherical."""
    vectors, weights = directions(_POLAR, _AZIMUTHAL, octant=False)
    charges = np.zeros((len(grid.r), len(weights)))  # (node, direction)
    for orbital in orbitals:
        Y, _ = harmonics(orbital.ell, _POLAR, _AZIMUTHAL, octant=False)
        charges += np.outer(orbital.coefficients**2, weights * (orbital.occupations.sum(axis=0) @ Y**2))

    energy = 0.0
    highest = 2 * max(orbital.ell for orbital in orbitals)
    for k in range(0, highest + 1, 2):  # the density is even
        legendre = special.eval_legendre(k, vectors @ vectors.T)
        energy += np.sum(charges * (grid.coulomb(k) @ charges @ legendre)) / 2
    return float(energy)
