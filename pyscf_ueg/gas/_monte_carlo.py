"""Published Monte Carlo energies of the gas."""

import csv
from dataclasses import dataclass
from importlib import resources
from typing import NamedTuple

import numpy as np

from .._arguments import choose
from .._units import RYDBERG
from ._energies import eps_kin, eps_x

# Ceperley and Alder, Phys. Rev. Lett. 45, 566 (1980), as in VWN Table 5: minus eps_c and its error, in mRy.
_RS = (2.0, 5.0, 10.0, 20.0, 50.0, 100.0)
_CEPERLEY_ALDER = {
    0: ((90.2, 56.3, 37.22, 23.00, 11.40, 6.379), (0.4, 0.1, 0.05, 0.03, 0.01, 0.005)),
    1: ((48.0, 31.2, 21.0, 13.55, 7.09, 4.146), (0.6, 0.2, 0.1, 0.03, 0.02, 0.005)),
}

_GOULD = "Read second-hand in github.com/gambort/cofHEG."
_KAPLAN = "Read second-hand in github.com/esoteric-ephemera/UEG_LFF."
_AZADI = "S. Azadi and N. D. Drummond, Phys. Rev. B 105, 245135 (2022)"
_SOURCES = {
    "spink2013": (
        "G. G. Spink, R. J. Needs and N. D. Drummond, Phys. Rev. B 88, 085121 (2013)",
        f"{_GOULD} The errors are inferred from a last digit there, and zeta = 0.34 and 0.66 are taken as 40/118 and "
        "78/118. The energies lie about 0.9 / rs^2 mHa above the trend, so do not fit rs <= 2.",
    ),
    "zong2002": (
        "F. H. Zong, C. Lin and D. M. Ceperley, Phys. Rev. E 66, 036703 (2002)",
        f"{_GOULD} We have no error bars, and the values of zeta look rounded.",
    ),
    "holzmann2020": (
        "M. Holzmann and S. Moroni, Phys. Rev. Lett. 124, 206404 (2020)",
        f"{_KAPLAN} Extrapolated to zero variance. Its zeta look rounded, which outweighs the errors.",
    ),
    "azadi2022_table4": (
        _AZADI,
        f"{_KAPLAN} The number of the table is that copy's. "
        "The error at rs = 100, zeta = 0.5 is too small to be a weight.",
    ),
    "azadi2022_table6": (_AZADI, f"{_KAPLAN} The number of the table is that copy's."),
}


class MonteCarloData(NamedTuple):
    rs: np.ndarray
    eps_c: np.ndarray
    error: np.ndarray


def ceperley_alder(zeta: float = 0) -> MonteCarloData:
    """Ceperley and Alder's correlation energies and their error bars, in hartree, at zeta = 0 or +-1."""
    if np.ndim(zeta) or abs(zeta) not in _CEPERLEY_ALDER:
        raise ValueError(f"Ceperley and Alder's data are for zeta = 0 and +-1; got {zeta}.")
    energies, errors = np.array(_CEPERLEY_ALDER[int(abs(zeta))]) * RYDBERG / 1000
    return MonteCarloData(np.array(_RS), -energies, errors)


@dataclass(frozen=True, eq=False)
class MonteCarloSet:
    """In hartree per electron. `error` is statistical, without fixed-node or finite-size bias; NaN if unknown."""

    rs: np.ndarray
    zeta: np.ndarray
    total: np.ndarray
    eps_c: np.ndarray  # ours: the total less the kinetic and exchange energies of the ideal gas
    error: np.ndarray
    credit: str
    caveat: str


def monte_carlo_sets() -> list[str]:
    """The names that `monte_carlo` accepts."""
    return list(_SOURCES)


def monte_carlo(name: str) -> MonteCarloSet:
    """Diffusion Monte Carlo energies of the fluid, later than Ceperley and Alder's. Read the `caveat` before a fit."""
    credit, caveat = choose("set of Monte Carlo data", name, _SOURCES)
    lines = (resources.files(__package__) / "monte_carlo.csv").read_text(encoding="utf-8").splitlines()
    rows = [[float(x or "nan") for x in row[1:]] for row in csv.reader(lines) if row[0] == name.lower()]
    rs, zeta, total, error = np.array(rows).T
    return MonteCarloSet(rs, zeta, total, total - eps_kin(rs, zeta) - eps_x(rs, zeta), error, credit, caveat)
