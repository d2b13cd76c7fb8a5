"""A solved atom: its energy, levels, orbitals and density."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, choose, result
from ._angular import directions
from ._density import DENSITY, TAU, Octant, shell_products, summed
from ._grid import Grid

_OCTANT = Octant(polar=10, azimuthal=8)
_ONE_DIRECTION = Octant(polar=1, azimuthal=1)  # enough for a spherical density
_RADII = 300


class Level(NamedTuple):
    """An occupied shell of a `RadialAtom`, or one spin of it.

    Attributes
    ----------
    shell : str
        The name of the shell, such as "2p".
    spin : str
        "up" or "down" in a spin-polarised Kohn-Sham atom, and otherwise "both".
    electrons : int
        The number of electrons in this level.
    energy : float
        The orbital energy, in hartree.
    """

    shell: str
    spin: str
    electrons: int
    energy: float


class Orbital(NamedTuple):
    ell: int
    coefficients: np.ndarray  # at the nodes of the grid
    occupations: np.ndarray  # (spin, m), of the real harmonics


@dataclass(frozen=True, eq=False)
class RadialAtom:
    """An atom or ion that is solved on a radial grid. `solve_atom` makes it.

    `correlation_energy`, `grid_density` and `radial_profile` take it in place of a PySCF calculation.

    Attributes
    ----------
    species : str
        The atom or ion, such as "Ne" or "Fe2+".
    xc : str or None
        The xc string of a Kohn-Sham atom, or None for Hartree-Fock.
    configuration : str
        The electron configuration, such as "[Ar] 3d6 4s2".
    term : str
        The LS term, such as "5D". In Kohn-Sham it is that of the state which the spherical density stands for.
    energy : float
        The total energy, in hartree.
    kinetic_energy : float
        The kinetic energy of the orbitals, in hartree.
    levels : tuple of Level
        The occupied levels in the order 1s, 2s, 2p, 3s and so on, with spin up before spin down.
    """

    species: str
    xc: str | None
    configuration: str
    term: str
    energy: float
    kinetic_energy: float
    levels: tuple[Level, ...] = field(repr=False)
    _grid: Grid = field(repr=False)
    _orbitals: tuple[Orbital, ...] = field(repr=False)  # one for each level

    def orbital(self, shell: str, r: ArrayLike, spin: str = "up") -> Real:
        """The radial function R(r) of an occupied shell.

        Parameters
        ----------
        shell : str
            The name of the shell, such as "2p".
        r : array_like
            Distances from the nucleus in bohr, of any shape. They must be finite and not negative.
        spin : {"up", "down"}, default "up"
            It makes a difference only in a spin-polarised Kohn-Sham atom.

        Returns
        -------
        float or ndarray
            R in bohr^(-3/2), with the shape of `r`. It is positive near the nucleus, and the integral of
            R^2 r^2 over r is 1.
        """
        spin = choose("spin", spin, {"up": "up", "down": "down"})
        occupied = {}
        for level, orbital in zip(self.levels, self._orbitals, strict=True):
            if level.spin in (spin, "both"):
                occupied[level.shell] = orbital
        chosen = choose("occupied shell", shell, occupied)
        (radii,) = checked(r=r)
        to_values, _ = self._grid.interpolation(radii.ravel())
        R = to_values @ chosen.coefficients
        return result(R.reshape(radii.shape))

    def spin_densities(self, r: ArrayLike) -> tuple[Real, Real]:
        """The density of each spin, averaged over directions.

        Parameters
        ----------
        r : array_like
            Distances from the nucleus in bohr, of any shape. They must be finite and not negative.

        Returns
        -------
        n_up, n_down : float or ndarray
            Electrons per bohr^3, each with the shape of `r`.
        """
        (radii,) = checked(r=r)
        _, rho = AtomDensity(self.spherical()).on_spheres(radii.ravel())
        densities = rho[:, DENSITY]
        if len(densities) == 1:  # restricted: the one channel holds both spins
            up = densities[0] / 2
            down = up.copy()
        else:
            up, down = densities
        return result(up.reshape(radii.shape)), result(down.reshape(radii.shape))

    def density(self, r: ArrayLike) -> Real:
        """The density of both spins together, averaged over directions.

        Parameters
        ----------
        r : array_like
            Distances from the nucleus in bohr, of any shape. They must be finite and not negative.

        Returns
        -------
        float or ndarray
            Electrons per bohr^3, with the shape of `r`.
        """
        up, down = self.spin_densities(r)
        return up + down

    def spherical(self) -> RadialAtom:
        """The same atom, with the electrons of each shell and spin spread evenly over m.

        Returns
        -------
        RadialAtom
            A copy with a spherical density. It is not solved again, so its energies and radial functions stay.
        """
        orbitals = []
        for orbital in self._orbitals:
            mean_over_m = orbital.occupations.mean(axis=1, keepdims=True)
            even = np.full(orbital.occupations.shape, mean_over_m)
            orbitals.append(orbital._replace(occupations=even))
        return dataclasses.replace(self, _orbitals=tuple(orbitals))


class AtomDensity:
    """The density of a solved atom in three dimensions. It is even in x, y and z, so one octant is sampled."""

    def __init__(self, atom: RadialAtom) -> None:
        self._grid = atom._grid
        self._orbitals = atom._orbitals

    def blocks(self, rung: str = "GGA") -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Weights and densities for an integral over all space, in a single block."""
        r, radial_weights = self._grid.quadrature(_RADII)
        angular_weights, rho = self.on_spheres(r, rung)
        yield np.outer(radial_weights, angular_weights).ravel(), rho

    def on_spheres(self, r: np.ndarray, rung: str = "GGA") -> tuple[np.ndarray, np.ndarray]:
        """The weights of the directions, and (spins, rows, r and direction) with the rows n, dx, dy, dz and tau.

        Only "MGGA" gets tau. If the two spins are alike, one channel holds their sum.
        """
        octant = _ONE_DIRECTION if self._is_spherical() else _OCTANT
        to_values, to_slopes = self._grid.interpolation(r)
        r = np.maximum(r, self._grid.smallest_radius)
        products = []
        for orbital in self._orbitals:
            R = to_values @ orbital.coefficients
            dR = to_slopes @ orbital.coefficients
            products += shell_products(orbital.ell, orbital.occupations, R, dR, r, octant)

        rho = summed(products)
        if rung != "MGGA":
            rho = rho[:, :TAU]
        rho = rho / (4 * math.pi)
        if self._spins_are_alike():
            rho = rho.sum(axis=0, keepdims=True)
        _, weights = directions(octant.polar, octant.azimuthal, octant=True)
        return weights, rho

    def _is_spherical(self) -> bool:
        for orbital in self._orbitals:
            spread_over_m = np.ptp(orbital.occupations, axis=1)
            if spread_over_m.any():
                return False
        return True

    def _spins_are_alike(self) -> bool:
        for orbital in self._orbitals:
            up, down = orbital.occupations
            if not np.array_equal(up, down):
                return False
        return True
