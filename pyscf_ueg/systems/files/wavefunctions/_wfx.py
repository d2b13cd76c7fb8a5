"""Reads an extended wavefunction file, whose data stand between tags."""

import re

import numpy as np

from .._text import without_comments, words_by_line
from ._contents import FULLEST_SPIN_ORBITAL, PERIODIC, Contents, Orbitals, by_spin
from ._conventions import BARE_PRIMITIVES
from ._file_basis import Nuclei
from ._numbers import energy_in, integer, integers, last_digit, real, reals
from ._primitives import in_shells

_ORBITAL_NUMBER = re.compile(r"<\s*MO\s+Number\s*>[^<]*<\s*/\s*MO\s+Number\s*>", re.IGNORECASE)
_COEFFICIENTS = "Molecular Orbital Primitive Coefficients"


class _Sections:
    """Only those that are asked for are looked at, so banners and the core functions (EDF) do no harm."""

    def __init__(self, text: str) -> None:
        self._text = without_comments(text)

    def get(self, tag: str) -> str | None:
        words = r"\s*".join(map(re.escape, tag.split()))
        opening = re.search(rf"<\s*{words}\s*>", self._text, re.IGNORECASE)
        if opening is None:
            return None
        closing = re.compile(rf"<\s*/\s*{words}\s*>", re.IGNORECASE).search(self._text, opening.end())
        if closing is None:
            raise ValueError(f"cut short or damaged: its section <{tag}> has no end")
        return self._text[opening.end() : closing.start()]

    def text(self, tag: str) -> str:
        body = self.get(tag)
        if body is None:
            raise ValueError(f"cut short, or no valid wfx file: it has no section <{tag}>")
        return body

    def reals(self, tag: str, count: int | None = None) -> np.ndarray:
        return reals(self.text(tag), f"<{tag}>", count)

    def integers(self, tag: str, count: int | None = None) -> np.ndarray:
        return integers(self.text(tag), f"<{tag}>", count)

    def optional_number(self, tag: str) -> float | None:
        body = self.get(tag)
        return None if body is None else real(body, f"<{tag}>")


def read_wfx(text: str) -> Contents:
    sections = _Sections(text)
    if integer(sections.get("Number of Translation Vectors") or "0", "the number of translation vectors"):
        raise ValueError(PERIODIC)
    centres = sections.integers("Primitive Centers")
    types = sections.integers("Primitive Types", len(centres))
    exponents = sections.reals("Primitive Exponents", len(centres))
    occupations = sections.reals("Molecular Orbital Occupation Numbers")
    table = _ORBITAL_NUMBER.sub(" ", sections.text(_COEFFICIENTS))
    values = reals(table, f"<{_COEFFICIENTS}>", len(occupations) * len(centres))
    shells, coefficients = in_shells(centres, types, exponents, values.reshape(len(occupations), len(centres)).T)
    orbitals = _with_spins(sections, Orbitals(coefficients, occupations))

    contents = Contents(_nuclei(sections), shells, orbitals, conventions=(BARE_PRIMITIVES,))
    contents.last_digit = last_digit(table, sections.text("Nuclear Cartesian Coordinates"))
    contents.energy = energy_in(sections.get("Energy = T + Vne + Vee + Vnn"))
    up = sections.optional_number("Number of Alpha Electrons")
    down = sections.optional_number("Number of Beta Electrons")
    if up is not None and down is not None:
        contents.electrons = (up, down)
    charge = sections.optional_number("Net Charge")
    if charge is not None:
        contents.charge = round(charge)
    return contents


def _nuclei(sections: _Sections) -> Nuclei:
    atomic_numbers = sections.integers("Atomic Numbers")
    atoms = len(atomic_numbers)
    positions = sections.reals("Nuclear Cartesian Coordinates", 3 * atoms).reshape(atoms, 3)
    return Nuclei(atomic_numbers, sections.reals("Nuclear Charges", atoms), positions)


def _with_spins(sections: _Sections, orbitals: Orbitals) -> list[Orbitals]:
    rows = words_by_line(sections.text("Molecular Orbital Spin Types").lower())
    spins = np.array([" ".join(words) for words in rows], dtype=str)
    if len(spins) != len(orbitals.occupations):
        raise ValueError(f"it has {len(spins)} lines of spin types for its {len(orbitals.occupations)} orbitals")
    needed = spins[orbitals.occupations <= FULLEST_SPIN_ORBITAL]
    if not set(needed) <= {"alpha", "beta", "alpha and beta"}:
        raise ValueError("its spin types must be Alpha, Beta, or Alpha and Beta")
    return by_spin(orbitals, spins == "alpha", spins == "beta")
