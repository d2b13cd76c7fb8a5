"""Reads a set of reactions from a CSV file.

In the layout of ACCDB there is no header, and a row is a label, pairs of coefficient and species, and the reference.
In that of GSCDB, a header names the columns, and one cell holds all the pairs.
"""

import csv
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ._csv import CsvRow, decimal_mark, read_csv, read_number

_LAYOUT = "a label, pairs of coefficient and species, then the reference"
_GSCDB_COLUMNS = ("reaction", "dataset", "reference", "stoichiometry")

Terms = tuple[tuple[float, str], ...]  # coefficient and species


class ReactionRow(NamedTuple):
    label: str
    subset: str  # empty if it has none
    terms: Terms = ()
    reference: float = 0.0
    fault: str | None = None  # why the row cannot be read


class ReactionFile(NamedTuple):
    rows: list[ReactionRow]
    unit: str  # that which references usually have in this layout


def read_reactions(path: str | os.PathLike[str]) -> ReactionFile:
    try:
        delimiter, rows = read_csv(path)
        header = [cell.lower() for cell in rows[0].cells] if rows else []
        if set(_GSCDB_COLUMNS) <= set(header):
            file = _read_gscdb(delimiter, header, rows[1:])
        else:
            file = _read_accdb(delimiter, rows)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{os.fspath(path)}: {error}.") from None
    if not file.rows:
        raise ValueError(f"{os.fspath(path)}: the file holds no reactions.")
    return file


def _read_accdb(delimiter: str, rows: Sequence[CsvRow]) -> ReactionFile:
    mark = decimal_mark(delimiter, [cell for row in rows for cell in row.cells[1::2]])
    reactions = []
    for row in rows:
        label, *rest = row.cells
        numbered = re.fullmatch(r"(.+)_\d+", label)  # as in BH76_12
        reaction = ReactionRow(label, subset=numbered[1] if numbered else "")
        try:
            _check_text(row)
            if len(rest) < 3 or len(rest) % 2 == 0:
                raise ValueError(f"expected {_LAYOUT}, but found {len(row.cells)} cells")
            *pairs, reference = rest
            reaction = reaction._replace(terms=_terms(pairs, mark), reference=read_number(reference, mark))
        except ValueError as error:
            reaction = reaction._replace(fault=f"line {row.line}: {error}{_advice_on_header(row, rows)}")
        reactions.append(reaction)
    return ReactionFile(reactions, "kcal/mol")


def _advice_on_header(row: CsvRow, rows: Sequence[CsvRow]) -> str:
    if row is not rows[0] or any(re.fullmatch(r"[-+.,\d]+", cell) for cell in row.cells):
        return ""
    return f". There is no header, and a row is {_LAYOUT}. Only GSCDB's header is read: {','.join(_GSCDB_COLUMNS)}"


def _read_gscdb(delimiter: str, header: list[str], rows: Sequence[CsvRow]) -> ReactionFile:
    records = [dict(zip(header, row.cells, strict=False)) for row in rows]
    mark = decimal_mark(delimiter, [record.get("reference", "") for record in records])
    reactions = []
    for row, record in zip(rows, records, strict=True):
        reaction = ReactionRow(record.get("reaction", row.cells[0]), subset=record.get("dataset", ""))
        try:
            _check_text(row)
            if len(row.cells) > len(header) or not record.keys() >= set(_GSCDB_COLUMNS):
                raise ValueError(f"it has {len(row.cells)} cells for {len(header)} columns; quote the stoichiometry")
            pairs = [word.strip() for word in record["stoichiometry"].split(",")]
            if len(pairs) % 2:
                raise ValueError("the stoichiometry must be pairs of coefficient and species")
            reaction = reaction._replace(terms=_terms(pairs, "."), reference=read_number(record["reference"], mark))
        except ValueError as error:
            reaction = reaction._replace(fault=f"line {row.line}: {error}")
        reactions.append(reaction)
    return ReactionFile(reactions, "hartree")


def _check_text(row: CsvRow) -> None:
    if "" in row.cells:
        raise ValueError("a cell is empty")
    if any("\N{REPLACEMENT CHARACTER}" in cell for cell in row.cells):
        raise ValueError("its text is in an unknown code page; save the file as UTF-8")


def _terms(pairs: Sequence[str], mark: str | None) -> Terms:
    coefficients = [read_number(cell, mark) for cell in pairs[::2]]
    return tuple(zip(coefficients, pairs[1::2], strict=True))


class GeometryFolder:
    """Finds the file of each species. Case matters only where it tells two files apart."""

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise ValueError(f"The folder of geometries {os.fspath(path)!r} does not exist.")
        self.path = path
        self._files = {file.stem: file for file in sorted(path.iterdir()) if file.suffix.lower() == ".xyz"}
        spellings = Counter(stem.lower() for stem in self._files)
        self._files |= {stem.lower(): file for stem, file in self._files.items() if spellings[stem.lower()] == 1}

    def find(self, species: str) -> Path | None:
        stem = _stem(species)
        return self._files.get(stem) or self._files.get(stem.lower())

    @staticmethod
    def file_name(species: str) -> str:
        """For a message."""
        return f"{_stem(species)[:80]}.xyz"


def _stem(species: str) -> str:
    return re.sub(r"(?i)\.xyz$", "", species)
