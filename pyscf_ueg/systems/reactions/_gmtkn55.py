"""The subsets of GMTKN55, and their weights in its WTMAD-2. The data file names the sources."""

import functools
from collections.abc import Iterable
from typing import NamedTuple

from ..._data_files import data_rows

MEAN_ENERGY = 56.84  # kcal/mol, over all subsets, as the paper prints it in its definition of WTMAD-2


class Subset(NamedTuple):
    reactions: int
    mean_energy: float  # of the absolute references, in kcal/mol

    @property
    def weight(self) -> float:
        return MEAN_ENERGY / self.mean_energy


@functools.cache
def subsets() -> dict[str, Subset]:
    """By their names in lower case."""
    rows = data_rows(__package__, "gmtkn55.csv")
    return {name.lower(): Subset(int(reactions), float(mean)) for name, reactions, mean in rows}


def owns(names: Iterable[str]) -> bool:
    """Other databases share some of its names, but with other references. So every name must be its own."""
    return all(name.lower() in subsets() for name in names)
