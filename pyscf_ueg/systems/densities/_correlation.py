"""Correlation energies on a fixed density."""

import functools
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pyscf.dft import libxc

from ..._errors import unknown_name
from ...functionals import HEIGHTS, Functional, WeightedSum, functional, is_known
from ...functionals import names as our_names
from ...plugin import libxc_correlation
from .._records import WithExtras
from ._density import Density, density_of

Names = str | Functional | Iterable[str | Functional]


@dataclass(frozen=True)
class Term:
    """One of our functionals, or Libxc's with this number."""

    source: Functional | int

    @property
    def rung(self) -> str:
        return self.source.family if isinstance(self.source, Functional) else str(libxc.xc_type(self.source))

    @property
    def kind(self) -> str:
        return (self.source.kind or "user-defined") if isinstance(self.source, Functional) else "correlation"

    def energy_density(self, rho: np.ndarray) -> np.ndarray:
        """The energy per volume, from an array of `Density`."""
        if isinstance(self.source, Functional):
            zk = WeightedSum([(1.0, self.source)]).rows(list(rho), self.rung, 0)[0]
        else:
            needed = rho[:, : HEIGHTS[self.rung]]
            zk = libxc.eval_xc1(self.source, needed if len(rho) == 2 else needed[0], len(rho) - 1, 0)[0]
        return zk * rho[:, 0].sum(axis=0)


@functools.cache
def _libxc_correlation() -> dict[str, int]:
    """Libxc's correlation functionals by their full names, and by what follows the family if that is unique."""
    full = libxc_correlation()
    short = Counter(key.partition("_c_")[2] for key in full)
    return {**{name: number for key, number in full.items() if short[name := key.partition("_c_")[2]] == 1}, **full}


def _from_libxc(name: str) -> int:
    known = _libxc_correlation()
    key = name.strip().lower().replace("-", "_")
    number: Any = known.get(key, libxc.XC_CODES.get(key.upper().replace("_", "")))
    if isinstance(number, str):  # one of PySCF's aliases
        number = known.get(number.lower())
    if number not in known.values():
        advice = f"Choose from {', '.join(our_names())}, or a Libxc name such as scan or tpss."
        raise unknown_name("correlation functional", name, [*our_names(), *known], advice)
    if libxc.needs_laplacian(number) or libxc.is_nlc(number):
        raise ValueError(f"{name} needs the Laplacian or a non-local term, which are not evaluated here.")
    return int(number)


def resolve(names: Names) -> dict[str, Term]:
    """The term for each name, under the label of its result."""
    if isinstance(names, np.ndarray) and names.ndim > 1:
        raise TypeError("The names come before the density matrix: correlation_energy(mol, names, dm).")
    terms: dict[str, Term] = {}
    for name in [names] if isinstance(names, str | Functional) else names:
        key = str(name).strip().lower()
        ours = not isinstance(name, str) or key.startswith("ueg_") or is_known(key)
        term = Term(functional(name) if ours else _from_libxc(key))
        if terms.setdefault(str(name), term) != term:
            raise ValueError(f"Two different functionals are both called {name}. Name them apart with define.")
    if not terms:
        raise ValueError("Name at least one functional.")
    return terms


def describe(names: Names) -> str:
    """A true heading for the energies of these functionals."""
    kinds = sorted({term.kind for term in resolve(names).values()}, reverse=True)
    return f"{' and '.join(kinds).capitalize()} energies"


def highest_rung(terms: dict[str, Term]) -> str:
    return "MGGA" if any(term.rung == "MGGA" for term in terms.values()) else "GGA"


def integrate(density: Density, terms: dict[str, Term]) -> dict[str, float]:
    energies = dict.fromkeys(terms, 0.0)
    for weights, rho in density.blocks(highest_rung(terms)):
        for label, term in terms.items():
            energies[label] += float(term.energy_density(rho) @ weights)
    return energies


def correlation_energy(
    obj: Any, names: Names, dm: Any = None, *, grids: Any = None, density: str | None = None
) -> dict[str, float]:
    """{name: energy in hartree} on the density of a finished PySCF calculation, of `solve_atom`, or in a file.

    For the path of a Molden, fchk or wfx file, `density` is that of `read_wavefunction`.
    For a molecule, pass its atomic-orbital density matrix as `dm`. A name of ours, with or without ueg_, or a
    Functional is evaluated by this package; any other name is Libxc's correlation functional. The grid is
    `grids`, or one with the settings of a Kohn-Sham object, or else PySCF's level 4.
    """
    terms = resolve(names)
    return integrate(density_of(obj, dm, grids, density), terms)


class _GridFields(NamedTuple):
    weights: np.ndarray
    rho: np.ndarray
    sigma: np.ndarray


class GridDensity(WithExtras, _GridFields):
    """A density kept on its grid, for fits. `rho` and `sigma` have the shapes that `Functional.evaluate` takes."""

    tau: np.ndarray | None = None

    def __new__(
        cls, weights: np.ndarray, rho: np.ndarray, sigma: np.ndarray, tau: np.ndarray | None = None
    ) -> "GridDensity":
        density = super().__new__(cls, weights, rho, sigma)
        if tau is not None:
            density.tau = tau
        return density

    @property
    def electrons(self) -> np.ndarray:
        """The electrons that each point stands for."""
        return self.weights * self.rho.sum(axis=1)

    def energy(self, name: str | Functional) -> float:
        """The energy of one of our functionals, in hartree."""
        return (self.electrons @ functional(name).evaluate(self.rho, self.sigma, deriv=0, tau=self.tau)["zk"]).item()

    def parameter_derivatives(self, name: str | Functional) -> dict[str, float]:
        """The derivative of `energy` in each numeric parameter."""
        slopes = functional(name).parameter_derivatives(self.rho, self.sigma, tau=self.tau)
        return {parameter: (self.electrons @ slope).item() for parameter, slope in slopes.items()}


def grid_density(obj: Any, dm: Any = None, *, grids: Any = None, density: str | None = None) -> GridDensity:
    """Sample a density once, to evaluate many functionals on it. The arguments are those of `correlation_energy`."""
    weights, blocks = zip(*density_of(obj, dm, grids, density).blocks("MGGA"), strict=True)
    rho = np.concatenate(blocks, axis=-1)
    pairs = ((0, 0), (0, 1), (1, 1))[: 2 * len(rho) - 1]
    sigma = np.array([(rho[a, 1:4] * rho[b, 1:4]).sum(axis=0) for a, b in pairs])
    return GridDensity(np.concatenate(weights), rho[:, 0].copy().T, sigma.T, rho[:, 4].copy().T)
