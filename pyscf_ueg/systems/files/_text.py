"""Reads a user's file, however it was saved."""

import codecs
import gzip
import os
import re
import zlib

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MARK = b"\x1f\x8b"
_COMMENT = re.compile(r"^[ \t]*#.*$", re.MULTILINE)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(([ed]|\*\^)[+-]?\d+)?", re.ASCII | re.IGNORECASE)


def read_lines(path: str | os.PathLike[str], limit: int) -> list[str]:
    with open(path, "rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise ValueError(f"larger than the limit of {limit:,} bytes")
    return re.split(r"\r{0,2}\n|\r", _decode(data))


def read_unpacked(path: str | os.PathLike[str], size: int) -> bytes:
    """The first `size` bytes of a file, counted after unpacking if it is gzipped."""
    with open(path, "rb") as file:
        if not file.peek().startswith(_GZIP_MARK):
            return file.read(size)
        try:
            return gzip.GzipFile(fileobj=file).read(size)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ValueError("its gzip packing is cut short or damaged") from error


def as_text(data: bytes) -> str:
    """Decoded, with a plain newline at the end of every line."""
    return re.sub(r"\r{1,2}\n|\r", "\n", _decode(data)).replace("\N{NO-BREAK SPACE}", " ") + "\n"


def without_comments(text: str) -> str:
    """The lines that start with # are left empty."""
    return _COMMENT.sub("", text)


def words_by_line(text: str) -> list[list[str]]:
    """The words of each line that has some."""
    return [line.split() for line in text.splitlines() if line.strip()]


def _decode(data: bytes) -> str:
    # Only comments and labels may hold more than ASCII, so a wrong code page changes no number.
    text = data.decode(_encoding(data), errors="replace")
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{ZERO WIDTH NO-BREAK SPACE}", "").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if b"\0" in data[:2]:  # UTF-16 without a mark
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word))


def number(word: str) -> float:
    """Also with the exponents of Fortran and Mathematica."""
    return float(word.lower().replace("d", "e").replace("*^", "e"))
