"""Reads sets of reactions in the layout of ACCDB: a label, pairs of coefficient and species, and the reference."""

import csv
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ._text import is_number, number, read_lines

MAX_BYTES = 10_000_000
_LAYOUT = "a label, pairs of coefficient and species, then the reference"
_GROUPED = {".": r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?", ",": r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"}

Row = tuple[int, list[str]]  # the number of its line, and its cells


class Reaction(NamedTuple):
    label: str
    terms: tuple[tuple[float, str], ...]  # coefficient and species
    reference: float


def read_reactions(path: str | os.PathLike[str]) -> list[Reaction]:
    try:
        delimiter, rows = _rows(read_lines(path, MAX_BYTES))
        mark = _decimal_mark(delimiter, [cell for _, cells in rows for cell in cells[1::2]])
        return [_reaction(row, mark) for row in rows]
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{os.fspath(path)}: {error}.") from None


def _rows(lines: Sequence[str]) -> tuple[str, list[Row]]:
    """The delimiter, and the rows without the empty cells that a spreadsheet pads them with."""
    texts = ["" if re.match(r'\s*"?(#|sep=.$)', line) else line + "\n" for line in lines]
    tables = {}
    for delimiter in ";\t|,":
        reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
        tables[delimiter] = [(reader.line_num, cells) for row in reader if (cells := _without_padding(row))]
    # Decimal commas would let the comma split a row too, so it comes last.
    fitting = (x for x, rows in tables.items() if 2 * sum(len(cells) >= 4 for _, cells in rows) >= len(rows))
    delimiter = next(fitting, ",")
    if not tables[delimiter]:
        raise ValueError("the file holds no reactions")
    return delimiter, tables[delimiter]


def _without_padding(row: Sequence[str]) -> list[str]:
    """Empty cells at the ends, and empty pairs. A single one inside stays, since it would shift the rest."""
    cells: list[str] = []
    for cell in (" ".join(cell.replace("\0", "").split()) for cell in row):
        if not cell and cells[-1:] == [""]:
            cells.pop()
        elif cell or cells:
            cells.append(cell)
    return cells[:-1] if cells[-1:] == [""] else cells


def _decimal_mark(delimiter: str, cells: Sequence[str]) -> str | None:
    """A point or a comma. None if a cell such as 1,150 could be read in two ways, and no other cell decides."""
    shown = {
        mark
        for cell in cells
        for mark, other in (".,", ",.")
        if re.fullmatch(rf"[+-]?[\d{other} ']*\{mark}\d*([eE][+-]?\d+)?", cell)
        and not re.fullmatch(_GROUPED[other], cell)
    }
    if len(shown) == 1:
        return shown.pop()
    if not any("," in cell for cell in cells):
        return "."
    return "," if delimiter == ";" and not any("." in cell for cell in cells) else None


def _number(cell: str, mark: str | None, line: int) -> float:
    text = cell
    if mark is None and re.fullmatch(r"[+-]?[\d.]*,[\d.,]*", text):
        raise ValueError(f"line {line}: the comma in {cell!r} may mark decimals or thousands; use decimal points only")
    if mark and re.fullmatch(_GROUPED[mark], text):
        text = re.sub(rf"[^\d{mark}+-]", "", text)
    text = text.replace(mark or ".", ".")
    if fraction := re.fullmatch(r"([+-]?\d{1,6})/([1-9]\d{0,5})", text):
        return int(fraction[1]) / int(fraction[2])
    if not is_number(text) or abs(number(text)) > 1e12:
        raise ValueError(f"line {line}: {cell[:30]!r} is not a number. There is no header, and a row is {_LAYOUT}")
    return number(text)


def _reaction(row: Row, mark: str | None) -> Reaction:
    line, (label, *rest) = row
    if "" in rest:
        raise ValueError(f"line {line}: a cell is empty. A row is {_LAYOUT}")
    if "\N{REPLACEMENT CHARACTER}" in label + "".join(rest):
        raise ValueError(f"line {line}: its text is in an unknown code page; save the file as UTF-8")
    if len(rest) < 3 or len(rest) % 2 == 0:
        raise ValueError(f"line {line}: expected {_LAYOUT}, but found {len(rest) + 1} cells, from {label[:30]!r} on")
    *coefficients, reference = (_number(cell, mark, line) for cell in rest[::2])
    return Reaction(label, tuple(zip(coefficients, rest[1::2], strict=True)), reference)


def geometry_files(folder: Path, names: Sequence[str]) -> dict[str, Path]:
    """The file of each species. Case matters only where it tells two files apart."""
    if not folder.is_dir():
        raise ValueError(f"The folder of geometries {os.fspath(folder)!r} does not exist.")
    files = {x.stem: x for x in sorted(folder.iterdir()) if x.suffix.lower() == ".xyz"}
    lower = [stem.lower() for stem in files]
    files |= {x.lower(): path for x, path in files.items() if lower.count(x.lower()) == 1}
    stems = {name: re.sub(r"(?i)\.xyz$", "", name) for name in names}
    found = {name: path for name, x in stems.items() if (path := files.get(x) or files.get(x.lower()))}
    if missing := [name for name in stems if name not in found]:
        listed = ", ".join(f"{stems[name][:40]}.xyz" for name in missing[:5]) + f" and {len(missing) - 5} more" * (
            len(missing) > 5
        )
        raise ValueError(f"The folder of geometries {os.fspath(folder)!r} lacks {listed}.")
    return found
