"""Units of energy, by the names that people give them."""

import math
from typing import NamedTuple

from scipy import constants

from .gas._point import RYDBERG

_JOULES_PER_MOLE = constants.value("Hartree energy") * constants.Avogadro


class Unit(NamedTuple):
    label: str
    per_hartree: float

    def convert(self, hartree: float | None) -> float | None:
        return None if hartree is None else hartree * self.per_hartree

    def text(self, hartree: float | None, decimals: int) -> str:
        """To about the resolution that `decimals` gives in hartree."""
        decimals = max(0, decimals - round(math.log10(self.per_hartree)))
        return "" if hartree is None else f"{hartree * self.per_hartree:.{decimals}f}"


_HARTREE, _MILLIHARTREE, _RYDBERG = Unit("hartree", 1.0), Unit("mHa", 1e3), Unit("Ry", 1 / RYDBERG)
UNITS = {
    **dict.fromkeys(("hartree", "ha", "eh", "au", "a.u.", "hartrees"), _HARTREE),
    **dict.fromkeys(("millihartree", "mha", "meh"), _MILLIHARTREE),
    **dict.fromkeys(("rydberg", "ry"), _RYDBERG),
    "mry": Unit("mRy", 1e3 / RYDBERG),
    "ev": Unit("eV", constants.value("Hartree energy in eV")),
    **dict.fromkeys(("kcal/mol", "kcal"), Unit("kcal/mol", _JOULES_PER_MOLE / constants.calorie / 1e3)),
    **dict.fromkeys(("kj/mol", "kj"), Unit("kJ/mol", _JOULES_PER_MOLE / 1e3)),
}
