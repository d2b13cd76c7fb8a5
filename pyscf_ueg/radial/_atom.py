"""A solved atom: its energy, levels, orbitals and density."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, choose, result
from ._angular import directions, harmonics
from ._grid import Grid

_SPHERE = (10, 8)  # polar and azimuthal points in one octant
_RADII = 300


class Level(NamedTuple):
    shell: str  # such as "2p"
    spin: str  # "up", "down" or "both"
    electrons: int
    energy: float


class Orbital(NamedTuple):
    ell: int
    coefficients: np.ndarray
    occupations: np.ndarray  # (spin, m), of the real harmonics


@dataclass(frozen=True, eq=False)
class RadialAtom:
    """What `solve_atom` returns. Energies are in hartree, and distances in bohr."""

    species: str
    xc: str | None
    configuration: str
    term: str  # in Kohn-Sham, that of the state which the spherical density stands for
    energy: float
    kinetic_energy: float
    levels: tuple[Level, ...] = field(repr=False)
    _grid: Grid = field(repr=False)
    _orbitals: tuple[Orbital, ...] = field(repr=False)  # one for each level

    def orbital(self, shell: str, r: ArrayLike, spin: str = "up") -> Real:
        """The radial function R(r) of a shell such as "2p". It is positive near the nucleus, and R^2 r^2 sums to 1."""
        choose("spin", spin, {"up": 0, "down": 1})
        pairs = zip(self.levels, self._orbitals, strict=True)
        orbital = choose(
            "occupied shell", shell, {x.shell: own for x, own in pairs if x.spin in (spin.lower(), "both")}
        )
        (radii,) = checked(r=r)
        return result((self._grid.interpolation(radii.ravel())[0] @ orbital.coefficients).reshape(radii.shape))

    def spin_densities(self, r: ArrayLike) -> tuple[Real, Real]:
        """n_up and n_down, averaged over directions."""
        (radii,) = checked(r=r)
        n = AtomDensity(self.spherical()).on_spheres(radii.ravel())[1][:, 0]
        return result((n[0] / (3 - len(n))).reshape(radii.shape)), result((n[-1] / (3 - len(n))).reshape(radii.shape))

    def density(self, r: ArrayLike) -> Real:
        """n, averaged over directions."""
        return sum(self.spin_densities(r))

    def spherical(self) -> "RadialAtom":
        """The same atom, with the electrons of each shell and spin spread evenly over m."""
        even = (x._replace(occupations=0 * x.occupations + x.occupations.mean(axis=1)[:, None]) for x in self._orbitals)
        return dataclasses.replace(self, _orbitals=tuple(even))


class AtomDensity:
    """The density of a solved atom in three dimensions. It is even in x, y and z, so one octant is sampled."""

    def __init__(self, atom: RadialAtom) -> None:
        self._grid, self._orbitals = atom._grid, atom._orbitals

    def blocks(self, rung: str = "GGA") -> Iterator[tuple[np.ndarray, np.ndarray]]:
        r, radial_weights = self._grid.quadrature(_RADII)
        weights, rho = self.on_spheres(r, rung)
        yield np.outer(radial_weights, weights).ravel(), rho

    def on_spheres(self, r: np.ndarray, rung: str = "GGA") -> tuple[np.ndarray, np.ndarray]:
        """The weights of the directions, and (spins, rows, r and direction) with the rows n, dx, dy, dz and tau."""
        is_round = all(np.ptp(x.occupations, axis=1).max() == 0 for x in self._orbitals)
        sphere = (1, 1) if is_round else _SPHERE
        vectors, weights = directions(*sphere, True)
        values, slopes = self._grid.interpolation(r)
        r = np.maximum(r, 1e-9 * self._grid.scale)
        radial, angular = [], []
        for ell, c, occupations in self._orbitals:
            R, dR = values @ c, slopes @ c
            Y, dY = harmonics(ell, *sphere, True)
            A, tangent, curvature = occupations @ Y**2, 2 * occupations @ (Y * dY), occupations @ (dY**2).sum(axis=0)
            terms = np.zeros((5, 2, 5, len(weights)))  # each radial factor's share in each spin and row
            terms[0, :, 0], terms[3, :, 4], terms[4, :, 4] = A, A / 2, curvature / 2
            terms[1, :, 1:4], terms[2, :, 1:4] = A[:, None] * vectors.T, tangent.transpose(1, 0, 2)
            radial += [R**2, 2 * R * dR, R**2 / r, dR**2, (R / r) ** 2 * (ell > 0)]
            angular += list(terms)
        rho = np.einsum("tr,tsxd->sxrd", radial, angular, optimize=True).reshape(2, 5, -1)
        rho = rho[:, : 5 if rung == "MGGA" else 4] / (4 * math.pi)
        restricted = all(np.array_equal(*x.occupations) for x in self._orbitals)
        return weights, rho.sum(axis=0, keepdims=True) if restricted else rho
