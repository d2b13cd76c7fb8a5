"""Reads Multiwfn's own format."""

import re

import numpy as np
from pyscf.data.nist import BOHR

from .._text import without_comments, words_by_line
from ._contents import PERIODIC, Contents, Orbitals, by_spin
from ._file_basis import Nuclei, Shell, function_count, gaussian_shells
from ._numbers import energy_in, integer, integers, last_digit, real, reals, whole_numbers

_LABEL = re.compile(r"^[ \t]*(\$.*|\w+[ \t]*=)", re.MULTILINE)  # "$Name" above an array, or "Name=" before a value
_ORBITAL = re.compile(r"^(?=[ \t]*Index[ \t]*=)", re.MULTILINE)
_ALPHA = 1
_BETA = 2
_UNRESTRICTED = (1, 4)  # the values of Wfntype with a set of orbitals for each spin


class _Entries(dict[str, str]):
    def __init__(self, text: str) -> None:
        _, *parts = _LABEL.split(text)
        for label, value in zip(parts[::2], parts[1::2], strict=True):
            self[" ".join(label.strip("$=").split())] = value

    def __missing__(self, name: str) -> str:
        raise ValueError(f"cut short, or no valid mwfn file: '{name}' is missing")


def read_mwfn(text: str) -> Contents:
    head, *orbital_texts = _ORBITAL.split(without_comments(text))
    entries = _Entries(head)
    if integer(entries.get("Ndim", "0"), "Ndim"):
        raise ValueError(PERIODIC)
    shells = _shells(entries)
    spins = 2 if integer(entries["Wfntype"], "Wfntype") in _UNRESTRICTED else 1
    expected = spins * integer(entries["Nindbasis"], "Nindbasis")
    if not orbital_texts or len(orbital_texts) < expected:
        raise ValueError(f"cut short: it has {len(orbital_texts)} of its {expected} orbitals")
    return Contents(
        _nuclei(entries["Centers"]),
        shells,
        _orbitals(orbital_texts, function_count(shells)),
        last_digit=last_digit(entries["Centers"], _Entries(orbital_texts[0])["Coeff"]),
        electrons=(real(entries["Naelec"], "Naelec"), real(entries["Nbelec"], "Nbelec")),
        charge=round(real(entries["Charge"], "Charge")),
        energy=energy_in(entries.get("E_tot")),
    )


def _nuclei(body: str) -> Nuclei:
    """A line has the index, the element, the atomic number, the nuclear charge, and the position in angstrom."""
    rows = words_by_line(body)
    table = np.array([reals(" ".join(row[2:]), "an atom in $Centers", 5) for row in rows]).reshape(-1, 5)
    return Nuclei(whole_numbers(table[:, 0], "$Centers"), table[:, 1], table[:, 2:] / BOHR)


def _shells(entries: _Entries) -> list[Shell]:
    types = integers(entries["Shell types"], "$Shell types")
    centres = integers(entries["Shell centers"], "$Shell centers", len(types))
    lengths = integers(entries["Shell contraction degrees"], "$Shell contraction degrees", len(types))
    exponents = reals(entries["Primitive exponents"], "$Primitive exponents", lengths.sum())
    coefficients = reals(entries["Contraction coefficients"], "$Contraction coefficients", lengths.sum())
    return gaussian_shells(types, centres, lengths, exponents, coefficients)


def _orbitals(texts: list[str], functions: int) -> list[Orbitals]:
    columns = []
    occupations = []
    types = []
    for index, text in enumerate(texts, start=1):
        entries = _Entries(text)
        columns.append(reals(entries["Coeff"], f"orbital {index}", functions))
        occupations.append(real(entries["Occ"], f"the occupation of orbital {index}"))
        types.append(integer(entries["Type"], f"the type of orbital {index}"))
    orbitals = Orbitals(np.column_stack(columns), np.array(occupations))
    return by_spin(orbitals, np.equal(types, _ALPHA), np.equal(types, _BETA))
