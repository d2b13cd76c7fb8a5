"""Evaluates functionals on a fixed density."""

from ._correlation import correlation_energy, grid_density, integrate
from ._density import density_of
from ._grid_density import GridDensity, to_rows
from ._integrands import Integrand, Names, highest_rung, resolve

__all__ = [
    "GridDensity",
    "Integrand",
    "Names",
    "correlation_energy",
    "density_of",
    "grid_density",
    "highest_rung",
    "integrate",
    "resolve",
    "to_rows",
]
