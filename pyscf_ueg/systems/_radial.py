"""Where in an atom the correlation energy arises: Ma and Brueckner's figure 7."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyscf import dft

from ..gas._arguments import checked
from ._correlation import Names, highest_rung, resolve
from ._density import Density

_DIRECTIONS = 110


class RadialProfile(NamedTuple):
    """Integrals over the sphere of radius r: electrons per bohr, and hartree per bohr for each functional."""

    r: np.ndarray
    electrons: np.ndarray
    energies: dict[str, np.ndarray]


def radial_profile(obj: Any, names: Names, r: ArrayLike) -> RadialProfile:
    """The radial integrands of a finished calculation on one atom, at the distances r in bohr."""
    terms, density, radii = resolve(names), Density(obj), np.ravel(checked(r=r))
    if density.mol.natm != 1:
        raise ValueError(f"A radial profile needs one atom; this molecule has {density.mol.natm}.")
    # A PySCF grid with one radial point is a Lebedev rule.
    (sphere,) = dft.gen_grid.gen_atomic_grids(density.mol, (1, _DIRECTIONS), prune=None).values()
    directions, weights = sphere[0] / np.linalg.norm(sphere[0][0]), sphere[1] / sphere[1].sum()
    coords = density.mol.atom_coord(0) + radii[:, None, None] * directions
    rho = density.at(coords.reshape(-1, 3), highest_rung(terms))

    def over_sphere(values: np.ndarray) -> np.ndarray:
        return 4 * np.pi * radii**2 * (values.reshape(len(radii), -1) @ weights)

    energies = {label: over_sphere(term.energy_density(rho)) for label, term in terms.items()}
    return RadialProfile(radii, over_sphere(rho[:, 0].sum(axis=0)), energies)
