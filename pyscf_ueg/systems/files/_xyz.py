"""Reads XYZ files into numbers. PySCF's own reader would evaluate the text."""

import os
import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from pyscf.data.elements import ELEMENTS

from ..._arguments import choose
from ..._errors import UEGWarning
from . import _xyz_comment as header
from ._text import is_number, number, read_lines
from ._xyz_atoms import (
    DUMMY,
    Line,
    as_declared,
    check_line,
    checked_positions,
    has_atom_shape,
    symbol_of,
    without_leading_column,
)

MAX_BYTES = 1_000_000
_CELL_VECTOR = re.compile(r"vec[123]|tv", re.IGNORECASE)

Atom = tuple[str, tuple[float, ...]]


class Geometry(NamedTuple):
    atoms: list[Atom]  # in angstrom
    state: header.State
    cell: str | None  # the words that make it periodic


def read_xyz(path: str | os.PathLike[str], *, length_unit: str | None = None) -> list[Atom]:
    """[(symbol, (x, y, z))] in angstrom, ready for `gto.M(atom=...)`. The file holds one geometry, within 1 MB.

    `length_unit` overrides the unit that the file states. A charge, a spin or a cell in the file gives a warning,
    since the list cannot hold them; `read_molecule` does.
    """
    atoms, state, cell = read_geometry(path, length_unit)
    if any(state.values.values()) or state.faults:
        remark(path, "it states a charge or a spin, which a list of atoms cannot hold; read_molecule keeps them")
    if cell:
        remark(path, f"it states a periodic cell ({cell}), which a list of atoms cannot hold")
    return atoms


def remark(path: str | os.PathLike[str], text: str) -> None:
    warnings.warn(f"{os.fspath(path)}: {text}.", UEGWarning, stacklevel=3)


def read_geometry(path: str | os.PathLike[str], length_unit: str | None) -> Geometry:
    remarks: list[str] = []
    try:
        geometry = _parse(read_lines(path, MAX_BYTES), length_unit, remarks)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {str(error).rstrip('.')}.") from None
    for text in remarks:
        remark(path, text)
    return geometry


def _parse(texts: Sequence[str], length_unit: str | None, remarks: list[str]) -> Geometry:
    lines = [Line(n, text.split()) for n, text in enumerate(texts, 1) if text.strip()]
    if not lines:
        raise ValueError("the file is empty")
    first, comment, rest = _split(lines)
    vectors = [line for line in rest if _CELL_VECTOR.fullmatch(line.fields[0])]
    cell = header.stated_cell(comment) or (vectors[0].fields[0] if vectors else None)
    if re.search(r"cell\S{0,9}:", comment, re.IGNORECASE) or re.fullmatch(r"([\d.]+ ){3}(90\.?0* ?){3}", comment):
        remarks.append("the cell in the comment is not used")
    columns = header.declared_columns(comment)
    rows = [line for line in rest if not line.fields[0].startswith("#") and not _CELL_VECTOR.fullmatch(line.fields[0])]
    body = [as_declared(line, columns) for line in rows]
    if first:
        body = _counted(first, body, sum(line.fields[0].lower() == "tv" for line in vectors))
    for line in body:
        check_line(line)
    if re.match(r"atoms\. timestep", comment, re.IGNORECASE) and is_number(body[0].fields[0]):
        raise body[0].error("LAMMPS writes atom types here, not atomic numbers; use dump_modify element")

    body = (
        [line for line in without_leading_column(body, remarks) if symbol_of(line.fields[0]) != DUMMY] if body else []
    )
    if not body:
        raise ValueError("line 1: the file holds no atoms, dummies aside")
    positions = checked_positions(body, _unit(first.fields if first else [], comment, length_unit, remarks))
    symbols = [str(symbol_of(line.fields[0])) for line in body]
    state = header.stated_state(comment, sum(map(ELEMENTS.index, symbols)))
    state.hints += _summed_columns(rows[: len(body)], columns or {})
    return Geometry(list(zip(symbols, map(tuple, positions.tolist()), strict=True)), state, cell)


def _split(lines: list[Line]) -> tuple[Line | None, str, list[Line]]:
    """The line of the count, the comment and the rest. Either of the first two may be missing."""
    first, *rest = lines
    if not _is_count(first):
        return None, "", lines
    if not rest:
        return first, "", []
    second = as_declared(rest[0], None)
    adjacent, label = second.number == first.number + 1, second.fields[0]
    if not has_atom_shape(second.fields) or not (symbol_of(label) or (not adjacent and not is_number(label))):
        return first, " ".join(rest[0].fields), rest[1:]
    if adjacent and sum(has_atom_shape(as_declared(x, None).fields) for x in rest) == int(first.fields[0]) + 1:
        raise second.error(
            f"this reads as an atom, but line {first.number} then counts one too few. "
            "Correct the count, or reword the comment"
        )
    return first, "", rest


def _is_count(line: Line) -> bool:
    return bool(re.fullmatch("[0-9]{1,9}", line.fields[0])) and not has_atom_shape(as_declared(line, None).fields)


def _counted(first: Line, rest: list[Line], counted_vectors: int) -> list[Line]:
    """The lines of the atoms, of which there must be as many as the first line says."""
    count = int(first.fields[0])
    if len(rest) == count - counted_vectors:
        count -= counted_vectors
    for line in rest[:count]:
        check_line(line)
    if not 0 < count <= len(rest):
        raise first.error(f"the count is {count}, but {len(rest)} atoms follow")
    for line in rest[count:]:
        label, *numbers = line.fields
        if not numbers and _is_count(line):
            raise line.error("a second geometry starts here; keep only one in the file")
        # A row of decimals, such as QM9's frequencies, is no atom.
        element = symbol_of(label) and (label.isdecimal() or not is_number(label) or is_number(rest[0].fields[0]))
        if (element and any(map(is_number, numbers[:1]))) or (has_atom_shape(line.fields) and not is_number(label)):
            raise line.error(f"more atoms than the count of {count} on line {first.number}")
    return rest[:count]


def _unit(first_line: list[str], comment: str, given: str | None, remarks: list[str]) -> float:
    stated, doubt = header.stated_unit(first_line, comment)
    if given is None:
        remarks += [f"{doubt}; give the length unit to be sure"] if doubt else []
        return choose("length unit", stated or "angstrom", header.LENGTH_UNITS)
    unit = choose("length unit", given, header.LENGTH_UNITS)
    if stated and header.LENGTH_UNITS.get(stated) != unit:
        remarks.append(f"it states lengths in {stated}, but {given} is used, as asked")
    return unit


def _summed_columns(rows: Sequence[Line], columns: dict[str, slice]) -> list[header.Hint]:
    """ASE keeps a charge and a spin as sums over the atoms, but only as a first guess."""
    hints = []
    for name, kind in ("initial_charges", "charge"), ("initial_magmoms", "spin"):
        words = [word for line in rows for word in line.fields[columns.get(name, slice(0))] if is_number(word)]
        if words and abs(total := sum(map(number, words))) < MAX_BYTES:
            hints.append(header.Hint(f"the sum of {name}, {total:g}", **{kind: round(total)}))
    return hints
