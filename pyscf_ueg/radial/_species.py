"""Atoms and ions from H to Og: their names and ground-state configurations."""

import numbers
import re
from collections.abc import Iterable
from typing import NamedTuple

from pyscf.data.elements import ATOMIC_NAMES, CONFIGURATION, ELEMENTS

from ._configuration import Configuration, Shell, capacity

HEAVIEST = 118
NOBLE_GASES = (2, 10, 18, 36, 54, 86, 118)
_ELEMENTS = {
    **{key.lower(): Z for Z in range(1, HEAVIEST + 1) for key in (ELEMENTS[Z], ATOMIC_NAMES[Z], str(Z))},
    **{"aluminum": 13, "sulphur": 16, "cesium": 55, "darmstadtium": 110},
}
_ROMAN = ("0", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii")
# Electrons in s, p, d and f shells, where PySCF's table or the rules below miss the ground state. Atoms: Saito,
# At. Data Nucl. Data Tables 95, 836 (2009). Cations: NIST SRD 141. Anions: Koga et al., IJQC 71, 491 (1999).
_IRREGULAR = {
    "Tb": (12, 24, 20, 9), "Ds": (13, 30, 39, 28), "Rg": (13, 30, 40, 28),
    "V+": (6, 12, 4), "Co+": (6, 12, 8), "Ni+": (6, 12, 9), "Y+": (10, 18, 10), "La+": (10, 24, 22),
    "Ce+": (10, 24, 22, 1), "Lu+": (12, 24, 20, 14), "Hf+": (12, 24, 21, 14), "Ac+": (14, 30, 30, 14),
    "Pa+": (14, 30, 30, 16), "U+": (14, 30, 30, 17),
    "Y-": (10, 19, 11), "Pd-": (10, 18, 19),
}  # fmt: skip


class Species(NamedTuple):
    Z: int
    charge: int = 0

    @classmethod
    def parse(cls, text: str | int) -> "Species":
        """From "Ne", "neon", "10", "Li+", "F-", "Fe2+", "Fe+2", "Fe(II)" or "Mg++", in any case."""
        word = str(text).strip().lower().replace("\N{MINUS SIGN}", "-")
        found = re.fullmatch(r"([a-z]+|\d+$)\^?(|\++|-+|[1-9]\d{0,2}[+-]|[+-][1-9]\d{0,2}|\((0|i+|iv|vi*)\))", word)
        if not found or found[1] not in _ELEMENTS or found[3] not in (None, *_ROMAN):
            raise ValueError(
                f"Unknown species {text!r}. Write an atom from H to Og, an ion such as Li+, F- or Fe2+, "
                "or a range such as He-Ar."
            )
        Z, suffix = _ELEMENTS[found[1]], found[2]
        size = _ROMAN.index(found[3]) if found[3] else int(suffix.strip("+-") or len(suffix))
        charge = -size if "-" in suffix else size
        if charge >= Z:
            raise ValueError(f"{text} has no electrons.")
        if charge < -1 or (charge < 0 and Z in NOBLE_GASES):
            raise ValueError(f"{text} is not bound: no atom holds two extra electrons, and no noble gas holds one.")
        return cls(Z, charge)

    @property
    def symbol(self) -> str:
        return str(ELEMENTS[self.Z])

    def __str__(self) -> str:
        size = abs(self.charge)
        return self.symbol + (f"{size if size > 1 else ''}{'+' if self.charge > 0 else '-'}" if size else "")

    @property
    def electrons(self) -> int:
        return self.Z - self.charge

    @property
    def configuration(self) -> Configuration:
        if str(self) in _IRREGULAR:
            return Configuration(*_IRREGULAR[str(self)])
        if self.electrons <= 18 or not self.charge:
            return Configuration(*CONFIGURATION[self.electrons])
        counts = Species(self.Z).configuration
        if self.charge < 0:  # into an open s or d shell; otherwise the anion is like the next atom
            ell = next((ell for ell in (0, 2) if counts[ell] % capacity(ell)), None)
            return Species(self.electrons).configuration if ell is None else counts.changed(ell, 1)
        for _ in range(self.charge):
            counts = counts.changed(max(counts.shells, key=self._looseness).ell, -1)
        return counts

    def _looseness(self, shell: Shell) -> tuple[int, int]:
        """An electron leaves the shell with the highest n, and there the highest l.

        But from the lanthanides to Os, and in the row below, the outer f shell goes before the s and p above it.
        """
        valence_f = shell.ell == 3 and {4: 76, 5: 108}[shell.n] >= self.Z
        return (shell.n + 1, 3) if valence_f else (shell.n, 2 * shell.ell)


def expand(items: str | Iterable[str | int], electrons: int | None = None) -> list[Species]:
    """The species in a list, or in text separated by blanks or commas. "He-Ar" is a range of neutral atoms.

    With `electrons`, each element stands for its ion with that many.
    """
    species: list[Species] = []
    for word in (items if isinstance(items, str) else " ".join(map(str, items))).replace(",", " ").split():
        if ends := re.fullmatch(r"([A-Za-z]+|\d+)(?:-|\N{EN DASH}|\.\.)((?<!\D-)\d+|[A-Za-z]+)", word):
            first, last = (Species.parse(end).Z for end in ends.groups())
            if first > last:
                raise ValueError(f"The range {word} runs backwards; write {ends[2]}-{ends[1]}.")
            species += map(Species, range(first, last + 1))
        else:
            species.append(Species.parse(word))
    if not species:
        raise ValueError("Name at least one atom, ion or range, such as Ne, Li+ or He-Ar.")
    return list(dict.fromkeys(species if electrons is None else (_ion(x, electrons) for x in species)))


def _ion(element: Species, electrons: int) -> Species:
    if not isinstance(electrons, numbers.Integral) or not 1 <= electrons <= HEAVIEST:
        raise ValueError(f"The number of electrons must be a whole number from 1 to {HEAVIEST}; got {electrons!r}.")
    if element.charge:
        raise ValueError(f"With a number of electrons, name elements and not ions such as {element}.")
    lightest = max(1, electrons - (electrons - 1 not in NOBLE_GASES))
    if lightest > element.Z:
        raise ValueError(f"{element} cannot bind {electrons} electrons. That series starts at {Species(lightest)}.")
    return Species(element.Z, element.Z - electrons)
