"""Where in an atom the correlation energy arises: Ma and Brueckner's figure 7."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyscf import scf

from ..._arguments import checked
from ...radial import RadialAtom
from ..densities import Names, density_of, highest_rung, resolve


class RadialProfile(NamedTuple):
    """Integrals over the sphere at each distance from a nucleus.

    Attributes
    ----------
    r : ndarray, shape (N,)
        The distances, in bohr.
    electrons : ndarray, shape (N,)
        The electrons per bohr of radius.
    energies : dict of ndarray, shape (N,)
        The energy in hartree per bohr of radius, for the name of each functional.
    """

    r: np.ndarray
    electrons: np.ndarray
    energies: dict[str, np.ndarray]


def radial_profile(obj: RadialAtom | scf.hf.SCF, names: Names, r: ArrayLike) -> RadialProfile:
    """Where in an atom the energy of each functional arises.

    It gives the curves of figure 7 in Ma and Brueckner, Phys. Rev. 165, 18 (1968).

    Parameters
    ----------
    obj : RadialAtom or calculation
        A result of `solve_atom`, or a finished PySCF calculation on one atom.
    names : str or Functional, or a list of them
        The functionals, as in `correlation_energy`.
    r : array_like, shape (N,)
        Distances from the nucleus, in bohr.

    Returns
    -------
    RadialProfile
        The electrons and the energies in hartree, each per bohr of radius.
    """
    integrands = resolve(names)
    radii = np.ravel(checked(r=r))
    weights, rho = density_of(obj).on_spheres(radii, highest_rung(integrands))

    def over_sphere(values: np.ndarray) -> np.ndarray:
        return 4 * np.pi * radii**2 * (values.reshape(len(radii), len(weights)) @ weights)

    energies = {label: over_sphere(integrand.energy_density(rho)) for label, integrand in integrands.items()}
    return RadialProfile(radii, over_sphere(rho[:, 0].sum(axis=0)), energies)
