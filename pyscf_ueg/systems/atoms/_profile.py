"""Where in an atom the correlation energy arises: Ma and Brueckner's figure 7."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arguments import checked
from ..densities import Names, density_of, highest_rung, resolve


class RadialProfile(NamedTuple):
    """Integrals over the sphere of radius r: electrons per bohr, and hartree per bohr for each functional."""

    r: np.ndarray
    electrons: np.ndarray
    energies: dict[str, np.ndarray]


def radial_profile(obj: Any, names: Names, r: ArrayLike) -> RadialProfile:
    """The radial integrands of `solve_atom`, or of a finished calculation on one atom, at the distances r in bohr."""
    terms, radii = resolve(names), np.ravel(checked(r=r))
    weights, rho = density_of(obj).on_spheres(radii, highest_rung(terms))

    def over_sphere(values: np.ndarray) -> np.ndarray:
        return 4 * np.pi * radii**2 * (values.reshape(len(radii), len(weights)) @ weights)

    energies = {label: over_sphere(term.energy_density(rho)) for label, term in terms.items()}
    return RadialProfile(radii, over_sphere(rho[:, 0].sum(axis=0)), energies)
