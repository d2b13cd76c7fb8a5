"""Reads XYZ files into numbers. PySCF's own reader would evaluate the text."""

import codecs
import os
import re
from collections.abc import Sequence

from pyscf.data.elements import ELEMENTS
from scipy.spatial import KDTree

MAX_BYTES = 1_000_000
_CLOSEST, _FARTHEST = 0.1, 1e6  # angstrom
_SYMBOLS = {key: symbol for Z, symbol in enumerate(ELEMENTS) if Z for key in (symbol.lower(), str(Z))}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Atom = tuple[str, tuple[float, ...]]
Line = tuple[int, list[str]]  # its number, and its fields


def read_xyz(path: str | os.PathLike[str]) -> list[Atom]:
    """[(symbol, (x, y, z))] in angstrom, ready for `gto.M(atom=...)`. The file holds one geometry, within 1 MB."""
    with open(path, "rb") as file:
        data = file.read(MAX_BYTES + 1)
    try:
        if len(data) > MAX_BYTES:
            raise ValueError(f"larger than the limit of {MAX_BYTES:,} bytes")
        return _parse(_decode(data))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}.") from None


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:  # UTF-16 without a mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # Only the comment may hold more than ASCII, so its code page does not matter.
    text = data.decode(encoding, errors="replace")
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{ZERO WIDTH NO-BREAK SPACE}", "").rstrip("\x1a")


def _parse(text: str) -> list[Atom]:
    lines = [(number, line.split()) for number, line in enumerate(re.split(r"\r*\n|\r", text), 1) if line.strip()]
    if not lines:
        raise ValueError("the file is empty")
    body = _after_header(lines) if _is_count(lines[0][1]) else lines
    atoms = [_atom(*line) for line in body]
    for i, j in sorted(KDTree([position for _, position in atoms]).query_pairs(_CLOSEST)):
        raise ValueError(f"line {body[j][0]}: this atom is within {_CLOSEST} angstrom of that on line {body[i][0]}")
    return atoms


def _after_header(lines: Sequence[Line]) -> Sequence[Line]:
    """The lines of the atoms, of which there must be as many as the first line says."""
    (first, (word, *_)), *rest = lines
    count = int(word)
    # The comment may be missing. One that reads as an atom is ambiguous.
    if rest and not (_is_atom(rest[0][1]) and _symbol(rest[0][1][0])):
        rest = rest[1:]
    elif rest and rest[0][0] == first + 1 and sum(_is_atom(fields) for _, fields in rest) == count + 1:
        raise ValueError(
            f"line {first + 1}: this reads as an atom, but line {first} then counts one too few. "
            "Correct the count, or reword the comment"
        )
    rest = [line for line in rest if not line[1][0].startswith("#")]
    for line in rest[:count]:
        _atom(*line)
    if not 0 < count <= len(rest):
        raise ValueError(f"line {first}: the count is {count}, but {len(rest)} atoms follow")
    for number, fields in rest[count:]:
        if len(fields) == 1 and _is_count(fields):
            raise ValueError(f"line {number}: a second geometry starts here; keep only one in the file")
        if _is_atom(fields) or (fields[0].lower() in _SYMBOLS and any(map(_NUMBER.fullmatch, fields[1:2]))):
            raise ValueError(f"line {number}: more atoms than the count of {count} on line {first}")
    return rest[:count]


def _is_count(fields: list[str]) -> bool:
    return bool(re.fullmatch("[0-9]{1,9}", fields[0])) and not _is_atom(fields)


def _is_atom(fields: list[str]) -> bool:
    """Whether a line has the shape of an atom, a known element or not."""
    return len(fields) >= 4 and all(map(_NUMBER.fullmatch, fields[1:4]))


def _symbol(word: str) -> str | None:
    label = re.fullmatch(r"([a-z]+)\d*|0*(\d+)(?:\.0*)?", word.lower())  # C12 is a numbered carbon
    return _SYMBOLS.get(label[1] or label[2]) if label else None


def _atom(number: int, fields: list[str]) -> Atom:
    shown = " ".join(fields)[:60]
    if not _is_atom(fields):
        hint = " (use blanks between columns, and decimal points)" if "," in shown or ";" in shown else ""
        raise ValueError(f"line {number}: expected an element and three coordinates{hint}, found {shown!r}")
    symbol = _symbol(fields[0])
    if not symbol:
        raise ValueError(f"line {number}: {fields[0][:20]!r} is not an element symbol or an atomic number")
    position = tuple(float(field.lower().replace("d", "e")) for field in fields[1:4])
    if max(map(abs, position)) > _FARTHEST:
        raise ValueError(f"line {number}: a coordinate exceeds {_FARTHEST:g} angstrom in {shown!r}")
    return symbol, position
