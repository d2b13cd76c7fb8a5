"""A density that is kept on its grid, so that many functionals can be evaluated on it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._arguments import Real, real_array
from ...functionals import HEIGHTS, Functional
from .._records import WithExtra
from ._integrands import Integrand, Names, is_one_name, resolve

_GRADIENT = slice(1, 4)  # rows of PySCF's layout; the density is row 0
_TAU = 4
_NOT_FINITE = "The arrays of this GridDensity hold NaN or infinity."


class _Fields(NamedTuple):
    weights: np.ndarray
    rho: np.ndarray
    sigma: np.ndarray


class GridDensity(WithExtra, _Fields):
    """A density kept on its grid, for fits. `grid_density` makes one, or you can build one from your own arrays.

    It is the tuple (weights, rho, sigma). `tau` is no item of the tuple, but copies, pickles and `_replace` keep it.
    So if you replace `rho`, replace `tau` with it.

    Parameters
    ----------
    weights : ndarray, shape (N,)
        The volume that each point stands for, in bohr^3.
    rho : ndarray, shape (N,) or (N, 1), or with spin (N, 2)
        The density, in electrons per bohr^3.
    sigma : ndarray, shape (N,) or (N, 1), or with spin (N, 3)
        The squared gradient of the density, in bohr^-8. With spin: the products up-up, up-down and down-down.
    tau : ndarray, shaped like rho, optional
        The kinetic energy per volume, in hartree per bohr^3. Only a meta-GGA needs it.
    """

    _extra = "tau"
    tau: np.ndarray | None = None

    def __new__(
        cls, weights: np.ndarray, rho: np.ndarray, sigma: np.ndarray, tau: np.ndarray | None = None
    ) -> GridDensity:
        density = super().__new__(cls, weights, rho, sigma)
        if tau is not None:
            density.tau = tau
        return density

    @property
    def electrons(self) -> np.ndarray:
        """The electrons that each point stands for, with shape (N,)."""
        weights = real_array("weights", self.weights)
        if not np.isfinite(weights).all():
            raise ValueError(_NOT_FINITE)
        return weights * self._columns("rho", self.rho).sum(axis=1)

    @overload
    def energy(self, name: str | Functional) -> float: ...  # type: ignore[overload-overlap]  # a str is iterable too

    @overload
    def energy(self, name: Iterable[str | Functional]) -> dict[str, float]: ...

    def energy(self, name: Names) -> float | dict[str, float]:
        """The energy of a functional on this density. It is an error if the functional is not finite there.

        Parameters
        ----------
        name : str or Functional, or several
            Whatever `correlation_energy` takes: a name of ours, a Functional, or a correlation functional of Libxc.

        Returns
        -------
        float or dict
            The energy in hartree. For several names, a dict of them.
        """
        energies = {label: self._energy(label, integrand) for label, integrand in resolve(name).items()}
        if is_one_name(name):
            return energies[str(name)]
        return energies

    def parameter_derivatives(self, name: str | Functional) -> dict[str, Real]:
        """The derivative of `energy` in each numeric parameter of a functional.

        Parameters
        ----------
        name : str or Functional
            One of ours, or one of your own.

        Returns
        -------
        dict
            The derivative for the name of each parameter, in hartree per unit of that parameter.
            It is a float, or an array for a sequence.
        """
        source = resolve([name])[str(name)].source
        if not isinstance(source, Functional):
            raise ValueError(f"{name} is evaluated by Libxc, which has no derivatives in parameters. Use one of ours.")
        electrons = self.electrons
        derivatives = {}
        for parameter, slope in source.parameter_derivatives(self.rho, self.sigma, tau=self.tau).items():
            if not np.isfinite(slope).all():
                self.energy(source)  # if the energy fails too, its error names the point
                raise ValueError(f"The derivative of {source} in {parameter} is not finite on this density.")
            integrals = electrons @ slope
            is_sequence = isinstance(source.parameters[parameter], tuple)
            derivatives[parameter] = integrals if is_sequence else integrals.item()
        return derivatives

    def _energy(self, label: str, integrand: Integrand) -> float:
        if isinstance(integrand.source, Functional):
            electrons = self.electrons
            per_electron = integrand.source.evaluate(self.rho, self.sigma, deriv=0, tau=self.tau)["zk"]
            if np.isfinite(per_electron).all():
                return (electrons @ per_electron).item()
        # The slower way of `correlation_energy`. It reaches Libxc, and names the point at which a formula fails.
        per_volume = integrand.energy_density(self._rows(label, integrand.rung))
        if not np.isfinite(per_volume).all():
            raise ValueError(f"The energy of {label} is not finite on this density.")
        return float(per_volume @ self.weights)

    def _columns(self, name: str, values: ArrayLike, width: int | None = None) -> np.ndarray:
        """One of the arrays, as (N, components)."""
        array = real_array(name, values)
        columns = array[:, None] if array.ndim == 1 else array
        widths = (1, 2) if width is None else (width,)
        shapes = [(*np.shape(self.weights), x) for x in widths]
        if columns.ndim != 2 or columns.shape not in shapes:
            expected = " or ".join(map(str, shapes))
            raise ValueError(f"{name} must have shape {expected} to match the other arrays; got {array.shape}.")
        return columns

    def _rows(self, label: str, rung: str) -> np.ndarray:
        """PySCF's layout, (spins, rows, N)."""
        rho = self._columns("rho", self.rho)
        points, spins = rho.shape
        rows = np.zeros((spins, HEIGHTS["MGGA"], points))
        rows[:, 0] = rho.T
        if rung != "LDA":
            products = 1 if spins == 1 else 3
            rows[:, _GRADIENT] = _gradients_with(self._columns("sigma", self.sigma, products).T)
        if rung == "MGGA":
            if self.tau is None:
                raise ValueError(f"{label} is a meta-GGA and needs tau, but this GridDensity was built without it.")
            rows[:, _TAU] = self._columns("tau", self.tau, spins).T
        if not np.isfinite(rows).all() or not np.isfinite(self.weights).all():
            raise ValueError(_NOT_FINITE)
        return rows


def _gradients_with(sigma: np.ndarray) -> np.ndarray:
    """Gradients (spins, 3, N) with these products: the first along x, and that of spin down in the xy plane."""
    first_x = np.sqrt(np.maximum(sigma[0], 0))
    zero = np.zeros_like(first_x)
    if len(sigma) == 1:
        return np.array([[first_x, zero, zero]])
    _, mixed, down = sigma
    down_x = mixed / np.where(first_x == 0, np.inf, first_x)
    down_y = np.sqrt(np.maximum(down - down_x**2, 0))
    return np.array([[first_x, zero, zero], [down_x, down_y, zero]])


def from_rows(weights: np.ndarray, rows: np.ndarray) -> GridDensity:
    """From PySCF's layout, (spins, 5, N)."""
    gradients = rows[:, _GRADIENT]
    if len(rows) == 1:
        pairs = [(gradients[0], gradients[0])]
    else:
        up, down = gradients
        pairs = [(up, up), (up, down), (down, down)]
    sigma = np.array([(first * second).sum(axis=0) for first, second in pairs])
    return GridDensity(weights, rows[:, 0].copy().T, sigma.T, rows[:, _TAU].copy().T)


def to_rows(density: GridDensity) -> np.ndarray:
    """In PySCF's layout, (spins, 5, N), with gradients that have the right products."""
    return density._rows("this string", "MGGA")
