"""Evaluates functionals on a fixed density."""

from ._correlation import (
    GridDensity,
    Names,
    Term,
    correlation_energy,
    describe,
    grid_density,
    highest_rung,
    integrate,
    resolve,
)
from ._density import density_of

__all__ = [
    "GridDensity",
    "Names",
    "Term",
    "correlation_energy",
    "density_of",
    "describe",
    "grid_density",
    "highest_rung",
    "integrate",
    "resolve",
]
