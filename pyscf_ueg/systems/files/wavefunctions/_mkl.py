"""Reads a Molekel file, as ORCA writes it."""

import re

import numpy as np
from pyscf.data.nist import BOHR

from .._text import without_comments, words_by_line
from ._contents import Contents, Orbitals
from ._conventions import MOLDEN_CONVENTIONS
from ._file_basis import Nuclei, Shell, contracted_shells, function_count, molden_functions
from ._numbers import integer, integers, last_digit, real, reals, whole_numbers

_HEADING = re.compile(r"^[ \t]*\$(\w+).*$", re.MULTILINE)
_SHELL_HEAD = re.compile(r"^[ \t]*(\d+)[ \t]+([A-Za-z]+)[ \t]+(\S+)[ \t]*$", re.MULTILINE)
_HEAD_LINES = 2  # the symmetries and the energies stand above each group of orbitals


def read_mkl(text: str) -> Contents:
    _, *parts = _HEADING.split(without_comments(text))
    names = [name.upper() for name in parts[::2]]
    sections = dict(zip(names, parts[1::2], strict=True))
    if names[-1:] != ["END"]:
        raise ValueError("cut short: its last section has no $END")
    shells = _shells(_section(sections, "BASIS"))
    spins = ["ALPHA", "BETA"] if "COEFF_BETA" in sections else ["ALPHA"]
    orbitals = [_orbitals(sections, spin, function_count(shells)) for spin in spins]
    contents = Contents(_nuclei(_section(sections, "COORD")), shells, orbitals, conventions=MOLDEN_CONVENTIONS)
    contents.last_digit = last_digit(sections["COORD"], sections["BASIS"], sections["COEFF_ALPHA"])
    if "CHAR_MULT" in sections:
        charge, multiplicity = integers(sections["CHAR_MULT"], "$CHAR_MULT", 2)
        contents.charge = int(charge)
        contents.spin = int(multiplicity) - 1
    return contents


def _section(sections: dict[str, str], name: str) -> str:
    if name not in sections:
        raise ValueError(f"it has no ${name} section, so it is cut short or was written without orbitals")
    return sections[name]


def _lines(body: str) -> list[str]:
    return [line for line in body.splitlines() if line.strip()]


def _nuclei(body: str) -> Nuclei:
    table = np.array([reals(line, "an atom in $COORD", 4) for line in _lines(body)]).reshape(-1, 4)
    return Nuclei(whole_numbers(table[:, 0], "$COORD"), table[:, 0], table[:, 1:] / BOHR)


def _shells(body: str) -> list[Shell]:
    shells = []
    for centre, of_atom in enumerate(body.split("$$")):
        _, *parts = _SHELL_HEAD.split(of_atom)
        for size, letters, scale, table in zip(parts[::4], parts[1::4], parts[2::4], parts[3::4], strict=True):
            rows = words_by_line(table)
            for shell in contracted_shells(centre, letters, real(scale, "the head of a shell"), rows):
                pure = integer(size, "the head of a shell") == 2 * shell.ell + 1
                shells.append(shell._replace(functions=molden_functions(shell.ell, pure)))
    return shells


def _orbitals(sections: dict[str, str], spin: str, functions: int) -> Orbitals:
    """They stand side by side in groups, with a line for each basis function."""
    name = f"COEFF_{spin}"
    lines = _lines(_section(sections, name))
    height = _HEAD_LINES + functions
    if not lines or len(lines) % height:
        raise ValueError(f"the lines of its ${name} section do not fit its {functions} basis functions")
    groups = []
    for start in range(0, len(lines), height):
        rows = lines[start + _HEAD_LINES : start + height]
        width = len(reals(lines[start + 1], f"the energies in ${name}"))
        groups.append(reals("\n".join(rows), f"a group in ${name}", functions * width).reshape(functions, width))
    coefficients = np.hstack(groups)
    return Orbitals(coefficients, reals(_section(sections, f"OCC_{spin}"), f"$OCC_{spin}", coefficients.shape[1]))
