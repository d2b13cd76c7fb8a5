"""Reads the cells and numbers of a CSV file, as spreadsheets save it in any country."""

import csv
import itertools
import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from ._text import is_number, number, read_lines

MAX_BYTES = 10_000_000
_RARER_DELIMITERS = ";\t|"  # these are tried first, since decimal commas would let the comma split a row too
_FEWEST_CELLS = 4  # of a row that is split at the right delimiter
_LARGEST_NUMBER = 1e12
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # those of .xlsx and .ods, and of .xls
_NO_ROW = re.compile(r'\s*"?(#|sep=.$)')  # a comment, or Excel's note of the delimiter
# For each decimal mark: a number whose thousands are set apart, and a number that has this mark.
_GROUPED = {".": r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?", ",": r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"}
_DECIMAL = {".": r"[+-]?[\d, ']*\.\d*([eE][+-]?\d+)?", ",": r"[+-]?[\d. ']*,\d*([eE][+-]?\d+)?"}


class CsvRow(NamedTuple):
    line: int
    cells: list[str]  # the empty ones too, so that each keeps its column


def read_csv(path: str | os.PathLike[str]) -> tuple[str, list[CsvRow]]:
    """The delimiter, and the rows that are neither comments nor empty."""
    with open(path, "rb") as file:
        if file.read(4) in _WORKBOOK_MARKS:
            raise ValueError("this is a spreadsheet's workbook, not a CSV file. Save its sheet as CSV")
    lines = read_lines(path, MAX_BYTES)
    texts = ["" if _NO_ROW.match(line) else line + "\n" for line in lines]
    for delimiter in _RARER_DELIMITERS:
        rows = _rows(texts, delimiter)
        well_split = [row for row in rows if len(without_padding(row.cells)) >= _FEWEST_CELLS]
        if len(well_split) >= len(rows) / 2:
            return delimiter, rows
    return ",", _rows(texts, ",")


def _rows(texts: Sequence[str], delimiter: str) -> list[CsvRow]:
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    rows = [CsvRow(reader.line_num, list(map(_tidied, cells))) for cells in reader]
    return [row for row in rows if any(row.cells)]


def _tidied(cell: str) -> str:
    return " ".join(cell.replace("\0", "").split())


def without_padding(row: Sequence[str]) -> list[str]:
    """Without empty cells at the ends, or empty pairs. A single one inside stays, since it would shift the rest."""
    cells: list[str] = []
    for is_filled, run in itertools.groupby(row, key=bool):
        neighbours = list(run)
        if is_filled:
            cells += neighbours
        elif cells and len(neighbours) % 2:
            cells.append("")
    if cells and not cells[-1]:
        cells.pop()
    return cells


def decimal_mark(delimiter: str, cells: Sequence[str]) -> str | None:
    """A point or a comma. None if a cell such as 1,150 could be read in two ways, and no other cell decides."""
    shows_point = any(_shows_mark(cell, ".", other=",") for cell in cells)
    shows_comma = any(_shows_mark(cell, ",", other=".") for cell in cells)
    if shows_point != shows_comma:
        return "." if shows_point else ","
    if not any("," in cell for cell in cells):
        return "."
    if delimiter == ";" and not any("." in cell for cell in cells):
        return ","
    return None


def _shows_mark(cell: str, mark: str, other: str) -> bool:
    return bool(re.fullmatch(_DECIMAL[mark], cell)) and not re.fullmatch(_GROUPED[other], cell)


def read_number(cell: str, mark: str | None) -> float:
    """A number with this decimal mark, or a fraction."""
    if mark is None and re.fullmatch(r"[+-]?[\d.]*,[\d.,]*", cell):
        raise ValueError(f"the comma in {cell!r} may mark decimals or thousands; use decimal points only")
    text = cell
    if mark and re.fullmatch(_GROUPED[mark], text):
        text = re.sub(rf"[^\d{mark}+-]", "", text)
    if mark == ",":
        text = text.replace(",", ".")
    if fraction := re.fullmatch(r"([+-]?\d{1,6})/([1-9]\d{0,5})", text):
        return int(fraction[1]) / int(fraction[2])
    if not is_number(text) or abs(number(text)) > _LARGEST_NUMBER:
        raise ValueError(f"{cell[:30]!r} is not a number")
    return number(text)
