"""Atoms and ions from H to Xe: their names and ground-state configurations."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pyscf.data.elements import CONFIGURATION, ELEMENTS

HEAVIEST = 54
_SYMBOLS = [symbol.lower() for symbol in ELEMENTS[: HEAVIEST + 1]]
_ARGON, _KRYPTON = 18, 36
# Electrons in s, p and d shells, where a cation is not its atom less one outer electron.
_IRREGULAR_CATIONS = {"V+": (6, 12, 4), "Co+": (6, 12, 8), "Ni+": (6, 12, 9), "Y+": (10, 18, 10)}


def capacity(ell: int) -> int:
    return 2 * (2 * ell + 1)


class Species(NamedTuple):
    Z: int
    charge: int = 0

    @classmethod
    def parse(cls, text: str) -> "Species":
        """From "Ne", "Li+", "F-", "Fe2+", "Fe+2" or "Mg++", in any case."""
        found = re.fullmatch(r"([a-z]+)(|\++|-+|[1-9]\d?[+-]|[+-][1-9]\d?)", str(text).strip().lower())
        if not found or found[1] not in _SYMBOLS[1:]:
            raise ValueError(
                f"Unknown species {text!r}. Write an atom from H to Xe, an ion such as Li+, F- or Fe2+, "
                "or a range such as He-Ar."
            )
        Z, suffix = _SYMBOLS.index(found[1]), found[2]
        charge = int(suffix.strip("+-") or len(suffix)) * (-1 if "-" in suffix else 1)
        if charge >= Z:
            raise ValueError(f"{text} has no electrons.")
        if charge < -1 or (charge < 0 and Z in (2, 10, _ARGON, _KRYPTON, HEAVIEST)):
            raise ValueError(f"{text} is not bound: no atom holds two extra electrons, and no noble gas holds one.")
        return cls(Z, charge)

    @property
    def symbol(self) -> str:
        return str(ELEMENTS[self.Z])

    def __str__(self) -> str:
        size = abs(self.charge)
        return self.symbol + (f"{size if size > 1 else ''}{'+' if self.charge > 0 else '-'}" if size else "")

    @property
    def configuration(self) -> tuple[int, ...]:
        """The number of electrons in all s, all p and all d shells."""
        electrons = self.Z - self.charge
        if str(self) in _IRREGULAR_CATIONS:
            return _IRREGULAR_CATIONS[str(self)]
        if electrons <= _ARGON:
            return tuple(CONFIGURATION[electrons][:3])
        counts = list(CONFIGURATION[self.Z][:3])
        if self.charge < 0:
            if counts[0] % 2 == 0:
                return _with_extra_electron(counts, self.Z)
            counts[0] += 1
        for _ in range(self.charge):
            # An electron leaves the shell with the highest n, and there the highest l.
            counts[max(range(3), key=lambda ell: (_shells(counts, ell) + ell if counts[ell] else 0, ell))] -= 1
        return tuple(counts)


def _shells(counts: list[int], ell: int) -> int:
    return -(-counts[ell] // capacity(ell))


def _with_extra_electron(counts: list[int], Z: int) -> tuple[int, ...]:
    """Into the open d shell if there is one; otherwise the anion is like the next atom."""
    return (*counts[:2], counts[2] + 1) if counts[2] % capacity(2) else tuple(CONFIGURATION[Z + 1][:3])


def expand(items: str | Iterable[str]) -> list[Species]:
    """The species in a list, or in text separated by blanks or commas. "He-Ar" is a range of neutral atoms."""
    species: list[Species] = []
    for word in (items if isinstance(items, str) else " ".join(map(str, items))).replace(",", " ").split():
        if ends := re.fullmatch(r"([A-Za-z]+)-([A-Za-z]+)", word):
            first, last = (Species.parse(end).Z for end in ends.groups())
            if first > last:
                raise ValueError(f"The range {word} runs backwards; write {ends[2]}-{ends[1]}.")
            species += map(Species, range(first, last + 1))
        else:
            species.append(Species.parse(word))
    if not species:
        raise ValueError("Name at least one atom, ion or range, such as Ne, Li+ or He-Ar.")
    return list(dict.fromkeys(species))
