"""Tells the format of a wavefunction file by its content, and hands the file to that format's reader."""

import os
import re

from .._text import as_text, is_number, read_unpacked
from ._checkpoint import read_checkpoint
from ._contents import Contents
from ._fchk import read_fchk
from ._mkl import read_mkl
from ._molden import read_molden
from ._mwfn import read_mwfn
from ._wfn import COUNTS, read_wfn
from ._wfx import read_wfx

MAX_BYTES = 200_000_000
_HEAD_BYTES = 10_000
_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_OTHER_PACKINGS = (b"PK\x03\x04", b"BZh9", b"\xfd7zXZ\x00", b"\x28\xb5\x2f\xfd")  # zip, bzip2, xz and zstd
_TAR_MARK = slice(257, 262)  # where a tar archive says "ustar"
_LFS_MARK = b"version https://git-lfs"
_FORMATS = "Molden, fchk, wfn, wfx, mkl, mwfn and PySCF's checkpoint"

_READERS = {
    "molden": read_molden,
    "fchk": read_fchk,
    "wfx": read_wfx,
    "wfn": read_wfn,
    "mkl": read_mkl,
    "mwfn": read_mwfn,
}
_MARKS = {
    "molden": re.compile(r"^[ \t]*\[(molden format|gto)\]", re.MULTILINE | re.IGNORECASE),
    "fchk": re.compile(r"^[ \t]*Number of (atoms|alpha electrons)[ \t]+I[ \t]+\d", re.MULTILINE),
    "wfx": re.compile(r"<\s*Number\s+of\s+Nuclei\s*>", re.IGNORECASE),
    "wfn": COUNTS,
    "mkl": re.compile(r"^[ \t]*\$(MKL|COEFF_ALPHA)\b", re.MULTILINE | re.IGNORECASE),
    "mwfn": re.compile(r"^[ \t]*Wfntype[ \t]*=", re.MULTILINE),
}
# A name counts only where the content says nothing, so that a damaged file gets the error of its own format.
_ENDINGS = {f".{kind}": kind for kind in _READERS} | {
    "molden.input": "molden",
    ".fch": "fchk",
    ".chk": "checkpoint",
    ".gbw": "gbw",
}
_REFUSALS = {
    "xyz": "it is an XYZ file, which has a geometry but no density",
    "cube": f"it is a cube file, whose grid is too coarse for an energy. The formats that can be read are {_FORMATS}",
    "checkpoint": "it is no checkpoint file of PySCF. One of Gaussian must be converted with formchk first",
    "gbw": "ORCA's gbw files must be converted first, with orca_2mkl NAME -molden",
}


def format_of(path: str | os.PathLike[str]) -> str | None:
    """The format of a file that `load` should read or refuse, or None if it may be an XYZ file."""
    if not os.path.isfile(path):  # a pipe can be read only once
        return _by_name(path)
    try:
        kind = _by_content(read_unpacked(path, _HEAD_BYTES)) or _by_name(path)
        if kind is None:  # the orbitals may stand far down in a program's output
            kind = _by_content(read_unpacked(path, MAX_BYTES))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}.") from error
    return None if kind == "xyz" else kind


def load(path: str | os.PathLike[str]) -> Contents:
    data = read_unpacked(path, MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"larger than the limit of {MAX_BYTES:,} bytes")
    if data.startswith(_HDF5_MARK):
        return read_checkpoint(data, MAX_BYTES)
    text = as_text(data)
    if text.isspace():
        raise ValueError("the file is empty")
    kind = _by_content(data[:_HEAD_BYTES]) or _by_content(data) or _by_name(path)
    if kind is None:
        raise ValueError(f"its content is in none of the formats that can be read: {_FORMATS}")
    if kind in _REFUSALS:
        raise ValueError(_REFUSALS[kind])
    return _READERS[kind](text)


def _by_name(path: str | os.PathLike[str]) -> str | None:
    name = os.fspath(path).lower().removesuffix(".gz")
    for ending, kind in _ENDINGS.items():
        if name.endswith(ending):
            return kind
    return None


def _by_content(data: bytes) -> str | None:
    if data.startswith(_HDF5_MARK):
        return "checkpoint"
    _refuse_wrapping(data)
    text = as_text(data)
    rows = [line.split() for line in text[:_HEAD_BYTES].splitlines()]
    if _is_xyz(rows):
        return "xyz"
    for kind, mark in _MARKS.items():
        if mark.search(text):
            return kind
    return "cube" if _is_cube(rows) else None


def _refuse_wrapping(data: bytes) -> None:
    """These hide the format of the file that is meant, which may as well be an XYZ file."""
    if data.startswith(_OTHER_PACKINGS):
        raise ValueError("it is packed in another way than with gzip. Unpack it first")
    if data[_TAR_MARK] == b"ustar" and b"\0" in data[: _TAR_MARK.start]:
        raise ValueError("it is a tar archive. Unpack it first, and name one of its files")
    if data.startswith(_LFS_MARK):
        raise ValueError("it is only a Git LFS pointer to the file. Fetch the file itself with git lfs pull")


def _is_xyz(rows: list[list[str]]) -> bool:
    """A count, a comment that may say anything, and an atom."""
    if len(rows) < 3 or len(rows[0]) != 1 or len(rows[2]) < 4:
        return False
    return rows[0][0].isdecimal() and rows[2][0][0].isalpha() and all(map(is_number, rows[2][1:4]))


def _is_cube(rows: list[list[str]]) -> bool:
    """Two comments, the count of atoms with the origin, three axes, and an atom with its charge."""
    table = rows[2:7]
    if [len(row) for row in table] not in ([4, 4, 4, 4, 5], [5, 4, 4, 4, 5]):
        return False
    counts_are_whole = all(row[0].removeprefix("-").isdecimal() for row in table)
    return counts_are_whole and all(all(map(is_number, row)) for row in table)
