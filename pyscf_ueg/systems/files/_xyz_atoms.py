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
_CLOSEST, _FARTHEST = 0.1, 1e6  # angstrom
_SYMBOLS = {
    **{key: symbol for Z, symbol in enumerate(elements.ELEMENTS) for key in (symbol.lower(), str(Z))},
    **{"d": "H", "t": "H", "xx": DUMMY, "du": DUMMY},
}
# C12, C1', O_w, C.ar, O(1) and O(Fragment=1), or an atomic number. Not O-Bq, O: or Gh(O), which are ghosts.
_LABEL = re.compile(r"([a-z]+)(?:\d\w*'*|[_.](?!bq|gh)\w+|\((?:\w+=)?[\d.]+\))?|0*(\d{1,3})(?:\.0*)?")
_NOBLE = ("He", "Ne")


class Line(NamedTuple):
    number: int
    fields: list[str]

    def error(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")

    @property
    def shown(self) -> str:
        return repr(" ".join(self.fields)[:60])


def symbol_of(label: str) -> str | None:
    found = _LABEL.fullmatch(label.lower())
    return _SYMBOLS.get(found[1] or found[2]) if found else None


def has_atom_shape(fields: Sequence[str]) -> bool:
    """Whether a line is a label and three numbers, a known element or not."""
    return len(fields) >= 4 and all(map(is_number, fields[1:4]))


def as_declared(line: Line, columns: dict[str, slice] | None) -> Line:
    """The line with its label first and its coordinates next."""
    fields = line.fields
    if columns:
        label, position = columns.get("species") or columns.get("z"), columns.get("pos") or columns.get("positions")
        if not label or not position or position.stop - position.start != 3:
            raise ValueError("line 2: Properties must declare species or Z, and pos:R:3")
        width = max(part.stop for part in columns.values())
        return (
            Line(line.number, fields[label][:1] + fields[position])
            if len(fields) >= width
            else Line(line.number, fields[:1])
        )
    numbered = fields[0].isdecimal() and has_atom_shape(fields[1:]) and fields[1][0].isalpha()  # as Tinker writes
    return Line(line.number, fields[1:5]) if numbered else line


def check_line(line: Line) -> None:
    if not has_atom_shape(line.fields):
        hint = " (use blanks between columns, and decimal points)" if re.search("[,;]", line.shown) else ""
        raise line.error(f"expected an element and three coordinates{hint}, found {line.shown}")
    if not symbol_of(line.fields[0]):
        raise line.error(f"{line.fields[0][:20]!r} is not an element symbol or an atomic number")


def without_leading_column(lines: list[Line], remarks: list[str]) -> list[Line]:
    """Some programs put a number between the element and x, without saying so."""
    if not all(len(fields) >= 5 and is_number(fields[4]) for _, fields in lines):
        return lines
    words = [fields[1] for _, fields in lines]
    first, counting = np.array([number(word) for word in words]), np.arange(1, len(lines) + 1)
    if len(lines) > 2 and [fields[0] for _, fields in lines] == list(map(str, counting)) and "." not in "".join(words):
        raise lines[0].error("the first column counts the atoms; it must hold their elements")
    Z = np.array([elements.ELEMENTS.index(symbol_of(fields[0])) for _, fields in lines])
    whole = "." not in "".join(words) and all("." in word for _, fields in lines for word in fields[2:5])
    meanings = {
        "nuclear charges": np.all(first == Z),
        "masses": np.allclose(first, np.take(elements.MASSES, Z), rtol=0.015, atol=0),
        "serial numbers": whole and np.all(first == counting),
        "flags for frozen atoms": whole and set(first) <= {0, -1},
    }
    meaning = next((name for name, fits in meanings.items() if fits), None)
    if meaning is None:
        return lines
    if meaning != "nuclear charges" or len(set(Z)) == 1:
        remarks.append(f"the second column is taken for {meaning}, and the next three for x, y and z")
    return [Line(n, [fields[0], *fields[2:]]) for n, fields in lines]


def checked_positions(lines: Sequence[Line], unit: float) -> np.ndarray:
    """In angstrom."""
    positions = unit * np.array([[number(word) for word in fields[1:4]] for _, fields in lines])
    for i in np.flatnonzero(abs(positions).max(axis=1) > _FARTHEST).tolist():
        raise lines[i].error(f"a coordinate exceeds {_FARTHEST:g} angstrom in {lines[i].shown}")
    # Atoms that share a small cube are found first: among many of them, a search for neighbours is quadratic.
    cubes: dict[bytes, int] = {}
    for j, cube in enumerate(np.floor(positions * 2 / _CLOSEST).astype(int)):
        if (i := cubes.setdefault(cube.tobytes(), j)) != j:
            raise _too_close(lines[i], lines[j])
    distances, neighbours = (x[:, 1] for x in KDTree(positions).query(positions, k=2))
    for i in np.flatnonzero(distances <= _CLOSEST).tolist():
        raise _too_close(lines[i], lines[neighbours[i]])
    for line, distance, neighbour in zip(lines, distances, neighbours, strict=True):
        if neighbour < len(lines):
            _check_label(line, lines[neighbour], distance, len(lines))
    return positions


def _too_close(first: Line, second: Line) -> ValueError:
    return second.error(f"this atom is within {_CLOSEST} angstrom of that on line {first.number}")


def _check_label(line: Line, neighbour: Line, distance: float, atoms: int) -> None:
    """In force fields CA is a carbon and HO1 a hydrogen. The bond length shows that they are no metals."""
    label, symbol = line.fields[0], str(symbol_of(line.fields[0]))
    if len(symbol) == 1 or symbol[0] not in "HCNOSP" or not label[0].isalpha() or label.startswith(symbol):
        return
    pair = [elements.ELEMENTS.index(symbol_of(x.fields[0])) for x in (line, neighbour)]
    bond = BOHR * radii.COVALENT.take(pair, mode="clip").sum()
    if distance < (1.6 if symbol in _NOBLE and atoms > 2 else 0.74 * bond):
        raise line.error(
            f"the label {label[:20]!r} would be {symbol}, but this atom is only {distance:.2f} angstrom from "
            f"that on line {neighbour.number}. Write {symbol[0]} or {symbol}, whichever is meant"
        )
