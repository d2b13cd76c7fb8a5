"""The lines of the atoms in an XYZ file: which columns are which, and what a label means."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pyscf.data import elements, radii
from pyscf.data.nist import BOHR
from scipy.spatial import KDTree

from ._text import is_number, number

DUMMY = "X"
_CLOSEST = 0.1  # angstrom
_FARTHEST = 1e6
_SYMBOLS = {
    **{key: symbol for Z, symbol in enumerate(elements.ELEMENTS) for key in (symbol.lower(), str(Z))},
    **{"d": "H", "t": "H", "xx": DUMMY, "du": DUMMY},
}
# C12, C1', O_w, C.ar, O(1) and O(Fragment=1), or an atomic number. Not O-Bq, O: or Gh(O), which are ghosts.
_LABEL = re.compile(r"([a-z]+)(?:\d\w*'*|[_.](?!bq|gh)\w+|\((?:\w+=)?[\d.]+\))?|0*(\d{1,3})(?:\.0*)?")
# In force fields, labels that begin with these letters name atoms of that element.
_ORGANIC = "HCNOSP"
_SHORTEST_BOND = 0.74  # of the sum of the covalent radii
_NOBLE = ("He", "Ne")
_SHORTEST_NOBLE_CONTACT = 1.6  # angstrom; only in a diatomic ion does a noble gas come closer


class Line(NamedTuple):
    number: int
    fields: list[str]

    def error(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")

    @property
    def label(self) -> str:
        return self.fields[0]

    @property
    def symbol(self) -> str:
        """For a line that `check_line` has passed."""
        return str(symbol_of(self.label))

    @property
    def Z(self) -> int:
        return int(elements.ELEMENTS.index(self.symbol))

    @property
    def shown(self) -> str:
        return repr(" ".join(self.fields)[:60])


def symbol_of(label: str) -> str | None:
    found = _LABEL.fullmatch(label.lower())
    if not found:
        return None
    letters, atomic_number = found.groups()
    return _SYMBOLS.get(letters or atomic_number)


def has_atom_shape(fields: Sequence[str]) -> bool:
    """Whether a line is a label and three numbers, a known element or not."""
    return len(fields) >= 4 and all(map(is_number, fields[1:4]))


def as_declared(line: Line, columns: dict[str, slice] | None) -> Line:
    """The line with its label first and its coordinates next."""
    fields = line.fields
    if columns:
        label = columns.get("species") or columns.get("z")
        position = columns.get("pos") or columns.get("positions")
        if not label or not position or position.stop - position.start != 3:
            raise ValueError("line 2: Properties must declare species or Z, and pos:R:3")
        if len(fields) < max(part.stop for part in columns.values()):
            return Line(line.number, fields[:1])  # too short, which `check_line` reports
        return Line(line.number, fields[label][:1] + fields[position])
    if fields[0].isdecimal() and has_atom_shape(fields[1:]) and fields[1][0].isalpha():  # numbered, as Tinker writes
        return Line(line.number, fields[1:5])
    return line


def check_line(line: Line) -> None:
    if not has_atom_shape(line.fields):
        hint = " (use blanks between columns, and decimal points)" if re.search("[,;]", line.shown) else ""
        raise line.error(f"expected an element and three coordinates{hint}, found {line.shown}")
    if not symbol_of(line.label):
        raise line.error(f"{line.label[:20]!r} is not an element symbol or an atomic number")


def without_leading_column(lines: list[Line], remarks: list[str]) -> list[Line]:
    """Some programs put a number between the element and x, without saying so."""
    if not all(len(line.fields) >= 5 and is_number(line.fields[4]) for line in lines):
        return lines
    meaning = _meaning_of_second_column(lines)
    if meaning is None:
        return lines
    is_sure = meaning == "nuclear charges" and len({line.Z for line in lines}) > 1
    if not is_sure:
        remarks.append(f"the second column is taken for {meaning}, and the next three for x, y and z")
    return [Line(line.number, [line.label, *line.fields[2:]]) for line in lines]


def _meaning_of_second_column(lines: list[Line]) -> str | None:
    """None if it is x."""
    words = [line.fields[1] for line in lines]
    values = np.array([number(word) for word in words])
    serials = list(range(1, len(lines) + 1))
    are_integers = not any("." in word for word in words)
    if len(lines) > 2 and are_integers and [line.label for line in lines] == list(map(str, serials)):
        raise lines[0].error("the first column counts the atoms; it must hold their elements")

    Z = [line.Z for line in lines]
    if np.all(values == Z):
        return "nuclear charges"
    if np.allclose(values, np.take(elements.MASSES, Z), rtol=0.015, atol=0):
        return "masses"
    decimals_follow = all("." in word for line in lines for word in line.fields[2:5])
    if are_integers and decimals_follow:
        if np.all(values == serials):
            return "serial numbers"
        if set(values) <= {0, -1}:
            return "flags for frozen atoms"
    return None


def checked_positions(lines: Sequence[Line], unit: float) -> np.ndarray:
    """In angstrom."""
    positions = unit * np.array([[number(word) for word in line.fields[1:4]] for line in lines])
    for line, largest in zip(lines, abs(positions).max(axis=1), strict=True):
        if largest > _FARTHEST:
            raise line.error(f"a coordinate exceeds {_FARTHEST:g} angstrom in {line.shown}")
    if len(lines) == 1:
        return positions

    _check_cubes(lines, positions)
    distances, indices = KDTree(positions).query(positions, k=[2])  # the nearest atom is the atom itself
    contacts = [
        _Contact(line, lines[index], distance)
        for line, (index,), (distance,) in zip(lines, indices, distances, strict=True)
    ]
    for contact in contacts:
        if contact.distance <= _CLOSEST:
            raise _too_close(contact.atom, contact.neighbour)
    for contact in contacts:
        _check_label(contact, len(lines))
    return positions


class _Contact(NamedTuple):
    atom: Line
    neighbour: Line  # the nearest
    distance: float


def _check_cubes(lines: Sequence[Line], positions: np.ndarray) -> None:
    """Atoms that share a small cube are found first: among many of them, a search for neighbours is quadratic."""
    occupants: dict[bytes, Line] = {}
    cubes = np.floor(positions * 2 / _CLOSEST).astype(int)
    for line, cube in zip(lines, cubes, strict=True):
        key = cube.tobytes()
        if key in occupants:
            raise _too_close(occupants[key], line)
        occupants[key] = line


def _too_close(first: Line, second: Line) -> ValueError:
    return second.error(f"this atom is within {_CLOSEST} angstrom of that on line {first.number}")


def _check_label(contact: _Contact, atoms: int) -> None:
    """In force fields CA is a carbon and HO1 a hydrogen. The bond length shows that they are no metals."""
    atom, neighbour, distance = contact
    symbol = atom.symbol
    is_spelled_out = atom.label.startswith(symbol) or not atom.label[0].isalpha()
    if len(symbol) == 1 or symbol[0] not in _ORGANIC or is_spelled_out:
        return
    if symbol in _NOBLE and atoms > 2:
        shortest = _SHORTEST_NOBLE_CONTACT
    else:
        shortest = _SHORTEST_BOND * BOHR * radii.COVALENT.take([atom.Z, neighbour.Z], mode="clip").sum()
    if distance < shortest:
        raise atom.error(
            f"the label {atom.label[:20]!r} would be {symbol}, but this atom is only {distance:.2f} angstrom from "
            f"that on line {neighbour.number}. Write {symbol[0]} or {symbol}, whichever is meant"
        )
